// The socket API on real carriers. Each test has a network namespace of its own.
#include <linux/capability.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <filesystem>
#include <fstream>
#include <functional>
#include <sstream>
#include <thread>

#include "shim/io/raw_ip.h"
#include "tests/io/back_end.h"
#include "tests/io/network_namespace.h"
#include "tests/socket/support.h"

namespace plait::test {
namespace {

using shim::Shell;

constexpr std::uint16_t kServicePort = 5000;

// Runs `work` on a thread that has no capabilities, as in a container. Threads inherit that.
void Unprivileged(const std::function<void()>& work) {
  std::jthread([&] {
    __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
    std::array<__user_cap_data_struct, 2> none{};
    ASSERT_EQ(syscall(SYS_capset, &header, none.data()), 0);
    work();
  });
}

bool Eventually(const std::function<bool()>& condition) {
  for (int i = 0; i < 6000 && !condition(); ++i) {
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  return condition();
}

class RealNetwork : public shim::NamespaceTest {
 protected:
  ~RealNetwork() override {
    for (plait_stack_t* stack : stacks_) plait_stack_destroy(stack);
  }

  plait_stack_t* NewStack(std::uint32_t flags = 0) {
    const plait_stack_options options{.flags = flags};
    return stacks_.emplace_back(plait_stack_create(&options, sizeof options));
  }
  static plait_socket_t* Open(plait_stack_t* stack, int domain, int type) {
    plait_socket_t* socket = plait_socket(stack, domain, type, 0);
    Set(socket, SO_RCVTIMEO, timeval{60, 0}, SOL_SOCKET);
    Set(socket, SO_SNDTIMEO, timeval{60, 0}, SOL_SOCKET);
    return socket;
  }
  // One-to-many, on a stack of its own.
  plait_socket_t* UdpServer(const Sockaddr& address) {
    plait_stack_t* stack = NewStack();
    server_udp_port_ = plait_stack_open_udp(stack, 0);
    plait_socket_t* server = Open(stack, address.store.sa.sa_family, SOCK_SEQPACKET);
    EXPECT_EQ(Bind(server, address), 0);
    EXPECT_EQ(plait_listen(server, 1), 0);
    return server;
  }
  plait_socket_t* UdpClient(int domain, std::uint32_t flags = 0) {
    plait_stack_t* stack = NewStack(flags);
    EXPECT_GT(plait_stack_open_udp(stack, 0), 0);
    plait_socket_t* client = Open(stack, domain, SOCK_STREAM);
    Set(client, PLAIT_SCTP_REMOTE_UDP_ENCAPS_PORT,
        plait_sctp_udpencaps{.sue_port = htons(static_cast<std::uint16_t>(server_udp_port_))});
    return client;
  }
  // Returns what the server saw.
  static Reading Echo(plait_socket_t* client, plait_socket_t* server) {
    const std::string request = Pattern(60000);
    EXPECT_EQ(Send(client, request), 60000);
    Reading seen = Read(server);
    EXPECT_EQ(Send(server, seen.data, {}, &seen.from), 60000);
    EXPECT_TRUE(Read(client).data == request);
    return seen;
  }

  std::vector<plait_stack_t*> stacks_;
  int server_udp_port_ = 0;
};

TEST_F(RealNetwork, UdpNeedsNoPrivilege) {
  Unprivileged([&] {
    plait_socket_t* server = UdpServer({"0.0.0.0", kServicePort});
    plait_socket_t* client = UdpClient(AF_INET);
    ASSERT_EQ(Connect(client, {"127.0.0.1", kServicePort}), 0);
    EXPECT_EQ(Echo(client, server).from.host(), "127.0.0.1");
    plait_close(client);
    EXPECT_EQ(plait_stack_drain(stacks_.back(), 60000), 0);
  });
}

TEST_F(RealNetwork, RawIpWorksWithTheRightAndSaysSoWithout) {
  plait_stack_t* server_stack = NewStack(PLAIT_STACK_IGNORE_STRAYS);
  if (shim::KernelHasSctp(shim::kKernelProtocolTable)) {
    EXPECT_EQ(Errno(plait_stack_open_raw(server_stack)), EADDRINUSE);
    return;
  }
  Unprivileged([&] { EXPECT_EQ(Errno(plait_stack_open_raw(server_stack)), EPERM); });
  plait_stack_t* client_stack = NewStack(PLAIT_STACK_IGNORE_STRAYS);
  EXPECT_EQ(Connect(Open(client_stack, AF_INET, SOCK_STREAM), {"127.0.0.1", kServicePort}),
            ENETUNREACH);

  ASSERT_EQ(plait_stack_open_raw(server_stack), 0);
  ASSERT_EQ(plait_stack_open_raw(client_stack), 0);
  plait_socket_t* server = Open(server_stack, AF_INET6, SOCK_SEQPACKET);
  ASSERT_EQ(Bind(server, {"::", kServicePort}), 0);
  ASSERT_EQ(plait_listen(server, 1), 0);
  for (const char* host : {"127.0.0.1", "::1"}) {
    plait_socket_t* client = Open(client_stack, AF_INET6, SOCK_STREAM);
    ASSERT_EQ(Connect(client, {host, kServicePort}), 0);
    Echo(client, server);
  }
}

TEST_F(RealNetwork, ATakenUdpPortAndAClosedOneAreReported) {
  UdpServer({"127.0.0.1", kServicePort});
  const auto taken = static_cast<std::uint16_t>(server_udp_port_);
  EXPECT_EQ(Errno(plait_stack_open_udp(NewStack(), taken)), EADDRINUSE);
  EXPECT_EQ(Connect(UdpClient(AF_INET), {"127.0.0.1", 9}), ECONNREFUSED);
  if (OnPlainPosix()) GTEST_SKIP() << "the POSIX back end gets no ICMP errors";
  server_udp_port_ = 9;
  EXPECT_EQ(Connect(UdpClient(AF_INET), {"127.0.0.1", kServicePort}), ECONNREFUSED);
}

TEST_F(RealNetwork, AnIpv6SocketServesIpv4MappedOrNot) {
  plait_socket_t* server = UdpServer({"::", kServicePort});
  EXPECT_EQ(LocalHosts(server), (Strings{"127.0.0.1", "::1"}));
  plait_socket_t* client = UdpClient(AF_INET6);
  ASSERT_EQ(Bind(client, {"::ffff:127.0.0.2", 0}), 0);
  ASSERT_EQ(Connect(client, {"::ffff:127.0.0.1", kServicePort}), 0);
  EXPECT_EQ(Echo(client, server).from.host(), "127.0.0.2");
  Set(server, PLAIT_SCTP_I_WANT_MAPPED_V4_ADDR, 1);
  EXPECT_EQ(Echo(client, server).from.host(), "::ffff:127.0.0.2");
  EXPECT_EQ(PeerHosts(server, 3), Strings{"::ffff:127.0.0.2"});

  plait_socket_t* ipv4 = Open(stacks_.front(), AF_INET, SOCK_STREAM);
  EXPECT_EQ(Bind(ipv4, {"127.0.0.1", kServicePort}), EADDRINUSE);
  EXPECT_EQ(Bind(ipv4, {"::1", 0}), EAFNOSUPPORT);
  EXPECT_EQ(Bind(ipv4, {"192.0.2.1", 0}), EADDRNOTAVAIL);
  plait_socket_t* ipv6 = Open(stacks_.front(), AF_INET6, SOCK_STREAM);
  Set(ipv6, IPV6_V6ONLY, 1, IPPROTO_IPV6);
  EXPECT_EQ(Bind(ipv6, {"127.0.0.1", 0}), EINVAL);
  EXPECT_EQ(Bind(ipv6, {"::", 6000}), 0);
  EXPECT_EQ(Bind(ipv4, {"0.0.0.0", 6000}), 0);
}

TEST_F(RealNetwork, SendmsgTakesFurtherDestinations) {
  plait_socket_t* server = UdpServer({"127.0.0.2", kServicePort});
  plait_socket_t* client = UdpClient(AF_INET);
  // Nobody answers on the first address.
  Shell("ip route add blackhole 192.0.2.0/24");
  Set(client, PLAIT_SCTP_RTOINFO, plait_sctp_rtoinfo{0, 50, 1000, 50});
  ASSERT_EQ(Bind(client, {"127.0.0.1", 0}), 0);
  Sockaddr first("192.0.2.1", kServicePort);
  Control control;
  control.Add(PLAIT_SCTP_DSTADDRV4, Sockaddr("127.0.0.2", 0).store.sin.sin_addr);
  char byte = 'x';
  iovec data{&byte, 1};
  msghdr message = control.Message(data);
  EXPECT_EQ(Errno(plait_sendmsg(client, &message, 0)), EDESTADDRREQ);
  message.msg_name = &first.store;
  message.msg_namelen = first.size();
  ASSERT_EQ(plait_sendmsg(client, &message, 0), 1);
  EXPECT_EQ(Read(server).data, "x");
}

TEST_F(RealNetwork, AddrOverChoosesThePath) {
  plait_socket_t* server = UdpServer({"127.0.0.2", kServicePort});
  ASSERT_EQ(Bindx(server, {{"127.0.0.3", 0}}), 0);
  plait_socket_t* client = UdpClient(AF_INET);
  const Sockaddr second("127.0.0.3", kServicePort);
  const Packed both{{"127.0.0.2", kServicePort}, second};
  ASSERT_EQ(plait_sctp_connectx(client, both.get(), both.count(), nullptr), 0);
  const auto carried = [&](std::uint16_t flags) {
    EXPECT_EQ(Send(client, "x", {.snd_flags = flags}, &second), 1);
    EXPECT_EQ(Read(server).data, "x");
    plait_sctp_paddrstats stats{};
    std::memcpy(&stats.sps_address, &second.store, second.size());
    socklen_t size = sizeof stats;
    EXPECT_EQ(plait_sctp_opt_info(client, 0, PLAIT_SCTP_GET_PEER_ADDR_STATS, &stats, &size), 0);
    return stats.sps_payload_sent;
  };
  EXPECT_EQ(carried(0), 0u);
  EXPECT_EQ(carried(PLAIT_SCTP_ADDR_OVER), 1u);
}

// RFC 5061.
TEST_F(RealNetwork, BindxMovesALiveAssociation) {
  plait_socket_t* server = UdpServer({"127.0.0.1", kServicePort});
  plait_socket_t* client = UdpClient(AF_INET);
  ASSERT_EQ(Bind(client, {"127.0.0.2", 0}), 0);
  ASSERT_EQ(Connect(client, {"127.0.0.1", kServicePort}), 0);
  ASSERT_EQ(Bindx(client, {{"127.0.0.3", 0}}), 0);
  EXPECT_TRUE(Eventually([&] {
    return PeerHosts(server, 3) == Strings{"127.0.0.2", "127.0.0.3"};
  }));
  ASSERT_EQ(Bindx(client, {{"127.0.0.2", 0}}, PLAIT_SCTP_BINDX_REM_ADDR), 0);
  EXPECT_TRUE(Eventually([&] { return PeerHosts(server, 3) == Strings{"127.0.0.3"}; }));
  EXPECT_EQ(Echo(client, server).from.host(), "127.0.0.3");

  plait_socket_t* fixed = UdpClient(AF_INET);
  Set(fixed, PLAIT_SCTP_ASCONF_SUPPORTED, plait_sctp_assoc_value{0, 0});
  ASSERT_EQ(Bind(fixed, {"127.0.0.4", 0}), 0);
  ASSERT_EQ(Connect(fixed, {"127.0.0.1", kServicePort}), 0);
  EXPECT_EQ(Bindx(fixed, {{"127.0.0.5", 0}}), EOPNOTSUPP);
}

TEST_F(RealNetwork, AWildcardSocketFollowsTheHostsAddresses) {
  if (OnPlainPosix()) GTEST_SKIP() << "the POSIX back end gets no news of addresses";
  Shell("ip address add 192.0.2.1/32 dev lo");
  plait_socket_t* server = UdpServer({"127.0.0.1", kServicePort});
  for (const int automatic : {1, 0}) {
    plait_socket_t* client = UdpClient(AF_INET);
    Set(client, PLAIT_SCTP_AUTO_ASCONF, automatic);
    ASSERT_EQ(Bind(client, {"0.0.0.0", static_cast<std::uint16_t>(6000 + automatic)}), 0);
    ASSERT_EQ(Connect(client, {"127.0.0.1", kServicePort}), 0);
  }
  const Strings before{"127.0.0.1", "192.0.2.1"};
  EXPECT_EQ(PeerHosts(server, 3), before);
  Shell("ip address add 192.0.2.2/32 dev lo; ip address delete 192.0.2.1/32 dev lo");
  EXPECT_TRUE(Eventually([&] {
    return PeerHosts(server, 3) == Strings{"127.0.0.1", "192.0.2.2"};
  }));
  EXPECT_EQ(PeerHosts(server, 4), before);
}

TEST_F(RealNetwork, AStackRunsInTheApplicationsLoop) {
  plait_socket_t* server = UdpServer({"::1", kServicePort});
  plait_socket_t* client = UdpClient(AF_INET6, PLAIT_STACK_NO_THREAD);
  plait_stack_t* stack = stacks_.back();
  const Sockaddr to("::1", kServicePort);
  const std::jthread echo([&] {
    const Reading request = Read(server);
    EXPECT_EQ(Send(server, request.data, {}, &request.from), 50000);
  });
  ASSERT_EQ(Send(client, Pattern(50000), {}, &to), 50000);
  Reading reply;
  while ((reply = Read(client)).error == EAGAIN) {
    IsReadable(plait_stack_descriptor(stack), plait_stack_timeout(stack));
    plait_stack_process(stack);
  }
  EXPECT_TRUE(reply.data == Pattern(50000));
}

TEST_F(RealNetwork, TheEnvironmentTurnsOnACaptureAndALog) {
  // A process opens each file once, so a repeated run needs new names.
  static int run = 0;
  const std::string base =
      testing::TempDir() + "plait_socket_" + std::to_string(getpid()) + "_" + std::to_string(++run);
  setenv("PLAIT_PCAP", (base + ".pcap").c_str(), 1);
  setenv("PLAIT_LOG", (base + ".log").c_str(), 1);
  plait_socket_t* server = UdpServer({"127.0.0.1", kServicePort});
  plait_socket_t* client = UdpClient(AF_INET);
  unsetenv("PLAIT_PCAP");
  unsetenv("PLAIT_LOG");
  ASSERT_EQ(Connect(client, {"127.0.0.1", kServicePort}), 0);
  Echo(client, server);
  Abort(client);

  std::ostringstream log;
  log << std::ifstream(base + ".log").rdbuf();
  for (const std::string& line :
       {"UDP port " + std::to_string(server_udp_port_) + " is open",
        std::string("association 3 with 127.0.0.1 port 5000: established, 10 streams out"),
        std::string("port 5000: aborted by the application, cause 12")}) {
    EXPECT_NE(log.str().find(line), std::string::npos) << line << " in:\n" << log.str();
  }
  EXPECT_GT(std::filesystem::file_size(base + ".pcap"), 4 * 60000u) << "both ways, at both stacks";
  for (const char* kind : {".pcap", ".log"}) std::filesystem::remove(base + kind);
}

}  // namespace
}  // namespace plait::test
