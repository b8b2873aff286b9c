// Plait's UDP shim against usrsctp's own sockets and threads (RFC 6951), on loopback in real time.
#include <gtest/gtest.h>
#include <linux/capability.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <optional>
#include <tuple>

#include "interop/usrsctp/conversation.h"
#include "interop/usrsctp/udp_relay.h"
#include "interop/usrsctp/usrsctp_peer.h"
#include "shim/io/udp_host.h"

namespace plait::interop {
namespace {

using namespace std::chrono_literals;
using shim::UdpHost;

// Short, so that recovery by timeout takes little real time.
constexpr std::chrono::milliseconds kMinRto = 30ms;
constexpr std::chrono::milliseconds kMaxRto = 200ms;
constexpr std::chrono::milliseconds kSackDelay = 10ms;

// Given the right, usrsctp opens raw sockets and answers every SCTP packet on the host with an
// ABORT, other programs' packets included.
bool DropCapabilities() {
  __user_cap_header_struct header{.version = _LINUX_CAPABILITY_VERSION_3, .pid = 0};
  std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> none{};
  return syscall(SYS_capset, &header, none.data()) == 0;
}

class UdpTest : public testing::TestWithParam<std::tuple<Opener, Address::Family, unsigned>> {
 protected:
  static Opener opener() { return std::get<0>(GetParam()); }
  static bool ipv4() { return std::get<1>(GetParam()) == Address::Family::kIpv4; }
  static unsigned loss_percent() { return std::get<2>(GetParam()); }
  static unsigned seed() { return 1 + static_cast<unsigned>(opener()); }

  void SetUp() override {
    if (!ipv4() && relay.port() == 0) GTEST_SKIP() << "this host has no IPv6 loopback address";
    ASSERT_NE(relay.port(), 0);
    ASSERT_TRUE(DropCapabilities());
    ASSERT_FALSE(host.Bind({&loopback, 1}, 0));
    // usrsctp cannot choose a port, so it gets one that was free a moment ago.
    usrsctp_udp_port_ = UdpRelay(loopback, 0, 0).port();
    ASSERT_NE(usrsctp_udp_port_, 0);
    usrsctp_init(usrsctp_udp_port_, nullptr, nullptr);
    usrsctp_sysctl_set_sctp_rto_initial_default(kMaxRto.count());
    usrsctp_sysctl_set_sctp_rto_min_default(kMinRto.count());
    usrsctp_sysctl_set_sctp_rto_max_default(kMaxRto.count());
    usrsctp_sysctl_set_sctp_init_rto_max_default(kMaxRto.count());
    usrsctp_sysctl_set_sctp_delayed_sack_time_default(kSackDelay.count());
    usrsctp_sysctl_set_sctp_shutdown_guard_time_default(60);
    Config config = UsrsctpPeer::MakeConfig();
    config.path.remote_udp_port = relay.port();
    usrsctp.emplace(std::span(&loopback, 1), config);
  }

  void TearDown() override {
    if (!usrsctp) return;
    usrsctp.reset();
    const Instant deadline = UdpHost::Now() + 10s;
    while (usrsctp_finish() != 0) {
      ASSERT_LT(UdpHost::Now(), deadline) << "usrsctp does not stop";
      host.RunOnce(10ms);
    }
  }

  void StartPlait() {
    Config config = PlaitPeer::MakeConfig();
    config.rto = {.initial = kMaxRto, .min = kMinRto, .max = kMaxRto};
    config.handshake.max_timeout = kMaxRto;
    config.receive.sack_delay = kSackDelay;
    config.shutdown_guard = 60s;
    config.path.remote_udp_port = relay.port();
    const TransportAddresses local{{loopback}, kPlaitPort};
    if (opener() == Opener::kUsrsctp) {
      ASSERT_TRUE(host.endpoint().Listen({.local = local, .config = config}));
    } else {
      ASSERT_TRUE(
          host.endpoint().Connect(UdpHost::Now(), local, {{loopback}, kUsrsctpPort}, config));
    }
  }

  void StartUsrsctp() {
    if (opener() == Opener::kPlait) return usrsctp->Listen();
    usrsctp->Connect(loopback);
  }

  bool Turn() {
    pollfd relayed{.fd = relay.descriptor(), .events = POLLIN};
    // usrsctp's socket has no descriptor to wait on, hence the short timeout.
    host.RunOnce(1ms, {&relayed, 1});
    relay.Forward({host.udp_port(), usrsctp_udp_port_});
    while (Association* ready = host.endpoint().PollReady()) plait.Attach(*ready);
    return UdpHost::Now() < deadline_;
  }

  const Address loopback = *Address::Parse(ipv4() ? "127.0.0.1" : "::1");
  UdpRelay relay{loopback, seed(), loss_percent()};
  UdpHost host;
  PlaitPeer plait{UdpHost::Now};
  std::optional<UsrsctpPeer> usrsctp;

 private:
  std::uint16_t usrsctp_udp_port_ = 0;
  Instant deadline_ = UdpHost::Now() + 60s;
};

TEST_P(UdpTest, CarriesMessagesBothWaysAndShutsDown) {
  StartPlait();
  StartUsrsctp();
  Conversation conversation(plait, *usrsctp, seed(), [this] { return Turn(); });
  ASSERT_TRUE(conversation.Open());
  ASSERT_TRUE(conversation.FinishAndShutDown(
      opener() == Opener::kUsrsctp ? *usrsctp : static_cast<Peer&>(plait)));
  ExpectNothingRejected(host.endpoint().counters());
  if (loss_percent() == 0) return;
  for (const std::size_t lost : relay.lost()) EXPECT_GT(lost, 0U);
}

INSTANTIATE_TEST_SUITE_P(
    Usrsctp, UdpTest,
    testing::Combine(testing::Values(Opener::kPlait, Opener::kUsrsctp, Opener::kBoth),
                     testing::Values(Address::Family::kIpv4, Address::Family::kIpv6),
                     testing::Values(0U, 5U)),
    [](const auto& test) {
      return NameOf(std::get<0>(test.param)) +
             (std::get<1>(test.param) == Address::Family::kIpv4 ? "Ipv4" : "Ipv6") +
             (std::get<2>(test.param) == 0 ? "Clean" : "Lossy");
    });

}  // namespace
}  // namespace plait::interop
