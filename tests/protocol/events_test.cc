// Every change reaches the application, however late it reads and however the association ends.
#include "tests/extensions/support.h"

namespace plait::test {
namespace {

// Leaves the client with more unread SenderDry events than are kept.
void PileUpEvents(Scenario& s) {
  s.client.reading = false;
  for (int i = 0; i < 3000; ++i) {
    ASSERT_EQ(s.SendNow(4, {.immediate_sack = true}), Status::kOk);
    s.network.RunFor(20ms);
  }
}

TEST(Events, ThatRepeatAreMergedForALateReaderAndChangesAreKept) {
  Scenario s(Links(2));
  s.Establish();
  s.network.RunFor(1s);
  s.client.events.clear();
  PileUpEvents(s);
  ASSERT_EQ(s.server.association->ResetStreams(s.network.now(), Direction::kOutgoing), Status::kOk);
  for (const double loss : {1, 0, 1}) {
    s.SetLoss(1, loss);
    s.network.RunFor(300s);
  }
  s.server.association->Abort(s.network.now());
  s.network.RunFor(1s);
  s.client.reading = true;
  s.network.RunFor(0s);
  EXPECT_EQ(s.client.Events<SenderDry>().size(), 1025U);
  EXPECT_EQ(Only<StreamsReset>(s.client).direction, Direction::kIncoming);
  EXPECT_EQ(Only<PathChanged>(s.client).change, PathChanged::Change::kInactive);
  EXPECT_TRUE(std::holds_alternative<Closed>(s.client.events.back()));
}

TEST(Events, ThatACallerHoldsCountTowardsTheLimits) {
  Scenario s;
  s.Establish();
  s.client.association->SetHeldEvents(2048);
  ASSERT_EQ(s.server.association->ResetStreams(s.network.now(), Direction::kOutgoing), Status::kOk);
  for (int i = 0; i < 3; ++i) {
    s.Send(4);
    s.Drain();
  }
  EXPECT_EQ(s.client.events.size(), 1U);
  s.client.association->SetHeldEvents(0);
  s.network.RunFor(5s);
  Only<SenderDry>(s.client);
  Only<StreamsReset>(s.client);
}

TEST(Events, ThatAriseWhilePacketsArePolledMakeTheAssociationReady) {
  Scenario s;
  s.Establish();
  s.checking = false;
  // The second SACK is delayed, and the server answers the request once it has come.
  for (const Duration wait : {1000ms, 30ms}) {
    ASSERT_EQ(s.server.association->Send(s.network.now(), Buffer(100)), Status::kOk);
    s.network.RunFor(wait);
  }
  bool seen = false;
  s.server.host.application = [&] {
    while (Association* ready = s.server.host.endpoint.PollReady()) {
      while (const auto event = ready->PollEvent())
        seen |= std::holds_alternative<AssociationReset>(*event);
    }
  };
  ASSERT_EQ(s.client.association->ResetAssociation(s.network.now()), Status::kOk);
  EXPECT_TRUE(s.network.RunUntil([&] { return seen; }, 500ms));
}

TEST(Events, EndEveryRequestAndOpenMessageWhenThePeerShutsDown) {
  Scenario s;
  s.Establish();
  s.checking = false;
  Association& client = *s.client.association;
  const std::array open{StreamId{1}};
  ASSERT_EQ(client.Send(s.network.now(), Buffer(100), {.stream = open[0], .end_of_message = false}),
            Status::kOk);
  s.network.RunFor(1s);
  s.drop = [](const sim::Packet& packet) {
    return FindChunk(packet, ChunkType::kReconfig) || FindChunk(packet, ChunkType::kAsconf);
  };
  const Instant now = s.network.now();
  ASSERT_EQ(client.ResetStreams(now, Direction::kOutgoing, open), Status::kOk);
  ASSERT_EQ(client.AddStreams(now, 1, 1), Status::kOk);
  for (const char* address : {"10.7.0.1", "10.7.0.2"})
    ASSERT_EQ(client.AddLocalAddress(now, *Address::Parse(address)), Status::kOk);
  ASSERT_EQ(s.server.association->ResetStreams(now, Direction::kIncoming), Status::kOk);
  s.network.RunFor(10ms);
  ASSERT_EQ(s.server.association->Shutdown(s.network.now()), Status::kOk);
  s.network.RunFor(1s);

  EXPECT_EQ(Only<Closed>(s.client).reason, Closed::Reason::kShutdown);
  EXPECT_FALSE(Only<SendFailed>(s.client).options.end_of_message);
  for (const Side* side : {&s.client, &s.server})
    EXPECT_EQ(Only<StreamsReset>(*side).outcome, Outcome::kFailed);
  ASSERT_EQ(s.client.Events<StreamsAdded>().size(), 2U);
  ASSERT_EQ(s.client.Events<AddressAnswered>().size(), 2U);
  EXPECT_EQ(s.client.Events<AddressAnswered>()[1].cause, AddressAnswered::kUnanswered);
}

}  // namespace
}  // namespace plait::test
