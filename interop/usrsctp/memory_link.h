#pragma once

#include <bitset>
#include <chrono>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <random>
#include <utility>

#include "interop/usrsctp/wire.h"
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
  // May change a packet, or return false to lose it.
  using Meddler = std::function<bool(Datagram&)>;

  void Impair(unsigned seed, const Impairments& impairments) {
    random_.seed(seed);
    impairments_ = impairments;
  }

  void Send(Instant now, Datagram packet) {
    capture_.Add(packet);
    if (meddler_ && !meddler_(packet)) return;
    const std::uint8_t type = packet.bytes[internal::kCommonHeaderSize];
    const bool first = !seen_types_[type];
    seen_types_.set(type);
    const bool unlucky =
        (first && impairments_.lose_first_of_each_type) || Chance(impairments_.loss_percent);
    if (unlucky && !(spared_ && packet.Has(*spared_))) {
      ++lost_;
      return;
    }
    for (int copies = Chance(impairments_.duplicate_percent) ? 2 : 1; copies > 0; --copies) {
      std::chrono::milliseconds jitter(random_() % (impairments_.jitter_ms + 1));
      // usrsctp blocks a stream whose fragment a skip has overtaken. And a stray's ABORT that
      // overtakes the SHUTDOWN COMPLETE turns any stack's shutdown into an abort.
      if (packet.Has(ChunkType::kIForwardTsn) || packet.Has(ChunkType::kAbort))
        jitter = std::chrono::milliseconds(impairments_.jitter_ms);
      in_flight_.emplace(now + DelayTo(packet.to) + jitter, packet);
    }
  }

  std::optional<Datagram> Receive(Instant now) {
    if (in_flight_.empty() || in_flight_.begin()->first > now) return std::nullopt;
    return std::move(in_flight_.extract(in_flight_.begin()).mapped());
  }

  void set_meddler(Meddler meddler) { meddler_ = std::move(meddler); }
  // The impairments lose no packet with such a chunk.
  void Spare(ChunkType type) { spared_ = type; }
  const Capture& capture() const { return capture_; }
  // To the impairments.
  std::size_t lost() const { return lost_; }

 private:
  // An IPv4 address's third byte numbers its network.
  static std::chrono::milliseconds DelayTo(const Address& address) {
    return std::chrono::milliseconds(10 + (address.is_ip() ? 8 * address.bytes()[2] : 0));
  }

  bool Chance(unsigned percent) { return random_() % 100 < percent; }

  std::mt19937 random_;
  Impairments impairments_;
  Meddler meddler_;
  std::optional<ChunkType> spared_;
  Capture capture_;
  std::multimap<Instant, Datagram> in_flight_;
  std::bitset<256> seen_types_;
  std::size_t lost_ = 0;
};

// Applies `change` to every `period`th packet with data, of which it may return false to lose it.
inline MemoryLink::Meddler EveryNthWithData(unsigned period, MemoryLink::Meddler change) {
  return [period, change = std::move(change), count = 0U](Datagram& packet) mutable {
    return !packet.has_data() || ++count % period != 0 || change(packet);
  };
}

}  // namespace plait::interop
