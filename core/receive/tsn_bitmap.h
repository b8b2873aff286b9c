#pragma once

#include <algorithm>
#include <bit>
#include <limits>
#include <vector>

#include "core/base/pool.h"
#include "core/base/tsn.h"

namespace plait::internal {

// A set of TSNs that lie within kMaxTsnSpan above a rising floor, at one bit each. In whatever
// order a peer makes its gaps, no call touches more than those 8 KiB. Empty, it holds no memory.
class TsnBitmap {
 public:
  explicit TsnBitmap(Pool& pool) : words_(PoolAllocator<std::uint64_t>(pool)) {}

  bool empty() const { return words_.empty(); }
  // The set must not be empty.
  Tsn highest() const { return end() - 1 - std::countl_zero(words_.back()); }

  bool Contains(Tsn tsn) const {
    return tsn >= origin_ && tsn < end() && (words_[WordOf(tsn)] >> BitOf(tsn) & 1) != 0;
  }

  // `tsn` is above the floor.
  void Insert(Tsn tsn, Tsn floor) {
    if (empty()) origin_ = floor + 1;
    if (tsn >= end()) words_.resize(WordOf(tsn) + 1);
    words_[WordOf(tsn)] |= std::uint64_t{1} << BitOf(tsn);
  }

  // Raises the floor to `tsn`.
  void EraseThrough(Tsn tsn) {
    if (empty()) return;
    if (tsn >= highest()) {
      words_ = Words(words_.get_allocator());
      return;
    }
    const Tsn next = tsn + 1;
    words_.erase(words_.begin(), words_.begin() + static_cast<std::ptrdiff_t>(WordOf(next)));
    origin_ = next - BitOf(next);
    words_.front() &= kAll << BitOf(next);
  }

  // The lowest TSN from `from` on that is not in the set, but `bound` at most. `from` is above the
  // floor, and the set is not empty.
  Tsn NextMissing(Tsn from, Tsn bound = kUnbounded) const {
    return std::min(Next(from, std::min(bound, end()), kAll), bound);
  }
  // The lowest that is in it. There must be one.
  Tsn NextPresent(Tsn from) const { return Next(from, end(), 0); }

 private:
  using Words = std::vector<std::uint64_t, PoolAllocator<std::uint64_t>>;
  static constexpr std::uint64_t kAll = ~std::uint64_t{0};
  static constexpr Tsn kUnbounded{std::numeric_limits<std::int64_t>::max()};

  Tsn end() const { return origin_ + 64 * std::ssize(words_); }
  std::size_t WordOf(Tsn tsn) const { return static_cast<std::size_t>(tsn - origin_) / 64; }
  int BitOf(Tsn tsn) const {
    return static_cast<int>(static_cast<std::size_t>(tsn - origin_) % 64);
  }

  // The first TSN whose bit differs from those of `skipped`, or else one that is not below `stop`.
  Tsn Next(Tsn from, Tsn stop, std::uint64_t skipped) const {
    for (; from < stop; from = from + (64 - BitOf(from))) {
      const std::uint64_t found = (words_[WordOf(from)] ^ skipped) >> BitOf(from);
      if (found != 0) return from + std::countr_zero(found);
    }
    return from;
  }

  // The last word is never zero.
  Words words_;
  // The TSN of the first word's lowest bit.
  Tsn origin_{};
};

}  // namespace plait::internal
