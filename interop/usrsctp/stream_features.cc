// Partial reliability (RFC 3758, 7496), interleaving (RFC 8260) and reconfiguration (RFC 6525).
#include <set>
#include <utility>

#include "interop/usrsctp/feature.h"

namespace plait::interop {
namespace {

using internal::kBegin;
using internal::kEnd;
using internal::kUnordered;

void Interleaving(FeatureTest& test) {
  for (Side* side : test.sides) side->config.extensions.interleaving = true;
  ASSERT_TRUE(test.Transfer());
  EXPECT_EQ(test.actor.sent().Count(ChunkType::kData), 0U);
  std::size_t interruptions = 0;
  internal::DataChunk last{.flags = kEnd};
  for (const SeenData& chunk : test.actor.sent().Data()) {
    if (chunk.retransmission) continue;
    if ((last.flags & kEnd) == 0 && chunk.data.stream != last.stream) ++interruptions;
    last = chunk.data;
  }
  EXPECT_GT(interruptions, 10U);
}

void Abandonment(FeatureTest& test, Reliability reliability, bool unordered, bool interleaved) {
  for (Side* side : test.sides) side->config.extensions.interleaving = interleaved;
  test.actor.shape.reliability = reliability;
  test.actor.shape.unordered_percent = unordered ? 100 : 0;
  if (reliability.policy != Reliability::Policy::kRetransmissions) {
    // With a short queue, messages are on their way by the time that they are given up.
    test.actor.config.send.buffer_size = 24'000;
    test.actor.shape.large_size = 20'000;
  }
  test.actor.link.set_meddler(EveryNthWithData(12, [](Datagram&) { return false; }));
  ASSERT_TRUE(test.Open());
  // With several streams, usrsctp's I-FORWARD-TSN also names reliable messages.
  if (!FeatureTest::plait_acts() && interleaved) test.conversation->from(*test.usrsctp).Spread(1);
  // After a skip, it may lose other unordered messages of that stream. So reliable ones have their
  // own.
  if (FeatureTest::plait_acts() && unordered && !interleaved)
    test.conversation->from(test.plait).Spread(kStreamCount);
  ASSERT_TRUE(test.Finish());
  EXPECT_GT(test.actor.peer->abandoned(), 0U);
  EXPECT_EQ(test.actor.sent().Count(ChunkType::kForwardTsn) > 0, !interleaved);
  EXPECT_EQ(test.actor.sent().Count(ChunkType::kIForwardTsn) > 0, interleaved);
  const Workload& workload = test.conversation->from(*test.actor.peer);
  EXPECT_GT(CountIf(test.actor.sent().Data(),
                    [&](const SeenData& chunk) {
                      return (chunk.flags() & (kBegin | kEnd)) == kBegin &&
                             !workload.delivered(chunk.data.protocol);
                    }),
            0U)
      << "no fragmented message was given up on its way";
}

// How often a stream's ordered messages have begun at sequence number 0.
std::size_t Beginnings(const Side& sender, StreamId stream) {
  return CountIf(sender.sent().Data(), [&](const SeenData& chunk) {
    return !chunk.retransmission && (chunk.flags() & (kBegin | kUnordered)) == kBegin &&
           chunk.data.stream == stream && chunk.data.sequence == 0;
  });
}

void ExpectResetOnly(const Side& sender, const std::set<StreamId>& streams) {
  for (std::uint16_t id = 0; id < kStreamCount; ++id) {
    EXPECT_EQ(Beginnings(sender, StreamId{id}), streams.contains(StreamId{id}) ? 2U : 1U)
        << "stream " << id;
  }
}

std::set<StreamId> AllStreams() {
  std::set<StreamId> streams;
  for (std::uint16_t id = 0; id < kStreamCount; ++id) streams.insert(StreamId{id});
  return streams;
}

// A list may be reset a few streams at a time.
std::set<StreamId> ReportedReset(const Side& side, Direction direction, Outcome outcome) {
  std::set<StreamId> streams;
  for (const StreamsReset& event : side.peer->Events<StreamsReset>()) {
    if (event.direction != direction || event.outcome != outcome) continue;
    if (event.streams.empty()) return AllStreams();
    streams.insert(event.streams.begin(), event.streams.end());
  }
  return streams;
}

// So that every stream has ordered messages both before and after a reset.
bool BeginOnEveryStream(FeatureTest& test) {
  for (Side* side : test.sides) side->shape.unordered_percent = 0;
  if (!test.Open()) return false;
  for (const Side* side : test.sides) test.conversation->from(*side->peer).Spread(kStreamCount);
  return test.conversation->RunUntil(
      [&] { return test.conversation->from(*test.actor.peer).completed() >= 10; });
}

void StreamReset(FeatureTest& test, Direction direction, const std::vector<StreamId>& list) {
  const bool outgoing = direction == Direction::kOutgoing;
  const Side& sender = outgoing ? test.actor : test.other;
  const Side& receiver = outgoing ? test.other : test.actor;
  const std::set<StreamId> streams =
      list.empty() ? AllStreams() : std::set(list.begin(), list.end());
  ASSERT_TRUE(BeginOnEveryStream(test));
  ASSERT_TRUE(test.actor.peer->ResetStreams(direction, list));
  ASSERT_TRUE(test.Await([&] {
    return ReportedReset(sender, Direction::kOutgoing, Outcome::kPerformed) == streams &&
           ReportedReset(receiver, Direction::kIncoming, Outcome::kPerformed) == streams;
  }));
  ASSERT_TRUE(test.Finish());
  EXPECT_EQ(test.actor.sent().Parameters(Parameter::kResetIncoming).empty(), outgoing);
  EXPECT_FALSE(sender.sent().Parameters(Parameter::kResetOutgoing).empty());
  ExpectResetOnly(sender, streams);
  ExpectResetOnly(receiver, {});
}

// RFC 8831 6.7: the other side answers a reset with its own, and then the stream is used again.
void ChannelClose(FeatureTest& test, bool interleaved) {
  for (Side* side : test.sides) side->config.extensions.interleaving = interleaved;
  const std::array channel{StreamId{3}};
  const auto saw = [](const Side& side, Direction direction) {
    return
        [&side, direction] { return !ReportedReset(side, direction, Outcome::kPerformed).empty(); };
  };
  ASSERT_TRUE(BeginOnEveryStream(test));
  ASSERT_TRUE(test.actor.peer->ResetStreams(Direction::kOutgoing, channel));
  ASSERT_TRUE(test.Await(saw(test.other, Direction::kIncoming)));
  ASSERT_TRUE(test.other.peer->ResetStreams(Direction::kOutgoing, channel));
  ASSERT_TRUE(test.Await(saw(test.other, Direction::kOutgoing)));
  ASSERT_TRUE(test.Finish());
  for (const Side* side : test.sides) ExpectResetOnly(*side, {channel[0]});
}

void TsnReset(FeatureTest& test) {
  // The reset takes what is still on its way as delivered, so nothing may be.
  ASSERT_TRUE(BeginOnEveryStream(test) && test.Drain());
  test.Wait(std::chrono::seconds(10));
  ASSERT_TRUE(test.actor.peer->ResetAssociation());
  ASSERT_TRUE(test.conversation->RunUntil(
      [&] { return !test.actor.peer->Events<AssociationReset>().empty(); }));
  ASSERT_TRUE(test.Finish());
  EXPECT_FALSE(test.actor.sent().Parameters(Parameter::kResetAssociation).empty());
  for (const Side* side : test.sides) {
    const auto events = side->peer->Events<AssociationReset>();
    ASSERT_EQ(events.size(), 1U);
    EXPECT_EQ(events[0].outcome, Outcome::kPerformed);
    ExpectResetOnly(*side, AllStreams());
  }
}

void MoreStreams(FeatureTest& test, std::uint16_t outgoing, std::uint16_t incoming) {
  const std::pair<Side*, int> totals[] = {{&test.actor, kStreamCount + outgoing},
                                          {&test.other, kStreamCount + incoming}};
  // When usrsctp adds outgoing streams it forgets which message it was in the middle of, and puts
  // another between its fragments. So only Plait sends meanwhile.
  ASSERT_TRUE(test.Open() && test.Drain());
  test.conversation->from(test.plait).Release(2);
  ASSERT_TRUE(test.actor.peer->AddStreams(outgoing, incoming));
  for (const auto& total : totals) {
    ASSERT_TRUE(test.conversation->RunUntil([&] {
      return CountIf(total.first->peer->Events<StreamsAdded>(), [&](const StreamsAdded& event) {
               return event.outcome == Outcome::kPerformed &&
                      event.outbound_streams == total.second;
             }) > 0;
    }));
  }
  for (const auto& [side, total] : totals)
    test.conversation->from(*side->peer).Spread(static_cast<std::uint16_t>(total));
  ASSERT_TRUE(test.Finish());
  EXPECT_EQ(test.actor.sent().Parameters(Parameter::kAddOutgoing).empty(), outgoing == 0);
  EXPECT_EQ(test.actor.sent().Parameters(Parameter::kAddIncoming).empty(), incoming == 0);
  for (const auto& [side, total] : totals) {
    std::set<StreamId> used;
    for (const SeenData& chunk : side->sent().Data()) used.insert(chunk.data.stream);
    EXPECT_EQ(std::ssize(used), total);
  }
}

template <typename Kind>
bool AwaitDenials(FeatureTest& test, std::size_t count) {
  return test.conversation->RunUntil([&] {
    return CountIf(test.actor.peer->Events<Kind>(),
                   [](const Kind& event) { return event.outcome == Outcome::kDenied; }) == count;
  });
}

void Denials(FeatureTest& test) {
  test.other.config.reconfiguration = {false, false, false};
  const std::array streams{StreamId{1}};
  ASSERT_TRUE(BeginOnEveryStream(test));
  Peer& peer = *test.actor.peer;
  ASSERT_TRUE(peer.ResetStreams(Direction::kOutgoing, streams));
  ASSERT_TRUE(AwaitDenials<StreamsReset>(test, 1));
  ASSERT_TRUE(peer.ResetStreams(Direction::kIncoming, streams));
  ASSERT_TRUE(AwaitDenials<StreamsReset>(test, 2));
  ASSERT_TRUE(test.Drain());
  ASSERT_TRUE(peer.AddStreams(2, 0));
  ASSERT_TRUE(AwaitDenials<StreamsAdded>(test, 1));
  ASSERT_TRUE(peer.AddStreams(0, 2));
  ASSERT_TRUE(AwaitDenials<StreamsAdded>(test, 2));
  test.Wait(std::chrono::seconds(10));
  ASSERT_TRUE(peer.ResetAssociation());
  ASSERT_TRUE(AwaitDenials<AssociationReset>(test, 1));
  ASSERT_TRUE(test.Finish());
  constexpr std::uint32_t kDenied = 2;
  EXPECT_GE(CountIf(test.other.sent().Parameters(Parameter::kReconfigResponse),
                    [](const internal::Tlv& response) {
                      return internal::Load32(&response.value()[4]) == kDenied;
                    }),
            5U);
  for (const Side* side : test.sides) ExpectResetOnly(*side, {});
}

}  // namespace

std::vector<Feature> StreamFeatures() {
  const std::vector some{StreamId{1}, StreamId{4}, StreamId{6}};
  std::vector<Feature> features{
      {"Interleaving", Interleaving},
      {"ResetOutgoing", [=](FeatureTest& test) { StreamReset(test, Direction::kOutgoing, some); }},
      {"ResetAllOutgoing", [](FeatureTest& test) { StreamReset(test, Direction::kOutgoing, {}); }},
      {"ResetIncoming", [=](FeatureTest& test) { StreamReset(test, Direction::kIncoming, some); }},
      {"ResetAllIncoming", [](FeatureTest& test) { StreamReset(test, Direction::kIncoming, {}); }},
      {"ResetBothWays", [](FeatureTest& test) { ChannelClose(test, false); }},
      {"ResetBothWaysInterleaved", [](FeatureTest& test) { ChannelClose(test, true); }},
      {"ResetAssociation", TsnReset},
      {"AddOutgoingStreams", [](FeatureTest& test) { MoreStreams(test, 3, 0); }},
      {"AddIncomingStreams", [](FeatureTest& test) { MoreStreams(test, 0, 5); }},
      {"AddStreamsBothWays", [](FeatureTest& test) { MoreStreams(test, 3, 5); }},
      {"ReconfigurationDenied", Denials},
  };
  const std::pair<std::string, Reliability> policies[] = {
      {"Lifetime", {Reliability::Policy::kLifetime, 50}},
      {"Retransmissions", {Reliability::Policy::kRetransmissions, 0}},
      {"Priority", {Reliability::Policy::kPriority, 5}}};
  for (const auto& policy : policies) {
    // usrsctp gives nothing up by priority for a whole message that is sent without blocking.
    const bool only_by_plait = policy.second.policy == Reliability::Policy::kPriority;
    for (const bool interleaved : {false, true}) {
      for (const bool unordered : {false, true}) {
        features.push_back(
            {"AbandonBy" + policy.first + (unordered ? "Unordered" : "Ordered") +
                 (interleaved ? "Interleaved" : ""),
             [=](FeatureTest& test) { Abandonment(test, policy.second, unordered, interleaved); },
             only_by_plait});
      }
    }
  }
  return features;
}

}  // namespace plait::interop
