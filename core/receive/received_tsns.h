#pragma once

#include "core/receive/tsn_bitmap.h"

namespace plait::internal {

// The TSNs that have arrived, or that the peer has told us to skip.
class ReceivedTsns {
 public:
  ReceivedTsns(Pool& pool, Tsn initial)
      : cumulative_(initial - 1),
        beyond_gaps_(pool, cumulative_),
        deliverable_(pool, cumulative_) {}

  Tsn cumulative() const { return cumulative_; }
  bool has_gaps() const { return !beyond_gaps_.empty(); }
  const TsnBitmap& beyond_gaps() const { return beyond_gaps_; }
  // Those of them that were marked.
  const TsnBitmap& deliverable() const { return deliverable_; }
  bool Contains(Tsn tsn) const { return tsn <= cumulative_ || beyond_gaps_.Contains(tsn); }

  // `tsn` is new, and at most kMaxTsnSpan beyond the cumulative one.
  void Add(Tsn tsn) {
    if (tsn == cumulative_ + 1) return AdvanceTo(tsn);
    beyond_gaps_.Insert(tsn);
  }

  void AdvanceTo(Tsn tsn) {
    cumulative_ = beyond_gaps_.NextMissing(tsn + 1) - 1;
    beyond_gaps_.EraseThrough(cumulative_);
    deliverable_.EraseThrough(cumulative_);
  }

  void MarkDeliverable(std::uint32_t wire_tsn) {
    const Tsn tsn = Unwrap(wire_tsn, cumulative_);
    if (beyond_gaps_.Contains(tsn)) deliverable_.Insert(tsn);
  }

 private:
  Tsn cumulative_;
  TsnBitmap beyond_gaps_;
  TsnBitmap deliverable_;
};

}  // namespace plait::internal
