#include "shim/io/carriers.h"

#include <gtest/gtest.h>
#include <linux/capability.h>
#include <sys/socket.h>
#include <sys/syscall.h>

#include <cstdio>
#include <thread>

#include "tests/io/network_namespace.h"
#include "tests/io/traffic.h"

namespace plait::shim {
namespace {

const std::error_code kNoError;

std::vector<Address> Loopbacks() { return {Ip("127.0.0.1"), Ip("::1")}; }

std::error_code SendOne(Carriers& from, const PathAddresses& path, ByteVector bytes = Pattern(20)) {
  return from.Send({.path = path, .bytes = bytes, .segment_size = bytes.size()});
}

TEST(UdpCarriers, NothingIsOpenAtFirst) {
  Carriers carriers;
  const PathAddresses path{Ip("127.0.0.1"), Ip("127.0.0.1"), 9899};
  EXPECT_EQ(carriers.udp_port(), 0);
  EXPECT_FALSE(carriers.Receive());
  EXPECT_FALSE(carriers.CanSend(path));
  EXPECT_EQ(SendOne(carriers, path), std::errc::address_not_available);
  EXPECT_EQ(carriers.MoveUdp(0), std::errc::invalid_argument);
}

TEST(UdpCarriers, SocketsShareAPortAndServeOnlyTheirPaths) {
  Carriers carriers;
  ASSERT_EQ(carriers.OpenUdp(Loopbacks(), 0), kNoError);
  const std::uint16_t port = carriers.udp_port();
  for (const Address& address : Loopbacks()) {
    const PathAddresses path{address, address, port};
    ASSERT_EQ(SendOne(carriers, path), kNoError);
    EXPECT_EQ(Collect(carriers, 1).packets.at(0).path, path);
    EXPECT_TRUE(carriers.CanSend({Address::Any(address.family()), address, port}));
    EXPECT_FALSE(carriers.CanSend({address, address, 0}));
  }
  EXPECT_FALSE(carriers.CanSend({Ip("127.0.0.2"), Ip("127.0.0.1"), port}));
  EXPECT_FALSE(carriers.CanSend({Address::Token(1), Address::Token(1), port}));
  EXPECT_FALSE(Readable(carriers.descriptor()));
}

TEST(UdpCarriers, AFailureChangesNothing) {
  Carriers carriers;
  Carriers other;
  EXPECT_EQ(carriers.OpenUdp({}, 0), std::errc::invalid_argument);
  EXPECT_EQ(carriers.OpenUdp({{Ip("127.0.0.1"), Address::Token(1)}}, 0),
            std::errc::address_family_not_supported);
  EXPECT_EQ(carriers.udp_port(), 0);

  ASSERT_EQ(carriers.OpenUdp(Loopbacks(), 0), kNoError);
  ASSERT_EQ(other.OpenUdp(Loopbacks(), 0), kNoError);
  const std::uint16_t port = carriers.udp_port();
  EXPECT_EQ(carriers.OpenUdp({{Ip("127.0.0.2")}}, other.udp_port()), std::errc::invalid_argument);
  EXPECT_EQ(carriers.MoveUdp(other.udp_port()), std::errc::address_in_use);
  ASSERT_EQ(SendOne(other, {Ip("::1"), Ip("::1"), port}), kNoError);
  EXPECT_EQ(Collect(carriers, 1).packets.size(), 1);
}

TEST(UdpCarriers, OneThreadSendsWhileAnotherReceives) {
  constexpr std::size_t kPackets = 100;
  Carriers carriers;
  ASSERT_EQ(carriers.OpenUdp(Loopbacks(), 0), kNoError);
  ByteVector bytes = Pattern(20);
  const std::jthread sender([&] {
    for (std::size_t i = 0; i < kPackets; ++i) {
      const Address address = Loopbacks()[i % 2];
      carriers.Send({.path = {address, address, carriers.udp_port()},
                     .bytes = bytes,
                     .segment_size = bytes.size(),
                     .dont_fragment = i % 3 == 0});
      carriers.set_accept_zero_checksum_on_loopback(true);
    }
  });
  EXPECT_EQ(Collect(carriers, kPackets).packets.size(), kPackets);
}

TEST(UdpCarriers, ABatchGoesPacketByPacketWhenOffloadIsRefused) {
  Carriers receiver;
  ASSERT_EQ(receiver.OpenUdp(Loopbacks(), 0), kNoError);
  CarrierSocket sender;
  ASSERT_EQ(sender.Open(Carrier::kUdp, Ip("127.0.0.1"), 0), kNoError);
  // Linux segments only datagrams that have a checksum.
  const int on = 1;
  ASSERT_EQ(setsockopt(sender.descriptor(), SOL_SOCKET, SO_NO_CHECK, &on, sizeof on), 0);
  ByteVector bytes = Pattern(2500);
  const PathAddresses path{Ip("127.0.0.1"), Ip("127.0.0.1"), receiver.udp_port()};
  ASSERT_EQ(sender.Send({.path = path, .bytes = bytes, .segment_size = 1000}), kNoError);
  const Collected got = Collect(receiver, 3);
  EXPECT_EQ(got.sizes, (std::vector<std::size_t>{1000, 1000, 500}));
  EXPECT_EQ(got.bytes, bytes);
}

TEST(RawCarriers, WithoutThePrivilegeTheErrorSaysWhatIsNeeded) {
  // Capabilities belong to a thread.
  std::thread([] {
    __user_cap_header_struct header{.version = _LINUX_CAPABILITY_VERSION_3};
    std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> none{};
    ASSERT_EQ(syscall(SYS_capset, &header, none.data()), 0);
    const std::error_code error = Carriers().OpenRaw(Loopbacks(), "/dev/null");
    EXPECT_EQ(error, ToErrorCode(RawIpError::kNoPrivilege));
    EXPECT_EQ(error, std::errc::operation_not_permitted);
    EXPECT_NE(error.message().find("CAP_NET_RAW"), std::string::npos);
  }).join();
}

TEST(RawCarriers, TheKernelsSctpIsReportedAsAClash) {
  std::FILE* table = std::tmpfile();
  ASSERT_NE(table, nullptr);
  const std::string path = "/proc/self/fd/" + std::to_string(fileno(table));
  std::fputs("protocol  size sockets  memory press maxhdr\nUDPv6     1472      0       0\n", table);
  std::fflush(table);
  EXPECT_FALSE(KernelHasSctp(path.c_str()));
  EXPECT_FALSE(KernelHasSctp((path + "/missing").c_str()));

  std::fputs("SCTP      1680      0       0\nTCP       2304      1       0\n", table);
  std::fflush(table);
  const std::error_code error = Carriers().OpenRaw(Loopbacks(), path.c_str());
  std::fclose(table);
  EXPECT_EQ(error, ToErrorCode(RawIpError::kKernelSctp));
  EXPECT_EQ(error, std::errc::address_in_use);
  EXPECT_NE(error.message().find("sctp module"), std::string::npos);
}

using LoopbackCarriers = NamespaceTest;

TEST_F(LoopbackCarriers, ThePortCanMoveAndClose) {
  const std::array wildcards{Ip("0.0.0.0"), Ip("::")};
  Carriers carriers;
  Carriers successor;
  ASSERT_EQ(carriers.OpenUdp(wildcards, 9899), kNoError);
  ASSERT_EQ(carriers.MoveUdp(9899), kNoError);
  ASSERT_EQ(carriers.MoveUdp(9900), kNoError);
  ASSERT_EQ(successor.OpenUdp(wildcards, 9899), kNoError);

  ASSERT_EQ(SendOne(successor, {Ip("127.0.0.2"), Ip("127.0.0.3"), 9900}), kNoError);
  EXPECT_EQ(Collect(carriers, 1).packets.at(0).path,
            (PathAddresses{Ip("127.0.0.3"), Ip("127.0.0.2"), 9899}));
  ASSERT_EQ(SendOne(successor, {Ip("::"), Ip("::1"), 9900}), kNoError);
  ASSERT_TRUE(Readable(carriers.descriptor(), kPatienceMs));

  carriers.CloseUdp();
  EXPECT_EQ(carriers.udp_port(), 0);
  EXPECT_FALSE(carriers.Receive());
  EXPECT_EQ(successor.MoveUdp(9900), kNoError);
}

TEST_F(LoopbackCarriers, OverlappingRawAddressesGiveOneCopyOfAPacket) {
  if (KernelHasSctp(kKernelProtocolTable)) GTEST_SKIP() << "the kernel has SCTP";
  const Address address = Ip("127.0.0.1");
  Carriers carriers;
  ASSERT_EQ(carriers.OpenRaw({{address, address}}), kNoError);
  ASSERT_EQ(carriers.OpenRaw({{Ip("127.0.0.2"), Ip("0.0.0.0")}}), kNoError);
  ASSERT_EQ(carriers.OpenRaw({{address}}), kNoError);
  ASSERT_EQ(SendOne(carriers, {address, address}), kNoError);
  ASSERT_EQ(SendOne(carriers, {address, Ip("127.0.0.2")}), kNoError);
  EXPECT_EQ(Collect(carriers, 2).packets.size(), 2);
  EXPECT_FALSE(carriers.Receive());
}

TEST_F(LoopbackCarriers, AZeroChecksumPassesOnlyOnRawIpAndWhenAllowed) {
  if (KernelHasSctp(kKernelProtocolTable)) GTEST_SKIP() << "the kernel has SCTP";
  Carriers carriers;
  ASSERT_EQ(carriers.OpenRaw(Loopbacks()), kNoError);
  ASSERT_EQ(carriers.OpenUdp(Loopbacks(), 9899), kNoError);
  const auto passes = [&](const PathAddresses& path, const ByteVector& bytes) {
    SendOne(carriers, path, bytes);
    return Collect(carriers, 1).packets.at(0).checksum_verified;
  };
  for (const Address& address : Loopbacks()) {
    carriers.set_accept_zero_checksum_on_loopback(false);
    EXPECT_FALSE(passes({address, address}, ByteVector(16)));
    carriers.set_accept_zero_checksum_on_loopback(true);
    EXPECT_TRUE(passes({address, address}, ByteVector(16)));
    EXPECT_FALSE(passes({address, address}, Pattern(16)));
    EXPECT_FALSE(passes({address, address}, ByteVector(11)));
    EXPECT_FALSE(passes({address, address, 9899}, ByteVector(16)));
  }
}

}  // namespace
}  // namespace plait::shim
