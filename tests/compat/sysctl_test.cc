// Each sysctl that has an effect shows it: on the wire, or in the option that holds its value.
// Those that need IP are in network_test.cc.
#include <gtest/gtest.h>
#include <usrsctp.h>

#include <array>
#include <cstdarg>
#include <cstdio>

#include "compat/sysctl_table.h"
#include "plait/sctp_options.h"
#include "tests/compat/pair.h"

namespace plait::compat_test {
namespace {

#define SYSCTL(name) usrsctp_sysctl_set_sctp_##name

class SysctlTest : public PairTest {
 protected:
  // Sets it, and makes both sockets anew on a quiet link.
  void Use(int (*set)(std::uint32_t), std::uint32_t value) {
    near.reset();
    far.reset();
    link.near.filter = link.far.filter = nullptr;
    world.Flush();
    link.near.Forget();
    link.far.Forget();
    ASSERT_EQ(set(value), 0);
    near.emplace();
    far.emplace();
  }

  // How many packets of a long message leave before any is acknowledged.
  int FirstFlight() {
    Connect();
    near->Send(Pattern(100'000));
    return static_cast<int>(link.near.Sent(SCTP_DATA).size());
  }

  // How many packets answer one that belongs to no association.
  std::size_t Answers(Packet stray) {
    const std::size_t before = link.far.sent_count();
    usrsctp_conninput(&link.far, stray.bytes.data(), stray.bytes.size(), 0);
    return link.far.sent_count() - before;
  }
};

TEST_F(SysctlTest, ExtensionsAreOffered) {
  const std::pair<int (*)(std::uint32_t), int> switches[] = {
      {SYSCTL(ecn_enable), SCTP_ECN_SUPPORTED},
      {SYSCTL(pr_enable), SCTP_PR_SUPPORTED},
      {SYSCTL(asconf_enable), SCTP_ASCONF_SUPPORTED},
      {SYSCTL(auth_enable), SCTP_AUTH_SUPPORTED},
      {SYSCTL(reconfig_enable), SCTP_RECONFIG_SUPPORTED},
      {SYSCTL(nrsack_enable), SCTP_NRSACK_SUPPORTED},
      {SYSCTL(pktdrop_enable), SCTP_PKTDROP_SUPPORTED}};
  for (const auto& [set, option] : switches) {
    for (const std::uint32_t on : {0, 1}) {
      Use(set, on);
      Connect();
      EXPECT_EQ(near->GetValue(option), on) << "option " << option;
    }
  }
}

TEST_F(SysctlTest, ANewSocketsOptionsStartFromThemAndAnOldOnesStay) {
  SYSCTL(sendspace)(50'000);
  SYSCTL(recvspace)(60'000);
  SYSCTL(rto_initial_default)(700);
  SYSCTL(rto_min_default)(300);
  SYSCTL(rto_max_default)(9000);
  SYSCTL(init_rto_max_default)(8000);
  SYSCTL(init_rtx_max_default)(3);
  SYSCTL(nr_outgoing_streams_default)(21);
  SYSCTL(nr_incoming_streams_default)(22);
  SYSCTL(assoc_rtx_max_default)(6);
  SYSCTL(valid_cookie_life_default)(5000);
  SYSCTL(heartbeat_interval_default)(4000);
  SYSCTL(path_rtx_max_default)(2);
  SYSCTL(path_pf_threshold)(1);
  SYSCTL(delayed_sack_time_default)(30);
  SYSCTL(sack_freq_default)(5);
  SYSCTL(max_burst_default)(7);
  SYSCTL(default_frag_interleave)(2);
  SYSCTL(default_ss_module)(SCTP_SS_PRIORITY);
  SYSCTL(cmt_on_off)(SCTP_CMT_RPV2);
  SYSCTL(cmt_use_dac)(1);
  EXPECT_EQ(near->Get<int>(SO_SNDBUF, 0, SOL_SOCKET), 262144);

  Peer peer;
  EXPECT_EQ(peer.Get<int>(SO_SNDBUF, 0, SOL_SOCKET), 50'000);
  EXPECT_EQ(peer.Get<int>(SO_RCVBUF, 0, SOL_SOCKET), 60'000);
  EXPECT_EQ(peer.Get<int>(SCTP_PARTIAL_DELIVERY_POINT), 30'000);
  const auto rto = peer.Get<sctp_rtoinfo>(SCTP_RTOINFO);
  EXPECT_EQ(std::tuple(rto.srto_initial, rto.srto_min, rto.srto_max), std::tuple(700, 300, 9000));
  const auto init = peer.Get<sctp_initmsg>(SCTP_INITMSG);
  EXPECT_EQ(std::tuple(init.sinit_num_ostreams, init.sinit_max_instreams, init.sinit_max_attempts,
                       init.sinit_max_init_timeo),
            std::tuple(21, 22, 3, 8000));
  const auto association = peer.Get<sctp_assocparams>(SCTP_ASSOCINFO);
  EXPECT_EQ(association.sasoc_asocmaxrxt, 6);
  EXPECT_EQ(association.sasoc_cookie_life, 5000);
  EXPECT_EQ(peer.Get<sctp_paddrparams>(SCTP_PEER_ADDR_PARAMS).spp_hbinterval, 4000);
  const auto thresholds = peer.Get<sctp_paddrthlds>(SCTP_PEER_ADDR_THLDS);
  EXPECT_EQ(std::tuple(thresholds.spt_pathmaxrxt, thresholds.spt_pathpfthld), std::tuple(2, 1));
  const auto sack = peer.Get<sctp_sack_info>(SCTP_DELAYED_SACK);
  EXPECT_EQ(std::tuple(sack.sack_delay, sack.sack_freq), std::tuple(30, 5));
  EXPECT_EQ(peer.GetValue(SCTP_MAX_BURST), 7);
  EXPECT_EQ(peer.Get<int>(SCTP_FRAGMENT_INTERLEAVE), 2);
  EXPECT_EQ(peer.GetValue(SCTP_PLUGGABLE_SS), SCTP_SS_PRIORITY);
  EXPECT_EQ(peer.GetValue(SCTP_CMT_ON_OFF), SCTP_CMT_RPV2);
  EXPECT_EQ(peer.GetValue(SCTP_CMT_USE_DAC), 1);
}

TEST_F(SysctlTest, BufferSplittingHasABitForEachBuffer) {
  for (const std::uint32_t bits : {0, 1, 2, 3}) {
    Use(SYSCTL(buffer_splitting), bits);
    EXPECT_EQ(near->GetValue(PLAIT_SCTP_CMT_SPLIT_SNDBUF), bits & 1);
    EXPECT_EQ(near->GetValue(PLAIT_SCTP_CMT_SPLIT_RCVBUF), bits >> 1);
  }
}

TEST_F(SysctlTest, EveryValueThatIsAcceptedGivesASocketThatCanConnect) {
#define TRY_EXTREMES(kind, name, initial, least, most)                            \
  for (const std::uint32_t value : {std::uint32_t{least}, std::uint32_t{most}}) { \
    ASSERT_EQ(usrsctp_##kind##_set_sctp_##name(value), 0) << #name;               \
    EXPECT_EQ(Peer().Open(link.near), 0) << #name << " " << value;                \
  }                                                                               \
  usrsctp_##kind##_set_sctp_##name(initial);
  PLAIT_SYSCTLS(TRY_EXTREMES)
}

TEST_F(SysctlTest, TheInitialWindowIsCappedByTheBurst) {
  Use(SYSCTL(initial_cwnd), 2);
  EXPECT_NEAR(FirstFlight(), 2, 1);
  SYSCTL(initial_cwnd)(10);
  Use(SYSCTL(max_burst_default), 10);
  EXPECT_NEAR(FirstFlight(), 10, 1);
  Use(SYSCTL(max_burst_default), 5);
  Connect();
  EXPECT_NEAR(near->Status().sstat_primary.spinfo_cwnd, 5 * 1268, 5 * 12);
}

TEST_F(SysctlTest, TheAbcLimitBoundsSlowStart) {
  const auto window_after_a_while = [&](std::uint32_t limit) {
    constexpr std::uint32_t kReno = 0x101;
    Use(SYSCTL(L2_abc_variable), limit);
    EXPECT_EQ(near->Set(SCTP_PLUGGABLE_CC, sctp_assoc_value{SCTP_FUTURE_ASSOC, kReno}), 0);
    FirstFlight();
    for (int round_trip = 0; round_trip < 4; ++round_trip) link.Deliver();
    return near->Status().sstat_primary.spinfo_cwnd;
  };
  EXPECT_LT(window_after_a_while(1), window_after_a_while(2));
}

TEST_F(SysctlTest, EachChunkCostsThePeersWindowItsOverhead) {
  for (const std::uint32_t overhead : {0, 1000}) {
    Use(SYSCTL(peer_chunk_oh), overhead);
    Connect();
    const std::uint32_t before = near->Status().sstat_rwnd;
    near->Send(Pattern(100));
    EXPECT_NEAR(before - near->Status().sstat_rwnd, 100 + overhead, 16);
  }
}

TEST_F(SysctlTest, OnlyBytesBoundTheSendQueue) {
  Use(SYSCTL(max_chunks_on_queue), 10);
  Connect();
  for (int count = 0; count < 2000; ++count) ASSERT_EQ(near->Send("tiny"), 0);
  EXPECT_EQ(usrsctp_sysctl_get_sctp_max_chunks_on_queue(), 10);
}

TEST_F(SysctlTest, AChunkIsSentOnlySoOften) {
  Use(SYSCTL(max_retran_chunk), 3);
  Connect();
  link.near.filter = [](Packet& packet) { return !packet.Has(SCTP_DATA); };
  near->Send("lost");
  ASSERT_TRUE(world.RunUntil([&] { return near->Saw(SCTP_COMM_LOST); }));
  EXPECT_EQ(link.near.Sent(SCTP_DATA).size(), 3);
}

TEST_F(SysctlTest, TheShutdownGuardEndsAShutdownThatThePeerIgnores) {
  Use(SYSCTL(shutdown_guard_time_default), 7);
  Connect();
  link.Cut();
  const milliseconds start = World::Now();
  usrsctp_shutdown(near->get(), SHUT_WR);
  ASSERT_TRUE(world.RunUntil([&] { return near->Saw(SCTP_COMM_LOST); }));
  EXPECT_EQ(World::Now() - start, seconds(7));
}

TEST_F(SysctlTest, TheLastChunkBeforeAShutdownAsksForAnImmediateSack) {
  constexpr std::uint8_t kImmediateBit = 0x08;
  for (const std::uint32_t on : {0, 1}) {
    Use(SYSCTL(enable_sack_immediately), on);
    Connect();
    near->Send(Pattern(20'000));
    usrsctp_shutdown(near->get(), SHUT_WR);
    world.RunFor(seconds(1));
    const auto last = link.near.Sent(SCTP_DATA).back().Chunks(SCTP_DATA).back();
    EXPECT_EQ((last[1] & kImmediateBit) != 0, on == 1);
  }
}

TEST_F(SysctlTest, TheBlackHoleSwallowsInitsAndThenEverything) {
  Connect();
  near->Send("x");
  const Packet init = link.near.Sent(SCTP_INITIATION).at(0);
  const Packet data = link.near.Sent(SCTP_DATA).at(0);
  for (const std::uint32_t level : {0, 1, 2}) {
    Use(SYSCTL(blackhole), level);
    EXPECT_EQ(Answers(init), level < 1);
    EXPECT_EQ(Answers(data), level < 2);
  }
}

TEST_F(SysctlTest, AStrayWithoutAChecksumIsAnsweredOnlyOnRequest) {
  Connect();
  usrsctp_enable_crc32c_offload();
  near->Send("x");
  usrsctp_disable_crc32c_offload();
  const Packet data = link.near.Sent(SCTP_DATA).at(0);
  for (const std::uint32_t on : {0, 1}) {
    Use(SYSCTL(ootb_with_zero_cksum), on);
    EXPECT_EQ(Answers(data), on);
  }
}

TEST_F(SysctlTest, ACookieDoesNotOutliveTwoSecrets) {
  for (const std::uint32_t lifetime : {3600, 2}) {
    Use(SYSCTL(secret_lifetime_default), lifetime);
    far->Bind(link.far);
    usrsctp_listen(far->get(), 1);
    link.near.filter = [](Packet& packet) { return !packet.Has(SCTP_COOKIE_ECHO); };
    near->Open(link.near);
    // The secret changes when a cookie is made.
    for (int count = 0; count < 2; ++count) {
      world.RunFor(seconds(3));
      Answers(link.near.Sent(SCTP_INITIATION).at(0));
    }
    Answers(link.near.Sent(SCTP_COOKIE_ECHO).at(0));
    EXPECT_EQ(link.far.Sent(SCTP_COOKIE_ACK).size(), lifetime == 3600);
  }
}

TEST_F(SysctlTest, ALargerMtuIsTriedAgainAfterTheRaiseTime) {
  Use(SYSCTL(pmtu_raise_time_default), 300);
  ASSERT_EQ(near->Set(SCTP_PEER_ADDR_PARAMS, sctp_paddrparams{.spp_flags = SPP_PMTUD_ENABLE}), 0);
  link.near.filter = [](Packet& packet) { return packet.bytes.size() <= 1200; };
  Connect();
  ASSERT_TRUE(Carries(world, *near, *far, Pattern(5000)));
  world.RunFor(seconds(200));
  EXPECT_EQ(near->Status().sstat_primary.spinfo_mtu, 1188);
  link.near.filter = nullptr;
  world.RunFor(seconds(250));
  ASSERT_TRUE(Carries(world, *near, *far, Pattern(5000)));
  world.RunFor(seconds(10));
  EXPECT_GT(near->Status().sstat_primary.spinfo_mtu, 1188);
}

TEST_F(SysctlTest, AMessageForAllAssociationsHasALimit) {
  Use(SYSCTL(sendall_limit), 100);
  near.emplace(PeerOptions{.type = SOCK_SEQPACKET});
  near->Open(link.near);
  far->Open(link.far);
  world.Flush();
  EXPECT_EQ(near->Send(Pattern(101), {.snd_flags = SCTP_SENDALL}), EMSGSIZE);
  EXPECT_TRUE(Carries(world, *near, *far, Pattern(100), {.snd_flags = SCTP_SENDALL}));
}

std::string debug_output;

void CollectDebugOutput(const char* format, ...) {
  std::array<char, 1000> line;
  va_list arguments;
  va_start(arguments, format);
  std::vsnprintf(line.data(), line.size(), format, arguments);
  va_end(arguments);
  debug_output += line.data();
}

TEST(Sysctls, DebugOnSendsTheLogToTheProgramsPrintf) {
  for (const std::uint32_t level : {SCTP_DEBUG_ALL, 0U}) {
    debug_output.clear();
    World world(Mode::kVirtualTime, 0, CollectDebugOutput);
    SYSCTL(debug_on)(SCTP_DEBUG_ALL);
    SYSCTL(debug_on)(level);
    Peer near;
    Peer far;
    ASSERT_TRUE(Establish(world, near, far));
    EXPECT_EQ(debug_output.ends_with("\n"), level != 0) << debug_output;
  }
}

}  // namespace
}  // namespace plait::compat_test
