#include "core/receive/received_tsns.h"

#include <gtest/gtest.h>

#include <set>

#include "tests/sim/random.h"

namespace plait::internal {
namespace {

using TsnRuns = std::vector<std::pair<Tsn, Tsn>>;

TsnRuns RunsOf(std::span<const GapBlock> blocks, Tsn cumulative) {
  TsnRuns runs;
  for (const GapBlock& block : blocks) {
    const auto range = DecodeBlock(block.data(), cumulative);
    runs.emplace_back(range.first, range.last);
  }
  return runs;
}

// The lowest `limit` runs, unmarked and marked.
std::array<TsnRuns, 2> LowestRuns(const std::set<Tsn>& set, const std::set<Tsn>& marked,
                                  std::size_t limit) {
  std::array<TsnRuns, 2> both;
  for (const Tsn tsn : set) {
    TsnRuns& runs = both[marked.count(tsn)];
    if (runs.empty() || runs.back().second + 1 != tsn) {
      if (limit-- == 0) break;
      runs.emplace_back(tsn, tsn);
    }
    runs.back().second = tsn;
  }
  return both;
}

TEST(ReceivedTsns, AgreeWithANaiveTwin) {
  const Pool::Owner pool = Pool::Create();
  for (const std::size_t reach : {3, 70, 300, 65535}) {
    sim::Random random(reach);
    Tsn cumulative{0xffffff00};
    ReceivedTsns tsns(*pool, cumulative + 1);
    std::set<Tsn> beyond;
    std::set<Tsn> marked;
    for (int step = 0; step < 4000; ++step) {
      const Tsn tsn = cumulative + 1 + static_cast<std::int64_t>(random.Below(reach));
      ASSERT_EQ(tsns.Contains(tsn), beyond.contains(tsn)) << reach << " " << step;
      if (random.Below(600) == 0) {
        tsns.AdvanceTo(cumulative = tsn);
      } else if (beyond.insert(tsn).second) {
        tsns.Add(tsn);
      } else {
        tsns.MarkDeliverable(Wrap(tsn));
        marked.insert(tsn);
      }
      while (beyond.contains(cumulative + 1)) ++cumulative;
      for (auto* set : {&beyond, &marked}) set->erase(set->begin(), set->upper_bound(cumulative));

      const std::size_t limit = random.Below(50);
      ASSERT_EQ(tsns.cumulative(), cumulative) << reach << " " << step;
      ASSERT_EQ(tsns.has_gaps(), !beyond.empty());
      ASSERT_EQ(tsns.highest(), beyond.empty() ? cumulative : *beyond.rbegin());
      ASSERT_EQ(RunsOf(tsns.LowestBlocks(limit), cumulative), LowestRuns(beyond, {}, limit)[0]);
      const auto split = tsns.LowestSplitBlocks(limit);
      ASSERT_EQ(
          (std::array{RunsOf(split.others, cumulative), RunsOf(split.deliverable, cumulative)}),
          LowestRuns(beyond, marked, limit));
    }
  }
}

}  // namespace
}  // namespace plait::internal
