#include "core/wire/packet.h"

#include <gtest/gtest.h>

#include "core/wire/cause.h"
#include "core/wire/data.h"
#include "core/wire/sack.h"
#include "tests/unit/hex.h"

namespace plait::internal {
namespace {

Buffer PacketOf(const std::string& chunks) {
  return FromHex("13881389 01020304 00000000 " + chunks);
}

class PacketTest : public testing::Test {
 protected:
  MutableBytes Finish() { return writer.Finish({5000, 5001, 0x01020304}); }
  std::string Chunks() { return ToHex(Finish().subspan(kCommonHeaderSize)); }

  // Not zeroed, so that padding which the writer forgets shows.
  Buffer buffer = Buffer(2048, 0xee);
  PacketWriter writer{buffer, 1200};
};

TEST(TlvTest, BigEndianFieldsRoundTrip) {
  Buffer out;
  Append64(out, 0xf1020304f5060708);
  Append32(out, 0xf90a0b0c);
  Append16(out, 0xfd0e);
  EXPECT_EQ(ToHex(out), "f1020304 f5060708 f90a0b0c fd0e");
  EXPECT_EQ(Load64(out.data()), 0xf1020304f5060708);
  EXPECT_EQ(Load32(&out[8]), 0xf90a0b0c);
  EXPECT_EQ(Load16(&out[12]), 0xfd0e);
}

// RFC 9260 3.2.
TEST(TlvTest, AllButTheLastElementArePadded) {
  Buffer out;
  AppendTlv(out, 1, FromHex("aa"));
  AppendTlv(out, 2, FromHex("bbcc"));
  EXPECT_EQ(ToHex(out), "00010005 aa000000 00020006 bbcc");
  TlvReader reader(out);
  EXPECT_EQ(ToHex(reader.Next().value().value()), "aa");
  EXPECT_EQ(ToHex(reader.Next().value().value()), "bbcc");
  EXPECT_FALSE(reader.Next());
  EXPECT_TRUE(reader.done());
}

TEST(TlvTest, AnImpossibleLengthStopsTheReader) {
  for (const char* text : {"00", "000100", "00010000", "00010003", "00010005", "0001ffff aa"}) {
    const Buffer bytes = FromHex(text);
    TlvReader reader(bytes);
    EXPECT_FALSE(reader.Next()) << text;
    EXPECT_FALSE(reader.done()) << text;
  }
}

TEST_F(PacketTest, AChunkThatWouldPassTheBufferIsLeftOut) {
  Buffer small(kCommonHeaderSize + 40);
  SigningRule signing{.size = 28};
  signing.types.Insert(ChunkType::kData);
  PacketWriter bounded(small, small.size(), &signing);
  WriteData(bounded, {.payload = Buffer(1)});
  bounded.AddCopy(ChunkType::kHeartbeat, 0, Buffer(37));
  EXPECT_TRUE(bounded.empty());
  bounded.AddCopy(ChunkType::kHeartbeat, 0, Buffer(36));
  EXPECT_EQ(bounded.Finish({1, 1, 1}).size(), small.size());
}

TEST_F(PacketTest, EveryChunkTypeRoundTripsWithEveryPadding) {
  for (int number = 0; number < 256; ++number) {
    for (std::size_t size = 0; size <= 5; ++size) {
      SCOPED_TRACE(testing::Message() << "type " << number << ", size " << size);
      const auto type = static_cast<ChunkType>(number);
      const Buffer value(size, 0x5a);
      writer = PacketWriter(buffer, 1200);
      writer.AddCopy(type, 0x81, value);
      const Bytes packet = Finish();
      ASSERT_EQ(packet.size(), 16 + (size + 3) / 4 * 4);
      for (const std::uint8_t padding : packet.subspan(16 + size)) ASSERT_EQ(padding, 0);
      ASSERT_TRUE(HasValidChecksum(packet));
      const Tlv chunk = ParsePacket(packet).value().first;
      ASSERT_EQ(TypeOf(chunk), type);
      ASSERT_EQ(FlagsOf(chunk), 0x81);
      ASSERT_EQ(ToHex(chunk.value()), ToHex(value));
    }
  }
}

TEST_F(PacketTest, ChunkTypesHaveTheirAssignedNumbers) {
  using enum ChunkType;
  for (const ChunkType type :
       {kData, kInit, kInitAck, kSack, kHeartbeat, kHeartbeatAck, kAbort, kShutdown, kShutdownAck,
        kError, kCookieEcho, kCookieAck, kShutdownComplete}) {
    writer.AddCopy(type);
  }
  EXPECT_EQ(Chunks(),
            "00000004 01000004 02000004 03000004 04000004 05000004 06000004 07000004 08000004 "
            "09000004 0a000004 0b000004 0e000004");
}

TEST_F(PacketTest, CommonHeaderRoundTrips) {
  writer.AddCopy(ChunkType::kCookieAck);
  const Bytes packet = Finish();
  EXPECT_EQ(ToHex(packet.first(8)), "13881389 01020304");
  const CommonHeader header = ParsePacket(packet).value().header;
  EXPECT_EQ(header.source_port, 5000);
  EXPECT_EQ(header.destination_port, 5001);
  EXPECT_EQ(header.tag, 0x01020304U);
}

// 32 zero bytes have the CRC 0x8a9136aa (RFC 3720 B.4).
TEST_F(PacketTest, ChecksumIsStoredLeastSignificantByteFirst) {
  Buffer packet = FromHex("00000000 00000000 aa36918a");
  packet.resize(32);
  EXPECT_TRUE(HasValidChecksum(packet));
}

TEST_F(PacketTest, ChecksumCatchesEverySingleBitError) {
  writer.AddCopy(ChunkType::kCookieEcho, 0, Buffer(41, 7));
  const MutableBytes packet = Finish();
  for (std::size_t bit = 0; bit < 8 * packet.size(); ++bit) {
    const auto mask = static_cast<std::uint8_t>(1 << bit % 8);
    packet[bit / 8] ^= mask;
    ASSERT_FALSE(HasValidChecksum(packet)) << bit;
    packet[bit / 8] ^= mask;
  }
}

TEST_F(PacketTest, RoomIsInWholeWordsAndStopsAtZero) {
  writer = PacketWriter(buffer, 35);
  EXPECT_TRUE(writer.empty());
  EXPECT_EQ(writer.room(ChunkType::kData), 20U);
  writer.AddCopy(ChunkType::kCookieEcho, 0, Buffer(1));
  EXPECT_FALSE(writer.empty());
  EXPECT_EQ(writer.room(ChunkType::kData), 12U);
  writer.AddCopy(ChunkType::kError, 0, Buffer(100));
  EXPECT_EQ(writer.room(ChunkType::kData), 0U);
}

// RFC 9260 6.10.
TEST_F(PacketTest, TruncationLeavesOnlyWholeChunks) {
  const Buffer whole = PacketOf("0a000005 aa000000 07000008 00000001");
  for (std::size_t size = 0; size <= whole.size(); ++size) {
    SCOPED_TRACE(size);
    const Buffer packet = Truncated(whole, size);
    const auto view = ParsePacket(packet);
    ASSERT_EQ(view.has_value(), size >= 17);
    if (!view) continue;
    EXPECT_TRUE(view->Find(ChunkType::kCookieEcho));
    EXPECT_EQ(view->Find(ChunkType::kShutdown).has_value(), size == whole.size());
    TlvReader reader(view->chunks);
    while (reader.Next()) continue;
    EXPECT_TRUE(reader.done());
  }
}

// RFC 9260 6.10.
TEST_F(PacketTest, SomeChunksMustStandAlone) {
  for (const std::string chunk : {"01000004", "02000004", "0e000004"}) {
    EXPECT_TRUE(ParsePacket(PacketOf(chunk))) << chunk;
    EXPECT_FALSE(ParsePacket(PacketOf(chunk + "0b000004"))) << chunk;
    EXPECT_FALSE(ParsePacket(PacketOf("0b000004" + chunk))) << chunk;
  }
}

TEST_F(PacketTest, ZeroPortsAndOversizedPacketsAreRefused) {
  EXPECT_FALSE(ParsePacket(FromHex("00001389 01020304 00000000 0b000004")));
  EXPECT_FALSE(ParsePacket(FromHex("13880000 01020304 00000000 0b000004")));
  Buffer packet = PacketOf("0b000004");
  packet.resize(kMaxPacketSize);
  EXPECT_TRUE(ParsePacket(packet));
  packet.push_back(0);
  EXPECT_FALSE(ParsePacket(packet));
}

// RFC 9260 3.3.1.
TEST_F(PacketTest, DataRoundTrips) {
  const Buffer payload = FromHex("aabbcc");
  WriteData(writer, {kBegin | kUnordered, 0xfffffffe, StreamId{0xff01}, 0x8002, 51, payload});
  EXPECT_EQ(Chunks(), "00060013 fffffffe ff018002 00000033 aabbcc00");
  const DataChunk data = ParseData(ParsePacket(Finish()).value().first).value();
  EXPECT_EQ(data.flags, kBegin | kUnordered);
  EXPECT_EQ(data.tsn, 0xfffffffe);
  EXPECT_EQ(data.stream, StreamId{0xff01});
  EXPECT_EQ(data.sequence, 0x8002U);
  EXPECT_EQ(data.protocol, 51U);
  EXPECT_EQ(ToHex(data.payload), "aabbcc");
}

// An empty payload is well-formed: RFC 9260 6.2 answers it with an ABORT of its own.
TEST_F(PacketTest, DataNeedsItsWholeHeader) {
  const Buffer whole = FromHex("00030011 00000001 00000000 00000000 aa");
  for (std::size_t size = kTlvHeaderSize; size <= whole.size(); ++size) {
    EXPECT_EQ(ParseData({Truncated(whole, size)}).has_value(), size >= 16) << size;
  }
}

// RFC 9260 3.3.4.
TEST_F(PacketTest, SackRoundTripsAcrossTheTsnWrap) {
  const Tsn cumulative{0xfffffffe};
  const std::vector<TsnRangeSet::Range> gaps = {{cumulative + 2, cumulative + 3},
                                                {cumulative + 5, cumulative + kMaxTsnSpan}};
  const std::array blocks{EncodeBlock(gaps[0], cumulative), EncodeBlock(gaps[1], cumulative)};
  WriteSack(writer, {cumulative, 4660, blocks, std::vector{cumulative + 3}});
  EXPECT_EQ(Chunks(), "0300001c fffffffe 00001234 00020001 00020003 0005ffff 00000001");
  const SackChunk sack = ParseSack(ParsePacket(Finish()).value().first).value();
  EXPECT_EQ(sack.cumulative_tsn, 0xfffffffe);
  EXPECT_EQ(sack.window, 4660U);
  EXPECT_EQ(sack.duplicate_count(), 1U);
  ASSERT_EQ(sack.block_count(), gaps.size());
  for (std::size_t i = 0; i < gaps.size(); ++i) {
    EXPECT_EQ(sack.block(i, cumulative).first, gaps[i].first);
    EXPECT_EQ(sack.block(i, cumulative).last, gaps[i].last);
  }
}

// RFC 9260 6.7.
TEST_F(PacketTest, AFullSackLeavesOutDuplicates) {
  writer = PacketWriter(buffer, kCommonHeaderSize + SackHeaderSize(ChunkType::kSack) + 8);
  ASSERT_EQ(SackSlots(writer, ChunkType::kSack), 2U);
  const std::array blocks{GapBlock{0, 2, 0, 2}, GapBlock{0, 4, 0, 4}};
  WriteSack(writer, {Tsn{0}, 1, blocks, std::vector{Tsn{2}}});
  EXPECT_EQ(Chunks(), "03000018 00000000 00000001 00020000 00020002 00040004");
}

TEST_F(PacketTest, SackNeedsAllThatItAnnounces) {
  const Buffer whole = FromHex("03000018 00000000 00000001 00010001 00020002 00000002");
  for (std::size_t size = kTlvHeaderSize; size <= whole.size(); ++size) {
    EXPECT_EQ(ParseSack({Truncated(whole, size)}).has_value(), size == whole.size()) << size;
  }
}

// RFC 9260 3.3.10 numbers them from 1 in this order.
TEST(CauseTest, EveryCauseRoundTrips) {
  using enum Cause;
  Buffer all;
  std::uint16_t code = 0;
  for (const Cause cause :
       {kInvalidStream, kMissingParameter, kStaleCookie, kOutOfResource, kUnresolvableAddress,
        kUnrecognizedChunk, kInvalidParameter, kUnrecognizedParameters, kNoUserData,
        kCookieWhileShuttingDown, kRestartWithNewAddresses, kUserAbort, kProtocolViolation}) {
    const Buffer info(code++, 0x5a);
    EXPECT_EQ(FirstCause(MakeCause(cause, info)), code);
    EXPECT_FALSE(FindTlv(all, cause));
    AppendTlv(all, cause, info);
    EXPECT_EQ(ToHex(FindTlv(all, cause).value().whole), ToHex(MakeCause(cause, info)));
  }
  EXPECT_EQ(FirstCause(all), 1);
}

TEST(CauseTest, ATruncatedCauseIsNoCause) {
  const Buffer whole = MakeCause32(Cause::kStaleCookie, 0x01020304);
  EXPECT_EQ(ToHex(whole), "00030008 01020304");
  for (std::size_t size = 0; size < whole.size(); ++size) {
    EXPECT_EQ(FirstCause(Truncated(whole, size)), 0) << size;
    EXPECT_FALSE(FindTlv(Truncated(whole, size), Cause::kStaleCookie)) << size;
  }
}

TEST(CauseTest, LongInformationIsCut) {
  const Buffer cause = MakeCause(Cause::kUserAbort, Buffer(70000));
  EXPECT_EQ(FindTlv(cause, Cause::kUserAbort).value().value().size(), kMaxCauseInfo);
}

}  // namespace
}  // namespace plait::internal
