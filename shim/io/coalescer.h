#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <utility>

#include "plait/packet.h"

namespace plait::shim {

// How many arrivals to handle between two polls for output. They share one SACK, and RFC 9260 6.2
// wants one for every second packet: fewer would slow a peer that limits its growth and its bursts
// by the SACK.
inline constexpr std::size_t kPacketsPerPoll = 2;

// Joins consecutive small batches that the kernel can take as one datagram. Above all these are the
// SACKs for a batch of arrivals, which would otherwise cost a system call and a trip through the
// network stack each, at both ends. The packets and their order stay as they are.
class Coalescer {
 public:
  // `send` gets each batch, whose bytes are valid during the call.
  explicit Coalescer(std::function<void(const Transmit&)> send) : send_(std::move(send)) {}

  // Sends the batch, or keeps a copy until more has joined it.
  void Add(const Transmit& batch);
  // Sends what is kept. Call it before waiting for anything.
  void Flush() {
    if (kept_) send_(*std::exchange(kept_, std::nullopt));
  }

 private:
  bool Joins(const Transmit& batch) const;

  std::function<void(const Transmit&)> send_;
  // Its packets are all of one size.
  std::optional<Transmit> kept_;
  // Made on first use.
  std::unique_ptr<std::array<std::uint8_t, kTransmitBufferSize>> buffer_;
};

}  // namespace plait::shim
