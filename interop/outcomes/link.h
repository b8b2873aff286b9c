#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include "interop/outcomes/scenario.h"

namespace plait::outcomes {

// One direction of a link: a drop-tail queue before a wire. The wire's chances depend on when a
// packet enters it and not on how many went before, so two libraries meet the same bad moments.
class Link {
 public:
  enum class Fate { kArrives, kQueueFull, kLost };

  // IPv4, UDP and a DTLS record with AES-GCM.
  static constexpr std::size_t kOverhead = 20 + 8 + 37;

  explicit Link(LinkPlan plan) : plan_(std::move(plan)) {}

  Fate Send(Time now, std::span<const std::uint8_t> packet);

  bool empty() const { return in_flight_.empty(); }
  Time NextArrival() const { return empty() ? Time::max() : in_flight_.begin()->first; }
  // Removes the packet that arrives next.
  std::vector<std::uint8_t> Receive();

 private:
  struct Queued {
    Time leaves;
    std::size_t size;
  };

  Time TimeToSend(std::size_t size) const;

  LinkPlan plan_;
  std::deque<Queued> queue_;
  std::size_t queued_bytes_ = 0;
  std::multimap<Time, std::vector<std::uint8_t>> in_flight_;
};

}  // namespace plait::outcomes
