// Faults of usrsctp that were left behind, and what its later releases added.
#include <gtest/gtest.h>
#include <usrsctp.h>

#include <array>

#include "tests/compat/pair.h"

namespace plait::compat_test {
namespace {

using UpstreamFault = PairTest;

TEST_F(UpstreamFault, ConnectingAgainLeavesTheAssociationAlone) {
  Connect();
  EXPECT_EQ(near->Connect(link.near), EISCONN);
  EXPECT_TRUE(Carries(world, *near, *far, "still up"));
  EXPECT_TRUE(link.near.Sent(SCTP_SHUTDOWN).empty());
}

TEST_F(UpstreamFault, OutputMayFeedThePeersInputDirectly) {
  near->Bind(link.near);
  far->Bind(link.far);
  usrsctp_listen(far->get(), 1);
  for (Wire* wire : {&link.near, &link.far}) {
    wire->on_output = [wire](std::uint8_t* packet, std::size_t size) {
      usrsctp_conninput(wire->other, packet, size, 0);
      return false;
    };
  }
  near->Connect(link.near);
  EXPECT_EQ(near->Status().sstat_state, SCTP_ESTABLISHED);
  EXPECT_TRUE(Carries(world, *near, *far, Pattern(250'000)));
}

TEST_F(UpstreamFault, NothingIsCalledAfterAnAbortiveClose) {
  near.emplace(PeerOptions{.send_threshold = 0});
  Connect();
  near->Send(Pattern(100'000));
  far->Send(Pattern(100'000));
  link.Deliver();
  near->Close();
  near->on_receive = [](const Piece&) { ADD_FAILURE() << "receive_cb"; };
  near->on_end = [] { ADD_FAILURE() << "receive_cb with no data"; };
  near->on_room = [](std::uint32_t) { ADD_FAILURE() << "send_cb"; };
  // Packets that still came in would be strays, which the program has asked to have answered.
  link.Cut();
  const std::size_t sent = link.near.sent_count();
  world.RunFor(seconds(100));
  EXPECT_EQ(link.near.sent_count(), sent);
}

TEST_F(UpstreamFault, InitOnARunningStackChangesNothing) {
  Connect();
  usrsctp_sysctl_set_sctp_sendspace(5000);
  usrsctp_init(0, nullptr, nullptr);
  EXPECT_EQ(usrsctp_sysctl_get_sctp_sendspace(), 5000);
  EXPECT_TRUE(Carries(world, *near, *far, "still up"));
}

TEST_F(UpstreamFault, RaisingTheMtuRaisesTheFragmentationPoint) {
  Connect();
  ASSERT_EQ(near->FixMtu(link.near, 4000), 0);
  EXPECT_EQ(near->Status().sstat_fragmentation_point, 3984);
  ASSERT_TRUE(Carries(world, *near, *far, Pattern(20'000)));
  EXPECT_EQ(link.near.LargestData(), 4012);
}

TEST_F(UpstreamFault, AShortEcnEchoIsObeyedAndSoIsTheRestOfItsPacket) {
  Connect();
  link.near.filter = [](Packet& packet) { return packet.tos |= 3, true; };
  link.far.filter = [](Packet& packet) {
    if (packet.bytes[12] != SCTP_ECN_ECHO) return false;
    packet.bytes[15] = 8;
    packet.bytes.erase(packet.bytes.begin() + 20, packet.bytes.begin() + 24);
    packet.Seal();
    return true;
  };
  near->Send("marked");
  world.RunFor(milliseconds(500));
  EXPECT_FALSE(link.near.Sent(SCTP_ECN_CWR).empty());
  EXPECT_EQ(near->Status().sstat_unackdata, 0);
}

TEST_F(UpstreamFault, TheDelayedAckCountSaturatesAtTwo) {
  usrsctp_sysctl_set_sctp_cmt_on_off(SCTP_CMT_BASE);
  usrsctp_sysctl_set_sctp_cmt_use_dac(1);
  usrsctp_sysctl_set_sctp_sack_freq_default(4);
  near.emplace();
  far.emplace();
  near->Set(SCTP_NODELAY, 1);
  Connect();
  ASSERT_TRUE(Carries(world, *near, *far, "the first is acknowledged at once"));
  world.RunFor(seconds(1));
  for (int count = 0; count < 4; ++count) near->Send("x");
  world.RunFor(seconds(1));
  EXPECT_EQ(link.far.Sent(SCTP_SELECTIVE_ACK).back().Chunks(SCTP_SELECTIVE_ACK)[0][1], 0x80);
}

// Upstream's coupled modes stop near 256 packets, or grow linearly from the start.
TEST(UpstreamFaults, ACoupledWindowOnOnePathGrowsAsAPlainOneDoes) {
  for (const std::uint32_t mode : {SCTP_CMT_RPV1, SCTP_CMT_RPV2, SCTP_CMT_MPTCP}) {
    World world;
    usrsctp_sysctl_set_sctp_cmt_on_off(mode);
    usrsctp_sysctl_set_sctp_sendspace(4 << 20);
    usrsctp_sysctl_set_sctp_recvspace(4 << 20);
    Peer near;
    Peer far;
    ASSERT_TRUE(Establish(world, near, far));
    ASSERT_EQ(near.Send(Pattern(3 << 20)), 0);
    for (int round_trip = 0; round_trip < 25; ++round_trip) {
      World::MoveClock(milliseconds(50));
      usrsctp_handle_timers(50);
      world.link.Deliver();
    }
    EXPECT_GT(near.Status().sstat_primary.spinfo_cwnd, 400 * 1280) << "mode " << mode;
  }
}

TEST_F(UpstreamFault, ANotificationRaisedByATimerGivesAnUpcall) {
  usrsctp_sysctl_set_sctp_path_rtx_max_default(1);
  near.emplace(PeerOptions{.callback = false});
  Connect();
  while (near->Read() == 0) {
  }
  near->Subscribe({SCTP_PEER_ADDR_CHANGE});
  bool called = false;
  usrsctp_set_upcall(
      near->get(), [](Socket*, void* flag, int) { *static_cast<bool*>(flag) = true; }, &called);
  link.Cut();
  near->Send("lost");
  ASSERT_TRUE(world.RunUntil([&] { return called; }));
  EXPECT_EQ(usrsctp_get_events(near->get()), SCTP_EVENT_READ | SCTP_EVENT_WRITE);
  ASSERT_EQ(near->Read(), 0);
  EXPECT_EQ(near->pieces().back().As<sctp_paddr_change>().spc_state, SCTP_ADDR_UNREACHABLE);
  near->Close();
}

TEST_F(UpstreamFault, RecvvNeedsNoPointerButTheBufferAndAlwaysSetsTheInfoType) {
  far.emplace(PeerOptions{.callback = false});
  far->Set(SCTP_RECVRCVINFO, 1);
  Connect();
  near->Send("data");
  world.Flush();
  std::array<char, 100> buffer;
  sctp_rcvinfo info;
  socklen_t info_size = sizeof info;
  unsigned info_type = 77;
  int flags = 0;
  ASSERT_GT(usrsctp_recvv(far->get(), buffer.data(), buffer.size(), nullptr, nullptr, &info,
                          &info_size, &info_type, &flags),
            0);
  EXPECT_EQ(flags, MSG_NOTIFICATION | MSG_EOR);
  EXPECT_EQ(info_type, SCTP_RECVV_NOINFO);
  EXPECT_EQ(info_size, 0);
  EXPECT_EQ(usrsctp_recvv(far->get(), buffer.data(), buffer.size(), nullptr, nullptr, nullptr,
                          nullptr, nullptr, nullptr),
            4);
}

TEST_F(UpstreamFault, ConnectxTakesAConnAddress) {
  ASSERT_EQ(near->Bind(link.near), 0);
  sockaddr_conn to = link.near.Address();
  sctp_assoc_t id = 0;
  usrsctp_set_non_blocking(near->get(), 0);
  EXPECT_EQ(usrsctp_connectx(near->get(), Generic(to), 1, &id), 0);
  EXPECT_EQ(id, 3);
  ASSERT_EQ(far->Open(link.far), 0);
  EXPECT_TRUE(Carries(world, *near, *far, "x"));
}

TEST_F(UpstreamFault, EveryDeclaredSysctlExistsAndTheModuleSysctlTakesRtcc) {
  EXPECT_EQ(usrsctp_sysctl_set_sctp_multiple_asconfs(1), 0);
  EXPECT_EQ(usrsctp_sysctl_get_sctp_multiple_asconfs(), 1);
  EXPECT_EQ(usrsctp_sysctl_get_sctp_sendall_limit(), 1432);
  EXPECT_EQ(usrsctp_sysctl_set_sctp_default_cc_module(SCTP_CC_RTCC), 0);
  EXPECT_EQ(Peer().GetValue(SCTP_PLUGGABLE_CC), SCTP_CC_RTCC);
}

TEST_F(UpstreamFault, PacketsForConnAddressesAreCounted) {
  Connect();
  EXPECT_EQ(Statistics().sctps_outpackets, link.near.sent_count() + link.far.sent_count());
}

TEST_F(UpstreamFault, ZeroChecksumsAreAgreedAndCounted) {
  for (Peer* peer : {&*near, &*far}) {
    ASSERT_EQ(peer->Set(SCTP_ACCEPT_ZERO_CHECKSUM, SCTP_EDMID_LOWER_LAYER_DTLS), 0);
  }
  Connect();
  ASSERT_TRUE(Carries(world, *near, *far, "x"));
  EXPECT_NE(link.near.Sent(SCTP_INITIATION).at(0).checksum(), 0);
  EXPECT_EQ(link.near.Sent(SCTP_DATA).at(0).checksum(), 0);
  EXPECT_GT(Statistics().sctps_sendzerocrc, 0);
  EXPECT_GT(Statistics().sctps_recvzerocrc, 0);
}

TEST(UpstreamFaults, CallsWithoutAStackOrASocketDoNoHarm) {
  int token = 0;
  usrsctp_register_address(&token);
  usrsctp_conninput(&token, "twelve bytes", 12, 0);
  usrsctp_deregister_address(&token);
  usrsctp_handle_timers(10);
  usrsctp_close(nullptr);
  EXPECT_EQ(Statistics().sctps_inpackets, 0);
  EXPECT_EQ(ErrorOf(usrsctp_listen(nullptr, 1)), EBADF);
  EXPECT_EQ(ErrorOf(usrsctp_get_events(nullptr)), EBADF);

  usrsctp_init_nothreads(0, nullptr, nullptr);
  EXPECT_EQ(usrsctp_socket(AF_CONN, SOCK_STREAM, IPPROTO_SCTP, nullptr, nullptr, 0, nullptr),
            nullptr);
  EXPECT_EQ(errno, EAFNOSUPPORT);
  EXPECT_EQ(usrsctp_finish(), 0);
}

}  // namespace
}  // namespace plait::compat_test
