// RFC 3758 and RFC 7496.
#include <set>

#include "tests/extensions/support.h"
#include "tests/sim/classic_sender.h"

namespace plait::test {
namespace {

using Policy = Reliability::Policy;

// Every case runs with DATA and FORWARD TSN, and with I-DATA and I-FORWARD-TSN.
class PartialReliability : public testing::TestWithParam<bool> {
 protected:
  static void Prepare(Scenario& s) { Offer(s, &Extensions::interleaving, GetParam()); }
  static ChunkType Data() { return GetParam() ? ChunkType::kIData : ChunkType::kData; }
  static ChunkType Forward() {
    return GetParam() ? ChunkType::kIForwardTsn : ChunkType::kForwardTsn;
  }

  static void ExpectNothingHeld(const Scenario& s) {
    const AssociationInfo info = s.server.association->info();
    EXPECT_EQ(info.undeliverable_chunks, 0U);
    EXPECT_EQ(info.receive_window, info.receive_buffer_size);
    for (const PathInfo& path : s.client.association->paths()) EXPECT_EQ(path.bytes_in_flight, 0U);
  }
};

INSTANTIATE_TEST_SUITE_P(, PartialReliability, testing::Bool(),
                         [](const auto& each) { return each.param ? "IData" : "Data"; });

// RFC 7496 3.1 and 4.3; RFC 3758 3.5 C4; RFC 8260 2.3.1.
TEST_P(PartialReliability, AMessageIsSentAgainAsOftenAsItsLimitAndThenSkipped) {
  for (const std::uint32_t limit : {0, 1, 3}) {
    Scenario s;
    Prepare(s);
    s.client.config.handshake.initial_tsn = 100;
    s.Establish();
    DropNext(s, s.client, Data(), 100);
    s.Send(100,
           {.stream = StreamId{2}, .context = 7, .reliability = {Policy::kRetransmissions, limit}});
    s.Drain();
    EXPECT_EQ(s.Sent(Data()).size(), limit + 1);
    EXPECT_EQ(LastValue(s, Forward()),
              GetParam() ? Words({100, 2 << 16, 0}) : Words({100, 2 << 16}));
    const auto failed = Only<SendFailed>(s.client);
    EXPECT_TRUE(failed.abandoned && failed.sent);
    EXPECT_EQ(failed.options.context, 7U);
    EXPECT_EQ(failed.payload.size(), 100U);
    EXPECT_EQ(s.client.association->counters().abandoned.retransmissions.sent, 1U);
    EXPECT_EQ(s.client.association->stream(StreamId{2})->abandoned.retransmissions.sent, 1U);
    EXPECT_EQ(s.client.association->stream(StreamId{1})->abandoned.retransmissions.sent, 0U);
    s.drop = nullptr;
    s.Send(100, {.stream = StreamId{2}});
    s.Drain();
    EXPECT_TRUE(s.Arrived(1));
  }
}

TEST_P(PartialReliability, ASkipWaitsBrieflyForTheWholeUnorderedMessageBehindIt) {
  for (const int losses : {2, 6}) {
    Scenario s;
    Prepare(s);
    s.Establish();
    // The first packet holds the message that is given up, and the second the one behind it.
    int sent = 0;
    s.drop = [&, second = Buffer{}](const sim::Packet& packet) mutable {
      const auto chunks = DataIn(packet);
      if (chunks.empty()) return false;
      const Buffer payload(chunks[0].payload.begin(), chunks[0].payload.end());
      if (sent == 1) second = payload;
      return (sent == 0 || payload == second) && ++sent <= losses;
    };
    s.Send(1000, {.unordered = true, .reliability = kNoRetry});
    for (int i = 0; i < 5; ++i) s.Send(1000, {.unordered = true});
    ASSERT_TRUE(s.network.RunUntil([&] { return !s.Sent(Forward()).empty(); }, 60s));
    EXPECT_EQ(s.Arrived(1), !GetParam() && losses == 2);
    s.Drain();
    EXPECT_EQ(s.delivered, 5U);
  }
}

// RFC 3758 3.5 F5 and 3.6.
TEST_P(PartialReliability, ASkipReleasesWhatWaitedBehindItAndStillCutsTheWindow) {
  Scenario s;
  Prepare(s);
  s.client.config.send.report_abandoned = false;
  s.Establish();
  DropNext(s, s.client, Data());
  s.Send(1000, {.reliability = kNoRetry});
  s.SendMany(10, 1000);
  s.network.RunFor(100ms);
  EXPECT_EQ(s.delivered, 10U);
  EXPECT_EQ(s.client.association->counters().recovery.loss_reductions, 1U);
  EXPECT_EQ(s.client.association->counters().recovery.retransmissions, 0U);
  EXPECT_TRUE(s.client.Events<SendFailed>().empty());
}

// RFC 3758 3.5 C5 and A5.
TEST_P(PartialReliability, ALostForwardTsnIsRepeatedAndAShutdownWaitsForIt) {
  Scenario s;
  Prepare(s);
  s.Establish();
  DropNext(s, s.client, Data());
  s.Send(1000, {.reliability = kNoRetry});
  s.Send(1000);
  s.network.RunFor(1ms);
  ASSERT_EQ(s.client.association->Shutdown(s.network.now()), Status::kOk);
  DropNext(s, s.client, Forward(), 3);
  ASSERT_TRUE(Await<Closed>(s, s.server));
  EXPECT_EQ(Only<Closed>(s.server).reason, Closed::Reason::kShutdown);
  EXPECT_EQ(s.Sent(Forward()).size(), 4U);
  EXPECT_EQ(s.server.association->counters().received.forward_tsns, 1U);
  EXPECT_TRUE(s.Arrived(1));
}

// RFC 7496 3.1: the policy leaves the error thresholds alone.
TEST_P(PartialReliability, ASilentPeerIsStillGivenUp) {
  Scenario s;
  Prepare(s);
  s.client.config.path.heartbeats = false;
  s.Establish();
  s.SetLoss(0, 1);
  s.Send(100, {.reliability = kNoRetry});
  s.network.RunFor(600s);
  EXPECT_EQ(Only<Closed>(s.client).reason, Closed::Reason::kTimeout);
}

// RFC 3758 4.1 TR4.
TEST_P(PartialReliability, ALifetimeEndsTheRetransmissions) {
  Scenario s;
  Prepare(s);
  sim::UseClassicSender(s.client.config);
  s.Establish();
  DropNext(s, s.client, Data(), 100);
  s.Send(100, {.reliability = {Policy::kLifetime, 2000}});
  s.Drain();
  // At 0 and 1 seconds, and not at 3.
  EXPECT_EQ(s.Sent(Data()).size(), 2U);
  EXPECT_EQ(s.client.association->counters().abandoned.lifetime.sent, 1U);
}

// RFC 3758 4.1 TR3.
TEST_P(PartialReliability, MessagesThatExpireBehindAShutWindowAreNeverSent) {
  for (const bool offered : {true, false}) {
    Scenario s;
    Prepare(s);
    s.server.config.extensions.partial_reliability = offered;
    s.server.config.receive.buffer_size = 8000;
    s.Establish();
    s.server.reading = false;
    s.SendMany(8, 1000);
    s.network.RunFor(500ms);
    const SendOptions brief{.stream = StreamId{1}, .reliability = {Policy::kLifetime, 100}};
    s.SendMany(50, 1000, brief);
    s.network.RunFor(101ms);
    EXPECT_EQ(s.client.Events<SendFailed>().size(), 50U);
    s.network.RunFor(1899ms);
    s.server.reading = true;
    s.SendMany(5, 1000, brief);
    s.Drain();
    EXPECT_EQ(s.delivered, 13U);
    EXPECT_EQ(DataSent(s).size(), 13U);
    for (const SendFailed& failed : s.client.Events<SendFailed>()) {
      EXPECT_TRUE(failed.abandoned && !failed.sent);
    }
    EXPECT_EQ(s.client.association->counters().abandoned.lifetime.unsent, 50U);
    EXPECT_TRUE(s.Sent(Forward()).empty());
  }
}

// RFC 7496 3.2.
TEST_P(PartialReliability, AFullBufferGivesUpItsLeastImportantMessages) {
  Scenario s;
  Prepare(s);
  s.client.config.send.buffer_size = 3000;
  s.Establish();
  const auto offer = [&](std::size_t size, std::uint32_t rank) {
    return s.SendNow(size, {.context = rank, .reliability = {Policy::kPriority, rank}});
  };
  for (const std::uint32_t rank : {5, 9, 2}) ASSERT_EQ(offer(1000, rank), Status::kOk);
  EXPECT_EQ(offer(1000, 9), Status::kWouldBlock);
  // Giving up the one lesser message would not make room, so it stays.
  EXPECT_EQ(offer(2000, 7), Status::kWouldBlock);
  EXPECT_EQ(s.client.association->buffered_bytes(), 3000U);
  EXPECT_EQ(offer(1000, 3), Status::kOk);
  DropNext(s, s.client, Data(), 3);
  s.network.RunFor(1ms);
  EXPECT_EQ(s.SendNow(1000), Status::kOk);
  s.Drain();
  const auto failed = s.client.Events<SendFailed>();
  ASSERT_EQ(failed.size(), 2U);
  EXPECT_EQ((Numbers{failed[0].options.context, failed[1].options.context}), (Numbers{9, 5}));
  EXPECT_EQ(s.client.association->counters().abandoned.priority.unsent, 1U);
  EXPECT_EQ(s.client.association->counters().abandoned.priority.sent, 1U);
  EXPECT_TRUE(s.Arrived(2) && s.Arrived(3) && s.Arrived(4));
}

// RFC 3758 3.3.2 and 4.1.
TEST_P(PartialReliability, APeerWithoutItGetsAllThatWasBegun) {
  Scenario s(Links{{.loss = 0.1}});
  Prepare(s);
  s.server.config.extensions.partial_reliability = false;
  s.Establish();
  EXPECT_FALSE(s.client.association->info().extensions.partial_reliability);
  s.Send(50000, {.reliability = {Policy::kLifetime, 1}});
  s.SendMany(50, 2000, {.reliability = kNoRetry});
  s.Deliver();
  EXPECT_TRUE(s.Sent(Forward()).empty());
  EXPECT_TRUE(s.client.Events<SendFailed>().empty());
}

// RFC 3758 3.5 A3 and 3.6.
TEST_P(PartialReliability, AMessageThatIsComingInPiecesIsCutShort) {
  for (const bool unordered : {false, true}) {
    Scenario s;
    Prepare(s);
    s.server.config.receive.partial_delivery_point = 4000;
    s.Establish();
    s.Send(500000, {.stream = StreamId{3}, .unordered = unordered, .reliability = kNoRetry});
    s.Send(100, {.stream = StreamId{3}});
    ASSERT_TRUE(s.network.RunUntil([&] { return s.server.pieces > 0; }, 1s));
    DropNext(s, s.client, Data());
    s.Drain();
    const auto aborted = Only<PartialDeliveryAborted>(s.server);
    EXPECT_EQ(aborted.stream, StreamId{3});
    EXPECT_EQ(aborted.unordered, unordered);
    EXPECT_TRUE(!s.Arrived(0) && s.Arrived(1));
    EXPECT_LT(s.Sent(Data()).size(), 100U);
    EXPECT_EQ(s.client.association->counters().abandoned.retransmissions.sent, 1U);
    ExpectNothingHeld(s);
  }
}

// RFC 3758 3.5 A3.
TEST_P(PartialReliability, AnOpenMessageThatIsGivenUpSwallowsItsRest) {
  Scenario s;
  Prepare(s);
  s.Establish();
  Association& sender = *s.client.association;
  SendOptions options{.end_of_message = false, .reliability = kNoRetry};
  ASSERT_EQ(sender.Send(s.network.now(), Buffer(3000), options), Status::kOk);
  s.network.RunFor(1s);
  EXPECT_EQ(s.server.association->info().undeliverable_bytes, 3000U);
  DropNext(s, s.client, Data());
  ASSERT_EQ(sender.Send(s.network.now(), Buffer(3000), options), Status::kOk);
  s.network.RunFor(1s);
  ASSERT_EQ(sender.Send(s.network.now(), Buffer(3000)), Status::kOk);
  s.Send(100);
  s.Deliver();
  s.Drain();
  EXPECT_EQ(s.server.received_bytes, 100U);
  EXPECT_EQ(sender.counters().abandoned.retransmissions.sent, 1U);
  const auto failed = s.client.Events<SendFailed>();
  ASSERT_EQ(failed.size(), 2U);
  EXPECT_FALSE(failed[0].options.end_of_message);
  EXPECT_TRUE(failed[1].options.end_of_message && !failed[1].begins_message);
  ExpectNothingHeld(s);
}

// RFC 3758 3.5 C4.
TEST_P(PartialReliability, SkipsOnMoreStreamsThanAPacketHoldsTakeSeveral) {
  Scenario s;
  Prepare(s);
  s.client.config.handshake.outbound_streams = 700;
  s.client.config.congestion.initial_window = 30;
  s.client.config.congestion.max_burst = 0;
  s.Establish();
  const auto send_on_each = [&](Reliability reliability) {
    for (std::uint16_t id = 0; id < 700; ++id)
      s.Send(4, {.stream = StreamId{id}, .reliability = reliability});
    s.Drain();
  };
  DropNext(s, s.client, Data(), 100);
  send_on_each(kNoRetry);
  s.drop = nullptr;
  send_on_each({});
  EXPECT_EQ(s.delivered, 700U);
  EXPECT_GE(s.Sent(Forward()).size(), 3U);
  for (const sim::Packet& packet : s.trace) ASSERT_LE(packet.bytes.size(), 1200U);
}

TEST_P(PartialReliability, WithoutLossNothingIsSkipped) {
  Scenario s;
  Prepare(s);
  s.Establish();
  for (int i = 0; i < 2500; ++i) {
    s.Send(200, {.unordered = true, .reliability = kNoRetry});
    s.network.RunFor(2ms);
  }
  s.Deliver();
  s.Drain();
  EXPECT_EQ(s.client.association->counters().sent.forward_tsns, 0U);
}

TEST_P(PartialReliability, AReliableStreamBesideALossyOneIsCompleteAfterTenMinutes) {
  Scenario s(Links{{.loss = 0.05}});
  Prepare(s);
  s.Establish();
  constexpr std::size_t kRounds = 6000;
  for (std::size_t i = 0; i < kRounds; ++i) {
    s.Send(300);
    s.Send(1000, {.stream = StreamId{1}, .reliability = kNoRetry});
    s.network.RunFor(100ms);
  }
  s.Drain();
  for (std::size_t i = 0; i < kRounds; ++i) ASSERT_TRUE(s.Arrived(2 * i));
  EXPECT_NEAR(static_cast<double>(s.delivered - kRounds) / kRounds, 0.95, 0.02);
  ExpectNothingHeld(s);
}

// RFC 3758 3.6: a FORWARD TSN lists no stream for an unordered message.
TEST_P(PartialReliability, OnlyWholeUnorderedMessagesArriveAndTheWindowReturns) {
  Scenario s(Links{{.loss = 0.04}});
  Prepare(s);
  s.Establish();
  s.SendMany(100, 32768, {.unordered = true, .reliability = kNoRetry});
  s.Drain();
  EXPECT_GT(s.delivered, 10U);
  EXPECT_LT(s.delivered, 60U);
  EXPECT_EQ(s.server.pieces, s.delivered);
  EXPECT_EQ(LastValue(s, Forward()).size(), GetParam() ? 12U : 4U);
  ExpectNothingHeld(s);
}

TEST_P(PartialReliability, UnderCmtEachMessageArrivesOrIsReported) {
  for (const std::uint64_t seed : Seeds(24)) {
    Scenario s(RoughPaths(0.04), seed);
    Prepare(s);
    UseCmt(s);
    Offer(s, &Extensions::nr_sack, seed % 4 != 0);
    s.server.config.receive.nr_sack_policy = static_cast<NrSackPolicy>(seed % 3);
    s.client.config.send.buffer_size = s.server.config.receive.buffer_size = 8000 << seed % 5;
    s.Establish();
    sim::Random random(seed);
    const std::array<Reliability, 4> policies{
        {{}, kNoRetry, {Policy::kRetransmissions, 1}, {Policy::kLifetime, 150}}};
    constexpr std::uint32_t kCount = 200;
    for (std::uint32_t i = 0; i < kCount; ++i) {
      s.Send(4 + random.Below(random.Chance(0.1) ? 20000 : 1500),
             {.stream = StreamId{static_cast<std::uint16_t>(random.Below(3))},
              .unordered = random.Chance(0.3),
              .context = i,
              .reliability = policies[random.Below(4)]});
    }
    s.Drain();
    std::set<std::uint32_t> reported;
    for (const SendFailed& failed : s.client.Events<SendFailed>()) {
      ASSERT_NE(failed.options.reliability.policy, Policy::kReliable);
      reported.insert(failed.options.context);
    }
    for (std::uint32_t i = 0; i < kCount; ++i)
      ASSERT_TRUE(s.Arrived(i) || reported.contains(i)) << i;
    ExpectNothingHeld(s);
  }
}

// RFC 7496 3.1 allows no exception for a chunk that would be faster on another path.
TEST_P(PartialReliability, CmtDoesNotRescheduleAMessageThatMayNotBeRepeated) {
  for (const Reliability reliability : {Reliability{}, kNoRetry}) {
    Scenario s(Links{{}, {.bits_per_second = 1e6, .delay = 200ms}});
    Prepare(s);
    UseCmt(s);
    sim::UseClassicSender(s.client.config);
    Offer(s, &Extensions::nr_sack, false);
    s.client.config.send.buffer_size = s.server.config.receive.buffer_size = 50000;
    s.Establish();
    s.network.RunFor(1s);
    s.SendMany(1000, 1000, {.reliability = reliability});
    s.Deliver();
    EXPECT_EQ(DataSent(s).size() > 1000, reliability.policy == Policy::kReliable);
  }
}

// RFC 3758 3.6, with the section's own example.
TEST(ForwardTsn, MovesTheCumulativeTsnOnAndIsAnsweredEvenWhenOld) {
  Scenario s;
  TakeClientsPlace(s);
  for (const std::uint16_t n : std::array<std::uint16_t, 6>{0, 1, 2, 4, 5, 7})
    Tell(s, MakeData(100 + n, 0, n));
  EXPECT_EQ(s.server.pieces, 3U);
  for (const std::uint32_t tsn : {103, 103, 101}) {
    const std::uint64_t sacks = s.server.association->counters().sent.sacks;
    // The second entry is for a stream that does not exist.
    Tell(s, MakeChunk(ChunkType::kForwardTsn, Words({tsn, 3, 999 << 16})));
    EXPECT_EQ(s.server.association->info().cumulative_tsn, 105U);
    EXPECT_EQ(s.server.association->counters().sent.sacks, sacks + 1);
  }
  Tell(s, MakeData(103, 0, 3));
  EXPECT_EQ(s.server.pieces, 5U);
  EXPECT_EQ(s.server.association->counters().dropped.duplicate_data, 1U);
}

TEST(ForwardTsn, OfAnImpossibleLengthIsACountedDrop) {
  Scenario s;
  TakeClientsPlace(s);
  Tell(s, MakeChunk(ChunkType::kForwardTsn));
  Tell(s, MakeChunk(ChunkType::kForwardTsn, Join({Words({105}), {0, 0}})));
  EXPECT_EQ(s.server.association->counters().dropped.malformed, 2U);
  EXPECT_EQ(s.server.association->info().cumulative_tsn, 99U);
}

TEST(ForwardTsn, ThatNamesAMessageWhoseRestHasNoTsnFreesItsStream) {
  for (const bool nr_sack : {true, false}) {
    Scenario s;
    Offer(s, &Extensions::nr_sack, nr_sack);
    TakeClientsPlace(s);
    Tell(s, MakeData(101, 0, 1, internal::kBegin));
    Tell(s, MakeChunk(ChunkType::kForwardTsn, Words({101, 1})));
    Tell(s, MakeData(102, 0, 2));
    EXPECT_EQ(s.server.pieces, 1U);
    EXPECT_EQ(s.server.association->info().undeliverable_chunks, 0U);
  }
}

TEST(ForwardTsn, ThatNamesAMessageHalfACycleAgoLeavesItsStreamAlone) {
  constexpr std::uint32_t kCount = 40000;
  Scenario s;
  TakeClientsPlace(s);
  Buffer chunks;
  for (std::uint32_t i = 0; i < kCount; ++i) {
    internal::Append(chunks, MakeData(101 + i, 1, static_cast<std::uint16_t>(i)));
    if (i % 50 == 49) Tell(s, std::exchange(chunks, {}));
  }
  Tell(s, MakeChunk(ChunkType::kForwardTsn, Words({101, 0, 1 << 16})));
  Tell(s, MakeData(101 + kCount, 1, kCount));
  EXPECT_EQ(s.server.pieces, kCount + 1);
}

// RFC 3758 3.3.1.
TEST(ForwardTsn, IsAnUnknownChunkUnlessAgreed) {
  Scenario s;
  s.client.config.extensions.partial_reliability = false;
  TakeClientsPlace(s);
  const Buffer chunk = MakeChunk(ChunkType::kForwardTsn, Words({105}));
  Tell(s, chunk);
  EXPECT_EQ(LastValue(s, ChunkType::kError), MakeCause(Cause::kUnrecognizedChunk, chunk));
  EXPECT_EQ(s.server.association->info().cumulative_tsn, 99U);
}

}  // namespace
}  // namespace plait::test
