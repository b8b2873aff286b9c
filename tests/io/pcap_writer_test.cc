#include "shim/io/pcap_writer.h"

#include <gtest/gtest.h>

#include <cstdio>
#include <thread>

#include "tests/io/traffic.h"

namespace plait::shim {
namespace {

TEST(PcapWriter, ThreadsWriteWholeRecordsWithTokensAsIpv6) {
  constexpr std::size_t kFileHeader = 24;
  constexpr std::size_t kRecordHeader = 16;
  constexpr std::size_t kEach = 500;
  const ByteVector packet = Pattern(100);
  std::FILE* file = std::tmpfile();
  ASSERT_NE(file, nullptr);
  PcapWriter writer;
  ASSERT_FALSE(writer.Open("/proc/self/fd/" + std::to_string(fileno(file)), {}));
  const auto write = [&](Direction direction) {
    const Address token = Address::Token(0x1234);
    for (std::size_t i = 0; i < kEach; ++i) {
      writer.OnPacket({}, direction, {token, token}, Ecn::kNotEct, packet);
    }
    EXPECT_FALSE(writer.Flush());
  };
  std::thread other(write, Direction::kIncoming);
  write(Direction::kOutgoing);
  other.join();

  const Address here = Ip("2001:db8:0:1::1234");
  const Address there = Ip("2001:db8:0:2::1234");
  std::size_t sent = 0;
  std::size_t received = 0;
  ByteVector record(kRecordHeader + 40 + packet.size());
  std::fseek(file, kFileHeader, SEEK_SET);
  while (std::fread(record.data(), record.size(), 1, file) == 1) {
    const Bytes ip = Bytes(record).subspan(kRecordHeader);
    const Address from = Address::Ipv6(ip.subspan<8, 16>());
    const Address to = Address::Ipv6(ip.subspan<24, 16>());
    if (ByteVector(ip.begin() + 40, ip.end()) != packet) continue;
    sent += from == here && to == there;
    received += from == there && to == here;
  }
  std::fclose(file);
  EXPECT_EQ(sent, kEach);
  EXPECT_EQ(received, kEach);
}

TEST(PcapWriter, AFailureToWriteIsKept) {
  PcapWriter writer;
  EXPECT_EQ(writer.Open("/dev/full", {}), std::errc::no_space_on_device);
  EXPECT_EQ(writer.error(), std::errc::no_space_on_device);
}

}  // namespace
}  // namespace plait::shim
