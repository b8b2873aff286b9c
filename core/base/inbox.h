#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <vector>

#include "core/base/event_queue.h"

namespace plait::internal {

// What waits for the application, here or in a queue of its own, and the bounds on that. A reader
// who is late loses no change of state: events that repeat are merged, and a peer that asks for
// more changes has to wait.
class Inbox {
 public:
  // Weights of unread events: from which repeats are merged, and from which requests wait.
  static constexpr std::size_t kMergeThreshold = 1024;
  static constexpr std::size_t kRequestThreshold = 2048;

  explicit Inbox(Pool& pool) : queue_(pool) {}

  bool empty() const { return queue_.empty(); }
  std::size_t size() const { return queue_.size(); }
  // For messages, which the window bounds.
  EventQueue& queue() { return queue_; }
  // The window's worth of messages that the application has yet to read.
  std::size_t unread() const { return queue_.load().charge() + held_charge_; }
  // The payload and the heap of those messages.
  std::size_t unread_bytes() const { return queue_.load().bytes + held_bytes_; }
  std::size_t unread_memory() const { return queue_.load().memory() + 2 * held_charge_; }
  // Whether the peer may cause another event that cannot be merged.
  bool takes_requests() const { return weight() < kRequestThreshold; }
  // Whether there is room for an event that tells of no change.
  bool takes_reports() const { return weight() < kMergeThreshold; }

  void Push(Event&& event);
  std::optional<Event> Pop() {
    std::optional<Event> event = queue_.Pop();
    if (!merged_.empty() && takes_reports()) ReleaseMerged();
    return event;
  }

  // What the application has taken and not yet read.
  void Hold(std::size_t charge, std::size_t bytes) {
    held_charge_ += charge;
    held_bytes_ += bytes;
  }
  void Release(std::size_t charge);
  void SetHeldWeight(std::size_t weight);

 private:
  std::size_t weight() const { return queue_.weight() + held_weight_; }
  void ReleaseMerged();

  EventQueue queue_;
  // The latest of each series of repeating events, while there is no room for them.
  std::vector<Event> merged_;
  std::size_t held_charge_ = 0;
  std::size_t held_bytes_ = 0;
  std::size_t held_weight_ = 0;
};

}  // namespace plait::internal
