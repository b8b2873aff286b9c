// draft-stewart-tsvwg-sctpecn-06. The CWR flags are usrsctp's, since the draft names its one flag
// in two ways.
#include "tests/cmt/script.h"

namespace plait::test {
namespace {

using Texts = std::vector<std::string>;

constexpr std::uint8_t kAnyPath = 0x01;

Buffer Echo(std::uint32_t tsn, std::uint32_t marks = 1) {
  return Chunk(kEchoType, 0, {tsn, marks});
}
Buffer Cwr(std::uint32_t tsn, std::uint8_t flags = 0) { return Chunk(kCwrType, flags, {tsn}); }

bool OffersEcn(const sim::Packet& packet) {
  internal::TlvReader parameters(Bytes(packet.bytes).subspan(12 + 20));
  while (const auto parameter = parameters.Next()) {
    if (ToHex(parameter->whole) == "80000004") return true;
  }
  return false;
}

struct EcnReceiver : Script {
  explicit EcnReceiver(std::size_t paths = 1) : Script(paths) {
    server.config.receive.sack_frequency = 1;
    Begin();
  }
  Texts Echoes(const std::vector<Buffer>& chunks, Ecn ecn = Ecn::kEct0, std::size_t path = 0) {
    return Hex(ToServer(chunks, path, ecn), kEchoType);
  }
};

// Sections 4.1 and 5.1.
TEST(Ecn, DataIsEct0AndMarksAreEchoedOnlyIfBothSidesOfferedIt) {
  for (const bool client : {false, true}) {
    for (const bool server : {false, true}) {
      Script s;
      s.client.config.extensions.ecn = client;
      s.server.config.extensions.ecn = server;
      s.Begin();
      const bool agreed = client && server;
      EXPECT_EQ(OffersEcn(s.Sent(ChunkType::kInit).at(0)), client);
      EXPECT_EQ(client && OffersEcn(s.Sent(ChunkType::kInitAck).at(0)), agreed);
      EXPECT_EQ(s.SendOn(0, 1).at(0).ecn, agreed ? Ecn::kEct0 : Ecn::kNotEct);
      s.ToServer({Data(1)}, 0, Ecn::kCe);
      s.Wait(200ms);
      EXPECT_EQ(s.Sent(kEchoType).size(), agreed ? 1U : 0U);
    }
  }
}

// Sections 4.2 and 5.3.
TEST(Ecn, TheEchoHasTwelveBytesNamesTheLowestTsnAndGoesAheadOfTheSack) {
  EcnReceiver s;
  const Packets reply = s.ToServer({Data(1), Data(2)}, 0, Ecn::kCe);
  EXPECT_EQ(Types(reply.at(0)), (std::vector{kEchoType, ChunkType::kSack}));
  EXPECT_EQ(Hex(reply, kEchoType), Texts{"0c00000c 00000001 00000001"});
}

// Section 5.3.
TEST(Ecn, TheEchoIsRepeatedAndUpdatedUntilACwrCoversIt) {
  EcnReceiver s;
  EXPECT_EQ(s.Echoes({Data(1)}, Ecn::kEct1), Texts{});
  EXPECT_EQ(s.Echoes({Data(2)}, Ecn::kCe), Texts{ToHex(Echo(2, 1))});
  EXPECT_EQ(s.Echoes({Data(3)}), Texts{ToHex(Echo(2, 1))});
  EXPECT_EQ(s.Echoes({Data(4)}, Ecn::kCe), Texts{ToHex(Echo(4, 2))});
  EXPECT_EQ(s.Echoes({Cwr(2), Data(5)}), Texts{ToHex(Echo(4, 2))});
  EXPECT_EQ(s.Echoes({Cwr(4), Data(6)}), Texts{});
  EXPECT_EQ(s.Echoes({Data(7)}, Ecn::kCe), Texts{ToHex(Echo(7, 1))});
}

// Section 5.3, last paragraph.
TEST(Ecn, ACwrFromAnotherPathCountsOnlyWithTheOverrideFlag) {
  EcnReceiver s(2);
  s.ToServer({Data(1)}, 1, Ecn::kCe);
  s.ToServer({Cwr(1)}, 0);
  EXPECT_EQ(s.Echoes({Data(2)}, Ecn::kEct0, 1), Texts{ToHex(Echo(1))});
  s.ToServer({Cwr(1, kAnyPath)}, 0);
  EXPECT_EQ(s.Echoes({Data(3)}, Ecn::kEct0, 1), Texts{});
}

// Section 5.3: the sender must see the echo before the SACK that makes it forget the chunk's path.
TEST(Ecn, NoSackOnAnyPathCoversAMarkedChunkWithoutItsEcho) {
  Script s(2);
  s.Begin();
  s.ToServer({Data(1), Data(2)});
  s.Wait(200ms);
  Packets replies = s.ToServer({Data(3)}, 1, Ecn::kCe);
  if (replies.empty()) replies = s.ToServer({Data(4)}, 0, Ecn::kEct0);
  EXPECT_EQ(Types(replies.at(0)), (std::vector{kEchoType, ChunkType::kSack}));
}

// Section 5.5.
TEST(Ecn, AMarkOnDataOutsideTheWindowIsIgnored) {
  EcnReceiver s;
  s.ToServer({Data(1)});
  EXPECT_EQ(s.Echoes({Data(1)}, Ecn::kCe), Texts{});
  EXPECT_EQ(s.Echoes({Data(1 << 30)}, Ecn::kCe), Texts{});
}

// Sections 4.2 and 5.2.
TEST(Ecn, AnEchoOfEitherLengthHalvesTheWindowOfThePathThatCarriedTheChunk) {
  for (const Buffer& echo : {Echo(12), Chunk(kEchoType, 0, {12})}) {
    Script s(2);
    s.Begin();
    s.SendOn(0, 10);
    s.SendOn(1, 10);
    const Packets reply = s.ToClient({echo, Sack(0, {{11, 12}})}, 0);
    EXPECT_EQ(PathOf(s, 0).congestion_window, 40 * kFullChunk);
    EXPECT_EQ(PathOf(s, 1).congestion_window, 20 * kFullChunk);
    EXPECT_EQ(PathOf(s, 1).slow_start_threshold, 20 * kFullChunk);
    EXPECT_EQ(Hex(s.On(1, reply), kCwrType), Texts{"0d000008 0000000c"});
    EXPECT_EQ(TsnsIn(reply), Tsns{});
  }
}

// Section 5.2.
TEST(Ecn, EachWindowOfDataIsCutOnceButEveryEchoGetsACwr) {
  Script s;
  s.Begin();
  s.SendOn(0, 10);
  s.ToClient({Echo(2), Sack(2)});
  EXPECT_EQ(Hex(s.ToClient({Echo(10, 2), Sack(10)}), kCwrType), Texts{"0d020008 0000000a"});
  EXPECT_EQ(PathOf(s, 0).congestion_window, 20 * kFullChunk);
  s.SendOn(0, 10);
  EXPECT_EQ(Hex(s.ToClient({Echo(11, 3), Sack(11)}), kCwrType), Texts{"0d000008 0000000b"});
  EXPECT_EQ(PathOf(s, 0).congestion_window, 10 * kFullChunk);
  EXPECT_EQ(Recovery(s).ecn_reductions, 2U);
}

// Section 5.2, step 8.
TEST(Ecn, AnEchoOfAForgottenChunkGetsACwrForAllPathsAndNoCut) {
  Script s(2);
  s.Begin();
  s.SendOn(1, 4);
  s.ToClient({Echo(2), Sack(4)}, 1);
  EXPECT_EQ(Hex(s.ToClient({Echo(2), Sack(4)}), kCwrType), Texts{"0d030008 00000002"});
  EXPECT_EQ(Recovery(s).ecn_reductions, 1U);
}

// Section 5.2: "a series of dropped and/or CE packets from a single window of data".
TEST(Ecn, AMarkAndALossInOneWindowAreOneCut) {
  for (const bool mark_first : {true, false}) {
    Script s;
    s.Begin();
    s.SendOn(0, 10);
    if (mark_first) s.ToClient({Echo(2), Sack(0, {{2, 2}})});
    for (const int end : {3, 4, 5}) s.ToClient({Sack(0, {{2, end}})});
    if (!mark_first) s.ToClient({Echo(6), Sack(0, {{2, 6}})});
    EXPECT_EQ(Recovery(s).retransmissions, 1U);
    EXPECT_EQ(PathOf(s, 0).congestion_window, 20 * kFullChunk);
  }
}

// Section 5.2: "A packet containing an ECN-Echo chunk shouldn't trigger new data to be sent".
TEST(Ecn, TheSackBehindAnEchoNeitherGrowsTheWindowNorReleasesData) {
  Script s;
  s.Begin();
  EXPECT_EQ(TsnsIn(s.SendOn(0, 60)), Range(1, 40));
  EXPECT_EQ(TsnsIn(s.ToClient({Echo(2), Sack(2)})), Tsns{});
  EXPECT_EQ(PathOf(s, 0).congestion_window, 20 * kFullChunk);
}

TEST(Ecn, AnEchoThatIsShortOrNamesUnsentDataCutsNothing) {
  Script s;
  s.Begin();
  s.SendOn(0, 4);
  s.ToClient({Chunk(kEchoType, 0, {})});
  s.ToClient({Echo(1000)});
  EXPECT_EQ(PathOf(s, 0).congestion_window, 40 * kFullChunk);
  EXPECT_GE(s.client.association->counters().dropped.malformed, 1U);
}

// Sections 5.1, 5.4 and 5.5. Small messages let new and resent chunks meet in one packet.
TEST(Ecn, OnlyPacketsOfNewDataAreEct) {
  Scenario s(Links{{.loss = 0.05}, {.loss = 0.05}});
  s.client.config.handshake.initial_tsn = 1;
  EstablishCmt(s);
  s.SendMany(3000, 300);
  s.Deliver();
  std::uint32_t highest = 0;
  for (const sim::Packet& packet : s.trace) {
    const Tsns tsns = TsnsIn({packet});
    bool is_new = !tsns.empty();
    for (const std::uint32_t tsn : tsns) {
      is_new = is_new && tsn > highest;
      highest = std::max(highest, tsn);
    }
    ASSERT_EQ(packet.ecn, is_new ? Ecn::kEct0 : Ecn::kNotEct);
  }
  EXPECT_GT(Recovery(s).retransmissions, 50U);
}

// Section 5.6 allows ECT on a probe's first transmission; RFC 3168 6.1.6 does not.
TEST(Ecn, WindowProbesAreNotEct) {
  Script s;
  s.Begin();
  s.SendOn(0, 1);
  s.ToClient({Sack(1, {}, 0, 0)});
  s.SendOn(0, 1);
  const Packets probes = s.Wait(5s);
  EXPECT_GE(TsnsIn(probes).size(), 2U);
  for (const sim::Packet& probe : probes) EXPECT_EQ(probe.ecn, Ecn::kNotEct);
}

const sim::LinkConfig kMarking{.bits_per_second = 10e6,
                               .delay = 10ms,
                               .queue_packets = 1000,
                               .red = sim::Red{0.02, 10, 900, 0.5},
                               .marks_ecn = true};

TEST(Ecn, ABottleneckThatMarksIsFilledWithNothingResentAndOneCutARoundTripAtMost) {
  struct Cuts : Observer {
    void OnCongestion(Instant now, const Association&, const CongestionEvent& event) override {
      if (event.kind != CongestionEvent::Kind::kGrowth) times[event.path].push_back(now);
    }
    std::map<PathId, std::vector<Instant>> times;
  };
  for (const MultipathMode mode : {MultipathMode::kOff, MultipathMode::kConcurrent}) {
    Cuts cuts;
    Scenario s(Links{kMarking, kMarking});
    s.client.host.endpoint.set_observer(&cuts);
    EstablishCmt(s, mode);
    const std::size_t paths = mode == MultipathMode::kOff ? 1 : 2;
    EXPECT_GT(Goodput(s, 4000 * paths), 8.0 * static_cast<double>(paths));
    EXPECT_EQ(Recovery(s).retransmissions, 0U);
    EXPECT_EQ(cuts.times.size(), paths);
    for (const auto& [path, times] : cuts.times) {
      EXPECT_GE(times.size(), 3U);
      for (std::size_t i = 1; i < times.size(); ++i) EXPECT_GE(times[i] - times[i - 1], 20ms);
    }
  }
}

TEST(Ecn, LossStillGovernsWhenTheNetworkClearsTheBits) {
  Scenario s(Links{kMarking});
  s.network.filter = [](sim::Packet& packet) {
    packet.ecn = Ecn::kNotEct;
    return true;
  };
  EstablishCmt(s, MultipathMode::kOff);
  EXPECT_GT(Goodput(s, 4000), 8);
  EXPECT_GE(Recovery(s).loss_reductions, 3U);
  EXPECT_EQ(Recovery(s).ecn_reductions, 0U);
}

}  // namespace
}  // namespace plait::test
