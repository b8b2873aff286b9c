// RFC 6525.
#include "tests/extensions/support.h"

namespace plait::test {
namespace {

using Streams = std::vector<StreamId>;

// RFC 6525 4.4.
enum ResultCode : std::uint32_t { kNothingToDo, kDone, kRefused, kBadNumber = 5, kInProgress };

const Streams kStreamOne{StreamId{1}};

Status Reset(Scenario& s, Side& side, Direction direction, const Streams& streams = kStreamOne) {
  return side.association->ResetStreams(s.network.now(), direction, streams);
}

Buffer Reconfig(Parameter type, const Buffer& value) {
  return MakeChunk(ChunkType::kReconfig, MakeParameter(type, value));
}

Buffer ResetStreamOne(std::uint32_t number, std::uint32_t last_tsn) {
  return Reconfig(Parameter::kResetOutgoing, Join({Words({number, 0, last_tsn}), {0, 1}}));
}

Buffer Response(std::uint32_t number, ResultCode result) {
  return MakeParameter(Parameter::kReconfigResponse, Words({number, result}));
}

void SendOnStreams(Scenario& s, std::initializer_list<std::uint16_t> streams) {
  for (const std::uint16_t id : streams) {
    s.Send(100, {.stream = StreamId{id}});
    s.Deliver();
  }
  s.Drain();
}

// 5.1.1.
TEST(Reconfiguration, NeedsAnAssociationThatHasAgreedToIt) {
  Scenario s;
  s.server.config.extensions.stream_reconfiguration = false;
  s.Start();
  EXPECT_EQ(Reset(s, s.client, Direction::kOutgoing), Status::kNotConnected);
  s.network.RunFor(1s);
  EXPECT_EQ(Reset(s, s.client, Direction::kOutgoing), Status::kNotNegotiated);
  EXPECT_EQ(s.client.association->AddStreams(s.network.now(), 1), Status::kNotNegotiated);
  EXPECT_EQ(s.client.association->ResetAssociation(s.network.now()), Status::kNotNegotiated);
  Tell(s, ResetStreamOne(0, 0));
  EXPECT_EQ(s.server.association->counters().dropped.unknown_chunk, 1U);
}

TEST(Reconfiguration, RefusesCallsThatMakeNoSense) {
  Scenario s;
  s.client.config.handshake.outbound_streams = s.server.config.handshake.outbound_streams = 300;
  s.Establish();
  Association& association = *s.client.association;
  const Instant now = s.network.now();
  EXPECT_EQ(Reset(s, s.client, Direction::kOutgoing, {StreamId{300}}), Status::kInvalidStream);
  EXPECT_EQ(Reset(s, s.client, Direction::kIncoming, Streams(201)), Status::kLimitReached);
  EXPECT_EQ(association.AddStreams(now, 0, 0), Status::kInvalidArgument);
  EXPECT_EQ(association.AddStreams(now, 65236), Status::kLimitReached);
  ASSERT_EQ(association.AddStreams(now, 65235), Status::kOk);
  EXPECT_EQ(association.AddStreams(now, 0, 1), Status::kBusy);
  EXPECT_EQ(Reset(s, s.client, Direction::kIncoming), Status::kBusy);
  EXPECT_EQ(association.ResetAssociation(now), Status::kBusy);
  ASSERT_EQ(association.Shutdown(now), Status::kOk);
  EXPECT_EQ(Reset(s, s.client, Direction::kOutgoing), Status::kShuttingDown);
}

// 5.1.2, 5.2.2 and 5.2.7 H4.
TEST(StreamReset, RestartsTheListedStreamsOrAll) {
  for (const Streams& streams : {kStreamOne, Streams{}}) {
    Scenario s;
    s.client.config.handshake.initial_tsn = 100;
    s.server.config.handshake.initial_tsn = 500;
    s.Establish();
    Numbers sequences;
    RecordSequences(s.server, sequences);
    SendOnStreams(s, {1, 1, 2});
    ASSERT_EQ(Reset(s, s.client, Direction::kOutgoing, streams), Status::kOk);
    EXPECT_EQ(s.SendNow(100, {.stream = StreamId{1}}), Status::kStreamResetting);
    s.network.RunFor(0s);
    Buffer request;
    internal::AppendTlv(request, Parameter::kResetOutgoing,
                        Join({Words({100, 499, 102}), streams.empty() ? Buffer{} : Buffer{0, 1}}));
    EXPECT_EQ(LastValue(s, ChunkType::kReconfig), request);
    SendOnStreams(s, {1, 2});
    EXPECT_EQ(sequences, (Numbers{0, 1, 0, 0, streams.empty() ? 0U : 1U}));
    const auto ours = Only<StreamsReset>(s.client);
    const auto theirs = Only<StreamsReset>(s.server);
    EXPECT_TRUE(ours.direction == Direction::kOutgoing && ours.outcome == Outcome::kPerformed);
    EXPECT_EQ(theirs.direction, Direction::kIncoming);
    EXPECT_TRUE(ours.streams == streams && theirs.streams == streams);
  }
}

// RFC 8260 2.3.2.
TEST(StreamReset, RestartsBothMessageIdentifiersOfIData) {
  Scenario s;
  Offer(s, &Extensions::interleaving);
  s.Establish();
  Numbers sequences;
  RecordSequences(s.server, sequences);
  for (int round = 0; round < 2; ++round) {
    s.SendMany(2, 3000, {.stream = StreamId{1}});
    s.SendMany(2, 3000, {.stream = StreamId{1}, .unordered = true});
    s.Deliver();
    ASSERT_EQ(Reset(s, s.client, Direction::kOutgoing), Status::kOk);
  }
  EXPECT_EQ(sequences, (Numbers{0, 1, 0, 1, 0, 1, 0, 1}));
}

TEST(StreamReset, FollowsAMegabyteOfQueuedDataUnderLoss) {
  for (const std::uint64_t seed : Seeds(6)) {
    Scenario s(seed % 2 == 0 ? RoughPaths(0.05) : Links{{.loss = 0.05}}, seed);
    UseCmt(s);
    Offer(s, &Extensions::interleaving, seed % 3 == 0);
    s.Establish();
    for (int i = 0; i < 256; ++i) ASSERT_EQ(s.SendNow(4096, {.stream = StreamId{1}}), Status::kOk);
    ASSERT_EQ(Reset(s, s.client, Direction::kOutgoing), Status::kOk);
    std::size_t before_reset = 0;
    s.server.watch = [&](const Event& event) {
      if (std::holds_alternative<StreamsReset>(event)) before_reset = s.delivered;
    };
    s.SendMany(10, 4096, {.stream = StreamId{1}});
    s.Deliver();
    EXPECT_EQ(before_reset, 256U);
    EXPECT_EQ(s.server.Events<StreamsReset>().size(), 1U);
  }
}

// A FORWARD TSN that came after the reset would skip the stream's new messages.
TEST(StreamReset, OfAStreamWithAbandonedMessagesLosesNothingAfterIt) {
  for (const std::uint64_t seed : Seeds(16)) {
    Scenario s(RoughPaths(0.08), seed);
    UseCmt(s);
    Offer(s, &Extensions::interleaving, seed % 2 == 0);
    s.Establish();
    for (std::size_t round = 0; round < 5; ++round) {
      s.SendMany(10, 1500, {.stream = StreamId{1}});
      s.SendMany(10, 1500,
                 {.stream = StreamId{1}, .unordered = round % 2 == 1, .reliability = kNoRetry});
      s.SendMany(10, 1500, {.stream = StreamId{2}, .reliability = kNoRetry});
      s.network.RunFor(0s);
      ASSERT_EQ(Reset(s, s.client, Direction::kOutgoing), Status::kOk);
      ASSERT_TRUE(Await<StreamsReset>(s, s.client, round + 1));
      for (std::size_t i = 0; i < 10; ++i) ASSERT_TRUE(s.Arrived(30 * round + i));
    }
    EXPECT_EQ(s.server.Events<StreamsReset>().size(), 5U);
  }
}

TEST(StreamReset, OfOneStreamDoesNotWaitForAnother) {
  Scenario s(Links{{.bits_per_second = 1e6}});
  s.Establish();
  s.SendMany(500, 1000);
  s.Send(1000, {.stream = StreamId{1}});
  s.network.RunFor(0s);
  ASSERT_EQ(Reset(s, s.client, Direction::kOutgoing), Status::kOk);
  ASSERT_TRUE(Await<StreamsReset>(s, s.client));
  EXPECT_LT(s.delivered, 50U);
  s.Deliver();
}

TEST(StreamReset, WaitsForTheEndOfAnOpenMessage) {
  Scenario s;
  s.checking = false;
  s.Establish();
  ASSERT_EQ(s.SendNow(100, {.stream = StreamId{1}, .end_of_message = false}), Status::kOk);
  ASSERT_EQ(Reset(s, s.client, Direction::kOutgoing), Status::kOk);
  s.network.RunFor(5s);
  EXPECT_TRUE(s.Sent(ChunkType::kReconfig).empty());
  ASSERT_EQ(s.SendNow(100, {.stream = StreamId{1}}), Status::kOk);
  ASSERT_TRUE(Await<StreamsReset>(s, s.server));
  EXPECT_EQ(s.server.received_bytes, 200U);
}

// 5.1.1: one request is in flight at a time.
TEST(StreamReset, ALongListGoesInSeveralRequests) {
  Scenario s;
  s.client.config.handshake.outbound_streams = 1000;
  s.Establish();
  Streams streams;
  for (std::uint16_t id = 0; id < 1000; id += 2) streams.push_back(StreamId{id});
  ASSERT_EQ(Reset(s, s.client, Direction::kOutgoing, streams), Status::kOk);
  s.network.RunFor(1ms);
  EXPECT_EQ(s.Sent(ChunkType::kReconfig).size(), 1U);
  s.network.RunFor(1s);
  Streams reset;
  for (const StreamsReset& event : s.server.Events<StreamsReset>()) {
    reset.insert(reset.end(), event.streams.begin(), event.streams.end());
  }
  EXPECT_EQ(reset, streams);
}

// 5.2.1.
TEST(StreamReset, ARepeatedRequestGetsTheSameAnswerAndResetsNothing) {
  Scenario s;
  s.Establish();
  SendOnStreams(s, {1, 1});
  DropNext(s, s.server, ChunkType::kReconfig);
  ASSERT_EQ(Reset(s, s.client, Direction::kOutgoing), Status::kOk);
  SendOnStreams(s, {1, 1});
  const Buffer answer = LastValue(s, ChunkType::kReconfig);
  Tell(s, s.Sent(ChunkType::kReconfig).at(0));
  EXPECT_EQ(s.server.association->counters().sent.reconfigurations, 3U);
  EXPECT_EQ(LastValue(s, ChunkType::kReconfig), answer);
  SendOnStreams(s, {1, 1});
  EXPECT_EQ(s.server.Events<StreamsReset>().size(), 1U);
  EXPECT_EQ(s.client.Events<StreamsReset>().size(), 1U);
  EXPECT_EQ(s.client.association->counters().timeouts.reconfiguration, 1U);
}

// 5.1.1.
TEST(StreamReset, AnUnansweredRequestBacksOffAndEndsTheAssociation) {
  Scenario s;
  s.client.config.path.heartbeats = false;
  s.Establish();
  s.SetLoss(0, 1);
  ASSERT_EQ(Reset(s, s.client, Direction::kOutgoing), Status::kOk);
  s.network.RunFor(8s);
  // At 0, 1, 3 and 7 seconds.
  EXPECT_EQ(s.Sent(ChunkType::kReconfig).size(), 4U);
  s.network.RunFor(600s);
  EXPECT_EQ(Only<Closed>(s.client).reason, Closed::Reason::kTimeout);
}

// 5.2.7 H2.
TEST(StreamReset, APeerThatSaysInProgressIsAskedAgainWithoutEnd) {
  Scenario s;
  s.server.config.handshake.initial_tsn = 500;
  s.server.config.path.heartbeats = false;
  TakeClientsPlace(s);
  ASSERT_EQ(Reset(s, s.server, Direction::kOutgoing), Status::kOk);
  for (std::size_t copies = 1; copies <= 20; ++copies) {
    ASSERT_TRUE(
        s.network.RunUntil([&] { return s.Sent(ChunkType::kReconfig).size() == copies; }, 2s));
    Tell(s, MakeChunk(ChunkType::kReconfig, Response(500, kInProgress)));
  }
  EXPECT_EQ(s.server.association->counters().received.reconfigurations, 20U);
  EXPECT_EQ(s.server.association->paths()[0].error_count, 0U);
  // H1: an answer to another request is none.
  Tell(s, MakeChunk(ChunkType::kReconfig, Response(499, kDone)));
  Tell(s, MakeChunk(ChunkType::kReconfig, Response(500, kBadNumber)));
  EXPECT_EQ(Only<StreamsReset>(s.server).outcome, Outcome::kFailed);
}

// 5.2.2 E2 to E5.
TEST(StreamReset, IsDeferredUntilTheLastTsnHasArrivedOrBeenSkipped) {
  for (const bool skipped : {false, true}) {
    Scenario s;
    TakeClientsPlace(s);
    constexpr std::uint32_t kResetEvent = 0;
    Numbers order;
    s.server.watch = [&](const Event& event) {
      const auto* message = std::get_if<Message>(&event);
      order.push_back(message != nullptr ? message->info().tsn : kResetEvent);
    };
    Tell(s, MakeData(100, 1, 0));
    for (int copy = 0; copy < 2; ++copy) {
      Tell(s, ResetStreamOne(100, 101));
      EXPECT_EQ(LastValue(s, ChunkType::kReconfig), Response(100, kInProgress));
    }
    Tell(s, Join({MakeData(102, 1, 0), MakeData(103, 1, 1, internal::kBegin),
                  MakeData(104, 1, 1, internal::kEnd), MakeData(105, 2, 0)}));
    Tell(s, skipped ? MakeChunk(ChunkType::kForwardTsn, Words({101, 1 << 16 | 1}))
                    : MakeData(101, 1, 1));
    EXPECT_EQ(LastValue(s, ChunkType::kReconfig), Response(100, kDone));
    Tell(s, ResetStreamOne(100, 101));
    EXPECT_EQ(LastValue(s, ChunkType::kReconfig), Response(100, kDone));
    EXPECT_EQ(order, (skipped ? Numbers{100, 105, kResetEvent, 102, 103}
                              : Numbers{100, 105, 101, kResetEvent, 102, 103}));
  }
}

// 5.1.3 and 5.2.3.
TEST(StreamReset, OfIncomingStreamsHasThePeerResetItsOwn) {
  for (const int lost : {0, 1, 2}) {
    Scenario s;
    // What it has asked for itself is granted all the same.
    s.server.config.reconfiguration.allow_stream_reset = false;
    s.Establish();
    Numbers sequences;
    RecordSequences(s.server, sequences);
    SendOnStreams(s, {1, 1});
    DropNext(s, s.client, ChunkType::kReconfig, lost);
    ASSERT_EQ(Reset(s, s.server, Direction::kIncoming), Status::kOk);
    s.network.RunFor(20s);
    SendOnStreams(s, {1});
    EXPECT_EQ(sequences, (Numbers{0, 1, 0}));
    EXPECT_EQ(Only<StreamsReset>(s.server).direction, Direction::kIncoming);
    EXPECT_EQ(Only<StreamsReset>(s.client).outcome, Outcome::kPerformed);
  }
}

// 5.2.3.
TEST(StreamReset, ThatBothSidesAskForAtOnceHappensOnce) {
  Scenario s;
  s.Establish();
  SendOnStreams(s, {1});
  ASSERT_EQ(Reset(s, s.client, Direction::kOutgoing), Status::kOk);
  ASSERT_EQ(Reset(s, s.server, Direction::kIncoming), Status::kOk);
  s.network.RunFor(5s);
  EXPECT_EQ(s.Sent(ChunkType::kReconfig).size(), 4U) << "two requests and two answers";
  EXPECT_EQ(Only<StreamsReset>(s.client).outcome, Outcome::kPerformed);
  EXPECT_EQ(Only<StreamsReset>(s.server).outcome, Outcome::kPerformed);
  SendOnStreams(s, {1});
}

// 5.2.3: the streams are at 0 already, and no request of the peer's follows.
TEST(StreamReset, ThatThePeerFindsNeedlessStillEndsInAnEvent) {
  Scenario s;
  s.server.config.handshake.initial_tsn = 500;
  TakeClientsPlace(s);
  ASSERT_EQ(Reset(s, s.server, Direction::kIncoming), Status::kOk);
  s.network.RunFor(0s);
  Tell(s, MakeChunk(ChunkType::kReconfig, Response(500, kNothingToDo)));
  const auto event = Only<StreamsReset>(s.server);
  EXPECT_TRUE(event.direction == Direction::kIncoming && event.outcome == Outcome::kPerformed);
}

// RFC 8831 6.7: each side closes its half of a data channel.
TEST(StreamReset, RequestsThatCrossAreBothPerformed) {
  for (const std::uint64_t seed : Seeds(10)) {
    Scenario s(RoughPaths(0.15), seed);
    s.Establish();
    SendOnStreams(s, {1});
    for (Side* side : {&s.client, &s.server})
      ASSERT_EQ(Reset(s, *side, Direction::kOutgoing), Status::kOk);
    s.network.RunFor(200s);
    for (Side* side : {&s.client, &s.server}) {
      const auto events = side->Events<StreamsReset>();
      ASSERT_EQ(events.size(), 2U);
      EXPECT_NE(events[0].direction, events[1].direction);
    }
    SendOnStreams(s, {1});
  }
}

// 5.2.1 and 5.2.7 H3.
TEST(Reconfiguration, EachKindOfRequestMayBeDeniedAndChangesNothing) {
  Scenario s;
  s.server.config.reconfiguration = {false, false, false};
  s.Establish();
  Numbers sequences;
  RecordSequences(s.server, sequences);
  Association& association = *s.client.association;
  SendOnStreams(s, {1});
  for (const Direction direction : {Direction::kOutgoing, Direction::kIncoming}) {
    ASSERT_EQ(Reset(s, s.client, direction), Status::kOk);
    s.network.RunFor(1s);
    const StreamsReset event =
        s.client.Events<StreamsReset>().at(direction == Direction::kOutgoing ? 0 : 1);
    EXPECT_TRUE(event.direction == direction && event.outcome == Outcome::kDenied);
  }
  ASSERT_EQ(association.AddStreams(s.network.now(), 2, 3), Status::kOk);
  ASSERT_TRUE(Await<StreamsAdded>(s, s.client, 2));
  for (const StreamsAdded& event : s.client.Events<StreamsAdded>()) {
    EXPECT_EQ(event.outcome, Outcome::kDenied);
    EXPECT_EQ((Numbers{event.inbound_streams, event.outbound_streams}), (Numbers{10, 10}));
  }
  ASSERT_EQ(association.ResetAssociation(s.network.now()), Status::kOk);
  SendOnStreams(s, {1});
  EXPECT_EQ(Only<AssociationReset>(s.client).outcome, Outcome::kDenied);
  EXPECT_EQ(sequences, (Numbers{0, 1}));
  EXPECT_EQ(s.server.events.size(), 1U) << "only Established";
}

// 5.1.5, 5.1.6, 5.2.5 and 5.2.6.
TEST(AddedStreams, WorkInBothDirectionsOnceGrantedAndAreAddedOnce) {
  for (const std::uint64_t seed : Seeds(10)) {
    Scenario s(Links{{.loss = 0.15, .duplication = 0.3}}, seed);
    s.Establish();
    ASSERT_EQ(s.client.association->AddStreams(s.network.now(), 2, 5), Status::kOk);
    EXPECT_EQ(s.SendNow(100, {.stream = StreamId{10}}), Status::kInvalidStream);
    s.network.RunFor(200s);
    for (Side* side : {&s.client, &s.server}) {
      const auto events = side->Events<StreamsAdded>();
      ASSERT_EQ(events.size(), 2U);
      EXPECT_EQ((Numbers{events[1].outbound_streams, events[1].inbound_streams}),
                (side == &s.client ? Numbers{12, 15} : Numbers{15, 12}));
    }
    ASSERT_EQ(s.server.association->Send(s.network.now(), Buffer(7), {.stream = StreamId{14}}),
              Status::kOk);
    SendOnStreams(s, {11});
    EXPECT_TRUE(s.network.RunUntil([&] { return s.client.received_bytes == 7; }, 200s));
  }
}

TEST(Requests, ThatThePeerGrantsButNeverFollowsUpEachGetAnEventAtTheEnd) {
  Scenario s;
  s.Establish();
  Association& association = *s.client.association;
  // Only the server's answers arrive, and none of its own requests.
  s.drop = [&](const sim::Packet& packet) {
    return packet.source == s.server.addresses.addresses[0];
  };
  const auto grant = [&] {
    s.network.RunFor(1ms);
    const Buffer request = LastValue(s, ChunkType::kReconfig);
    Buffer answer = Join({Words({5000 << 16 | 5000, association.info().local_tag, 0}),
                          MakeChunk(ChunkType::kReconfig,
                                    MakeParameter(Parameter::kReconfigResponse,
                                                  Words({internal::Load32(&request[4]), 1})))});
    SetChecksum(answer);
    s.network.Inject({s.server.addresses.addresses[0], s.client.addresses.addresses[0], answer});
    s.network.RunFor(100ms);
  };
  for (const std::uint16_t count : std::array<std::uint16_t, 2>{1, 2}) {
    ASSERT_EQ(association.AddStreams(s.network.now(), 0, count), Status::kOk);
    grant();
    ASSERT_EQ(association.ResetStreams(s.network.now(), Direction::kIncoming,
                                       std::array{StreamId{count}}),
              Status::kOk);
    grant();
  }
  association.Abort(s.network.now());
  s.network.RunFor(1ms);
  EXPECT_EQ(s.client.Events<StreamsAdded>().size(), 2U);
  EXPECT_EQ(Only<StreamsReset>(s.client).streams, (std::vector{StreamId{1}, StreamId{2}}));
}

TEST(AssociationReset, WhoseAnswerIsLostDoesNotStarveThePeerAtShutdown) {
  Scenario s;
  s.Establish();
  DropNext(s, s.server, ChunkType::kReconfig);
  ASSERT_EQ(s.client.association->ResetAssociation(s.network.now()), Status::kOk);
  s.network.RunFor(20ms);
  ASSERT_EQ(s.server.association->Send(s.network.now(), Buffer(7)), Status::kOk);
  ASSERT_EQ(s.client.association->Shutdown(s.network.now()), Status::kOk);
  ASSERT_TRUE(Await<Closed>(s, s.server));
  EXPECT_EQ(Only<Closed>(s.server).reason, Closed::Reason::kShutdown);
  EXPECT_EQ(s.client.received_bytes, 7U);
}

// 5.2.5.
TEST(AddedStreams, StopAtThePeersLimit) {
  Scenario s;
  s.server.config.handshake.max_inbound_streams = 12;
  s.Establish();
  for (const std::uint16_t count : std::array<std::uint16_t, 2>{3, 2}) {
    ASSERT_EQ(s.client.association->AddStreams(s.network.now(), count), Status::kOk);
    s.network.RunFor(1s);
  }
  EXPECT_EQ(s.client.Events<StreamsAdded>().at(0).outcome, Outcome::kDenied);
  EXPECT_EQ(s.client.association->info().outbound_streams, 12);
}

// 5.1.4, 5.2.4 and 5.2.7 H5.
TEST(AssociationReset, MovesTheTsnsAndRestartsEveryStream) {
  for (const int lost : {0, 1}) {
    Scenario s;
    s.client.config.handshake.initial_tsn = 100;
    s.server.config.handshake.initial_tsn = 500;
    s.Establish();
    Association& association = *s.client.association;
    Numbers sequences;
    RecordSequences(s.server, sequences);
    ASSERT_EQ(s.SendNow(100), Status::kOk);
    EXPECT_EQ(association.ResetAssociation(s.network.now()), Status::kBusy);
    SendOnStreams(s, {0});
    const sim::Packet old_data = s.Sent(ChunkType::kData).back();
    const sim::Packet old_sack = s.Sent(ChunkType::kNrSack).at(0);
    DropNext(s, s.server, ChunkType::kReconfig, lost);
    ASSERT_EQ(association.ResetAssociation(s.network.now()), Status::kOk);
    ASSERT_TRUE(Await<AssociationReset>(s, s.server));
    ASSERT_EQ(s.server.association->Send(s.network.now(), Buffer(7)), Status::kOk);
    ASSERT_TRUE(Await<AssociationReset>(s, s.client));
    s.network.Inject(old_data);
    s.network.Inject(old_sack);
    s.network.RunFor(10s);
    SendOnStreams(s, {0});
    EXPECT_EQ(sequences, (Numbers{0, 1, 0}));
    EXPECT_EQ(s.client.received_bytes, 7U);
    const auto ours = Only<AssociationReset>(s.client);
    const auto theirs = Only<AssociationReset>(s.server);
    EXPECT_EQ((Numbers{ours.local_tsn, ours.remote_tsn}), (Numbers{(1 << 24) + 102, 500}));
    EXPECT_EQ((Numbers{theirs.remote_tsn, theirs.local_tsn}), (Numbers{(1 << 24) + 102, 500}));
    EXPECT_EQ(association.ResetAssociation(s.network.now()), Status::kBusy);
    s.network.RunFor(20s);
    EXPECT_EQ(association.ResetAssociation(s.network.now()), Status::kOk);
    SendOnStreams(s, {0});
  }
}

// 5.2.4 G3 would lose them.
TEST(AssociationReset, IsDeniedWhileThePeerHasMessagesToSend) {
  for (const std::uint64_t seed : Seeds(6)) {
    Scenario s(RoughPaths(0.05), seed);
    UseCmt(s);
    s.Establish();
    s.SendMany(300, 2000);
    s.network.RunFor(100ms);
    ASSERT_EQ(s.server.association->ResetAssociation(s.network.now()), Status::kOk);
    s.Deliver();
    EXPECT_EQ(Only<AssociationReset>(s.server).outcome, Outcome::kDenied);
  }
}

// 5.1.7 D3 and D4: the answer has the TSNs in either case.
TEST(AssociationReset, WaitsForALastAckButNotPastTheRequestsRepetition) {
  for (const bool acked : {true, false}) {
    Scenario s;
    s.server.config.handshake.initial_tsn = 500;
    TakeClientsPlace(s);
    ASSERT_EQ(s.server.association->Send(s.network.now(), Buffer(7)), Status::kOk);
    s.network.RunFor(0s);
    const Buffer request = Reconfig(Parameter::kResetAssociation, Words({100}));
    Tell(s, request);
    EXPECT_TRUE(s.Sent(ChunkType::kReconfig).empty());
    Tell(s, acked ? MakeChunk(ChunkType::kSack, Words({500, 10000, 0})) : request);
    EXPECT_EQ(LastValue(s, ChunkType::kReconfig),
              MakeParameter(Parameter::kReconfigResponse,
                            acked ? Words({100, kDone, 501, (1 << 24) + 100})
                                  : Words({100, kRefused, 501, 100})));
  }
}

// 5.2.7 H2.
TEST(AssociationReset, TakesDataOnlyOnceThePeerHasSaidThatItIsStillSending) {
  Scenario s;
  s.server.config.handshake.initial_tsn = 500;
  TakeClientsPlace(s);
  ASSERT_EQ(s.server.association->ResetAssociation(s.network.now()), Status::kOk);
  Tell(s, MakeData(100, 0, 0));
  EXPECT_EQ(s.server.pieces, 0U);
  Tell(s, Join({MakeChunk(ChunkType::kReconfig, Response(500, kInProgress)), MakeData(100, 0, 0)}));
  Tell(s, Join({Reconfig(Parameter::kReconfigResponse, Words({500, kDone, 7000, 9000})),
                MakeData(7000, 0, 0)}));
  EXPECT_EQ(s.server.pieces, 2U);
  EXPECT_EQ(s.server.association->info().next_tsn, 9000U);
}

TEST(AssociationReset, RequestsThatCrossBothFail) {
  Scenario s;
  s.Establish();
  for (Side* side : {&s.client, &s.server}) {
    ASSERT_EQ(side->association->ResetAssociation(s.network.now()), Status::kOk);
  }
  SendOnStreams(s, {0});
  for (Side* side : {&s.client, &s.server})
    EXPECT_EQ(Only<AssociationReset>(*side).outcome, Outcome::kFailed);
}

// 3.1 and 5.2.1.
TEST(Reconfiguration, TwoRequestsInAChunkAreAnsweredInOneEachTime) {
  Scenario s;
  TakeClientsPlace(s);
  const Buffer both = Join({MakeParameter(Parameter::kAddOutgoing, Words({100, 2 << 16})),
                            MakeParameter(Parameter::kAddIncoming, Words({101, 0}))});
  for (int copy = 0; copy < 2; ++copy) {
    Tell(s, MakeChunk(ChunkType::kReconfig, both));
    EXPECT_EQ(LastValue(s, ChunkType::kReconfig),
              Join({Response(100, kDone), Response(101, kNothingToDo)}));
  }
  EXPECT_EQ(Only<StreamsAdded>(s.server).inbound_streams, 12);
}

// 3.1 and 4.4.
TEST(Reconfiguration, BadRequestsGetAnErrorAndChangeNothing) {
  Scenario s;
  TakeClientsPlace(s);
  Tell(s, ResetStreamOne(105, 99));
  EXPECT_EQ(LastValue(s, ChunkType::kReconfig), Response(105, kBadNumber));
  Tell(s, Reconfig(Parameter::kResetOutgoing, Words({100, 0, 99, 1 << 16 | 10})));
  EXPECT_EQ(LastValue(s, ChunkType::kReconfig), Response(100, kRefused));
  Tell(s, Reconfig(Parameter::kAddOutgoing, Words({101, 0xffff0000})));
  EXPECT_EQ(LastValue(s, ChunkType::kReconfig), Response(101, kRefused));
  const Buffer all = MakeParameter(Parameter::kResetAssociation, Words({102}));
  const Buffer response = Response(1, kDone);
  const std::vector<Buffer> malformed = {{},
                                         MakeParameter(Parameter::kResetOutgoing, Words({102, 0})),
                                         MakeParameter(Parameter{99}, Words({102})),
                                         Words({15 << 16 | 200, 102}),
                                         Join({all, all}),
                                         Join({response, response, response})};
  for (const Buffer& value : malformed) Tell(s, MakeChunk(ChunkType::kReconfig, value));
  EXPECT_EQ(s.server.association->counters().dropped.malformed, malformed.size());
  EXPECT_EQ(s.Sent(ChunkType::kError).size(), malformed.size());
  EXPECT_EQ(s.server.events.size(), 1U) << "only Established";
}

TEST(Reconfiguration, RequestsGoUnansweredWhileTheirEventsPileUp) {
  Scenario s;
  TakeClientsPlace(s);
  s.server.reading = false;
  for (std::uint32_t i = 0; i < 2100; ++i) Tell(s, ResetStreamOne(100 + i, 99));
  EXPECT_EQ(s.server.association->counters().sent.reconfigurations, 2048U);
  s.server.reading = true;
  s.network.RunFor(0s);
  Tell(s, ResetStreamOne(2148, 99));
  EXPECT_EQ(s.server.Events<StreamsReset>().size(), 2049U);
}

}  // namespace
}  // namespace plait::test
