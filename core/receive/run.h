#pragma once

#include <map>

#include "core/base/fragment.h"
#include "core/base/load.h"

namespace plait::internal {

// Consecutive fragments of one message. The info's flags tell which ends it has.
struct Run {
  const MessageInfo& info() const { return message.info(); }
  Load load() const { return {message.size(), chunks}; }

  Message message;
  Fragment* tail = nullptr;
  std::size_t chunks = 0;
  // The last fragment's place: its TSN, or with I-DATA its fragment sequence number.
  std::int64_t last = 0;
};

template <typename Key, typename Value>
using PooledMap = std::map<Key, Value, std::less<>, PoolAllocator<std::pair<const Key, Value>>>;

}  // namespace plait::internal
