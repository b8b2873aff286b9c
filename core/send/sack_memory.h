#pragma once

#include <algorithm>
#include <vector>

#include "core/base/pool.h"
#include "core/wire/sack.h"

namespace plait::internal {

// The gap blocks of the last SACK. While its cumulative ack stands, the next SACK mostly repeats
// them, and comparing their bytes is far cheaper than reading them again.
class SackMemory {
 public:
  explicit SackMemory(Pool& pool) : blocks_(PoolAllocator<std::uint8_t>(pool)) {}

  // How many of its first blocks have been seen. The last block is never among them.
  std::size_t CountKnown(Tsn cumulative, const SackChunk& sack) const {
    const std::size_t common = std::min(sack.block_count(), blocks_.size() / sizeof(GapBlock));
    if (common < 2 || cumulative != cumulative_) return 0;
    const std::size_t known = common - 1;
    const Bytes bytes = sack.blocks.first(known * sizeof(GapBlock));
    const bool same = std::min(known, sack.renegable_count) == std::min(known, renegable_count_) &&
                      std::equal(bytes.begin(), bytes.end(), blocks_.begin());
    return same ? known : 0;
  }

  void Remember(Tsn cumulative, const SackChunk& sack) {
    if (sack.block_count() < 2) return Forget();
    cumulative_ = cumulative;
    renegable_count_ = sack.renegable_count;
    const std::size_t known = sack.known_count * sizeof(GapBlock);
    blocks_.resize(sack.blocks.size());
    std::copy(sack.blocks.begin() + known, sack.blocks.end(), blocks_.data() + known);
  }
  void Forget() {
    if (!blocks_.empty()) blocks_ = decltype(blocks_)(blocks_.get_allocator());
  }

 private:
  Tsn cumulative_ = kNoTsn;
  std::size_t renegable_count_ = 0;
  std::vector<std::uint8_t, PoolAllocator<std::uint8_t>> blocks_;
};

}  // namespace plait::internal
