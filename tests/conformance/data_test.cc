// RFC 9260 sections 6 and 7, with the sender that they describe.
#include "tests/conformance/plain.h"

namespace plait::test {
namespace {

// The cumulative ack, gap blocks and duplicates of the one SACK among the packets.
Tsns Acked(const Packets& packets) {
  Tsns words;
  for (const sim::Packet& packet : packets) {
    const auto sack = FindChunk(packet, ChunkType::kSack);
    for (std::size_t at = 0; sack && at < sack->value().size(); at += at == 0 ? 12 : 4)
      words.push_back(internal::Load32(&sack->value()[at]));
  }
  return words;
}

std::size_t WindowOf(const Scenario& s) { return PathOf(s, 0).congestion_window; }

TEST(Data, WithNoPayloadAborts) {
  Plain s;
  s.Begin();
  EXPECT_EQ(OnePacket(s.ToServer({Data(1, {.size = 0})})), TypeList{ChunkType::kAbort});
  EXPECT_EQ(LastValue(s, ChunkType::kAbort), Words({0x00090008, 1}));
}

TEST(Data, OnAnInvalidStreamIsAcknowledgedReportedAndDiscarded) {
  Plain s;
  s.Begin();
  EXPECT_EQ(Acked(s.ToServer({Data(1, {.stream = 10})})), Tsns{1});
  EXPECT_EQ(LastValue(s, ChunkType::kError), Words({0x00010008, 10 << 16}));
  EXPECT_FALSE(s.server.association->PollEvent());
}

TEST(Data, ThatIsUnorderedIsJoinedAndDeliveredWhateverItsSequenceNumbers) {
  Plain s;
  s.Begin();
  s.ToServer({Data(2, {.ssn = 1, .unordered = false}),
              MakeData(3, 0, 500, internal::kUnordered | internal::kBegin),
              MakeData(4, 0, 9, internal::kUnordered | internal::kEnd)});
  EXPECT_EQ(std::get<Message>(s.server.association->PollEvent().value()).ToVector(), Words({3, 4}));
  EXPECT_FALSE(s.server.association->PollEvent());
}

TEST(Sacks, ComeAtOnceForEverySecondPacketAGapItsEndAndADuplicate) {
  Plain s;
  s.Begin();
  EXPECT_EQ(Acked(s.ToServer({Data(1)})), Tsns{1});
  EXPECT_EQ(Acked(s.ToServer({Data(2), Data(3)})), Tsns{});
  EXPECT_EQ(Acked(s.ToServer({Data(4)})), Tsns{4});
  EXPECT_EQ(Acked(s.ToServer({Data(6), Data(8)})), (Tsns{4, 0x00020002, 0x00040004}));
  EXPECT_EQ(Acked(s.ToServer({Data(7)})), (Tsns{4, 0x00020004}));
  EXPECT_EQ(Acked(s.ToServer({Data(5)})), Tsns{8});
  EXPECT_EQ(Acked(s.ToServer({Data(2)})), (Tsns{8, 2}));
}

TEST(Sacks, WithManyGapsComeAtOnceOnlyWhenAGapChanges) {
  for (const std::uint32_t gaps : {15, 16}) {
    Plain s;
    s.Begin();
    const auto answered = [&](std::uint32_t tsn) {
      return !Acked(s.ToServer({Data(tsn)})).empty();
    };
    const std::uint32_t last = 2 * gaps;
    for (std::uint32_t tsn = 2; tsn <= last; tsn += 2) ASSERT_TRUE(answered(tsn));
    EXPECT_EQ(answered(last + 1), gaps < 16);
    EXPECT_TRUE(answered(last + 2));
    EXPECT_TRUE(answered(last + 4));
    EXPECT_TRUE(answered(3));
  }
}

TEST(Sacks, ThatAreOwedGoAheadOfDataInItsPacket) {
  Plain s;
  s.Begin();
  s.ToServer({Data(1)});
  s.ToServer({Data(2)});
  ASSERT_EQ(s.server.association->Send(s.network.now(), Buffer(10)), Status::kOk);
  EXPECT_EQ(OnePacket(s.Wait()), (TypeList{ChunkType::kSack, ChunkType::kData}));
}

TEST(Sacks, MayNotBeDelayedForMoreThanHalfASecond) {
  EXPECT_EQ(Validate(Config{.receive = {.sack_delay = 500ms}}), Status::kOk);
  EXPECT_EQ(Validate(Config{.receive = {.sack_delay = 501ms}}), Status::kInvalidArgument);
}

TEST(Sacks, ThatWereOvertakenAreIgnored) {
  Plain s;
  s.Begin();
  s.SendOn({}, 3);
  s.ToClient({Sack(2, {}, 0, 9000)});
  s.ToClient({Sack(1, {}, 0, 0)});
  EXPECT_EQ(s.client.association->info().peer_window, 9000 - kFullMessage);
}

TEST(Sacks, WithABlockFromOffsetOneAcknowledgeItsChunks) {
  for (const bool non_renegable : {false, true}) {
    Plain s;
    Offer(s, &Extensions::nr_sack, non_renegable);
    s.Begin();
    s.SendOn({}, 3);
    const auto sack = [&](int last) {
      return non_renegable ? NrSack(0, {}, {{1, last}}) : Sack(0, {{1, last}});
    };
    EXPECT_TRUE(s.ToClient({sack(2)}).empty());
    EXPECT_EQ(s.client.association->buffered_bytes(), kFullMessage);
    s.ToClient({sack(3)});
    EXPECT_EQ(s.client.association->buffered_bytes(), 0U);
    EXPECT_TRUE(s.Wait(5s).empty());
  }
}

TEST(Sacks, WithABadBlockCountItAndTakeTheRest) {
  for (const auto& bad : Blocks{{3, 2}, {0, 1}}) {
    Plain s;
    s.Begin();
    s.SendOn({}, 3);
    s.ToClient({Sack(1, {bad, {2, 2}})});
    EXPECT_EQ(PathOf(s, 0).bytes_in_flight, kFullChunk);
    EXPECT_EQ(s.client.association->buffered_bytes(), 2 * kFullMessage);
    EXPECT_EQ(s.client.association->counters().dropped.malformed, 1U);
  }
}

// RFC 9260 6.2.1 D iii and 9.2.
TEST(Shutdown, WhoseAckStopsShortOfAnAcknowledgedChunkBringsItAgain) {
  Plain s;
  s.Begin();
  s.SendOn({}, 2);
  s.ToClient({Sack(0, {{2, 2}})});
  EXPECT_EQ(TsnsIn(s.ToClient({Chunk(ChunkType::kShutdown, 0, {1})})), Tsns{2});
}

TEST(Sacks, ForATsnThatWasNeverSentAbort) {
  for (const Buffer& sack : {Sack(4), Sack(1, {{2, 3}})}) {
    Plain s;
    s.Begin();
    s.SendOn({}, 3);
    EXPECT_EQ(OnePacket(s.ToClient({sack})), TypeList{ChunkType::kAbort});
    EXPECT_EQ(AbortCause(s.client), Cause::kProtocolViolation);
  }
}

TEST(Window, WhenShutRefusesLaterDataAtOnceButTakesWhatFillsAGap) {
  Plain s;
  s.server.config.receive.buffer_size = 2000;
  s.Begin();
  for (const std::uint32_t tsn : {1, 3}) s.ToServer({Data(tsn, {.size = 1000})});
  EXPECT_EQ(Acked(s.ToServer({Data(4)})), (Tsns{1, 0x00020002}));
  EXPECT_EQ(internal::Load32(&LastValue(s, ChunkType::kSack)[4]), 0U);
  EXPECT_EQ(Acked(s.ToServer({Data(2)})), Tsns{3});
}

TEST(Window, OfThePeerHoldsBackNewDataUntilAProbeAfterOneRto) {
  Plain s;
  s.Begin();
  s.SendOn({}, 1);
  s.ToClient({Sack(1, {}, 0, 2 * kFullMessage)});
  EXPECT_EQ(TsnsIn(s.SendOn({}, 5)), Range(2, 3));
  s.ToClient({Sack(3, {}, 0, 0)});
  EXPECT_EQ(TsnsIn(s.Wait(950ms)), Tsns{});
  EXPECT_EQ(TsnsIn(s.Wait(100ms)), Tsns{4});
}

TEST(Rto, FollowsTheFormulaAndIsNotMeasuredByARetransmission) {
  Plain s;
  s.client.config.rto.min = 1ms;
  s.Begin();
  const PathInfo first = PathOf(s, 0);
  EXPECT_EQ(first.rto, 3 * first.smoothed_rtt);
  s.Send(kFullMessage);
  s.Wait(first.rto + 1ms);
  EXPECT_EQ(Recovery(s).retransmissions, 1U);
  s.ToClient({Sack(1)});
  EXPECT_EQ(PathOf(s, 0).smoothed_rtt, first.smoothed_rtt);
  EXPECT_EQ(PathOf(s, 0).rto, 2 * first.rto);

  s.Send(kFullMessage);
  s.Wait(first.smoothed_rtt + 8ms);
  const sim::Packet sack = s.Build(s.server, s.client, {Sack(2)});
  s.client.host.endpoint.HandlePacket(s.network.now(),
                                      {{sack.destination, sack.source}, {}, sack.bytes});
  EXPECT_EQ(PathOf(s, 0).smoothed_rtt, first.smoothed_rtt + 1ms);
  const Duration variation = first.smoothed_rtt / 2 * 3 / 4 + 2ms;
  EXPECT_LT(std::chrono::abs(PathOf(s, 0).rto - (first.smoothed_rtt + 1ms + 4 * variation)), 10ns);
}

TEST(Timeouts, LeaveOnePacketInFlightAndRetransmissionsGoBeforeNewData) {
  Plain s;
  s.Begin();
  s.SendOn({}, 4);
  EXPECT_EQ(TsnsIn(s.Wait(1s)), Tsns{1});
  EXPECT_EQ(WindowOf(s), kFullChunk);
  EXPECT_EQ(PathOf(s, 0).slow_start_threshold, 20 * kFullChunk);
  EXPECT_EQ(TsnsIn(s.SendOn({}, 1)), Tsns{});
  EXPECT_EQ(TsnsIn(s.ToClient({Sack(1)})), Range(2, 3));
}

TEST(Timeouts, RestartOnlyWhenTheEarliestChunkIsAcknowledged) {
  for (const bool earliest : {false, true}) {
    Plain s;
    s.Begin();
    s.SendOn({}, 2);
    s.Wait(300ms);
    s.SendOn({}, 1);
    s.ToClient({earliest ? Sack(1) : Sack(0, {{2, 2}})});
    EXPECT_EQ(TsnsIn(s.Wait(800ms)), earliest ? Tsns{} : Tsns{1});
  }
}

TEST(Retransmissions, StayOnTheirPathWhenFastAndLeaveItAfterATimeout) {
  Plain s(2);
  s.client.config.path.potentially_failed_threshold = 5;
  s.Begin();
  s.SendOn({}, 4);
  s.ToClient({Sack(0, {{2, 2}})});
  EXPECT_EQ(TsnsIn(s.ToClient({Sack(0, {{2, 3}})})), Tsns{});
  EXPECT_EQ(TsnsIn(s.On(0, s.ToClient({Sack(0, {{2, 4}})}))), Tsns{1});
  EXPECT_EQ(WindowOf(s), 20 * kFullChunk);
  EXPECT_EQ(TsnsIn(s.On(1, s.Wait(1s))), Tsns{1});
}

TEST(Congestion, SlowStartAddsAPacketForEachSackOnlyWhileTheWindowIsFull) {
  Plain s;
  s.client.config.congestion.initial_window = 0;
  s.Begin();
  s.SendOn({}, 2);
  s.ToClient({Sack(2)});
  EXPECT_EQ(WindowOf(s), 4 * kFullChunk);
  EXPECT_EQ(TsnsIn(s.SendOn({}, 20)), Range(3, 6));
  EXPECT_EQ(TsnsIn(s.ToClient({Sack(5)})), Range(7, 10));
  EXPECT_EQ(WindowOf(s), 5 * kFullChunk);
}

TEST(Congestion, AvoidanceAddsAPacketForEachWindow) {
  Plain s;
  s.Begin();
  s.SendOn({}, 200);
  for (const int last : {2, 3, 4}) s.ToClient({Sack(0, {{2, last}})});
  const std::size_t threshold = PathOf(s, 0).slow_start_threshold;
  std::uint32_t acked = s.client.association->info().next_tsn - 1;
  s.ToClient({Sack(acked)});
  // Slow start takes the window one packet past the threshold.
  while (WindowOf(s) <= threshold && acked < 100) s.ToClient({Sack(++acked)});
  const std::size_t window = WindowOf(s);
  for (std::size_t bytes = 0; bytes < window; bytes += kFullChunk) {
    EXPECT_EQ(WindowOf(s), window);
    s.ToClient({Sack(++acked)});
  }
  EXPECT_EQ(WindowOf(s), window + kFullChunk);
}

TEST(Congestion, ASackReleasesNoMoreThanABurst) {
  Plain s;
  s.client.config.congestion.max_burst = 4;
  s.Begin();
  const std::uint32_t sent = TsnsIn(s.SendOn({}, 100)).back();
  EXPECT_EQ(TsnsIn(s.ToClient({Sack(sent)})), Range(sent + 1, sent + 4));
}

TEST(Congestion, AnIdleWindowHalvesEachRtoAndANewDscpResetsIt) {
  Plain s;
  s.Begin();
  s.SendOn({}, 1);
  s.ToClient({Sack(1)});
  s.Wait(2s);
  s.SendOn({}, 1);
  EXPECT_EQ(WindowOf(s), 10 * kFullChunk);
  PathInfo path = PathOf(s, 0);
  path.config.dscp = 46;
  ASSERT_EQ(s.client.association->ConfigurePath(s.network.now(), path.id, path.config),
            Status::kOk);
  EXPECT_EQ(WindowOf(s), 40 * kFullChunk);
}

TEST(Congestion, ANewSourceAddressResetsTheWindow) {
  Plain s(3);
  s.Establish();
  s.SendMany(300, kFullMessage);
  s.Drain();
  const PathInfo before = PathOf(s, 0);
  ASSERT_NE(before.congestion_window, 40 * kFullChunk);
  ASSERT_EQ(s.client.association->RemoveLocalAddress(s.network.now(), before.addresses.local),
            Status::kOk);
  s.Wait(1s);
  EXPECT_EQ(PathOf(s, 0).addresses.local, s.client.addresses.addresses[2]);
  EXPECT_EQ(WindowOf(s), 40 * kFullChunk);
}

}  // namespace
}  // namespace plait::test
