// Multipath draft 3.3. It leaves the count's place open: usrsctp has it in the top two flag bits.
#include "tests/cmt/script.h"

namespace plait::test {
namespace {

constexpr std::uint8_t kOnePacket = 0x40;
constexpr std::uint8_t kTwoPackets = 0x80;

using Flags = std::vector<int>;

Flags AckFlags(const Packets& packets, ChunkType type = ChunkType::kSack) {
  Flags flags;
  for (const sim::Packet& packet : packets) {
    if (const auto chunk = FindChunk(packet, type)) flags.push_back(chunk->whole[1]);
  }
  return flags;
}

TEST(DelayedAcks, AGapWaitsForTheSecondPacketOrTheTimerAndTheFlagsSayWhich) {
  for (const ChunkType type : {ChunkType::kSack, kNrSackType}) {
    Script s(2);
    s.client.config.extensions.nr_sack = s.server.config.extensions.nr_sack = type == kNrSackType;
    s.Begin();
    s.ToServer({Data(1)});
    s.Wait(200ms);
    EXPECT_EQ(AckFlags(s.ToServer({Data(3)}), type), Flags{});
    EXPECT_EQ(AckFlags(s.ToServer({Data(4)}, 1), type), Flags{kTwoPackets});
    // Packets are counted, not chunks, and from zero after each SACK.
    EXPECT_EQ(AckFlags(s.ToServer({Data(6), Data(7)}), type), Flags{});
    EXPECT_EQ(AckFlags(s.Wait(200ms), type), Flags{kOnePacket});
  }
}

// RFC 9260 6.7 and 3.3.4.
TEST(DelayedAcks, WithoutTheSwitchOrWithoutCmtAGapIsReportedAtOnceWithNoFlags) {
  for (const MultipathConfig& multipath :
       {MultipathConfig{.mode = MultipathMode::kConcurrent, .delayed_acks = false}, {}}) {
    Script s(2);
    s.server.config.multipath = multipath;
    s.Begin();
    for (const std::uint32_t tsn : {2, 3, 5})
      EXPECT_EQ(AckFlags(s.ToServer({Data(tsn)})), Flags{0});
  }
}

// RFC 9260 6.2.
TEST(DelayedAcks, ADuplicateIsStillReportedAtOnce) {
  Script s(2);
  s.Begin();
  s.ToServer({Data(2)});
  s.Wait(200ms);
  EXPECT_EQ(AckFlags(s.ToServer({Data(2)})), Flags{kOnePacket});
}

// TSN 2 is missing. TSNs 1 to 10 went on one path and 11 to 20 on the other.
std::size_t SacksUntilResent(const std::vector<Buffer>& sacks, bool delayed_acks = true) {
  Script s(2);
  s.client.config.multipath.delayed_acks = delayed_acks;
  s.Begin();
  s.SendOn(0, 10);
  s.SendOn(1, 10);
  for (std::size_t i = 0; i < sacks.size(); ++i) {
    if (TsnsIn(s.ToClient({sacks[i]})) == Tsns{2}) return i + 1;
  }
  return 0;
}

std::vector<Buffer> SacksAboveTheGap(std::uint8_t flags) {
  return {Sack(1), Sack(1, {{2, 3}}, flags), Sack(1, {{2, 5}}, flags), Sack(1, {{2, 7}}, flags)};
}

TEST(DelayedAcks, ASackForTwoPacketsAboveTheGapIsTwoMissReports) {
  EXPECT_EQ(SacksUntilResent(SacksAboveTheGap(kTwoPackets)), 3U);
  EXPECT_EQ(SacksUntilResent(SacksAboveTheGap(kOnePacket)), 4U);
  EXPECT_EQ(SacksUntilResent(SacksAboveTheGap(0)), 4U);
  EXPECT_EQ(SacksUntilResent(SacksAboveTheGap(kTwoPackets), false), 4U);
}

TEST(DelayedAcks, NewAcksOnBothSidesOfTheGapAreOneMissReport) {
  EXPECT_EQ(SacksUntilResent({Sack(1, {{2, 2}}, kTwoPackets), Sack(1, {{2, 3}}, kOnePacket),
                              Sack(1, {{2, 4}}, kOnePacket)}),
            3U);
}

TEST(DelayedAcks, NewAcksOnTwoPathsAreOneMissReport) {
  EXPECT_EQ(SacksUntilResent({Sack(1), Sack(1, {{2, 2}, {10, 10}}, kTwoPackets),
                              Sack(1, {{2, 3}, {10, 11}}, kTwoPackets),
                              Sack(1, {{2, 4}, {10, 12}}, kTwoPackets)}),
            4U);
}

// RFC 9260 6.4. Paths that alternate would otherwise have every SACK on the one that comes second.
TEST(DelayedAcks, ASackForPacketsOfTwoPathsTakesTheQuicker) {
  Script s(Links{{.delay = 1ms}, {.delay = 4ms}});
  s.Begin();
  s.ToServer({Data(1)});
  std::uint32_t tsn = 1;
  for (const auto& [first, second, reply] : {std::array{0, 1, 0}, {1, 0, 0}, {1, 1, 1}}) {
    s.ToServer({Data(++tsn)}, first);
    EXPECT_EQ(AckFlags(s.On(reply, s.ToServer({Data(++tsn)}, second))), Flags{kTwoPackets});
  }
}

TEST(DelayedAcks, TheyNearlyHalveTheSacksOfPathsThatOvertakeEachOther) {
  const auto sacks_per_packet = [](bool delayed_acks) {
    Scenario s(Links{{.bits_per_second = 5e6, .delay = 5ms, .queue_packets = 1000},
                     {.bits_per_second = 5e6, .delay = 40ms, .queue_packets = 1000}});
    s.server.config.multipath.delayed_acks = delayed_acks;
    EstablishCmt(s);
    Goodput(s, 1000, true);
    return static_cast<double>(s.server.association->counters().sent.sacks) / 1000;
  };
  EXPECT_LT(sacks_per_packet(true), 0.55);
  EXPECT_GT(sacks_per_packet(false), 0.85);
}

}  // namespace
}  // namespace plait::test
