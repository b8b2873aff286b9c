#include "core/receive/received_tsns.h"

#include <gtest/gtest.h>

#include <set>

#include "tests/sim/random.h"

namespace plait::internal {
namespace {

using TsnRuns = std::vector<std::pair<Tsn, Tsn>>;

TsnRuns LowestRuns(const TsnBitmap& bitmap, std::size_t limit) {
  TsnRuns runs;
  for (const auto& range : bitmap.LowestRanges(limit)) runs.emplace_back(range.first, range.last);
  return runs;
}

TsnRuns LowestRuns(const std::set<Tsn>& set, std::size_t limit) {
  TsnRuns runs;
  for (const Tsn tsn : set) {
    if (runs.empty() || runs.back().second + 1 != tsn) {
      if (runs.size() == limit) break;
      runs.emplace_back(tsn, tsn);
    }
    runs.back().second = tsn;
  }
  return runs;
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
      ASSERT_TRUE(beyond.empty() || tsns.beyond_gaps().highest() == *beyond.rbegin());
      ASSERT_EQ(LowestRuns(tsns.beyond_gaps(), limit), LowestRuns(beyond, limit));
      ASSERT_EQ(LowestRuns(tsns.deliverable(), limit), LowestRuns(marked, limit));
    }
  }
}

}  // namespace
}  // namespace plait::internal
