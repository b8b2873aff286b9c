// Several paths: RFC 9260 5.4 and section 8, RFC 7829, and the multipath draft's 3.1 and 3.2.
#include "tests/protocol/scenario.h"

namespace plait::test {
namespace {

using Change = PathChanged::Change;

constexpr MultipathConfig kCmt{.mode = MultipathMode::kConcurrent};

std::vector<Change> Changes(const Scenario& s, std::size_t path) {
  std::vector<Change> changes;
  for (const PathChanged& event : s.client.Events<PathChanged>()) {
    if (event.address == s.server.addresses.addresses[path]) changes.push_back(event.change);
  }
  return changes;
}

struct Outcome {
  double seconds;
  RecoveryCounters recovery;
  std::vector<PathInfo> paths;
};

Outcome Transfer(const Links& paths, const MultipathConfig& multipath, std::size_t messages) {
  Scenario s(paths);
  s.client.config.multipath = multipath;
  s.Establish();
  s.network.RunFor(1s);
  s.SendMany(messages, 1172);
  return {s.Deliver(), s.client.association->counters().recovery, s.client.association->paths()};
}

TEST(Paths, AnUnverifiedOneGetsNothingButHeartbeats) {
  Scenario s(Links{{}, {.loss = 1}});
  s.client.config.multipath = kCmt;
  s.Establish();
  s.SendMany(200, 1000);
  s.Deliver();
  for (const sim::Packet& packet : s.trace) {
    if (packet.destination.family() != Address::Family::kIpv6) continue;
    EXPECT_EQ(packet.bytes.size(), 36U);
    EXPECT_TRUE(FindChunk(packet, ChunkType::kHeartbeat));
  }
  s.SetLoss(1, 0);
  s.network.RunFor(5s);
  EXPECT_EQ(Changes(s, 1), std::vector{Change::kConfirmed});
}

TEST(Paths, AreVerifiedOnlyAFewAtATime) {
  for (const std::uint16_t burst : std::array<std::uint16_t, 2>{1, 3}) {
    Scenario s(Links(5, {.loss = 1}));
    s.SetLoss(0, 0);
    s.client.config.max_heartbeat_burst = burst;
    s.server.config.max_heartbeat_burst = burst;
    s.Establish();
    s.network.RunFor(100ms);
    EXPECT_EQ(s.Sent(ChunkType::kHeartbeat).size(), 2U * burst);
  }
}

TEST(Paths, TrafficLeavesAFailedPrimaryAndReturns) {
  Scenario s(Links{{}, {}});
  s.Establish();
  s.SendMany(2000, 1000);
  s.network.RunFor(100ms);
  EXPECT_EQ(s.client.association->paths()[1].counters.chunks_sent, 0U);
  s.SetLoss(0, 1);
  EXPECT_LT(s.Deliver(), 3);
  s.network.RunFor(100s);
  s.SetLoss(0, 0);
  s.network.RunFor(130s);
  EXPECT_EQ(Changes(s, 0),
            (std::vector{Change::kPotentiallyFailed, Change::kInactive, Change::kActive}));
  s.Send(100);
  s.Deliver();
  EXPECT_EQ(s.Sent(ChunkType::kData).back().destination, s.server.addresses.addresses[0]);
}

TEST(Paths, HeartbeatsFindThatAnIdlePeerHasGone) {
  Scenario s(Links{{}, {}});
  s.Establish();
  s.network.RunFor(100s);
  EXPECT_GE(s.client.association->counters().received.heartbeat_acks, 6U);
  s.SetLoss(0, 1);
  s.SetLoss(1, 1);
  s.network.RunFor(3000s);
  EXPECT_EQ(s.client.Events<Closed>().at(0).reason, Closed::Reason::kTimeout);
}

TEST(Cmt, TwoEqualPathsNearlyDoubleTheRate) {
  const sim::LinkConfig link{.bits_per_second = 20e6, .queue_packets = 30};
  const Outcome both = Transfer({link, link}, kCmt, 10000);
  EXPECT_GT(Transfer({link, link}, {}, 10000).seconds / both.seconds, 1.8);
  EXPECT_NEAR(static_cast<double>(both.paths[0].counters.chunks_sent), 5000, 1000);
}

TEST(Cmt, EitherPathMayGoSilent) {
  for (const std::size_t silent : {0, 1}) {
    Scenario s(Links{{}, {}});
    s.client.config.multipath = kCmt;
    s.Establish();
    s.SendMany(3000, 1000);
    s.network.RunFor(100ms);
    s.SetLoss(silent, 1);
    EXPECT_LT(s.Deliver(), 4);
    s.network.RunFor(2s);
    EXPECT_EQ(s.client.association->paths()[silent].state, PathState::kPotentiallyFailed);
    EXPECT_LE(s.client.association->paths()[silent].counters.timeouts, 1U);
  }
}

const Links kUnequal = {{.delay = 10ms, .queue_packets = 2000},
                        {.delay = 50ms, .queue_packets = 2000}};

TEST(Cmt, ASlowPathDoesNotTriggerFastRetransmit) {
  MultipathConfig split = kCmt;
  split.chunk_rescheduling = false;
  MultipathConfig unsplit = split;
  unsplit.split_fast_retransmit = false;
  EXPECT_EQ(Transfer(kUnequal, split, 2000).recovery.retransmissions, 0U);
  EXPECT_GT(Transfer(kUnequal, unsplit, 2000).recovery.retransmissions, 10U);
}

TEST(Cmt, AWindowGrowsWhileTheCumulativeAckWaitsForAnotherPath) {
  MultipathConfig plain = kCmt;
  plain.pseudo_cumulative_ack = false;
  EXPECT_LT(1.5 * Transfer(kUnequal, kCmt, 1000).seconds, Transfer(kUnequal, plain, 1000).seconds);
}

TEST(Cmt, PathsThroughOneBottleneckShareItsRate) {
  Scenario s(Links{{}, {}});
  sim::Link& shared = s.network.AddLink({.bits_per_second = 10e6, .queue_packets = 30});
  for (const Address& address : s.server.addresses.addresses) {
    s.network.Route(address, {&s.network.AddLink({}), &shared}, s.server.host);
  }
  s.client.config.multipath = kCmt;
  s.Establish();
  s.SendMany(4000, 1172);
  EXPECT_NEAR(4000 * 1172 * 8 / s.Deliver(), 8.5e6, 1.2e6);
}

}  // namespace
}  // namespace plait::test
