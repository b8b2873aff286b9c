// RACK-TLP (RFC 8985).
#include <set>

#include "core/wire/data.h"
#include "tests/protocol/scenario.h"

namespace plait::test {
namespace {

// A 50 ms path whose RTT is known, and whose TSNs count from 1.
class Rack : public testing::Test, public Scenario {
 protected:
  Rack() : Scenario(Links{{.delay = 25ms}}) {
    client.config.handshake.initial_tsn = 1;
    client.config.congestion.initial_window = 20;
    drop = [this](const sim::Packet& packet) { return Takes(packet); };
  }

  const RecoveryCounters& recovery() const { return client.association->counters().recovery; }
  std::size_t window() const { return client.association->paths()[0].congestion_window; }

  // One entry for each transmission that is to be taken off the wire.
  std::multiset<std::uint32_t> doomed;
  std::vector<sim::Packet> taken;

 private:
  bool Takes(const sim::Packet& packet) {
    const auto chunk = FindChunk(packet, ChunkType::kData);
    const auto it = chunk ? doomed.find(internal::ParseData(*chunk)->tsn) : doomed.end();
    if (it == doomed.end()) return false;
    doomed.erase(it);
    taken.push_back(packet);
    return true;
  }
};

// Section 7.
TEST_F(Rack, AProbeRepairsALostTailAndCutsTheWindow) {
  Establish();
  const std::size_t before = window();
  doomed = {4};
  Send(4000);
  EXPECT_LT(Deliver(), 0.2);
  network.RunFor(1s);
  EXPECT_EQ(recovery().tail_probes, 1U);
  EXPECT_EQ(client.association->counters().timeouts.data, 0U);
  EXPECT_LT(window(), before);
}

TEST_F(Rack, WithMissReportsALostTailWaitsForTheTimer) {
  client.config.congestion.loss_detection = LossDetection::kMissReports;
  Establish();
  doomed = {4};
  Send(4000);
  EXPECT_GT(Deliver(), 1);
}

// Section 3.5.
TEST_F(Rack, FindsALostRetransmission) {
  Establish();
  doomed = {2, 2};
  SendMany(100, 1100);
  EXPECT_LT(Deliver(), 0.6);
  EXPECT_EQ(recovery().retransmissions, 2U);
  EXPECT_EQ(recovery().tail_probes, 0U);
}

// Section 6.2, step 5: one later packet is evidence enough, once the timer has run.
TEST_F(Rack, FindsALossWithTooFewPacketsForThreeReports) {
  Establish();
  doomed = {1};
  SendMany(2, 1100);
  EXPECT_LT(Deliver(), 0.1);
  EXPECT_EQ(recovery().tail_probes, 0U);
}

TEST_F(Rack, AnAckThatIsMerelyDelayedBringsNoProbe) {
  Establish();
  for (int i = 0; i < 5; ++i) {
    Send(100);
    network.RunFor(1s);
  }
  EXPECT_EQ(recovery().retransmissions, 0U);
}

// Section 6.2, step 4.
TEST_F(Rack, UndoesANeedlessCutAndThenWaitsLonger) {
  Establish();
  const std::size_t before = window();
  for (const std::uint32_t late : {2, 12}) {
    doomed = {late};
    SendMany(10, 1100);
    network.RunFor(15ms);
    network.Inject(taken.back());
    network.RunFor(500ms);
  }
  EXPECT_EQ(recovery().retransmissions, 1U);
  EXPECT_EQ(recovery().loss_reductions, 1U);
  EXPECT_EQ(recovery().undone_reductions, 1U);
  EXPECT_GE(window(), before);
}

TEST_F(Rack, KeepsACutWhenOneOfItsLossesWasReal) {
  Establish();
  doomed = {2, 3};
  SendMany(10, 1100);
  network.RunFor(15ms);
  network.Inject(taken.back());
  network.RunFor(500ms);
  EXPECT_EQ(recovery().loss_reductions, 1U);
  EXPECT_EQ(recovery().undone_reductions, 0U);
}

// What a SACK has no room to report must not look lost when a retransmission overtakes it.
TEST(CutSacks, CauseNoNeedlessRetransmissions) {
  Scenario s(Links{{.bits_per_second = 1e9, .delay = 25ms, .queue_packets = 5000}});
  s.client.config.congestion = {.initial_window = 800, .max_burst = 0, .pacing = false};
  s.server.config.path.max_packet_size = 512;
  s.Establish();
  std::size_t count = 0;
  s.drop = [&](const sim::Packet& packet) {
    return FindChunk(packet, ChunkType::kData) && ++count < 800 && count % 2 == 1;
  };
  s.SendMany(800, 1100);
  EXPECT_LT(s.Deliver(), 0.6);
  EXPECT_EQ(s.client.association->counters().recovery.retransmissions, 400U);
}

}  // namespace
}  // namespace plait::test
