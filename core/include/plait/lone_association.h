#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>

#include "plait/association.h"
#include "plait/config.h"
#include "plait/endpoint.h"
#include "plait/environment.h"
#include "plait/export.h"
#include "plait/packet.h"
#include "plait/types.h"

namespace plait {

// One association over a lower layer that has no addresses, such as a WebRTC peer's DTLS
// connection. It accepts the peer's handshake, begins its own with Connect, or does both at once.
// The calls mean what Endpoint's do.
class PLAIT_EXPORT LoneAssociation {
 public:
  // kInvalidArgument for a zero port or a bad config.
  static Result<std::unique_ptr<LoneAssociation>> Create(const Environment& environment,
                                                         const Config& config,
                                                         std::uint16_t local_port = 5000,
                                                         std::uint16_t remote_port = 5000);
  LoneAssociation(const LoneAssociation&) = delete;
  LoneAssociation& operator=(const LoneAssociation&) = delete;
  ~LoneAssociation();

  // For sending, polling events, closing and settings.
  Association& association();

  Status Connect(Instant now);
  void HandlePacket(Instant now, Bytes packet, Ecn ecn = Ecn::kNotEct);
  void HandleUnsent(Instant now, Bytes packet);
  void HandleTimeout(Instant now);
  std::optional<Transmit> PollTransmit(Instant now, TransmitBuffer buffer,
                                       std::size_t max_packets = 1);
  Instant NextDeadline();

 private:
  class Impl;
  explicit LoneAssociation(std::unique_ptr<Impl> impl);

  std::unique_ptr<Impl> impl_;
};

}  // namespace plait
