#pragma once

#include "core/base/tsn_range_set.h"

namespace plait::internal {

// The TSNs that have arrived, or that the peer has told us to skip.
class ReceivedTsns {
 public:
  explicit ReceivedTsns(Tsn initial) : cumulative_(initial - 1) {}

  Tsn cumulative() const { return cumulative_; }
  bool has_gaps() const { return !beyond_gaps_.empty(); }
  std::span<const TsnRangeSet::Range> beyond_gaps() const { return beyond_gaps_.ranges(); }
  // Those of them that were marked.
  std::span<const TsnRangeSet::Range> deliverable() const { return deliverable_.ranges(); }
  bool Contains(Tsn tsn) const { return tsn <= cumulative_ || beyond_gaps_.Contains(tsn); }

  void Add(Tsn tsn) {
    if (tsn == cumulative_ + 1) return AdvanceTo(tsn);
    beyond_gaps_.Insert(tsn, tsn, [](Tsn) {});
  }
  void AdvanceTo(Tsn tsn) {
    cumulative_ = tsn;
    if (!has_gaps()) return;
    beyond_gaps_.EraseThrough(tsn);
    if (has_gaps() && beyond_gaps().front().first == tsn + 1) {
      cumulative_ = beyond_gaps().front().last;
      beyond_gaps_.EraseThrough(cumulative_);
    }
    deliverable_.EraseThrough(cumulative_);
  }
  void MarkDeliverable(std::uint32_t wire_tsn) {
    const Tsn tsn = Unwrap(wire_tsn, cumulative_);
    if (beyond_gaps_.Contains(tsn)) deliverable_.Insert(tsn, tsn, [](Tsn) {});
  }

 private:
  Tsn cumulative_;
  TsnRangeSet beyond_gaps_;
  TsnRangeSet deliverable_;
};

}  // namespace plait::internal
