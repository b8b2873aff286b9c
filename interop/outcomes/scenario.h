#pragma once

#include <array>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "interop/outcomes/profile.h"

// All that happens to an association from outside, fixed before it starts.
namespace plait::outcomes {

// A length of time, or the time since the traffic started.
using Time = std::chrono::microseconds;

inline Time FromSeconds(double seconds) {
  return std::chrono::round<Time>(std::chrono::duration<double>(seconds));
}
inline double ToSeconds(Time time) { return std::chrono::duration<double>(time).count(); }

struct Interval {
  Time start{};
  Time end{};
};

// The first time from `time` on that lies in none of `intervals`, which are sorted by their starts.
inline Time FirstOutside(std::span<const Interval> intervals, Time time) {
  for (const Interval& interval : intervals) {
    if (interval.start <= time && time < interval.end) time = interval.end;
  }
  return time;
}

// One direction of the link.
struct LinkPlan {
  std::uint64_t seed = 0;
  double bytes_per_second = 0;
  Time delay{};
  std::size_t queue_bytes = 0;
  double loss = 0;
  // This share of the packets is late by up to `reorder_delay`.
  double reordering = 0;
  Time reorder_delay{};
  // Bursts and outages lose what is sent in them. A stall keeps it in the queue.
  std::vector<Interval> bursts;
  std::vector<Interval> outages;
  std::vector<Interval> stalls;
};

struct ReaderPlan {
  std::optional<double> bytes_per_second;
  std::vector<Interval> pauses;
};

enum class Traffic { kChat, kGame, kMedia, kTiny, kFile };
enum class Policy { kReliable, kLifetime, kRetransmissions };

struct Message {
  // When the application has it ready, and the last moment at which it is in time.
  Time ready{};
  Time due{};
  std::size_t size = 0;
};

// The messages that one end sends on one channel.
struct Flow {
  bool reliable() const { return policy == Policy::kReliable; }

  Traffic traffic = Traffic::kChat;
  // 0 or 1, as are all indices of ends.
  int sender = 0;
  std::uint16_t stream = 0;
  Policy policy = Policy::kReliable;
  // Milliseconds or retransmissions.
  std::uint32_t limit = 0;
  bool ordered = true;
  // Whether the sender closes the channel after the last message.
  bool closes = false;
  // Whether it takes over the stream of a channel that closes, and so must wait for that.
  bool reopens = false;
  std::vector<Message> messages;
};

struct Scenario {
  std::uint64_t seed = 0;
  const Profile* profile = nullptr;
  // No message becomes ready later.
  Time duration{};
  // By the end that sends into it.
  std::array<LinkPlan, 2> links;
  std::array<ReaderPlan, 2> readers;
  std::vector<Flow> flows;
  // The end that shuts the association down.
  int closer = 0;
};

inline constexpr std::size_t kLargestMessage = 200'000;

Scenario DrawScenario(std::uint64_t seed);

inline char EndName(int end) { return end == 0 ? 'A' : 'B'; }
// Such as "A game, lifetime 50 ms, unordered".
std::string Describe(const Flow& flow);
// Several lines.
std::string Describe(const Scenario& scenario);

}  // namespace plait::outcomes
