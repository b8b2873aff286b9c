#pragma once

#include <algorithm>
#include <list>

#include "core/base/fragment.h"
#include "core/wire/data.h"
#include "plait/events.h"

namespace plait::internal {

// Received data held against the window.
struct Load {
  std::size_t bytes = 0;
  std::size_t chunks = 0;

  // The window's worth that it takes: its payload, or more if its chunks are tiny.
  std::size_t charge() const { return std::max(bytes, chunks * kLeastChunkCharge); }
  void operator+=(const Load& other) { *this = {bytes + other.bytes, chunks + other.chunks}; }
  void operator-=(const Load& other) { *this = {bytes - other.bytes, chunks - other.chunks}; }
};

// Messages and events that wait for the application, in the order in which they happened.
class Inbox {
 public:
  explicit Inbox(Pool& pool) : entries_(PoolAllocator<Entry>(pool)) {}

  bool empty() const { return entries_.empty(); }
  const Load& load() const { return load_; }
  // What the application has yet to read, here or in a queue of its own.
  std::size_t unread() const { return load_.charge() + held_; }
  // Whether to take another of the events that a peer can cause without bound.
  bool has_room() const { return notices_ < kMaxNotices; }

  void Push(Event&& event) {
    notices_ += Weight(event);
    entries_.emplace_back(std::move(event), Load{});
  }
  void Push(Message&& message, const Load& load) {
    load_ += load;
    entries_.emplace_back(std::move(message), load);
  }
  void Append(Inbox& other) {
    entries_.splice(entries_.end(), other.entries_);
    load_ += std::exchange(other.load_, {});
    notices_ += std::exchange(other.notices_, 0);
  }
  std::optional<Event> Pop() {
    std::optional<Event> event;
    if (empty()) return event;
    auto& [next, load] = entries_.front();
    if (Message* message = std::get_if<Message>(&next)) {
      event.emplace(std::move(*message));
      load_ -= load;
    } else {
      notices_ -= Weight(event.emplace(std::move(next)));
    }
    entries_.pop_front();
    if (!empty()) PrefetchNext();
    return event;
  }

  template <typename Visit>
  void ForEachMessage(Visit visit) {
    for (Entry& entry : entries_) {
      if (Message* message = std::get_if<Message>(&entry.first)) visit(*message);
    }
  }

  void Hold(std::size_t charge) { held_ += charge; }
  void Release(std::size_t charge) { held_ -= std::min(held_, charge); }

 private:
  using Entry = std::pair<Event, Load>;
  static constexpr std::size_t kMaxNotices = 1024;

  void PrefetchNext() {
    if (Message* message = std::get_if<Message>(&entries_.front().first)) {
      Prefetch(MessageAccess::head(*message), sizeof(Fragment) + message->size());
    }
    const auto second = std::next(entries_.begin());
    if (second != entries_.end()) Prefetch(&*second, sizeof(Entry));
  }
  static std::size_t Weight(const Event& event) {
    if (std::holds_alternative<SendFailed>(event)) return 0;
    const auto* reset = std::get_if<StreamsReset>(&event);
    return 1 + (reset != nullptr ? reset->streams.size() / 512 : 0);
  }

  std::list<Entry, PoolAllocator<Entry>> entries_;
  Load load_;
  std::size_t held_ = 0;
  std::size_t notices_ = 0;
};

}  // namespace plait::internal
