#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "core/base/tsn.h"

namespace plait::internal {

// A set of TSNs as sorted, disjoint, non-adjacent ranges.
class TsnRangeSet {
 public:
  struct Range {
    Tsn first;
    Tsn last;
  };

  std::span<const Range> ranges() const { return ranges_; }
  bool empty() const { return ranges_.empty(); }
  void Clear() { ranges_.clear(); }

  bool Contains(Tsn tsn) const {
    const auto it = std::partition_point(ranges_.begin(), ranges_.end(),
                                         [&](const Range& range) { return range.last < tsn; });
    return it != ranges_.end() && it->first <= tsn;
  }

  // Adds first..last and calls `on_new` for each TSN that was not in the set, in rising order. The
  // cost does not depend on how many were.
  template <typename OnNew>
  void Insert(Tsn first, Tsn last, OnNew on_new) {
    const auto begin = std::partition_point(
        ranges_.begin(), ranges_.end(), [&](const Range& range) { return range.last + 1 < first; });
    auto end = begin;
    Tsn next = first;
    for (; end != ranges_.end() && end->first <= last + 1; ++end) {
      for (; next < end->first; ++next) on_new(next);
      next = std::max(next, end->last + 1);
    }
    for (; next <= last; ++next) on_new(next);
    if (begin == end) {
      ranges_.insert(begin, {first, last});
      return;
    }
    *begin = {std::min(first, begin->first), next - 1};
    ranges_.erase(begin + 1, end);
  }

  // Removes all up to and including `tsn`.
  void EraseThrough(Tsn tsn) {
    if (empty() || ranges_.front().first > tsn) return;
    ranges_.erase(ranges_.begin(), std::find_if(ranges_.begin(), ranges_.end(),
                                                [&](const Range& r) { return r.last > tsn; }));
    if (!empty()) ranges_.front().first = std::max(ranges_.front().first, tsn + 1);
  }

 private:
  std::vector<Range> ranges_;
};

}  // namespace plait::internal
