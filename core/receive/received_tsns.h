#pragma once

#include "core/receive/tsn_bitmap.h"
#include "core/wire/sack.h"

namespace plait::internal {

// The TSNs that have arrived, or that the peer has told us to skip.
class ReceivedTsns {
 public:
  using GapBlocks = std::vector<GapBlock, PoolAllocator<GapBlock>>;
  struct SplitBlocks {
    GapBlocks deliverable;
    GapBlocks others;
  };

  ReceivedTsns(Pool& pool, Tsn initial)
      : cumulative_(initial - 1),
        beyond_gaps_(pool),
        deliverable_(pool),
        blocks_(PoolAllocator<GapBlock>(pool)) {}

  Tsn cumulative() const { return cumulative_; }
  bool has_gaps() const { return !beyond_gaps_.empty(); }
  Tsn highest() const { return has_gaps() ? beyond_gaps_.highest() : cumulative_; }
  bool Contains(Tsn tsn) const { return tsn <= cumulative_ || beyond_gaps_.Contains(tsn); }

  // `tsn` is new, and at most kMaxTsnSpan beyond the cumulative one.
  void Add(Tsn tsn) {
    if (tsn == cumulative_ + 1) return AdvanceTo(tsn);
    beyond_gaps_.Insert(tsn, cumulative_);
    while (!blocks_.empty() && DecodeBlock(blocks_.back().data(), cumulative_).first > tsn) {
      blocks_.pop_back();
    }
  }
  void AdvanceTo(Tsn tsn) {
    if (has_gaps()) return AdvanceOverGaps(tsn);
    cumulative_ = tsn;
  }
  void MarkDeliverable(std::uint32_t wire_tsn) {
    const Tsn tsn = Unwrap(wire_tsn, cumulative_);
    if (beyond_gaps_.Contains(tsn)) deliverable_.Insert(tsn, cumulative_);
  }

  // At most `limit` blocks, lowest TSNs first (RFC 9260 6.7). They last until the next call of any
  // kind, and cost only what has changed since the last one.
  std::span<const GapBlock> LowestBlocks(std::size_t limit);
  // The same number, with the marked TSNs apart from the others (multipath draft 4.4.1).
  SplitBlocks LowestSplitBlocks(std::size_t limit) const;

 private:
  void AdvanceOverGaps(Tsn tsn);

  Tsn cumulative_;
  TsnBitmap beyond_gaps_;
  TsnBitmap deliverable_;
  // The lowest runs of `beyond_gaps_`, of which the last may have grown since.
  GapBlocks blocks_;
};

}  // namespace plait::internal
