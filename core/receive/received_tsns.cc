#include "core/receive/received_tsns.h"

namespace plait::internal {

void ReceivedTsns::AdvanceOverGaps(Tsn tsn) {
  cumulative_ = beyond_gaps_.NextMissing(tsn + 1) - 1;
  beyond_gaps_.EraseThrough(cumulative_);
  deliverable_.EraseThrough(cumulative_);
  blocks_.clear();
  if (!has_gaps()) blocks_ = GapBlocks(blocks_.get_allocator());
}

std::span<const GapBlock> ReceivedTsns::LowestBlocks(std::size_t limit) {
  if (!has_gaps()) return {};
  Tsn next = cumulative_ + 1;
  if (!blocks_.empty()) {
    const TsnRangeSet::Range last = DecodeBlock(blocks_.back().data(), cumulative_);
    next = beyond_gaps_.NextMissing(last.last + 1);
    blocks_.back() = EncodeBlock({last.first, next - 1}, cumulative_);
  }
  while (blocks_.size() < limit && next < beyond_gaps_.highest()) {
    const Tsn first = beyond_gaps_.NextPresent(next);
    next = beyond_gaps_.NextMissing(first);
    blocks_.push_back(EncodeBlock({first, next - 1}, cumulative_));
  }
  return std::span(blocks_).first(std::min(limit, blocks_.size()));
}

ReceivedTsns::SplitBlocks ReceivedTsns::LowestSplitBlocks(std::size_t limit) const {
  SplitBlocks split{GapBlocks(blocks_.get_allocator()), GapBlocks(blocks_.get_allocator())};
  // The lowest marked TSN from `next` on, once it has been looked for.
  Tsn marked = kNoTsn;
  for (Tsn next = cumulative_ + 1; limit > 0 && has_gaps() && next <= beyond_gaps_.highest();
       --limit) {
    const Tsn first = beyond_gaps_.NextPresent(next);
    if (marked < first) {
      const bool any = !deliverable_.empty() && first <= deliverable_.highest();
      marked = any ? deliverable_.NextPresent(first) : beyond_gaps_.highest() + 1;
    }
    next =
        marked == first ? deliverable_.NextMissing(first) : beyond_gaps_.NextMissing(first, marked);
    (marked == first ? split.deliverable : split.others)
        .push_back(EncodeBlock({first, next - 1}, cumulative_));
  }
  return split;
}

}  // namespace plait::internal
