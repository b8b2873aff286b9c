#pragma once

#include <algorithm>
#include <bit>
#include <vector>

#include "core/base/pool.h"
#include "core/base/tsn_range_set.h"

namespace plait::internal {

// A set of TSNs that lie within kMaxTsnSpan above a rising floor, at one bit each. In whatever
// order a peer makes its gaps, no call touches more than those 8 KiB. Empty, it holds no memory.
class TsnBitmap {
 public:
  using Ranges = std::vector<TsnRangeSet::Range, PoolAllocator<TsnRangeSet::Range>>;

  TsnBitmap(Pool& pool, Tsn floor)
      : words_(PoolAllocator<std::uint64_t>(pool)), origin_(floor + 1) {}

  bool empty() const { return words_.empty(); }
  // The set must not be empty.
  Tsn highest() const { return end() - 1 - std::countl_zero(words_.back()); }

  bool Contains(Tsn tsn) const {
    return tsn >= origin_ && tsn < end() && (words_[WordOf(tsn)] >> BitOf(tsn) & 1) != 0;
  }

  // `tsn` is above the floor.
  void Insert(Tsn tsn) {
    if (tsn >= end()) words_.resize(WordOf(tsn) + 1);
    words_[WordOf(tsn)] |= std::uint64_t{1} << BitOf(tsn);
  }

  // Raises the floor to `tsn`.
  void EraseThrough(Tsn tsn) {
    const Tsn next = tsn + 1;
    if (!empty() && tsn >= highest()) words_ = Words(words_.get_allocator());
    if (empty()) {
      origin_ = next;
      return;
    }
    words_.erase(words_.begin(), words_.begin() + static_cast<std::ptrdiff_t>(WordOf(next)));
    origin_ = next - BitOf(next);
    words_.front() &= kAll << BitOf(next);
  }

  // The lowest TSN from `from` on that is not in the set. `from` is above the floor.
  Tsn NextMissing(Tsn from) const { return Next(from, kAll); }

  // The lowest `limit` runs of consecutive TSNs.
  Ranges LowestRanges(std::size_t limit) const {
    Ranges ranges(words_.get_allocator());
    for (Tsn first = Next(origin_, 0); first < end() && ranges.size() < limit;) {
      const Tsn missing = NextMissing(first);
      ranges.push_back({first, missing - 1});
      first = Next(missing, 0);
    }
    return ranges;
  }

 private:
  using Words = std::vector<std::uint64_t, PoolAllocator<std::uint64_t>>;
  static constexpr std::uint64_t kAll = ~std::uint64_t{0};

  Tsn end() const { return origin_ + 64 * std::ssize(words_); }
  std::size_t WordOf(Tsn tsn) const { return static_cast<std::size_t>(tsn - origin_) / 64; }
  int BitOf(Tsn tsn) const { return static_cast<int>((tsn - origin_) % 64); }

  // The first TSN whose bit differs from those of `skipped`, or else the first beyond the words.
  Tsn Next(Tsn from, std::uint64_t skipped) const {
    for (; from < end(); from = from + (64 - BitOf(from))) {
      const std::uint64_t found = (words_[WordOf(from)] ^ skipped) >> BitOf(from);
      if (found != 0) return from + std::countr_zero(found);
    }
    return from;
  }

  // The last word is never zero.
  Words words_;
  // The TSN of the first word's lowest bit.
  Tsn origin_;
};

}  // namespace plait::internal
