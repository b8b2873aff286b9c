#pragma once

#include <list>

#include "core/base/pool.h"
#include "plait/events.h"

namespace plait::internal {

// Received data held against the window.
struct Load {
  std::size_t bytes = 0;
  std::size_t chunks = 0;

  void operator+=(const Load& other) { *this = {bytes + other.bytes, chunks + other.chunks}; }
  void operator-=(const Load& other) { *this = {bytes - other.bytes, chunks - other.chunks}; }
};

// Messages and events that wait for the application, in the order in which they happened.
class Inbox {
 public:
  explicit Inbox(Pool& pool) : entries_(PoolAllocator<Entry>(pool)) {}

  bool empty() const { return entries_.empty(); }
  const Load& load() const { return load_; }

  void Push(Event event, const Load& load = {}) {
    entries_.emplace_back(std::move(event), load);
    load_ += load;
    if (load.chunks == 0) ++notices_;
  }
  // For events that a peer can cause without bound. False if too many wait unread already.
  bool PushIfRoom(Event event) {
    if (notices_ >= kMaxNotices) return false;
    Push(std::move(event));
    return true;
  }
  std::optional<Event> Pop() {
    std::optional<Event> event;
    if (empty()) return event;
    event.emplace(std::move(entries_.front().first));
    load_ -= entries_.front().second;
    if (entries_.front().second.chunks == 0) --notices_;
    entries_.pop_front();
    return event;
  }

 private:
  using Entry = std::pair<Event, Load>;
  static constexpr std::size_t kMaxNotices = 1024;

  std::list<Entry, PoolAllocator<Entry>> entries_;
  Load load_;
  std::size_t notices_ = 0;
};

}  // namespace plait::internal
