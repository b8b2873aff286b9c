// RFC 8260.
#include "tests/extensions/support.h"

namespace plait::test {
namespace {

using internal::kBegin;
using internal::kEnd;

// `last` is the protocol in a first fragment, and the fragment's number in the others.
Buffer MakeIData(std::uint32_t tsn, std::uint32_t message, std::uint32_t last, std::uint8_t flags) {
  return MakeChunk(ChunkType::kIData, Words({tsn, 0, message, last, tsn}), flags);
}

SendOptions On(int stream) { return {.stream = static_cast<StreamId>(stream)}; }

// 2.2.1.
TEST(IData, IsUsedForAllOrNothingAsBothSidesAgree) {
  for (const int offers : {0, 1, 2, 3}) {
    Scenario s;
    s.client.config.extensions.interleaving = (offers & 1) != 0;
    s.server.config.extensions.interleaving = (offers & 2) != 0;
    s.Start();
    s.Send(10);
    s.Send(256 << 10, On(1));
    s.Deliver();
    EXPECT_EQ(s.client.association->info().extensions.interleaving, offers == 3);
    EXPECT_TRUE(s.Sent(offers == 3 ? ChunkType::kData : ChunkType::kIData).empty());
  }
}

// 2.1.
TEST(IData, NumbersFragmentsAndCarriesTheProtocolInTheFirst) {
  Scenario s;
  Offer(s, &Extensions::interleaving);
  s.client.config.handshake.initial_tsn = 100;
  s.client.config.send.max_fragment_size = 4;
  s.client.config.send.request_immediate_sacks = false;
  s.Establish();
  s.Send(4, On(3));
  s.Deliver();
  s.Send(8, {.stream = StreamId{3}, .protocol = 51});
  s.Deliver();
  const Buffer packet = s.Sent(ChunkType::kIData).back().bytes;
  ASSERT_EQ(packet.size(), 60U);
  EXPECT_EQ(Buffer(&packet[12], &packet[32]), Words({0x40020018, 101, 3 << 16, 1, 51}));
  EXPECT_EQ(Buffer(&packet[36], &packet[56]), Words({0x40010018, 102, 3 << 16, 1, 1}));
}

// 2.2.3.
TEST(IData, IsReassembledByFragmentNumberWhateverTheTsns) {
  Scenario s;
  Offer(s, &Extensions::interleaving);
  TakeClientsPlace(s);
  Buffer read;
  s.server.watch = [&](const Event& event) {
    internal::Append(read, std::get<Message>(event).ToVector());
  };
  Tell(s, Join({MakeIData(100, 1, 0, kBegin | kEnd), MakeIData(101, 0, 2, kEnd),
                MakeIData(102, 0, 51, kBegin)}));
  EXPECT_TRUE(read.empty());
  Tell(s, MakeIData(103, 0, 1, 0));
  EXPECT_EQ(read, Words({102, 103, 101, 100}));
}

TEST(IData, NeverMakesAMessageThatLacksAFragmentHoweverThePeerNumbersThem) {
  for (const std::uint32_t second : {1, 0}) {
    std::array<Buffer, 3> fragments{MakeIData(100, 0, 0, kBegin), MakeIData(101, 0, second, 0),
                                    MakeIData(102, 0, second + 1, kEnd)};
    std::array order{0, 1, 2};
    do {
      Scenario s;
      Offer(s, &Extensions::interleaving);
      TakeClientsPlace(s);
      for (const int index : order) Tell(s, fragments[index]);
      EXPECT_EQ(s.server.received_bytes, second == 1 ? 12U : 0U);
    } while (std::next_permutation(order.begin(), order.end()));
  }
}

TEST(IData, TwoFragmentsWaitForTheTsnsBetweenThemOnlyOnce) {
  Scenario s;
  Offer(s, &Extensions::interleaving);
  TakeClientsPlace(s);
  const auto around = [](std::uint32_t tsn, std::uint32_t message) {
    return Join({MakeIData(tsn - 1, message, 0, kBegin), MakeIData(tsn + 1, message, 1, kEnd)});
  };
  Tell(s, around(101, 0));
  EXPECT_EQ(s.server.pieces, 0U);
  Tell(s, MakeIData(101, 0, 0, kBegin | kEnd | internal::kUnordered));
  EXPECT_EQ(s.server.pieces, 2U);
  Tell(s, around(104, 1));
  EXPECT_EQ(s.server.pieces, 3U);
}

TEST(IData, IsDeclinedInEitherRoleToAPeerThatListsItAsLinuxDoes) {
  for (const ChunkType type : {ChunkType::kInit, ChunkType::kInitAck}) {
    Scenario s;
    Offer(s, &Extensions::interleaving);
    s.network.filter = [&](sim::Packet& packet) {
      if (const auto chunk = FindChunk(packet, type)) {
        const Bytes list =
            FindTlv(chunk->value().subspan(16), Parameter::kSupportedExtensions)->value();
        const auto first = packet.bytes.begin() + (list.data() - packet.bytes.data());
        std::replace(first, first + std::ssize(list), 194, 192);
        SetChecksum(packet.bytes);
      }
      return true;
    };
    s.Establish();
    s.Send(10000);
    s.Deliver();
    for (const Side* side : {&s.client, &s.server}) {
      EXPECT_FALSE(side->association->info().extensions.interleaving);
      EXPECT_TRUE(side->association->info().extensions.partial_reliability);
    }
  }
}

TEST(IData, ThatIsTooShortOrRepeatsAFragmentIsACountedDrop) {
  Scenario s;
  Offer(s, &Extensions::interleaving);
  TakeClientsPlace(s);
  Tell(s, MakeChunk(ChunkType::kIData, Words({100, 0, 0})));
  Tell(s, MakeChunk(ChunkType::kIForwardTsn, Words({100, 0})));
  EXPECT_EQ(s.server.association->counters().dropped.malformed, 2U);
  Tell(s, Join({MakeIData(100, 0, 0, kBegin), MakeIData(101, 0, 0, kBegin),
                MakeIData(102, 0, 1, kEnd)}));
  EXPECT_EQ(s.server.association->counters().dropped.unexpected, 1U);
  EXPECT_EQ(s.server.received_bytes, 8U);
}

// 2.2.3 and 2.3.1.
TEST(IData, AChunkOfTheOtherFamilyIsAViolation) {
  const std::vector<std::pair<bool, Buffer>> cases = {
      {true, MakeData(100, 0, 0)},
      {true, MakeChunk(ChunkType::kForwardTsn, Words({100}))},
      {false, MakeIData(100, 0, 0, kBegin | kEnd)},
      {false, MakeChunk(ChunkType::kIForwardTsn, Words({100}))}};
  for (const auto& [interleaving, chunk] : cases) {
    Scenario s;
    Offer(s, &Extensions::interleaving, interleaving);
    TakeClientsPlace(s);
    Tell(s, chunk);
    EXPECT_EQ(AbortCause(s.server), Cause::kProtocolViolation);
  }
}

// 2.2.2.
TEST(IData, LetsEachStreamHaveAnOpenMessage) {
  Scenario s;
  Offer(s, &Extensions::interleaving);
  s.checking = false;
  s.Establish();
  for (const int id : {0, 1}) {
    ASSERT_EQ(s.SendNow(3000, {.stream = static_cast<StreamId>(id), .end_of_message = false}),
              Status::kOk);
  }
  std::size_t expected = 0;
  for (const int id : {2, 1, 0}) {
    ASSERT_EQ(s.SendNow(10, On(id)), Status::kOk);
    s.network.RunFor(1s);
    EXPECT_EQ(s.server.received_bytes, expected += id == 2 ? 10 : 3010);
  }
}

TEST(IData, ManyLargeMessagesAtOnceDoNotJamASmallBuffer) {
  for (const std::uint64_t seed : Seeds(8)) {
    Scenario s(RoughPaths(0.03), seed);
    UseCmt(s);
    Offer(s, &Extensions::interleaving);
    s.server.config.receive.buffer_size = 4000 << seed % 4;
    s.Establish();
    for (std::uint16_t i = 0; i < 20; ++i) {
      s.Send(20000,
             {.stream = StreamId{static_cast<std::uint16_t>(i % 10)}, .unordered = i % 3 == 0});
    }
    s.Deliver();
    EXPECT_GT(s.server.pieces, 20U);
  }
}

TEST(IData, PingsPassLargeMessages) {
  for (const bool agreed : {true, false}) {
    Scenario s(Links{{.bits_per_second = 10e6, .delay = 10ms, .queue_packets = 20}});
    s.client.config.extensions.interleaving = true;
    s.server.config.extensions.interleaving = agreed;
    s.Establish();
    constexpr std::size_t kPings = 250;
    std::vector<Instant> sent_at;
    std::size_t prompt = 0;
    s.server.watch = [&](const Event& event) {
      const MessageInfo& info = std::get<Message>(event).info();
      if (info.stream == StreamId{1} && s.network.now() - sent_at.at(info.sequence) <= 50ms)
        ++prompt;
    };
    while (sent_at.size() < kPings) {
      if (s.client.association->buffered_bytes() < 512 << 10) s.Send(256 << 10);
      s.Send(8, On(1));
      sent_at.push_back(s.network.now());
      s.network.RunFor(20ms);
    }
    s.Deliver();
    EXPECT_EQ(prompt >= kPings * 95 / 100, agreed) << prompt;
  }
}

// RFC 6458 8.1.20.
TEST(Pieces, LetOtherStreamsBetweenThemOnlyWhenAsked) {
  for (const bool asked : {false, true}) {
    Scenario s;
    s.server.config.receive.partial_delivery_point = 4;
    s.server.config.receive.interleave_pieces = asked;
    TakeClientsPlace(s);
    Tell(s, Join({MakeData(100, 0, 0, kBegin), MakeData(102, 1, 0)}));
    EXPECT_EQ(s.server.pieces, asked ? 2U : 1U);
    Tell(s, MakeData(101, 0, 0, kEnd));
    EXPECT_EQ(s.server.pieces, 3U);
  }
}

void Schedule(Scenario& s, StreamScheduler scheduler, bool interleaving,
              const Numbers& values = {}) {
  Offer(s, &Extensions::interleaving, interleaving);
  s.client.config.send.scheduler = scheduler;
  s.Establish();
  for (std::size_t id = 0; id < values.size(); ++id) {
    ASSERT_EQ(s.client.association->SetStreamValue(static_cast<StreamId>(id),
                                                   static_cast<std::uint16_t>(values[id])),
              Status::kOk);
  }
}

// The streams of the chunks for the queues of figure 1: a message of three chunks on streams 0 and
// 2, and three of one chunk on stream 1.
std::string OrderOf(StreamScheduler scheduler, bool interleaving, const Numbers& values = {}) {
  Scenario s;
  Schedule(s, scheduler, interleaving, values);
  s.Send(3000, On(0));
  s.SendMany(3, 1000, On(1));
  s.Send(3000, On(2));
  s.Deliver();
  std::string order;
  for (const internal::DataChunk& data : DataSent(s))
    order += std::to_string(static_cast<int>(data.stream));
  return order;
}

// 3.1.
TEST(Schedulers, FirstComeKeepsTheOrderOfTheCalls) {
  EXPECT_EQ(OrderOf(StreamScheduler::kFirstCome, false), "000111222");
  EXPECT_EQ(OrderOf(StreamScheduler::kFirstCome, true), "000111222");
}

// 3.2, and figures 1 and 2.
TEST(Schedulers, RoundRobinTurnsByMessageOrByChunk) {
  EXPECT_EQ(OrderOf(StreamScheduler::kRoundRobin, false), "000122211");
  EXPECT_EQ(OrderOf(StreamScheduler::kRoundRobin, true), "012012012");
}

// 3.3.
TEST(Schedulers, RoundRobinPerPacketGivesEachPacketToOneStream) {
  for (const bool interleaving : {false, true}) {
    Scenario s;
    Schedule(s, StreamScheduler::kRoundRobinPerPacket, interleaving);
    for (const int id : {0, 1, 2}) s.SendMany(12, 200, On(id));
    s.Deliver();
    std::string packets;
    for (const sim::Packet& packet : s.trace) {
      for (const internal::DataChunk& data : DataIn(packet))
        packets += std::to_string(static_cast<int>(data.stream));
      if (!DataIn(packet).empty()) packets += ' ';
    }
    EXPECT_EQ(packets, "00000 11111 22222 00000 11111 22222 00 11 22 ");
  }
}

// 3.4.
TEST(Schedulers, PriorityServesTheLowestValueFirstAndEqualsInTurn) {
  EXPECT_EQ(OrderOf(StreamScheduler::kPriority, false, {7, 9, 2}), "222000111");
  EXPECT_EQ(OrderOf(StreamScheduler::kPriority, true, {7, 7, 2}), "222010101");
}

// 3.4.
TEST(Schedulers, AnUrgentMessagePassesAStreamThatIsAtItsLimit) {
  Scenario s(Links{{.bits_per_second = 1e6}});
  s.client.config.send.stream_buffer_size = 200000;
  Schedule(s, StreamScheduler::kPriority, true, {9, 1});
  ASSERT_EQ(s.SendNow(200000), Status::kOk);
  s.network.RunFor(200ms);
  ASSERT_EQ(s.SendNow(200000 - s.client.association->stream(StreamId{0})->buffered_bytes),
            Status::kOk);
  EXPECT_EQ(s.SendNow(50), Status::kWouldBlock);
  ASSERT_EQ(s.SendNow(50, On(1)), Status::kOk);
  const std::size_t before = DataSent(s).size();
  s.Deliver();
  EXPECT_EQ(DataSent(s).at(before).stream, StreamId{1});
}

// Each of three streams' share of the payload while all have some, with messages of unlike sizes.
std::array<double, 3> SharesOf(StreamScheduler scheduler, bool interleaving,
                               const Numbers& values) {
  Scenario s(RoughPaths(0));
  UseCmt(s);
  Schedule(s, scheduler, interleaving, values);
  // It has sent alone before, which is not held against it.
  s.Send(100000, On(2));
  s.Drain();
  s.trace.clear();
  s.SendMany(3000, 100, On(0));
  s.SendMany(300, 1000, On(1));
  s.SendMany(60, 5000, On(2));
  s.Deliver();
  std::array<double, 3> shares{};
  std::size_t total = 0;
  for (const internal::DataChunk& data : DataSent(s)) {
    total += data.payload.size();
    if (total > 400000) break;
    shares.at(static_cast<std::size_t>(data.stream)) +=
        static_cast<double>(data.payload.size()) / 400000;
  }
  return shares;
}

// 3.5.
TEST(Schedulers, FairCapacitySharesBytesEqually) {
  for (const bool interleaving : {false, true}) {
    for (const double share : SharesOf(StreamScheduler::kFairCapacity, interleaving, {1, 2, 5})) {
      EXPECT_NEAR(share, 1.0 / 3, 0.02);
    }
  }
}

// 3.6.
TEST(Schedulers, WeightedFairSharesBytesByWeight) {
  for (const bool interleaving : {false, true}) {
    const auto shares = SharesOf(StreamScheduler::kWeightedFair, interleaving, {1024, 256, 768});
    EXPECT_NEAR(shares[0], 0.5, 0.02);
    EXPECT_NEAR(shares[1], 0.125, 0.02);
    EXPECT_NEAR(shares[2], 0.375, 0.02);
  }
}

TEST(Schedulers, MayBeChangedInMidMessage) {
  for (const bool interleaving : {false, true}) {
    Scenario s(RoughPaths(0.02));
    Schedule(s, StreamScheduler::kFirstCome, interleaving, {3, 1, 2});
    Association& association = *s.client.association;
    EXPECT_EQ(association.stream(StreamId{2})->value, 2);
    EXPECT_FALSE(association.stream(StreamId{10}));
    EXPECT_EQ(association.SetStreamValue(StreamId{10}, 1), Status::kInvalidStream);
    for (const int id : {0, 1, 2}) s.SendMany(20, 10000, On(id));
    for (int turn = 0; turn < 60; ++turn) {
      s.client.config.send.scheduler = static_cast<StreamScheduler>(turn % 6);
      ASSERT_EQ(association.Configure(s.network.now(), s.client.config), Status::kOk);
      s.network.RunFor(10ms);
    }
    s.Deliver();
  }
}

}  // namespace
}  // namespace plait::test
