// Both carriers and both families, across a link between two namespaces.
#include <gtest/gtest.h>
#include <net/ethernet.h>
#include <net/if.h>
#include <netinet/in.h>
#include <netpacket/packet.h>

// After the C library's header.
#include <linux/in6.h>

#include <algorithm>
#include <cstring>
#include <string>

#include "shim/io/carriers.h"
#include "tests/io/network_namespace.h"
#include "tests/io/traffic.h"

namespace plait::shim {
namespace {

struct Flavour {
  const char* name;
  bool ipv4;
  std::uint16_t udp_port;
};

void PrintTo(const Flavour& flavour, std::ostream* out) { *out << flavour.name; }

// Network 0 joins hosts 1 and 2. Host 2 routes to network 1 over a narrower link, and refuses to
// route to network 2.
class Wire : public NamespaceTest, public testing::WithParamInterface<Flavour> {
 protected:
  void SetUp() override {
    NamespaceTest::SetUp();
    if (IsSkipped()) return;
    if (raw() && KernelHasSctp(kKernelProtocolTable)) GTEST_SKIP() << "the kernel has SCTP";
    const std::string ip = ipv4() ? "ip -4 " : "ip -6 ";
    const std::string mask = ipv4() ? "/24" : "/64";
    ASSERT_TRUE(far_.Create());
    Shell("ip link add far up type veth peer near netns " + near_.path() +
          "; ip link add narrow up mtu 1300 type veth peer end; ip link set end up; " +  //
          ip + "address add " + Host(0, 2) + mask + " dev far; " +                       //
          ip + "address add " + Host(1, 2) + mask + " dev narrow; " +                    //
          ip + "route add unreachable " + Host(2, 0) + mask +
          "; cd /proc/sys/net; echo 1 >ipv4/ip_forward; echo 1 >ipv6/conf/all/forwarding");
    near_.Enter();
    Shell("ip link set near up; " + ip + "address add " + Host(0, 1) + mask + " dev near; " + ip +
          "route add default via " + Host(0, 2));
    Open(sender_);
  }

  bool ipv4() const { return GetParam().ipv4; }
  bool raw() const { return GetParam().udp_port == 0; }
  std::size_t header_bytes() const { return (ipv4() ? 20 : 40) + (raw() ? 0 : 8); }

  std::string Host(int network, int host) const {
    return (ipv4() ? "10.0." : "fd00:") + std::to_string(network) + (ipv4() ? "." : "::") +
           std::to_string(host);
  }

  PathAddresses PathTo(int network, int host) const {
    return {Ip(Host(0, 1)), Ip(Host(network, host)), GetParam().udp_port};
  }

  void Open(Carriers& carriers) {
    const std::array any{Ip(ipv4() ? "0.0.0.0" : "::")};
    ASSERT_FALSE(raw() ? carriers.OpenRaw(any) : carriers.OpenUdp(any, GetParam().udp_port));
  }

