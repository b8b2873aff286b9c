// The default sender on one long or lossy path.
#include <gtest/gtest.h>

#include <cmath>

#include "tests/protocol/scenario.h"
#include "tests/throughput/bulk.h"

namespace plait::throughput {
namespace {

Bulk LongPath(double loss) {
  Bulk bulk{.paths = {Link(50, 200ms, 1, loss)}, .warm_up = 30s, .duration = 30s};
  bulk.config.send.buffer_size = bulk.config.receive.buffer_size = 4 << 20;
  return bulk;
}

TEST(LongPath, IsFilled) { EXPECT_GT(Measure(LongPath(0)).megabits, 0.8 * 50); }

// RFC 9438 5.1, figure 7.
TEST(LongPath, WithLossFollowsCubicsResponseFunction) {
  const double packets = 1.054 * std::pow(0.2 / 0.001, 0.75);
  Bulk bulk = LongPath(0.001);
  // Half a minute holds too few losses to tell.
  bulk.duration = 300s;
  EXPECT_GT(Measure(bulk).megabits, 0.8 * packets * 1400 * 8 / 0.2 / 1e6);
}

TEST(Bbr, FillsALossyPath) {
  Bulk bulk{.paths = {Link(30, 50ms, 1, 0.01)}, .duration = 12s};
  bulk.config.congestion.control = CongestionControl::kBbr;
  EXPECT_GT(Measure(bulk).megabits, 0.8 * 30);
}

TEST(Bbr, KeepsADeepQueueShortAndAShallowOneFromOverflowing) {
  for (const double products : {8.0, 0.1}) {
    test::Scenario s(test::Links{Link(20, 100ms, products)});
    s.client.config.congestion.control = CongestionControl::kBbr;
    s.Establish();
    s.SendMany(25000, 1172);
    s.network.RunFor(8s);
    EXPECT_LT(s.client.association->paths()[0].smoothed_rtt, 160ms);
    EXPECT_LT(s.Deliver(), 7);
    EXPECT_LT(s.client.association->counters().recovery.retransmissions, 25000U / 30);
  }
}

TEST(LongPath, ReorderingCostsLittle) {
  Bulk bulk{.paths = {Link(20, 100ms)}, .duration = 17s};
  const double steady = Measure(bulk).megabits;
  bulk.paths[0].jitter = 10ms;
  const Figures jittered = Measure(bulk);
  EXPECT_GT(jittered.megabits, 0.7 * steady);
  EXPECT_LT(jittered.needless_share, 0.05);
  bulk.config.congestion.loss_detection = LossDetection::kMissReports;
  EXPECT_LT(Measure(bulk).megabits, 0.3 * steady);
}

TEST(LongPath, NrSackIsNeverMuchSlower) {
  for (const Duration rtt : {10ms, 100ms, 400ms}) {
    Bulk bulk{.paths = {Link(20, rtt, 1, 0.01)}, .duration = 200 * rtt};
    const double with = Measure(bulk).megabits;
    bulk.config.extensions.nr_sack = false;
    EXPECT_GT(with, 0.95 * Measure(bulk).megabits);
  }
}

// RFC 9406: the delay shows the queue before a loss does.
TEST(SlowStart, EndsBeforeADeepQueueOverflows) {
  test::Scenario s(test::Links{Link(20, 50ms, 4)});
  s.Establish();
  s.SendMany(4000, 1172);
  s.Deliver();
  EXPECT_EQ(s.client.association->counters().recovery.retransmissions, 0U);
  EXPECT_LT(s.client.association->paths()[0].slow_start_threshold, 3U * 125000);
}

TEST(AutomaticBuffers, GrowWithThePathUnlessASizeIsSet) {
  Bulk bulk{.paths = {Link(120, 200ms)}, .message_size = 14000, .warm_up = 5s, .duration = 1s};
  EXPECT_GT(Measure(bulk).megabits, 100);
  for (std::size_t* size : {&bulk.config.send.buffer_size, &bulk.config.receive.buffer_size}) {
    *size = 1 << 20;
    EXPECT_LT(Measure(bulk).megabits, 45);
    *size = kAutomatic;
  }
}

TEST(AutomaticBuffers, DoNotGrowForAReaderThatHasStopped) {
  test::Scenario s(test::Links{Link(100, 100ms)});
  s.Establish();
  s.server.reading = false;
  s.SendMany(400, 10000);
  s.network.RunFor(10s);
  EXPECT_EQ(s.server.association->info().receive_buffer_size, kLeastAutomaticBuffer);
  EXPECT_LE(s.client.association->send_buffer_size(), 2 * kLeastAutomaticBuffer);
}

// The most packets of data that leave at one instant, once the transfer is under way.
std::size_t LongestBurst(bool pacing) {
  test::Scenario s(test::Links{Link(20, 100ms)});
  s.client.config.congestion = {.max_burst = 0, .pacing = pacing};
  // One SACK for many packets opens the window in jumps.
  s.server.config.receive = {.sack_delay = 20ms, .sack_frequency = 30};
  std::map<Instant, std::size_t> sent;
  s.drop = [&](const sim::Packet& packet) {
    if (test::FindChunk(packet, test::ChunkType::kData)) ++sent[s.network.now()];
    return false;
  };
  s.Establish();
  s.SendMany(3000, 1172);
  s.Deliver();
  std::size_t longest = 0;
  for (const auto& [time, count] : sent) longest = std::max(longest, count);
  return longest;
}

TEST(Pacing, SpreadsAWindowOverTheRoundTrip) {
  EXPECT_GE(LongestBurst(false), 30U);
  EXPECT_LE(LongestBurst(true), 16U);
}

}  // namespace
}  // namespace plait::throughput
