// The options that need IP addresses or the system's clock, over UDP on the loopback interface.
#include <arpa/inet.h>
#include <sys/time.h>

#include <chrono>
#include <cstring>
#include <string>

#include "tests/io/back_end.h"
#include "tests/io/network_namespace.h"
#include "tests/options/socket.h"

namespace plait::test {
namespace {

constexpr std::uint16_t kListeningPort = 5000;

sockaddr_storage IpName(const std::string& text, std::uint16_t port = kListeningPort) {
  union {
    sockaddr_storage storage{};
    plait_sctp_sockstore name;
  } both;
  const bool ipv6 = text.find(':') != std::string::npos;
  both.storage.ss_family = ipv6 ? AF_INET6 : AF_INET;
  both.name.sin.sin_port = htons(port);
  void* address = ipv6 ? static_cast<void*>(&both.name.sin6.sin6_addr) : &both.name.sin.sin_addr;
  EXPECT_EQ(inet_pton(both.storage.ss_family, text.c_str(), address), 1);
  return both.storage;
}

std::string TextOf(const sockaddr_storage& storage) {
  plait_sctp_sockstore name;
  std::memcpy(&name, &storage, sizeof name);
  const bool ipv6 = storage.ss_family == AF_INET6;
  char text[INET6_ADDRSTRLEN] = "";
  inet_ntop(storage.ss_family, ipv6 ? static_cast<void*>(&name.sin6.sin6_addr) : &name.sin.sin_addr,
            text, sizeof text);
  return text;
}

struct Loopback {
  // A blocking socket that gives up after a minute.
  static Socket Open(const StackPointer& stack, int domain) {
    Socket socket(plait_socket(stack.get(), domain, SOCK_STREAM, 0));
    EXPECT_EQ(socket.Set(SO_RCVTIMEO, timeval{60, 0}, SOL_SOCKET), 0);
    return socket;
  }

  void Listen(const std::string& address) {
    ASSERT_EQ(listener.Bind(IpName(address)), 0);
    ASSERT_EQ(plait_listen(listener.get(), 1), 0);
  }

  int Dial(const std::string& from = "127.0.0.1") {
    const plait_sctp_udpencaps encapsulation{.sue_port = htons(server_port)};
    EXPECT_EQ(client.Set(PLAIT_SCTP_REMOTE_UDP_ENCAPS_PORT, encapsulation), 0);
    EXPECT_EQ(client.Bind(IpName(from, 0)), 0);
    return client.Connect(IpName("127.0.0.1"));
  }

  void Connect(const std::string& address = "127.0.0.1") {
    Listen(address);
    ASSERT_EQ(Dial(), 0);
    server = Socket(plait_accept(listener.get(), nullptr, nullptr));
  }

  // The address of the server's next notification of this state.
  std::string AwaitChange(std::uint32_t state) {
    while (const std::optional<Delivery> event = server.Receive()) {
      const plait_sctp_paddr_change& change = (*event)->sn_paddr_change;
      if (change.spc_state == state) return TextOf(change.spc_aaddr);
    }
    return "";
  }

