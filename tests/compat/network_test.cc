// UDP and raw IP on the loopback of a namespace of the test's own, with blocking calls.
#include <arpa/inet.h>
#include <gtest/gtest.h>
#include <poll.h>
#include <usrsctp.h>

#include <array>
#include <optional>
#include <string>
#include <thread>

#include "shim/io/file_descriptor.h"
#include "tests/compat/peer.h"
#include "tests/io/network_namespace.h"

namespace plait::compat_test {
namespace {

using Network = shim::NamespaceTest;
using shim::FileDescriptor;

constexpr std::uint16_t kUdpPort = 9899;
constexpr std::size_t kIpv4HeaderSize = 20;

sctp_sockstore Ip(const char* text, std::uint16_t port = kPort) {
  sctp_sockstore address{.sin6 = {.sin6_family = AF_INET6, .sin6_port = htons(port)}};
  if (inet_pton(AF_INET6, text, &address.sin6.sin6_addr) == 1) return address;
  address.sin.sin_family = AF_INET;
  EXPECT_EQ(inet_pton(AF_INET, text, &address.sin.sin_addr), 1);
  return address;
}

socklen_t SizeOf(const sctp_sockstore& address) {
  return address.sa.sa_family == AF_INET ? sizeof address.sin : sizeof address.sin6;
}

void ListenOn(Peer& peer, sctp_sockstore address) {
  ASSERT_EQ(usrsctp_bind(peer.get(), &address.sa, SizeOf(address)), 0);
  ASSERT_EQ(usrsctp_listen(peer.get(), 5), 0);
}

// It blocks. A `udp_port` of 0 means raw IP.
int ConnectTo(Peer& peer, sctp_sockstore address, std::uint16_t udp_port) {
  sctp_udpencaps encapsulation{.sue_port = htons(udp_port)};
  encapsulation.sue_address.ss_family = address.sa.sa_family;
  EXPECT_EQ(peer.Set(SCTP_REMOTE_UDP_ENCAPS_PORT, encapsulation), 0);
  usrsctp_set_non_blocking(peer.get(), 0);
  return ErrorOf(usrsctp_connect(peer.get(), &address.sa, SizeOf(address)));
}

bool UdpPortIsFree(std::uint16_t port) {
  const FileDescriptor probe(socket(AF_INET, SOCK_DGRAM, 0));
  const sctp_sockstore address = Ip("0.0.0.0", port);
  return bind(probe.get(), &address.sa, SizeOf(address)) == 0;
}

// The next SCTP packet over IPv4 that has such a chunk, or an empty one after a minute's silence.
Packet Capture(const FileDescriptor& raw, std::uint8_t chunk_type) {
  std::array<std::uint8_t, 65536> buffer;
  for (pollfd input{raw.get(), POLLIN}; poll(&input, 1, 60'000) == 1;) {
    const ssize_t size = recv(raw.get(), buffer.data(), buffer.size(), 0);
    Packet packet{{buffer.begin() + kIpv4HeaderSize, buffer.begin() + size}};
    if (packet.Has(chunk_type)) return packet;
  }
  return {};
}

TEST_F(Network, BlockingCallsEchoOverUdpAndRawIpInBothFamilies) {
  const World world(Mode::kThreads, kUdpPort);
  std::uint16_t port = kPort;
  for (const std::uint16_t udp_port : {kUdpPort, std::uint16_t{0}}) {
    for (const char* host : {"127.0.0.1", "::1"}) {
      SCOPED_TRACE(std::string(host) + " through UDP port " + std::to_string(udp_port));
      Peer server({.domain = AF_INET6, .callback = false});
      ListenOn(server, Ip("::", ++port));
      usrsctp_set_non_blocking(server.get(), 0);
      const std::jthread echo([&] {
        server.Become(usrsctp_accept(server.get(), nullptr, nullptr));
        while (server.Read() == 0 && !server.ended()) {
          if (server.message_count() == 5) server.Send(server.Messages().back());
        }
      });

      const sctp_sockstore address = Ip(host, port);
      Peer client({.domain = address.sa.sa_family, .callback = false});
      ASSERT_EQ(ConnectTo(client, address, udp_port), 0);
      // More than the buffers hold, so that the sends must wait.
      for (unsigned count = 0; count < 5; ++count)
        EXPECT_EQ(client.Send(Pattern(200'000, count)), 0);
      while (client.message_count() == 0) ASSERT_EQ(client.Read(), 0);
      EXPECT_TRUE(client.Messages()[0] == Pattern(200'000, 4));
      EXPECT_EQ(usrsctp_shutdown(client.get(), SHUT_WR), 0);
      EXPECT_EQ(client.Read(), 0);
      EXPECT_TRUE(client.ended());
    }
  }
}

TEST_F(Network, AOneToManySocketGivesMappedAddressesOnRequest) {
  World world(Mode::kThreads, kUdpPort);
  for (const int mapped : {0, 1}) {
    Peer server({.domain = AF_INET6, .type = SOCK_SEQPACKET});
    ASSERT_EQ(server.Set(SCTP_I_WANT_MAPPED_V4_ADDR, mapped), 0);
    ListenOn(server, Ip("::"));
    Peer client({.domain = AF_INET});
    ASSERT_EQ(ConnectTo(client, Ip("127.0.0.1"), kUdpPort), 0);
    ASSERT_TRUE(Carries(world, client, server, "hello"));
    sctp_sockstore from = server.pieces().back().from;
    EXPECT_EQ(from.sa.sa_family, mapped ? AF_INET6 : AF_INET);
    EXPECT_EQ(usrsctp_getassocid(server.get(), &from.sa), 3);
  }
}

TEST_F(Network, BindxAddsAndRemovesAddresses) {
  const World world(Mode::kThreads, kUdpPort);
  shim::Shell("ip address add 127.0.0.2/8 dev lo");
  Peer peer({.domain = AF_INET});
  std::array addresses{Ip("127.0.0.1").sin, Ip("127.0.0.2").sin};
  ASSERT_EQ(usrsctp_bindx(peer.get(), Generic(addresses), 2, SCTP_BINDX_ADD_ADDR), 0);
  ASSERT_EQ(usrsctp_bindx(peer.get(), Generic(addresses), 1, SCTP_BINDX_REM_ADDR), 0);
  EXPECT_EQ(ErrorOf(usrsctp_bindx(peer.get(), Generic(addresses), 1, 0)), EFAULT);
  sockaddr* left = nullptr;
  ASSERT_EQ(usrsctp_getladdrs(peer.get(), 0, &left), 1);
  EXPECT_EQ(reinterpret_cast<sockaddr_in*>(left)->sin_addr.s_addr, addresses[1].sin_addr.s_addr);
  usrsctp_freeladdrs(left);
}

TEST_F(Network, TheUdpPortFollowsItsSysctlAndIsFreedByFinish) {
  {
    const World world(Mode::kThreads, kUdpPort);
    EXPECT_EQ(usrsctp_sysctl_get_sctp_udp_tunneling_port(), kUdpPort);
    EXPECT_FALSE(UdpPortIsFree(kUdpPort));
    ASSERT_EQ(usrsctp_sysctl_set_sctp_udp_tunneling_port(kUdpPort + 1), 0);
    EXPECT_TRUE(UdpPortIsFree(kUdpPort));
    Peer server({.domain = AF_INET});
    ListenOn(server, Ip("127.0.0.1"));
    Peer client({.domain = AF_INET});
    EXPECT_EQ(ConnectTo(client, Ip("127.0.0.1"), kUdpPort + 1), 0);
  }
  EXPECT_TRUE(UdpPortIsFree(kUdpPort + 1));
  const World world(Mode::kOwnTimers, kUdpPort);
  EXPECT_TRUE(UdpPortIsFree(kUdpPort));
}

// Upstream reads the marks on raw IPv4 alone.
TEST_F(Network, CongestionMarksAreReadOverUdpInBothFamilies) {
  World world(Mode::kThreads, kUdpPort);
  shim::Shell(
      "nft 'add table inet marks; add chain inet marks out { type filter hook output priority 0; };"
      "add rule inet marks out ip ecn ect0 ip ecn set ce;"
      "add rule inet marks out ip6 ecn ect0 ip6 ecn set ce'");
  for (const char* host : {"127.0.0.1", "::1"}) {
    const sctp_sockstore address = Ip(host);
    Peer server({.domain = address.sa.sa_family, .type = SOCK_SEQPACKET});
    ListenOn(server, address);
    Peer client({.domain = address.sa.sa_family});
    ASSERT_EQ(ConnectTo(client, address, kUdpPort), 0);
    const std::uint32_t before = Statistics().sctps_recvecne;
    ASSERT_TRUE(Carries(world, client, server, "marked"));
    EXPECT_TRUE(world.RunUntil([&] { return Statistics().sctps_recvecne > before; })) << host;
  }
}

TEST_F(Network, ARawPacketFromLoopbackNeedsNoChecksumUnlessTheSysctlIsOff) {
  World world(Mode::kThreads);
  Peer source;
  ASSERT_EQ(source.Open(world.link.near), 0);
  Packet init = world.link.near.Sent().at(0);
  std::fill_n(&init.bytes[offsetof(sctp_common_header, crc32c)], 4, 0);
  source.Close();
  world.link.Cut();

  const FileDescriptor raw(socket(AF_INET, SOCK_RAW, IPPROTO_SCTP));
  const sctp_sockstore to = Ip("127.0.0.1", 0);
  sendto(raw.get(), init.bytes.data(), init.bytes.size(), 0, &to.sa, SizeOf(to));
  EXPECT_FALSE(Capture(raw, SCTP_ABORT_ASSOCIATION).bytes.empty());
  EXPECT_EQ(Statistics().sctps_checksumerrors, 0);

  usrsctp_sysctl_set_sctp_no_csum_on_loopback(0);
  sendto(raw.get(), init.bytes.data(), init.bytes.size(), 0, &to.sa, SizeOf(to));
  EXPECT_TRUE(world.RunUntil([] { return Statistics().sctps_checksumerrors == 1; }));
}

TEST_F(Network, AWildcardSocketAnnouncesANewAddressIfTheSysctlIsOn) {
  World world(Mode::kThreads, kUdpPort);
  shim::Shell("ip address add 192.0.2.1/32 dev lo");
  std::array<std::optional<Peer>, 2> servers;
  std::array<std::optional<Peer>, 2> clients;
  for (std::uint16_t on = 0; on < 2; ++on) {
    usrsctp_sysctl_set_sctp_auto_asconf(on);
    const sctp_sockstore address = Ip("192.0.2.1", kPort + on);
    servers[on].emplace(PeerOptions{.domain = AF_INET, .type = SOCK_SEQPACKET});
    servers[on]->Subscribe({SCTP_PEER_ADDR_CHANGE});
    ListenOn(*servers[on], address);
    clients[on].emplace(PeerOptions{.domain = AF_INET});
    ASSERT_EQ(ConnectTo(*clients[on], address, kUdpPort), 0);
  }
  const auto was_told = [](const Peer& server) {
    for (const Piece& piece : server.Notifications(SCTP_PEER_ADDR_CHANGE)) {
      if (piece.As<sctp_paddr_change>().spc_state == SCTP_ADDR_ADDED) return true;
    }
    return false;
  };
  shim::Shell("ip address add 192.0.2.2/32 dev lo");
  EXPECT_TRUE(world.RunUntil([&] { return was_told(*servers[1]); }));
  ASSERT_TRUE(Carries(world, *clients[0], *servers[0], "behind any ASCONF"));
  EXPECT_FALSE(was_told(*servers[0]));
}

}  // namespace
}  // namespace plait::compat_test
