// The default sender on two paths: adding one must never hurt.
#include <gtest/gtest.h>

#include "tests/protocol/scenario.h"
#include "tests/throughput/bulk.h"

namespace plait::throughput {
namespace {

Bulk TwoPaths(const sim::LinkConfig& first, const sim::LinkConfig& second, std::size_t buffer) {
  Bulk bulk{.paths = {first, second}, .warm_up = 3s, .duration = 3s};
  bulk.config.send.buffer_size = bulk.config.receive.buffer_size = buffer;
  return bulk;
}

TEST(UnequalPaths, ALongPathAddsItsRateWhenTheBuffersAllow) {
  EXPECT_GT(Measure(TwoPaths(Link(20, 2ms), Link(20, 100ms), 1'000'000)).megabits, 36);
  EXPECT_GT(Measure(TwoPaths(Link(20, 100ms), Link(20, 2ms), 1'000'000)).megabits, 36);
}

TEST(UnequalPaths, ALongPathIsLeftOutWhenItWouldBlockThem) {
  const Figures outcome = Measure(TwoPaths(Link(20, 200ms), Link(20, 2ms), 100'000));
  EXPECT_GT(outcome.megabits, 18.5);
  EXPECT_LT(outcome.needless_share, 0.01);
}

TEST(UnequalPaths, ATrickleWithADeepQueueDoesNoHarm) {
  EXPECT_GT(Measure(TwoPaths(Link(0.2, 2ms, 2400), Link(20, 2ms), 500'000)).megabits, 18.3);
}

TEST(UnequalPaths, AShortBurstWaitsForTheFastPath) {
  test::Scenario s(test::Links{Link(50, 300ms), Link(50, 4ms)});
  s.client.config.multipath.mode = MultipathMode::kConcurrent;
  s.Establish();
  s.network.RunFor(1s);
  s.SendMany(30, 1100);
  EXPECT_LT(s.Deliver(), 0.05);
}

TEST(UnequalPaths, RandomPairsReachTheBetterPathsRate) {
  for (const std::uint64_t seed : test::Seeds(3)) {
    Bulk pair = RandomPair(seed + 1);
    // In so short a run, the luck of random losses would outweigh the scheduler.
    pair.duration = 5s;
    for (sim::LinkConfig& link : pair.paths) link.loss = 0;
    EXPECT_GT(GainOverBetterPath(pair), 0.95) << "seed " << seed;
  }
}

TEST(SilentPath, PausesOrderedDeliveryOnlyBriefly) {
  for (std::size_t trial = 0; trial < 6; ++trial) {
    Bulk bulk{.paths = {Link(20, 20ms), Link(20, 20ms)}, .warm_up = 1s, .duration = 2s};
    bulk.paths[trial % 2].outages = {{Instant{1200ms + trial * 137ms}, kNever}};
    EXPECT_LE(Measure(bulk).longest_pause, 150ms) << trial;
  }
}

}  // namespace
}  // namespace plait::throughput
