#pragma once

#include <bitset>
#include <chrono>
#include <cstdint>
#include <map>
#include <optional>
#include <random>
#include <vector>

#include "core/wire/packet.h"
#include "plait/types.h"

namespace plait::interop {

struct Impairments {
  unsigned loss_percent = 0;
  unsigned duplicate_percent = 0;
  // Each packet is delayed by up to this much more, which reorders them.
  unsigned jitter_ms = 0;
  // Loses the first packet to begin with each chunk type, which random loss seldom does to the
  // chunks of the handshake and shutdown.
  bool lose_first_of_each_type = false;
};

// One direction of a link in virtual time.
class MemoryLink {
 public:
  using Packet = std::vector<std::uint8_t>;

  MemoryLink(unsigned seed, const Impairments& impairments)
      : random_(seed), impairments_(impairments) {}

  void Send(Instant now, Bytes packet) {
    const std::uint8_t type = packet[internal::kCommonHeaderSize];
    const bool first = !seen_types_[type];
    seen_types_.set(type);
    if ((first && impairments_.lose_first_of_each_type) || Chance(impairments_.loss_percent)) {
      ++lost_;
      return;
    }
    for (int copies = Chance(impairments_.duplicate_percent) ? 2 : 1; copies > 0; --copies) {
      const std::chrono::milliseconds jitter(random_() % (impairments_.jitter_ms + 1));
      in_flight_.emplace(now + kDelay + jitter, Packet(packet.begin(), packet.end()));
    }
  }

  std::optional<Packet> Receive(Instant now) {
    if (in_flight_.empty() || in_flight_.begin()->first > now) return std::nullopt;
    return std::move(in_flight_.extract(in_flight_.begin()).mapped());
  }

  std::size_t lost() const { return lost_; }

 private:
  static constexpr std::chrono::milliseconds kDelay{10};

  bool Chance(unsigned percent) { return random_() % 100 < percent; }

  std::mt19937 random_;
  Impairments impairments_;
  std::multimap<Instant, Packet> in_flight_;
  std::bitset<256> seen_types_;
  std::size_t lost_ = 0;
};

}  // namespace plait::interop
