#pragma once

#include <cstddef>
#include <memory>
#include <optional>

#include "plait/address.h"
#include "plait/association.h"
#include "plait/config.h"
#include "plait/environment.h"
#include "plait/export.h"
#include "plait/info.h"
#include "plait/packet.h"
#include "plait/types.h"

namespace plait {

// A value, or the reason why there is none.
template <typename T>
struct [[nodiscard]] Result {
  Status status = Status::kOk;
  T value{};

  explicit operator bool() const { return status == Status::kOk; }
};

struct ListenOptions {
  TransportAddresses local{};
  // What accepted associations start with.
  Config config{};
  // Drop handshakes without an answer, as a socket with a full backlog does.
  bool paused = false;
};

// Any number of listeners and associations, on any ports, behind one stream of packets and one
// deadline. A turn of the caller's loop is:
//
//   endpoint.HandlePacket(now, packet);        // for each packet that has arrived
//   endpoint.HandleTimeout(now);               // if NextDeadline() has passed
//   while (Association* association = endpoint.PollReady()) {
//     while (auto event = association->PollEvent()) Dispatch(*association, *event);
//   }
//   while (auto batch = endpoint.PollTransmit(now, buffer)) socket.Send(*batch);
//   timer.ArmAt(endpoint.NextDeadline());
//
// Packets handled between two polls share one SACK, and at most 256 replies to handshakes and stray
// packets wait at a time.
class PLAIT_EXPORT Endpoint {
 public:
  explicit Endpoint(const Environment& environment, const EndpointConfig& config = {});
  Endpoint(Endpoint&&) noexcept;
  Endpoint& operator=(Endpoint&&) noexcept;
  // Drops its associations without telling their peers.
  ~Endpoint();

  const EndpointConfig& config() const;
  void Configure(const EndpointConfig& config);
  void set_observer(Observer* observer);

  // An accepted association first shows up in PollReady. A listener on an exact address goes before
  // one on a wildcard.
  Result<ListenerId> Listen(const ListenOptions& options);
  Status UpdateListener(ListenerId listener, const ListenOptions& options);
  // Its associations live on.
  void StopListening(ListenerId listener);

  // Begins a handshake; the first remote address is the primary. Two sides that connect to each
  // other at once get one association. kAddressInUse if there is one between these ends already.
  Result<Association*> Connect(Instant now, const TransportAddresses& local,
                               const TransportAddresses& remote, const Config& config);
  // The open association between these ends, or null. A wildcard `local` matches any.
  Association* Find(const Address& local, std::uint16_t local_port, const Address& remote,
                    std::uint16_t remote_port) const;
  // Frees an association, which stays valid until then even when closed. An open one is aborted.
  void Remove(Instant now, Association& association);

  // Returns the association that the packet was for, if any.
  Association* HandlePacket(Instant now, const IncomingPacket& packet);
  void HandleIcmp(Instant now, const IcmpError& error);
  // Gives back a packet from PollTransmit that the lower layer could not send. Its data goes again
  // shortly, and counts neither as lost nor as retransmitted against a message's limit.
  void HandleUnsent(Instant now, const PathAddresses& path, Bytes packet);
  void HandleTimeout(Instant now);

  // An association that has gained events, or room to send, since it was last returned.
  Association* PollReady();
  // False if PollTransmit would return nothing, which can save the caller a look at its clock.
  bool MayTransmit() const;
  // Up to `max_packets` packets for one path. Call it until it returns nothing.
  std::optional<Transmit> PollTransmit(Instant now, TransmitBuffer buffer,
                                       std::size_t max_packets = 1);
  // kNever if nothing is due. Ask once PollTransmit has returned nothing.
  Instant NextDeadline();

  std::size_t association_count() const;
  // Over all packets and all associations, past and present. It visits each present one.
  Counters counters() const;

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace plait