  // Opens the receiver and, once its link address is known, a tap on its link.
  void Listen() {
    far_.Enter();
    Open(receiver_);
    ASSERT_FALSE(sender_.Send(Batch(20, 20)));
    ASSERT_EQ(Collect(receiver_, 1).packets.size(), 1);
    tap_ = FileDescriptor(socket(AF_PACKET, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    const sockaddr_ll link{.sll_family = AF_PACKET,
                           .sll_protocol = htons(ETH_P_ALL),
                           .sll_ifindex = static_cast<int>(if_nametoindex("far"))};
    ASSERT_EQ(bind(tap_.get(), reinterpret_cast<const sockaddr*>(&link), sizeof link), 0);
    near_.Enter();
  }

  Transmit Batch(std::size_t size, std::size_t segment_size) {
    bytes_ = Pattern(size);
    return {.path = PathTo(0, 2), .bytes = bytes_, .segment_size = segment_size};
  }

  // The next of our IP packets on the link.
  ByteVector Tap() {
    while (Readable(tap_.get(), kPatienceMs)) {
      ByteVector packet(65536);
      const ssize_t size = recv(tap_.get(), packet.data(), packet.size(), 0);
      const bool ours = packet[0] >> 4 == (ipv4() ? 4 : 6) &&
                        packet[ipv4() ? 9 : 6] == (raw() ? IPPROTO_SCTP : IPPROTO_UDP);
      packet.resize(size);
      if (ours) return packet;
    }
    return {};
  }

  // Sends a packet that is to be answered by an ICMP error.
  IcmpError Provoke(const PathAddresses& path, std::size_t size) {
    Transmit batch = Batch(size, size);
    batch.path = path;
    EXPECT_FALSE(sender_.Send(batch));
    const Collected got = Collect(sender_, 1);
    EXPECT_EQ(got.errors.at(0).path, path);
    EXPECT_GE(got.bytes.size(), 8);
    EXPECT_EQ(got.bytes, Pattern(got.bytes.size()));
    return got.errors.at(0);
  }

  NetworkNamespace far_;
  Carriers sender_;
  Carriers receiver_;
  FileDescriptor tap_;
  ByteVector bytes_;
};

std::uint32_t FirstWord(const ByteVector& packet) {
  return packet.at(0) << 24 | packet.at(1) << 16 | packet.at(2) << 8 | packet.at(3);
}

TEST_P(Wire, ABatchArrivesAsItsPackets) {
  Listen();
  // More packets than one call takes, and more bytes than one datagram holds.
  for (const std::size_t segment_size : {300, 1400}) {
    const Transmit batch = Batch(kTransmitBufferSize, segment_size);
    ASSERT_FALSE(sender_.Send(batch));
    const Collected got = Collect(receiver_, batch.packet_count());
    std::vector<std::size_t> sizes(batch.packet_count(), segment_size);
    sizes.back() = kTransmitBufferSize % segment_size;
    EXPECT_EQ(got.sizes, sizes);
    EXPECT_EQ(got.bytes, bytes_);
    EXPECT_EQ(got.packets.at(0).path,
              (PathAddresses{batch.path.remote, batch.path.local, GetParam().udp_port}));
  }
}

TEST_P(Wire, OnlyUdpHandsABatchToTheLinkWhole) {
  Listen();
  ASSERT_FALSE(sender_.Send(Batch(4000, 1000)));
  EXPECT_EQ(Tap().size(), header_bytes() + (raw() ? 1000 : 4000));
}

TEST_P(Wire, EcnAndDscpAreSetAndEcnIsRead) {
  Listen();
  for (const Ecn ecn : {Ecn::kEct0, Ecn::kNotEct, Ecn::kCe, Ecn::kEct1}) {
    Transmit batch = Batch(200, 100);
    batch.ecn = ecn;
    batch.dscp = 46;
    ASSERT_FALSE(sender_.Send(batch));
    const Collected got = Collect(receiver_, 2);
    EXPECT_EQ(got.packets.at(0).ecn, ecn);
    EXPECT_EQ(got.packets.at(1).ecn, ecn);
    for (int i = 0; i < (raw() ? 2 : 1); ++i) {
      EXPECT_EQ(FirstWord(Tap()) >> (ipv4() ? 16 : 20) & 0xff, 46 << 2 | static_cast<int>(ecn));
    }
  }
}

TEST_P(Wire, APacketIsFragmentedOnlyWhenAllowed) {
  Listen();
  for (const bool dont_fragment : {true, false, true}) {
    Transmit batch = Batch(6000, 3000);
    batch.dont_fragment = dont_fragment;
    if (dont_fragment) {
      EXPECT_EQ(sender_.Send(batch), std::errc::message_size);
    } else {
      ASSERT_FALSE(sender_.Send(batch));
      EXPECT_EQ(Collect(receiver_, 2).bytes, bytes_);
    }
  }
}

TEST_P(Wire, AZeroChecksumFromAnotherHostNeverPasses) {
  Listen();
  receiver_.set_accept_zero_checksum_on_loopback(true);
  const Transmit batch = Batch(16, 16);
  std::fill(bytes_.begin(), bytes_.end(), 0);
  ASSERT_FALSE(sender_.Send(batch));
  EXPECT_FALSE(Collect(receiver_, 1).packets.at(0).checksum_verified);
}

TEST_P(Wire, AHostWithoutSctpIsReported) {
  EXPECT_EQ(Provoke(PathTo(0, 2), 100).kind, IcmpError::Kind::kProtocolUnreachable);
}

TEST_P(Wire, AnUnreachableHostIsReported) {
  EXPECT_EQ(Provoke(PathTo(2, 3), 100).kind, IcmpError::Kind::kHostUnreachable);
}

TEST_P(Wire, ANarrowLinkIsReportedWithTheSizeThatFits) {
  const IcmpError error = Provoke(PathTo(1, 3), 1400);
  EXPECT_EQ(error.kind, IcmpError::Kind::kPacketTooBig);
  EXPECT_EQ(error.max_packet_size, 1300 - header_bytes());
}

TEST_P(Wire, AnErrorThatQuotesNoTagIsDropped) {
  ASSERT_FALSE(sender_.Send(Batch(7, 7)));
  ASSERT_FALSE(sender_.Send(Batch(8, 8)));
  EXPECT_EQ(Collect(sender_, 1).bytes, bytes_);
}

TEST_P(Wire, AnErrorOnOnePathCostsNoPacketOnAnother) {
  Listen();
  Transmit astray = Batch(100, 100);
  astray.path = PathTo(2, 3);
  ASSERT_FALSE(sender_.Send(astray));
  ASSERT_TRUE(Readable(sender_.descriptor(), kPatienceMs));
  ASSERT_FALSE(sender_.Send(Batch(100, 100)));
  EXPECT_EQ(Collect(receiver_, 1).bytes, bytes_);
}

// A "protocol unreachable" would abort the association of a peer that is merely ahead of us.
TEST_P(Wire, AReceiverThatFallsBehindStaysSilent) {
  Listen();
  constexpr std::size_t kBatches = 300;
  const Transmit batch = Batch(64'000, 1000);
  for (std::size_t i = 0; i < kBatches; ++i) sender_.Send(batch);
  EXPECT_FALSE(sender_.Receive());
  std::size_t arrived = 0;
  while (const auto arrivals = receiver_.Receive()) arrived += arrivals->packets.size();
  EXPECT_LT(arrived, kBatches * batch.packet_count());
}

using Ipv4Wire = Wire;

TEST_P(Ipv4Wire, TheDfBitFollowsEachBatch) {
  Listen();
  for (const bool dont_fragment : {true, false, true}) {
    Transmit batch = Batch(100, 100);
    batch.dont_fragment = dont_fragment;
    ASSERT_FALSE(sender_.Send(batch));
    EXPECT_EQ((Tap().at(6) & 0x40) != 0, dont_fragment);
  }
}

using Ipv6Wire = Wire;

TEST_P(Ipv6Wire, TheFlowLabelIsSetUnlessTheKernelWantsALease) {
  Listen();
  Transmit batch = Batch(100, 100);
  batch.flow_label = 0xabcde;
  ASSERT_FALSE(sender_.Send(batch));
  EXPECT_EQ(FirstWord(Tap()) & 0xfffff, batch.flow_label);

  const FileDescriptor other(socket(AF_INET6, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  in6_flowlabel_req lease{.flr_dst = in6addr_loopback,
                          .flr_action = IPV6_FL_A_GET,
                          .flr_share = IPV6_FL_S_EXCL,
                          .flr_flags = IPV6_FL_F_CREATE};
  ASSERT_EQ(setsockopt(other.get(), IPPROTO_IPV6, IPV6_FLOWLABEL_MGR, &lease, sizeof lease), 0);
  ASSERT_FALSE(sender_.Send(batch));
  EXPECT_NE(FirstWord(Tap()) & 0xfffff, batch.flow_label);
}

constexpr Flavour kUdp4{"Udp4", true, 9899};
constexpr Flavour kUdp6{"Udp6", false, 9899};
constexpr Flavour kRaw4{"Raw4", true, 0};
constexpr Flavour kRaw6{"Raw6", false, 0};

INSTANTIATE_TEST_SUITE_P(, Wire, testing::Values(kUdp4, kUdp6, kRaw4, kRaw6));
INSTANTIATE_TEST_SUITE_P(, Ipv4Wire, testing::Values(kUdp4, kRaw4));
INSTANTIATE_TEST_SUITE_P(, Ipv6Wire, testing::Values(kUdp6, kRaw6));

}  // namespace
}  // namespace plait::shim