  StackPointer client_stack{plait_stack_create(nullptr, 0)};
  StackPointer server_stack{plait_stack_create(nullptr, 0)};
  std::uint16_t client_port =
      static_cast<std::uint16_t>(plait_stack_open_udp(client_stack.get(), 0));
  std::uint16_t server_port =
      static_cast<std::uint16_t>(plait_stack_open_udp(server_stack.get(), 0));
  Socket client = Open(client_stack, AF_INET);
  Socket listener = Open(server_stack, AF_INET);
  Socket server;
};

class LoopbackOption : public testing::Test, public Loopback {};

TEST_F(LoopbackOption, TheUdpPortIsGivenToOneSideAndLearnedByTheOther) {
  Connect();
  const plait_sctp_udpencaps query{IpName("127.0.0.1")};
  EXPECT_EQ(ntohs(client.Read(PLAIT_SCTP_REMOTE_UDP_ENCAPS_PORT, query).sue_port), server_port);
  EXPECT_EQ(ntohs(server.Read(PLAIT_SCTP_REMOTE_UDP_ENCAPS_PORT, query).sue_port), client_port);

  ASSERT_EQ(client.Set(PLAIT_SCTP_REMOTE_UDP_ENCAPS_PORT, plait_sctp_udpencaps{}), 0);
  EXPECT_EQ(ntohs(client.Read(PLAIT_SCTP_REMOTE_UDP_ENCAPS_PORT, query).sue_port), server_port)
      << "a wildcard means future paths only";
}

TEST_F(LoopbackOption, Ipv4AddressesAreMappedOnRequest) {
  listener = Open(server_stack, AF_INET6);
  Connect("::ffff:127.0.0.1");
  for (const int mapped : {0, 1}) {
    const std::string expected = mapped ? "::ffff:127.0.0.1" : "127.0.0.1";
    ASSERT_EQ(server.Set(PLAIT_SCTP_I_WANT_MAPPED_V4_ADDR, mapped), 0);
    ASSERT_EQ(client.Send(1), 0);
    EXPECT_EQ(TextOf(server.Receive().value().from), expected);
    EXPECT_EQ(TextOf(server.Read<plait_sctp_setprim>(PLAIT_SCTP_PRIMARY_ADDR).ssp_addr), expected);
  }
}

TEST_F(LoopbackOption, V6OnlyKeepsIpv4Out) {
  listener = Open(server_stack, AF_INET6);
  ASSERT_EQ(listener.Set(IPV6_V6ONLY, 1, IPPROTO_IPV6), 0);
  Listen("::");
  EXPECT_EQ(Dial(), ECONNREFUSED);
  EXPECT_EQ(listener.Set(IPV6_V6ONLY, 0, IPPROTO_IPV6), EINVAL);
  EXPECT_EQ(listener.Read(IPV6_V6ONLY, 0, IPPROTO_IPV6), 1);
}

TEST_F(LoopbackOption, OnlyAnIpv6SocketHasAFlowLabel) {
  Socket ipv6 = Open(client_stack, AF_INET6);
  const plait_sctp_paddrparams label{.spp_flags = PLAIT_SPP_IPV6_FLOWLABEL,
                                     .spp_ipv6_flowlabel = 0xf12345};
  ASSERT_EQ(ipv6.Set(PLAIT_SCTP_PEER_ADDR_PARAMS, label), 0);
  const auto read = ipv6.Read<plait_sctp_paddrparams>(PLAIT_SCTP_PEER_ADDR_PARAMS);
  EXPECT_EQ(read.spp_ipv6_flowlabel, 0x12345u);
  EXPECT_TRUE(read.spp_flags & PLAIT_SPP_IPV6_FLOWLABEL);
  EXPECT_FALSE(client.Read<plait_sctp_paddrparams>(PLAIT_SCTP_PEER_ADDR_PARAMS).spp_flags &
               PLAIT_SPP_IPV6_FLOWLABEL);
}

TEST_F(LoopbackOption, AnAddressIsAddedMadeThePeersPrimaryAndRemoved) {
  listener.Subscribe(PLAIT_SCTP_PEER_ADDR_CHANGE);
  Connect();
  const sockaddr_storage second = IpName("127.0.0.2", 0);
  const auto* address = reinterpret_cast<const sockaddr*>(&second);
  EXPECT_EQ(client.Set(PLAIT_SCTP_SET_PEER_PRIMARY_ADDR, plait_sctp_setpeerprim{second}),
            EADDRNOTAVAIL);
  ASSERT_EQ(plait_sctp_bindx(client.get(), address, 1, PLAIT_SCTP_BINDX_ADD_ADDR), 0);
  ASSERT_EQ(AwaitChange(PLAIT_SCTP_ADDR_ADDED), "127.0.0.2");
  ASSERT_EQ(AwaitChange(PLAIT_SCTP_ADDR_CONFIRMED), "127.0.0.2");
  ASSERT_EQ(client.Set(PLAIT_SCTP_SET_PEER_PRIMARY_ADDR, plait_sctp_setpeerprim{second}), 0);
  ASSERT_EQ(AwaitChange(PLAIT_SCTP_ADDR_MADE_PRIM), "127.0.0.2");
  ASSERT_EQ(plait_sctp_bindx(client.get(), address, 1, PLAIT_SCTP_BINDX_REM_ADDR), 0);
  EXPECT_EQ(AwaitChange(PLAIT_SCTP_ADDR_REMOVED), "127.0.0.2");
}

TEST_F(LoopbackOption, TimeoutsEndBlockedCalls) {
  using std::chrono::steady_clock;
  ASSERT_EQ(listener.Set(SO_RCVBUF, 2000, SOL_SOCKET), 0);
  ASSERT_EQ(client.Set(SO_SNDBUF, 20000, SOL_SOCKET), 0);
  Connect();
  for (const int option : {SO_RCVTIMEO, SO_SNDTIMEO}) {
    ASSERT_EQ(client.Set(option, timeval{0, 20000}, SOL_SOCKET), 0);
  }
  ASSERT_EQ(client.Send(20000), 0);
  const auto start = steady_clock::now();
  EXPECT_EQ(client.Send(20000), EAGAIN);
  char byte = 0;
  EXPECT_EQ(plait_recv(client.get(), &byte, 1, 0), -1);
  EXPECT_EQ(errno, EAGAIN);
  EXPECT_GE(steady_clock::now() - start, std::chrono::milliseconds(40));
}

using HostOption = shim::NamespaceTest;

TEST_F(HostOption, AutoAsconfFollowsTheHostsAddresses) {
  if (OnPlainPosix()) GTEST_SKIP() << "the POSIX back end gets no news of addresses";
  Loopback ends;
  ends.listener.Subscribe(PLAIT_SCTP_PEER_ADDR_CHANGE);
  ASSERT_EQ(ends.client.Set(PLAIT_SCTP_AUTO_ASCONF, 1), 0);
  ends.Listen("127.0.0.1");
  ASSERT_EQ(ends.Dial("0.0.0.0"), 0);
  ends.server = Socket(plait_accept(ends.listener.get(), nullptr, nullptr));
  shim::Shell("ip address add 192.0.2.7/32 dev lo");
  ASSERT_EQ(ends.AwaitChange(PLAIT_SCTP_ADDR_ADDED), "192.0.2.7");
  shim::Shell("ip address del 192.0.2.7/32 dev lo");
  EXPECT_EQ(ends.AwaitChange(PLAIT_SCTP_ADDR_REMOVED), "192.0.2.7");
}

TEST_F(HostOption, TheFlowLabelAndUdpPortAreOnTheWire) {
  if (OnPlainPosix()) GTEST_SKIP() << "the POSIX back end sets no flow label";
  constexpr std::uint16_t kUdpPort = 9899;
  constexpr int kReceiveFlowInfo = 11;  // IPV6_FLOWINFO, which only the kernel's headers have.
  const shim::FileDescriptor udp(socket(AF_INET6, SOCK_DGRAM, 0));
  const int on = 1;
  const timeval patience{60, 0};
  const sockaddr_storage name = IpName("::1", kUdpPort);
  ASSERT_EQ(setsockopt(udp.get(), IPPROTO_IPV6, kReceiveFlowInfo, &on, sizeof on), 0);
  ASSERT_EQ(setsockopt(udp.get(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience), 0);
  ASSERT_EQ(bind(udp.get(), reinterpret_cast<const sockaddr*>(&name), sizeof name), 0);

  Loopback ends;
  Socket client = Loopback::Open(ends.client_stack, AF_INET6);
  const plait_sctp_paddrparams label{.spp_flags = PLAIT_SPP_IPV6_FLOWLABEL,
                                     .spp_ipv6_flowlabel = 0x12345};
  ASSERT_EQ(client.Set(PLAIT_SCTP_PEER_ADDR_PARAMS, label), 0);
  ASSERT_EQ(client.Set(PLAIT_SCTP_REMOTE_UDP_ENCAPS_PORT,
                       plait_sctp_udpencaps{.sue_port = htons(kUdpPort)}),
            0);
  ASSERT_EQ(plait_set_non_blocking(client.get(), 1), 0);
  ASSERT_EQ(client.Connect(IpName("::1")), EINPROGRESS);

  std::uint32_t flow_info = 0;
  alignas(cmsghdr) std::uint8_t control[CMSG_SPACE(sizeof flow_info)] = {};
  msghdr message{};
  message.msg_control = control;
  message.msg_controllen = sizeof control;
  ASSERT_EQ(recvmsg(udp.get(), &message, 0), 0);
  std::memcpy(&flow_info, control + CMSG_LEN(0), sizeof flow_info);
  EXPECT_EQ(ntohl(flow_info), 0x12345u);
}

}  // namespace
}  // namespace plait::test
