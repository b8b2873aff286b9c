#include "core/base/tsn.h"

#include <gtest/gtest.h>

#include <random>
#include <set>
#include <utility>
#include <vector>

#include "core/base/tsn_range_set.h"

namespace plait::internal {
namespace {

using Runs = std::vector<std::pair<Tsn, Tsn>>;

Runs RunsOf(const TsnRangeSet& set) {
  Runs runs;
  for (const auto& range : set.ranges()) runs.emplace_back(range.first, range.last);
  return runs;
}

Runs RunsOf(const std::set<Tsn>& set) {
  Runs runs;
  for (const Tsn tsn : set) {
    if (runs.empty() || runs.back().second + 1 != tsn) runs.emplace_back(tsn, tsn);
    runs.back().second = tsn;
  }
  return runs;
}

// RFC 9260 1.6.
TEST(TsnTest, UnwrapFindsTheNearestTsn) {
  for (const Tsn near : {Tsn{0}, Tsn{0x7fffffff}, Tsn{0xffffffff}, Tsn{0x500000000}}) {
    for (const std::int64_t distance : {-0x7fffffff, -1, 0, 1, 0x7fffffff}) {
      EXPECT_EQ(Unwrap(Wrap(near + distance), near) - near, distance);
    }
  }
  EXPECT_EQ(Wrap(Tsn{0xffffffff} + 2), 1U);
}

TEST(TsnRangeSetTest, AgreesWithANaiveTwin) {
  for (unsigned seed = 1; seed <= 50; ++seed) {
    std::mt19937 random(seed);
    const auto below = [&](unsigned limit) { return static_cast<std::int64_t>(random() % limit); };
    TsnRangeSet set;
    std::set<Tsn> twin;
    Tsn base{0xffffff00};
    for (int step = 0; step < 1000; ++step) {
      SCOPED_TRACE(testing::Message() << "seed " << seed << ", step " << step);
      if (below(200) == 0) {
        set.Clear();
        twin.clear();
      } else if (below(5) == 0) {
        base = base + below(30);
        set.EraseThrough(base);
        twin.erase(twin.begin(), twin.upper_bound(base));
      } else {
        const Tsn first = base + below(150) - 10;
        const Tsn last = first + below(below(10) == 0 ? 40 : 3);
        std::vector<Tsn> reported;
        set.Insert(first, last, [&](Tsn tsn) { reported.push_back(tsn); });
        std::vector<Tsn> added;
        for (Tsn tsn = first; tsn <= last; ++tsn) {
          if (twin.insert(tsn).second) added.push_back(tsn);
        }
        ASSERT_EQ(reported, added);
      }
      ASSERT_EQ(RunsOf(set), RunsOf(twin));
      ASSERT_EQ(set.empty(), twin.empty());
      const Tsn probe = base + below(220) - 20;
      ASSERT_EQ(set.Contains(probe), twin.contains(probe));
    }
  }
}

}  // namespace
}  // namespace plait::internal
