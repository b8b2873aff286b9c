// Multipath draft 5.4, and what users expect of two paths.
#include "tests/cmt/script.h"

namespace plait::test {
namespace {

// Section 5.4.2.
TEST(PotentiallyFailed, OneTimeoutTakesAllDataOffAPathUntilAHeartbeatIsAnswered) {
  Script s(2);
  // Under CMT the threshold does not apply.
  s.client.config.path.potentially_failed_threshold = 3;
  s.Begin();
  s.SendOn(0, 4);
  const Packets after_timeout = s.Wait(1s);
  EXPECT_EQ(PathOf(s, 0).state, PathState::kPotentiallyFailed);
  EXPECT_EQ(TsnsIn(s.On(1, after_timeout)), Range(1, 4));
  s.ToClient({Sack(4)}, 1);
  // Not even what the application meant for it, nor what the other's window has no room for.
  s.SendOn(0, 1);
  s.SendOn({}, 50);
  EXPECT_EQ(TsnsIn(s.On(0, s.trace)), Range(1, 4));

  const Packets probes = s.On(0, after_timeout);
  const auto heartbeat = FindChunk(probes.at(0), ChunkType::kHeartbeat);
  const Packets revived = s.ToClient({Chunk(ChunkType::kHeartbeatAck, 0, {}, heartbeat->value())});
  EXPECT_EQ(PathOf(s, 0).state, PathState::kActive);
  EXPECT_FALSE(TsnsIn(s.On(0, revived)).empty());
}

// RFC 7829 3.2, rule 4.
TEST(PotentiallyFailed, DataStillFlowsWhenNoPathIsLeft) {
  Scenario s(Links{{}, {}});
  s.client.config.path.heartbeats = false;
  EstablishCmt(s);
  s.SendMany(500, kFullMessage);
  s.network.RunFor(30ms);
  for (const std::size_t path : {0, 1}) s.SetLoss(path, 1);
  s.network.RunFor(2500ms);
  for (const std::size_t path : {0, 1}) {
    ASSERT_EQ(PathOf(s, path).state, PathState::kPotentiallyFailed);
  }
  s.SetLoss(1, 0);
  EXPECT_LT(s.Deliver(), 10);
}

TEST(TwoPaths, APrimaryThatIsCutAndRestoredLosesNothingAndIsUsedAgain) {
  using Change = PathChanged::Change;
  for (const auto mode :
       {MultipathMode::kOff, MultipathMode::kConcurrent, MultipathMode::kPooledV2}) {
    Scenario s(Links(2, {.bits_per_second = 2e6}));
    s.client.config.rto = {.initial = 200ms, .min = 200ms, .max = 400ms};
    s.client.config.path.heartbeat_interval = 500ms;
    EstablishCmt(s, mode);
    s.network.RunFor(1s);
    for (const std::size_t path : {0, 1}) EXPECT_GE(PathOf(s, path).counters.packets_received, 2U);
    s.SendMany(3000, kFullMessage);
    s.network.RunFor(500ms);
    s.SetLoss(0, 1);
    const std::size_t at_cut = s.delivered;
    s.network.RunFor(5s);
    EXPECT_GT(s.delivered - at_cut, 900U);
    const std::uint64_t carried = PathOf(s, 0).counters.payload_bytes_acked;
    s.SetLoss(0, 0);
    s.Deliver();
    EXPECT_GT(PathOf(s, 0).counters.payload_bytes_acked - carried, 300 * kFullMessage);
    std::vector<Change> changes;
    for (const PathChanged& event : s.client.Events<PathChanged>()) {
      if (event.path == PathOf(s, 0).id) changes.push_back(event.change);
    }
    EXPECT_EQ(changes,
              (std::vector{Change::kPotentiallyFailed, Change::kInactive, Change::kActive}));
  }
}

TEST(TwoPaths, EqualOnesShareTheLoadAndTheirCountersMatchTheWire) {
  Script s(Links(2, {.bits_per_second = 20e6, .delay = 10ms, .queue_packets = 50}));
  s.client.config.congestion = {};
  EstablishCmt(s);
  Goodput(s, 6000);
  for (const std::size_t path : {0, 1}) {
    Packets sent = s.On(path, s.trace);
    std::erase_if(sent, [&](const sim::Packet& packet) {
      return packet.source != s.client.addresses.addresses[path];
    });
    std::size_t bytes = 0;
    for (const sim::Packet& packet : sent) bytes += packet.bytes.size();
    const PathCounters counters = PathOf(s, path).counters;
    EXPECT_EQ(counters.packets_sent, sent.size());
    EXPECT_EQ(counters.bytes_sent, bytes);
    EXPECT_EQ(counters.chunks_sent, TsnsIn(sent).size());
    EXPECT_NEAR(static_cast<double>(counters.chunks_sent), 3000, 600);
  }
}

TEST(TwoPaths, RoundTripsOf20And60MillisecondsStillAddUp) {
  const auto goodput = [](MultipathMode mode) {
    Scenario s(Links{{.bits_per_second = 20e6, .delay = 10ms},
                     {.bits_per_second = 20e6, .delay = 30ms, .queue_packets = 150}});
    EstablishCmt(s, mode);
    Goodput(s, 6000);
    return Goodput(s, 8000);
  };
  EXPECT_GT(goodput(MultipathMode::kConcurrent), 1.7 * goodput(MultipathMode::kOff));
}

}  // namespace
}  // namespace plait::test
