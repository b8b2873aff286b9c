// Packet drop reporting: section II of the asymmetric-paths paper, in usrsctp's format.
#include "tests/cmt/script.h"

namespace plait::test {
namespace {

constexpr std::uint8_t kFromMiddlebox = 0x01;
constexpr std::uint8_t kBadChecksum = 0x02;
constexpr std::uint8_t kCutShort = 0x04;

sim::Packet Damaged(sim::Packet packet) {
  packet.bytes.back() ^= 1;
  return packet;
}

// It quotes the first 200 bytes.
Buffer Report(const sim::Packet& packet, std::uint8_t flags, std::uint32_t buffer = 1 << 20,
              std::uint32_t queued = 0) {
  const auto length = static_cast<std::uint32_t>(packet.bytes.size());
  return Chunk(kDropReportType, flags | kCutShort, {buffer, queued, length << 16},
               Bytes(packet.bytes).first(200));
}

TEST(DropReports, ADamagedPacketIsQuotedWithTheStateOfTheBuffer) {
  Script s(2);
  s.server.config.receive.buffer_size = 50000;
  s.Begin();
  s.ToServer({Data(1)});
  s.Wait(200ms);
  const sim::Packet damaged = Damaged(s.Build(s.client, s.server, {Data(2)}, 1));
  EXPECT_EQ(
      Hex(s.On(1, s.Play(damaged)), kDropReportType),
      std::vector{ToHex(Chunk(kDropReportType, kBadChecksum, {50000, 100, 0}, damaged.bytes))});
  EXPECT_EQ(s.server.association->info().cumulative_tsn, 1U);
}

TEST(DropReports, AFullPacketIsCutToFitAndItsLengthGiven) {
  Script s;
  s.Begin();
  const sim::Packet damaged =
      Damaged(s.Build(s.client, s.server, {Data(1, {.size = kFullMessage})}));
  const sim::Packet reply = s.Play(damaged).at(0);
  EXPECT_LE(reply.bytes.size(), kFullPacket);
  const Bytes report = FindChunk(reply, kDropReportType).value().whole;
  ASSERT_GE(report.size(), 16U + 12 + 16 + 32);
  EXPECT_EQ(ToHex(report),
            ToHex(Chunk(kDropReportType, kBadChecksum | kCutShort, {1 << 20, 0, kFullPacket << 16},
                        Bytes(damaged.bytes).first(report.size() - 16))));
}

TEST(DropReports, DataThatFindsNoRoomIsReportedWithoutTheChecksumFlag) {
  Script s;
  s.server.config.receive.buffer_size = 2 * kFullMessage;
  s.Begin();
  for (const std::uint32_t tsn : {1, 2}) s.ToServer({Data(tsn, {.size = kFullMessage})});
  const sim::Packet refused = s.Build(s.client, s.server, {Data(3)});
  EXPECT_EQ(Hex(s.Play(refused), kDropReportType),
            std::vector{ToHex(Chunk(kDropReportType, 0, {2000, 2000, 0}, refused.bytes))});
}

TEST(DropReports, NoneIsSentUnlessBothSidesListedThem) {
  for (const bool client : {false, true}) {
    Script s;
    (client ? s.client : s.server).config.extensions.packet_drop_reports = false;
    s.Begin();
    EXPECT_TRUE(s.Play(Damaged(s.Build(s.client, s.server, {Data(1)}))).empty());
  }
}

TEST(DropReports, NoneIsSentAboutAReportAnAbortAnInitAckOrAnotherTag) {
  Script s;
  s.Begin();
  for (const ChunkType type : {kDropReportType, ChunkType::kAbort, ChunkType::kInitAck}) {
    EXPECT_TRUE(s.Play(Damaged(s.Build(s.client, s.server, {Chunk(type, 0, Tsns(8))}))).empty());
  }
  sim::Packet foreign = s.Build(s.client, s.server, {Data(1)});
  foreign.bytes[4] ^= 1;
  EXPECT_TRUE(s.Play(foreign).empty());
}

TEST(DropReports, QuotedDataIsResentAtOnceWithoutACut) {
  for (const std::uint8_t flags : {kBadChecksum, kFromMiddlebox}) {
    Script s;
    s.Begin();
    const Packets sent = s.SendOn(0, 8);
    EXPECT_EQ(TsnsIn(s.ToClient({Report(sent.at(1), flags)})), Tsns{2});
    // The SACKs that were on their way do not make it a loss after all.
    for (const int end : {2, 4, 6, 7}) EXPECT_EQ(TsnsIn(s.ToClient({Sack(1, {{2, end}})})), Tsns{});
    EXPECT_EQ(PathOf(s, 0).congestion_window, 40 * kFullChunk);
    EXPECT_EQ(Recovery(s).reported_drops, 1U);
  }
}

TEST(DropReports, AQuoteThatIsNotWhatIsInFlightResendsNothing) {
  Script s;
  s.Begin();
  const Packets sent = s.SendOn(0, 4);
  s.ToClient({Sack(1, {{2, 2}})});
  sim::Packet other_payload = sent.at(1);
  other_payload.bytes[12 + 16 + 10] ^= 1;
  sim::Packet unsent_tsn = sent.at(1);
  unsent_tsn.bytes[12 + 6] ^= 1;
  for (const sim::Packet& quoted : {other_payload, unsent_tsn, sent.at(0), sent.at(2)}) {
    EXPECT_EQ(TsnsIn(s.ToClient({Report(quoted, kBadChecksum)})), Tsns{});
  }
  EXPECT_EQ(TsnsIn(s.ToClient({Chunk(kDropReportType, kBadChecksum, {0})})), Tsns{});
  EXPECT_TRUE(s.client.Is(AssociationState::kEstablished));
}

TEST(DropReports, AReportOfAFullBufferClosesTheWindowAndResendsNothing) {
  Script s;
  s.Begin();
  const Packets sent = s.SendOn(0, 4);
  EXPECT_EQ(TsnsIn(s.ToClient({Report(sent.at(3), 0, 50000, 50000)})), Tsns{});
  EXPECT_EQ(s.client.association->info().peer_window, 0U);
}

TEST(DropReports, TheyKeepAPathWithBitErrorsFast) {
  const auto goodput = [](bool reports) {
    Scenario s(Links{{.bits_per_second = 20e6, .bit_error_rate = 3e-6}});
    s.client.config.extensions.packet_drop_reports = reports;
    EstablishCmt(s, MultipathMode::kOff);
    return Goodput(s, 3000);
  };
  EXPECT_GT(goodput(true), 2 * goodput(false));
}

}  // namespace
}  // namespace plait::test
