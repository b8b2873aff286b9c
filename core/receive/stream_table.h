#pragma once

#include <array>
#include <cstddef>
#include <unordered_map>

#include "plait/types.h"

namespace plait::internal {

// A small value for each stream, which begins as T{}. Neighbours share a page, so that few streams
// take little memory, and so do all 65,535.
template <typename T>
class StreamTable {
 public:
  T Get(StreamId stream) const {
    const auto page = pages_.find(Index(stream) / kPageSize);
    return page == pages_.end() ? T{} : page->second[Index(stream) % kPageSize];
  }
  T& operator[](StreamId stream) {
    return pages_[Index(stream) / kPageSize][Index(stream) % kPageSize];
  }
  void Reset(StreamId stream) {
    const auto page = pages_.find(Index(stream) / kPageSize);
    if (page != pages_.end()) page->second[Index(stream) % kPageSize] = T{};
  }
  // Clearing the map would keep its buckets, and sweep them all again each time.
  void ResetAll() { pages_ = Pages(); }

 private:
  static constexpr std::size_t kPageSize = 16;
  using Pages = std::unordered_map<std::size_t, std::array<T, kPageSize>>;

  static std::size_t Index(StreamId stream) { return static_cast<std::size_t>(stream); }

  Pages pages_{1};
};

}  // namespace plait::internal
