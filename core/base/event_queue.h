#pragma once

#include <cstddef>
#include <list>
#include <optional>
#include <utility>

#include "core/base/fragment.h"
#include "core/base/load.h"
#include "plait/events.h"

namespace plait::internal {

// Messages and other events, first in and first out.
class EventQueue {
 public:
  explicit EventQueue(Pool& pool) : entries_(PoolAllocator<Entry>(pool)) {}

  bool empty() const { return entries_.empty(); }
  std::size_t size() const { return entries_.size(); }
  // Of the messages.
  const Load& load() const { return load_; }
  // The sum of the other events' EventWeight.
  std::size_t weight() const { return weight_; }

  void Push(Event&& event) {
    weight_ += EventWeight(event);
    entries_.emplace_back(std::move(event), Load{});
  }
  void Push(Message&& message, const Load& load) {
    load_ += load;
    entries_.emplace_back(std::move(message), load);
  }
  void Append(EventQueue& other) {
    entries_.splice(entries_.end(), other.entries_);
    load_ += std::exchange(other.load_, {});
    weight_ += std::exchange(other.weight_, 0);
  }
  std::optional<Event> Pop() {
    std::optional<Event> event;
    if (empty()) return event;
    auto& [next, load] = entries_.front();
    if (Message* message = std::get_if<Message>(&next)) {
      event.emplace(std::move(*message));
      load_ -= load;
    } else {
      weight_ -= EventWeight(event.emplace(std::move(next)));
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

 private:
  using Entry = std::pair<Event, Load>;

  void PrefetchNext() {
    if (Message* message = std::get_if<Message>(&entries_.front().first)) {
      Prefetch(MessageAccess::head(*message), sizeof(Fragment) + message->size());
    }
    const auto second = std::next(entries_.begin());
    if (second != entries_.end()) Prefetch(&*second, sizeof(Entry));
  }

  std::list<Entry, PoolAllocator<Entry>> entries_;
  Load load_;
  std::size_t weight_ = 0;
};

}  // namespace plait::internal
