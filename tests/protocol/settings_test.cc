// Each setting and control call does its job, and misuse gets its status.
#include "tests/protocol/scenario.h"

namespace plait::test {
namespace {

using internal::Buffer;

TEST(Send, RefusesWhatItCannotTake) {
  Scenario s;
  s.server.config.send = {.buffer_size = 2000, .fragmentation = false};
  s.Establish();
  Association& server = *s.server.association;
  const Instant now = s.network.now();
  EXPECT_EQ(server.Send(now, {}), Status::kInvalidArgument);
  EXPECT_EQ(server.Send(now, Buffer(1173)), Status::kMessageTooBig);
  EXPECT_EQ(server.Send(now, Buffer(1), {.path = PathId{9}}), Status::kUnknownAddress);
  EXPECT_EQ(server.Send(now, Buffer(1172)), Status::kOk);
  EXPECT_EQ(server.Send(now, Buffer(829)), Status::kWouldBlock);
  EXPECT_EQ(server.Send(now, Buffer(828)), Status::kOk);
  s.network.RunFor(1s);
  EXPECT_EQ(s.client.received_bytes, 2000U);
  EXPECT_EQ(s.server.Events<SenderDry>().size(), 1U);
}

TEST(Send, AnOpenMessageBlocksOtherStreamsAndAnAbortCutsItShort) {
  Scenario s;
  s.client.config.receive.partial_delivery_point = 100;
  s.Establish();
  Association& server = *s.server.association;
  const Instant now = s.network.now();
  ASSERT_EQ(server.Send(now, Buffer(200), {.end_of_message = false}), Status::kOk);
  EXPECT_EQ(server.Send(now, Buffer(1), {.stream = StreamId{1}}), Status::kOtherMessageOpen);
  EXPECT_EQ(server.Shutdown(now), Status::kOtherMessageOpen);
  s.network.RunFor(1s);
  server.Abort(s.network.now());
  s.network.RunFor(1s);
  EXPECT_EQ(s.client.received_bytes, 200U);
  EXPECT_EQ(s.client.Events<PartialDeliveryAborted>().size(), 1U);
}

TEST(Send, NagleHoldsSmallMessagesUntilTheAck) {
  Scenario s;
  s.client.config.send.no_delay = false;
  s.Establish();
  for (int i = 0; i < 5; ++i) {
    s.Send(10);
    s.network.RunFor(1ms);
  }
  s.Deliver();
  EXPECT_EQ(s.Sent(ChunkType::kData).size(), 2U);
}

TEST(Configure, TakesEffectOnALiveAssociationAndRefusesBadValues) {
  Scenario s;
  s.Establish();
  Association& client = *s.client.association;
  const Instant now = s.network.now();
  EXPECT_EQ(client.Configure(now, {.receive = {.sack_delay = 501ms}}), Status::kInvalidArgument);
  EXPECT_EQ(client.ConfigurePath(now, PathId{0}, {.max_packet_size = 10}),
            Status::kInvalidArgument);
  ASSERT_EQ(client.ConfigurePath(now, PathId{0}, {.max_packet_size = 900}), Status::kOk);
  s.Send(5000);
  s.Deliver();
  EXPECT_EQ(s.Sent(ChunkType::kData).front().bytes.size(), 900U);
  ASSERT_EQ(client.Configure(s.network.now(), {.send = {.max_fragment_size = 100}}), Status::kOk);
  const std::uint64_t chunks = client.counters().sent.ordered_chunks;
  s.Send(1000);
  s.Deliver();
  EXPECT_EQ(client.counters().sent.ordered_chunks, chunks + 10);
}

TEST(Paths, TheApplicationMayChooseThem) {
  Scenario s(Links(2));
  s.Establish();
  s.network.RunFor(1s);
  const auto last_destination = [&](const SendOptions& options) {
    s.Send(10, options);
    s.Deliver();
    return s.client.association->FindPath(s.Sent(ChunkType::kData).back().destination);
  };
  EXPECT_EQ(last_destination({.path = PathId{1}}), PathId{1});
  EXPECT_EQ(last_destination({}), PathId{0});
  ASSERT_EQ(s.client.association->SetPrimaryPath(PathId{1}), Status::kOk);
  EXPECT_EQ(last_destination({}), PathId{1});
  const std::size_t heartbeats = s.Sent(ChunkType::kHeartbeatAck).size();
  ASSERT_EQ(s.client.association->RequestHeartbeat(PathId{0}), Status::kOk);
  s.network.RunFor(20ms);
  EXPECT_EQ(s.Sent(ChunkType::kHeartbeatAck).size(), heartbeats + 1);
}

// RFC 7829 section 5.
TEST(Paths, SwitchoverMovesThePrimaryForGood) {
  Scenario s(Links(2));
  s.client.config.path.switchover_threshold = 0;
  s.Establish();
  s.network.RunFor(1s);
  s.SetLoss(0, 1);
  s.Send(10);
  s.Deliver();
  EXPECT_TRUE(s.client.association->paths()[1].primary);
}

TEST(Listeners, APausedOneIsSilentAndAFullEndpointRefuses) {
  Scenario s;
  Endpoint& server = s.server.host.endpoint;
  const auto listener = server.Listen({s.server.addresses, {}, true});
  EXPECT_EQ(server.Listen({s.server.addresses}).status, Status::kAddressInUse);
  ASSERT_TRUE(s.client.host.endpoint.Connect({}, s.client.addresses, s.server.addresses, {}));
  s.network.RunFor(500ms);
  EXPECT_EQ(s.trace.size(), 1U);
  ASSERT_EQ(server.UpdateListener(listener.value, {s.server.addresses}), Status::kOk);
  server.Configure({.max_associations = 0});
  s.network.RunFor(1s);
  EXPECT_EQ(internal::Cause{s.client.Events<Closed>().at(0).cause},
            internal::Cause::kOutOfResource);
}

TEST(Observer, SeesOneCutForABurstOfLosses) {
  struct Cuts : Observer {
    void OnCongestion(Instant, const Association&, const CongestionEvent& event) override {
      count += event.kind == CongestionEvent::Kind::kLoss ? 1 : 0;
    }
    int count = 0;
  } cuts;
  Scenario s;
  s.client.host.endpoint.set_observer(&cuts);
  s.Establish();
  int packets = 0;
  s.drop = [&](const sim::Packet& p) {
    return FindChunk(p, ChunkType::kData) && ++packets / 3 == 10;
  };
  s.SendMany(100, 1000);
  s.Deliver();
  EXPECT_EQ(s.client.association->counters().recovery.fast_retransmissions, 3U);
  EXPECT_EQ(cuts.count, 1);
}

}  // namespace
}  // namespace plait::test
