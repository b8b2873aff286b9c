#include "interop/outcomes/link.h"

#include <algorithm>

#include "interop/outcomes/random.h"

namespace plait::outcomes {
namespace {

// Packets that enter the wire in one slot of time share their luck. A slot is as long as a full
// packet, but no longer than this, or a slow link would lose whole runs of small ones.
constexpr Time kLongestSlot = std::chrono::milliseconds(1);
constexpr std::size_t kFullPacket = 1200;

}  // namespace

Link::Fate Link::Send(Time now, std::span<const std::uint8_t> packet) {
  for (; !queue_.empty() && queue_.front().leaves <= now; queue_.pop_front())
    queued_bytes_ -= queue_.front().size;
  const std::size_t size = packet.size() + kOverhead;
  if (queued_bytes_ + size > plan_.queue_bytes) return Fate::kQueueFull;

  const Time enters = FirstOutside(plan_.stalls, queue_.empty() ? now : queue_.back().leaves);
  const Time leaves = enters + TimeToSend(size);
  queue_.push_back({leaves, size});
  queued_bytes_ += size;

  const auto slot = enters / std::min(kLongestSlot, TimeToSend(kFullPacket));
  Random luck(Random(plan_.seed + slot).Bits());
  if (luck.Chance(plan_.loss) || FirstOutside(plan_.bursts, enters) != enters ||
      FirstOutside(plan_.outages, enters) != enters) {
    return Fate::kLost;
  }
  Time arrives = leaves + plan_.delay;
  if (luck.Chance(plan_.reordering))
    arrives += FromSeconds(luck.Uniform(0, ToSeconds(plan_.reorder_delay)));
  in_flight_.emplace(arrives, std::vector(packet.begin(), packet.end()));
  return Fate::kArrives;
}

std::vector<std::uint8_t> Link::Receive() {
  return std::move(in_flight_.extract(in_flight_.begin()).mapped());
}

Time Link::TimeToSend(std::size_t size) const {
  return FromSeconds(static_cast<double>(size) / plan_.bytes_per_second);
}

}  // namespace plait::outcomes
