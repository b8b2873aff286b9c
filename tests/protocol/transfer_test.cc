// Data transfer on one path: RFC 9260 sections 6 and 7.
#include "core/wire/data.h"
#include "tests/protocol/scenario.h"

namespace plait::test {
namespace {

using internal::Buffer;

TEST(Streams, TheLastOf65535WorksAndNoneBeyondTheAgreedCount) {
  Scenario s;
  s.client.config.handshake.outbound_streams = 65535;
  s.Establish();
  s.Send(10, {.stream = StreamId{65534}});
  s.Deliver();
  EXPECT_EQ(s.server.association->Send(s.network.now(), Buffer(1), {.stream = StreamId{10}}),
            Status::kInvalidStream);
}

TEST(Streams, ALossHoldsUpOnlyItsOwnOrderedStream) {
  Scenario s;
  s.Establish();
  const std::size_t first = s.trace.size() + 1;
  s.drop = [&](const sim::Packet&) { return s.trace.size() == first; };
  s.SendMany(2, 1000);
  s.Send(1000, {.unordered = true});
  s.Send(1000, {.stream = StreamId{1}});
  s.network.RunFor(8ms);
  EXPECT_EQ(s.delivered, 2U);
  EXPECT_LT(s.Deliver(), 0.1);
  EXPECT_EQ(s.client.association->counters().recovery.fast_retransmissions, 1U);
}

TEST(Messages, SmallOnesShareAPacket) {
  Scenario s;
  s.Establish();
  s.SendMany(20, 20);
  s.Deliver();
  EXPECT_EQ(s.Sent(ChunkType::kData).size(), 1U);
}

TEST(Messages, OneLargerThanTheBufferComesInPieces) {
  Scenario s(Links{{.loss = 0.02}});
  s.server.config.receive.buffer_size = 65536;
  s.Establish();
  s.Send(1 << 20);
  s.Send(100, {.stream = StreamId{1}});
  s.Deliver();
  EXPECT_GT(s.server.pieces, 10U);
}

TEST(Sacks, AreDelayedAfterTheFirstUnlessTheIBitIsSet) {
  Scenario s;
  s.Establish();
  const auto sacks_after = [&](Duration time) {
    s.network.RunFor(time);
    return s.Sent(ChunkType::kNrSack).size();
  };
  s.Send(100);
  EXPECT_EQ(sacks_after(20ms), 1U);
  s.Send(100);
  EXPECT_EQ(sacks_after(200ms), 1U);
  EXPECT_EQ(sacks_after(20ms), 2U);
  s.Send(100, {.immediate_sack = true});
  EXPECT_EQ(sacks_after(20ms), 3U);
  s.SendMany(2, 1000);
  EXPECT_EQ(sacks_after(20ms), 4U);
}

TEST(Sacks, ThatRenegeBringTheDataAgain) {
  Scenario s;
  s.server.config.congestion.loss_detection = LossDetection::kMissReports;
  s.Establish();
  s.drop = [](const sim::Packet&) { return true; };
  Association& server = *s.server.association;
  const AssociationInfo info = server.info();
  for (int i = 0; i < 3; ++i) ASSERT_EQ(server.Send(s.network.now(), Buffer(900)), Status::kOk);
  s.network.RunFor(0s);
  const auto sack = [&](std::uint32_t cumulative, const Buffer& rest) {
    Buffer value;
    internal::Append32(value, cumulative);
    internal::Append32(value, 50000);
    internal::Append(value, rest);
    s.Inject(info.local_tag, ChunkType::kSack, value);
  };
  sack(info.next_tsn - 1, {0, 1, 0, 0, 0, 2, 0, 3});
  sack(info.next_tsn, {0, 0, 0, 0});
  EXPECT_EQ(server.counters().recovery.reneged_chunks, 2U);
  EXPECT_EQ(server.counters().recovery.retransmissions, 2U);
  sack(info.next_tsn + 3, {0, 0, 0, 0});
  EXPECT_EQ(s.server.Events<Closed>().at(0).reason, Closed::Reason::kProtocolError);
}

TEST(Window, MayStayShutForLongAndReopensEvenIfTheUpdateIsLost) {
  for (const std::size_t size : {4, 1000}) {
    Scenario s;
    s.server.config.receive.buffer_size = 16000;
    s.Establish();
    s.server.reading = false;
    s.SendMany(2000, size);
    s.network.RunFor(1800s);
    EXPECT_EQ(s.server.association->info().receive_window, 0U);
    EXPECT_GT(s.client.association->counters().recovery.window_probes, 10U);
    const std::size_t update = s.trace.size() + 1;
    s.drop = [&](const sim::Packet&) { return s.trace.size() == update; };
    s.server.reading = true;
    s.Deliver(70s);
  }
}

TEST(Timeouts, BackOffAndRecoverWhenTheLinkReturns) {
  Scenario s;
  s.client.config.rto = {.min = 200ms, .max = 3s};
  s.Establish();
  s.SetLoss(0, 1);
  s.Send(100);
  s.network.RunFor(10s);
  // At 0, 0.2, 0.6, 1.4, 3, 6 and 9 seconds.
  EXPECT_EQ(s.Sent(ChunkType::kData).size(), 7U);
  s.SetLoss(0, 0);
  s.Deliver(3010ms);
}

TEST(Timeouts, EndTheAssociationAfterTheLimit) {
  Scenario s;
  s.Establish();
  s.SetLoss(0, 1);
  s.Send(100);
  s.network.RunFor(1000s);
  // The first transmission, two tail probes, and one for each of ten timeouts.
  EXPECT_EQ(s.Sent(ChunkType::kData).size(), 13U);
  EXPECT_EQ(s.client.Events<Closed>().at(0).reason, Closed::Reason::kTimeout);
  EXPECT_TRUE(s.client.Events<SendFailed>().at(0).sent);
}

TEST(Timeouts, AnIdleAssociationWithoutHeartbeatsHasNone) {
  Scenario s;
  s.client.config.path.heartbeats = false;
  s.Establish();
  s.SendMany(5, 1000);
  s.network.RunFor(1s);
  EXPECT_EQ(s.client.host.endpoint.NextDeadline(), kNever);
}

TEST(Congestion, StartsWithTheInitialWindowAndFillsTheLink) {
  Scenario s(Links{{.bits_per_second = 20e6, .queue_packets = 30}});
  s.Establish();
  s.SendMany(5000, 1172);
  s.network.RunFor(1ms);
  EXPECT_EQ(s.Sent(ChunkType::kData).size(), 4U);
  EXPECT_GT(5000 * 1172 * 8 / s.Deliver(), 0.85 * 20e6);
  EXPECT_GT(s.client.association->counters().recovery.loss_reductions, 0U);
  EXPECT_EQ(s.client.association->counters().timeouts.data, 0U);
}

}  // namespace
}  // namespace plait::test
