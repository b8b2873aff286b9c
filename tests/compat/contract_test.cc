// What programs rely on beyond the results of calls. It runs on upstream's library too.
#include <gtest/gtest.h>
#include <usrsctp.h>

#include <string>
#include <vector>

#include "tests/compat/pair.h"

namespace plait::compat_test {
namespace {

using Contract = PairTest;

TEST_F(Contract, FinishFailsAndChangesNothingWhileASocketExists) {
  Connect();
  EXPECT_EQ(usrsctp_finish(), -1);
  EXPECT_TRUE(Carries(world, *near, *far, "still here"));
}

TEST(Life, InitResetsTheSysctlsAndKeepsTheTunables) {
  const std::uint32_t scale = usrsctp_sysctl_get_sctp_chunkscale();
  {
    const World world;
    usrsctp_sysctl_set_sctp_sendspace(5000);
    usrsctp_tunable_set_sctp_chunkscale(7);
    usrsctp_enable_crc32c_offload();
  }
  EXPECT_EQ(usrsctp_finish(), 0);
  World world;
  EXPECT_EQ(usrsctp_sysctl_get_sctp_sendspace(), 262144);
  EXPECT_EQ(usrsctp_sysctl_get_sctp_chunkscale(), 7);
  usrsctp_tunable_set_sctp_chunkscale(scale);
  ASSERT_EQ(Peer().Open(world.link.near), 0);
  EXPECT_NE(world.link.near.Sent().at(0).checksum(), 0);
}

TEST_F(Contract, TimersGoByTheReportedTimeAndABigStepFiresOnce) {
  ASSERT_EQ(near->Open(link.near), 0);
  usrsctp_handle_timers(2900);
  EXPECT_EQ(link.near.Sent(SCTP_INITIATION).size(), 1);
  usrsctp_handle_timers(1'000'000);
  EXPECT_EQ(link.near.Sent(SCTP_INITIATION).size(), 2);
}

TEST_F(Contract, AnAbortiveCloseSendsItsAbortBeforeItReturns) {
  Connect();
  near->Close();
  const auto aborts = link.near.Sent(SCTP_ABORT_ASSOCIATION);
  ASSERT_EQ(aborts.size(), 1);
  EXPECT_EQ(Read16(aborts[0].Chunks(SCTP_ABORT_ASSOCIATION)[0], 4), 12);
  world.Flush();
  EXPECT_TRUE(far->Saw(SCTP_COMM_LOST));
  EXPECT_FALSE(far->ended());
}

TEST_F(Contract, ClosingWithUnreadDataAborts) {
  far.emplace(PeerOptions{.callback = false});
  Connect();
  near->Send("unread");
  world.Flush();
  far->LingerByDefault();
  far->Close();
  EXPECT_EQ(link.far.Sent(SCTP_ABORT_ASSOCIATION).size(), 1);
}

TEST_F(Contract, ASocketMayBeClosedInsideItsReceiveCallback) {
  Connect();
  far->on_receive = [&](const Piece&) { far->Close(); };
  near->Send("bye");
  EXPECT_TRUE(world.RunUntil([&] { return near->Saw(SCTP_COMM_LOST); }, seconds(1)));
}

TEST_F(Contract, ALongMessageComesInPiecesNoSmallerThanThePartialDeliveryPoint) {
  Connect();
  ASSERT_TRUE(Carries(world, *near, *far, Pattern(250'000)));
  std::vector<Piece> pieces = far->pieces();
  std::erase_if(pieces, [](const Piece& piece) { return piece.is_notification(); });
  ASSERT_GT(pieces.size(), 1);
  pieces.pop_back();
  for (const Piece& piece : pieces) EXPECT_GE(piece.bytes.size(), 65536);
}

TEST_F(Contract, ASocketWithAReceiveCallbackNeverBlocksInSend) {
  Connect();
  usrsctp_set_non_blocking(near->get(), 0);
  ASSERT_EQ(near->Send(Pattern(200'000)), 0);
  EXPECT_EQ(near->Send(Pattern(200'000)), EAGAIN);
}

TEST_F(Contract, DataIsDeliveredBeforeAcceptWithTheListenersCallback) {
  ASSERT_EQ(far->Bind(link.far), 0);
  ASSERT_EQ(usrsctp_listen(far->get(), 1), 0);
  ASSERT_EQ(near->Open(link.near), 0);
  EXPECT_TRUE(Carries(world, *near, *far, "early"));
  sockaddr_conn from{};
  socklen_t size = sizeof from;
  Socket* accepted = usrsctp_accept(far->get(), Generic(from), &size);
  ASSERT_NE(accepted, nullptr);
  EXPECT_EQ(from.sconn_addr, &link.far);
  EXPECT_EQ(usrsctp_get_non_blocking(accepted), 1);

  const Peer child(accepted);
  EXPECT_TRUE(Carries(world, *near, child, "for the new ulp_info"));
  EXPECT_EQ(far->Messages().size(), 1);
}

TEST_F(Contract, TheSendCallbackRunsBeforeTheAssociationIsUpAndOnEachSack) {
  near.emplace(PeerOptions{.send_threshold = 0});
  std::vector<std::pair<bool, std::uint32_t>> calls;
  near->on_room = [&](std::uint32_t room) { calls.emplace_back(near->Saw(SCTP_COMM_UP), room); };
  Connect();
  ASSERT_FALSE(calls.empty());
  EXPECT_EQ(calls.front(), std::pair(false, 262144U));

  calls.clear();
  near->Send(Pattern(20'000));
  world.RunFor(seconds(1));
  EXPECT_EQ(calls.size(), link.far.Sent(SCTP_SELECTIVE_ACK).size());
  EXPECT_LT(calls.front().second, 262144);
  EXPECT_EQ(calls.back().second, 262144);
}

TEST_F(Contract, TheSendCallbackWaitsForItsThreshold) {
  near.emplace(PeerOptions{.send_threshold = 200'000});
  Connect();
  std::vector<std::uint32_t> rooms;
  near->on_room = [&](std::uint32_t room) { rooms.push_back(room); };
  ASSERT_TRUE(Carries(world, *near, *far, Pattern(250'000)));
  ASSERT_FALSE(rooms.empty());
  EXPECT_GE(rooms.front(), 200'000);
  EXPECT_LT(rooms.front(), 210'000);
}

TEST_F(Contract, TheUpcallFollowsPacketsAndNeverTheProgramsOwnCalls) {
  far.emplace(PeerOptions{.callback = false});
  Connect();
  while (far->Read() == 0) {
  }
  int calls = 0;
  usrsctp_set_upcall(
      far->get(), [](Socket*, void* count, int flags) { *static_cast<int*>(count) += flags; },
      &calls);
  near->Send("one");
  link.near.Deliver();
  EXPECT_EQ(calls, 1);
  EXPECT_EQ(usrsctp_get_events(far->get()), SCTP_EVENT_READ | SCTP_EVENT_WRITE);
  EXPECT_EQ(far->Read(), 0);
  EXPECT_EQ(far->Send("two"), 0);
  EXPECT_EQ(calls, 1);
  usrsctp_set_upcall(far->get(), nullptr, nullptr);
  world.RunFor(seconds(1));
  EXPECT_EQ(calls, 1);
}

TEST_F(Contract, PeekingLeavesTheMessageAndTheNextOneIsAnnounced) {
  far.emplace(PeerOptions{.callback = false});
  Connect();
  while (far->Read() == 0) {
  }
  far->Set(SCTP_RECVRCVINFO, 1);
  far->Set(SCTP_RECVNXTINFO, 1);
  near->Send("first", {.snd_sid = 1});
  near->Send("second", {.snd_sid = 2});
  world.RunFor(seconds(1));
  for (int flags : {int{MSG_PEEK}, 0}) {
    std::string text(5, 0);
    sctp_recvv_rn info{};
    socklen_t size = sizeof info;
    unsigned type = 0;
    ASSERT_EQ(
        usrsctp_recvv(far->get(), text.data(), 5, nullptr, nullptr, &info, &size, &type, &flags),
        5);
    EXPECT_EQ(text, "first");
    EXPECT_EQ(type, SCTP_RECVV_RN);
    EXPECT_EQ(info.recvv_rcvinfo.rcv_sid, 1);
    EXPECT_EQ(info.recvv_nxtinfo.nxt_sid, 2);
    EXPECT_EQ(info.recvv_nxtinfo.nxt_length, 6);
  }
}

TEST_F(Contract, OutputCarriesEctOnDataAndMayFragmentOnlyTheHandshake) {
  Connect();
  ASSERT_TRUE(Carries(world, *near, *far, "x"));
  EXPECT_FALSE(link.near.Sent(SCTP_INITIATION).at(0).dont_fragment);
  EXPECT_FALSE(link.near.Sent(SCTP_COOKIE_ECHO).at(0).dont_fragment);
  const Packet data = link.near.Sent(SCTP_DATA).at(0);
  EXPECT_TRUE(data.dont_fragment);
  EXPECT_EQ(data.tos, 2);
}

TEST_F(Contract, ACongestionMarkOnInputIsEchoed) {
  Connect();
  link.near.filter = [](Packet& packet) { return packet.tos |= 3, true; };
  ASSERT_TRUE(Carries(world, *near, *far, "x"));
  world.RunFor(seconds(1));
  EXPECT_EQ(link.far.Sent(SCTP_ECN_ECHO).at(0).Chunks(SCTP_ECN_ECHO)[0].size(), 12);
}

TEST_F(Contract, TheMtuLeavesOutTheCommonHeader) {
  ASSERT_EQ(near->Open(link.near), 0);
  ASSERT_EQ(near->FixMtu(link.near, 1000), 0);
  ASSERT_EQ(far->Open(link.far), 0);
  ASSERT_TRUE(Carries(world, *near, *far, Pattern(5000)));
  ASSERT_TRUE(Carries(world, *far, *near, Pattern(5000)));
  EXPECT_EQ(near->Status().sstat_fragmentation_point, 984);
  EXPECT_EQ(link.near.LargestData(), 1012);
  EXPECT_EQ(link.far.LargestData(), 1280);
}

TEST_F(Contract, WithOffloadChecksumsLeaveAsZeroAndAreNotChecked) {
  usrsctp_enable_crc32c_offload();
  // A sysctl for the whole stack must not undo it.
  usrsctp_sysctl_set_sctp_blackhole(1);
  Connect();
  ASSERT_TRUE(Carries(world, *near, *far, "x"));
  for (const Packet& packet : link.near.Sent()) EXPECT_EQ(packet.checksum(), 0);
  usrsctp_disable_crc32c_offload();
  ASSERT_TRUE(Carries(world, *near, *far, "y"));
  Packet last = link.near.Sent().back();
  const std::uint32_t written = last.checksum();
  last.Seal();
  EXPECT_EQ(last.checksum(), written);
}

TEST_F(Contract, ThePpidGoesOnTheWireUnswapped) {
  Connect();
  near->Send("x", {.snd_ppid = htonl(51)});
  EXPECT_EQ(Read32(link.near.Sent(SCTP_DATA).at(0).Chunks(SCTP_DATA)[0], 12), 51);
}

TEST_F(Contract, WithExplicitEorASendMayTakeAPartAndLeavesTheMessageOpen) {
  near->Set(SCTP_EXPLICIT_EOR, 1);
  Connect();
  const std::string message = Pattern(600'000);
  sctp_sndinfo info{.snd_flags = SCTP_EOR};
  std::size_t sent = 0;
  int writes = 0;
  ASSERT_TRUE(world.RunUntil([&] {
    const std::size_t size = std::min<std::size_t>(message.size() - sent, 200'000);
    info.snd_flags = sent + size == message.size() ? SCTP_EOR : 0;
    const ssize_t taken = usrsctp_sendv(near->get(), &message[sent], size, nullptr, 0, &info,
                                        sizeof info, SCTP_SENDV_SNDINFO, 0);
    if (taken > 0 && ++writes == 1) {
      EXPECT_EQ(near->Send("other", {.snd_sid = 1}), EINVAL);
    }
    sent += std::max<ssize_t>(taken, 0);
    return sent == message.size();
  }));
  EXPECT_GT(writes, 3);
  world.RunFor(seconds(1));
  EXPECT_TRUE(far->Messages() == std::vector{message});
}

TEST_F(Contract, ConnectNeverWaitsOnAOneToManySocket) {
  near.emplace(PeerOptions{.type = SOCK_SEQPACKET});
  ASSERT_EQ(near->Bind(link.near), 0);
  usrsctp_set_non_blocking(near->get(), 0);
  EXPECT_EQ(near->Connect(link.near), 0);
}

TEST_F(Contract, SendingToAnAddressWritesTheIdBack) {
  near.emplace(PeerOptions{.type = SOCK_SEQPACKET});
  ASSERT_EQ(near->Bind(link.near), 0);
  sockaddr_conn to = link.near.Address();
  sctp_sndinfo info{};
  EXPECT_EQ(
      usrsctp_sendv(near->get(), "x", 1, Generic(to), 1, &info, sizeof info, SCTP_SENDV_SNDINFO, 0),
      1);
  EXPECT_EQ(info.snd_assoc_id, 3);
}

TEST_F(Contract, ALifetimeOfZeroMeansOneTransmission) {
  Connect();
  ASSERT_EQ(near->Send(Pattern(60'000), {}, {SCTP_PR_SCTP_TTL, 0}), 0);
  World::MoveClock(milliseconds(5));
  EXPECT_TRUE(world.RunUntil([&] { return far->message_count() == 1; }, seconds(1)));
}

TEST_F(Contract, ADeregisteredAddressStillCarriesItsAssociation) {
  Connect();
  link.near.Deregister();
  EXPECT_TRUE(Carries(world, *near, *far, "x"));
}

TEST_F(Contract, StatisticsMatchTheWire) {
  Connect();
  ASSERT_TRUE(Carries(world, *near, *far, Pattern(3000)));
  ASSERT_TRUE(Carries(world, *near, *far, "unordered", {.snd_flags = SCTP_UNORDERED}));
  world.RunFor(seconds(1));
  sctpstat counts = Statistics();
  EXPECT_NE(counts.sctps_discontinuitytime.tv_sec, 0);
  EXPECT_EQ(counts.sctps_currestab, 2);
  EXPECT_EQ(counts.sctps_inpackets, link.near.sent_count() + link.far.sent_count());
  EXPECT_EQ(counts.sctps_outorderchunks, 3);
  EXPECT_EQ(counts.sctps_inunorderchunks, 1);
  EXPECT_EQ(counts.sctps_recvdata, 4);
  EXPECT_EQ(counts.sctps_fragusrmsgs, 1);
  EXPECT_EQ(counts.sctps_recvsacks, link.far.Sent(SCTP_SELECTIVE_ACK).size());

  link.near.filter = [first = true](Packet& packet) mutable {
    if (std::exchange(first, false)) packet.bytes.back() ^= 1;
    return true;
  };
  ASSERT_TRUE(Carries(world, *near, *far, "damaged once"));
  near->Close();
  world.RunFor(seconds(1));
  counts = Statistics();
  EXPECT_EQ(counts.sctps_checksumerrors, 1);
  EXPECT_EQ(counts.sctps_timodata, 1);
  EXPECT_EQ(counts.sctps_sendretransdata, 1);
  EXPECT_EQ(counts.sctps_aborted, 2);
  EXPECT_EQ(counts.sctps_currestab, 0);
}

TEST(Packets, TheChecksumIsReadyToStore) {
  std::string text = "123456789";
  EXPECT_EQ(ntohl(usrsctp_crc32c(text.data(), text.size())), 0x839206e3);
}

TEST(Packets, ADumpIsALineForText2pcap) {
  for (const int direction : {SCTP_DUMP_INBOUND, SCTP_DUMP_OUTBOUND}) {
    char* dump = usrsctp_dumppacket("\x01\xab", 2, direction);
    std::string line = dump;
    usrsctp_freedumpbuffer(dump);
    std::replace_if(
        line.begin(), line.begin() + 18, [](char c) { return c >= '0' && c <= '9'; }, '9');
    EXPECT_EQ(line, std::string(direction == SCTP_DUMP_INBOUND ? "\nI" : "\nO") +
                        " 99:99:99.999999 0000 01 ab # SCTP_PACKET\n");
  }
  EXPECT_EQ(usrsctp_dumppacket("", 0, SCTP_DUMP_INBOUND), nullptr);
}

TEST_F(Contract, SuccessClearsErrno) {
  far.emplace(PeerOptions{.callback = false});
  Connect();
  errno = EAGAIN;
  ASSERT_EQ(near->Send("last"), 0);
  EXPECT_EQ(errno, 0);
  ASSERT_EQ(usrsctp_shutdown(near->get(), SHUT_WR), 0);
  world.RunFor(seconds(1));
  while (far->Read() == 0 && !far->ended()) continue;
  errno = EAGAIN;
  ASSERT_EQ(far->Read(), 0);
  EXPECT_EQ(errno, 0);
}

TEST_F(Contract, AMessageThatHasWhollyArrivedComesInOneRead) {
  far.emplace(PeerOptions{.callback = false});
  Connect();
  const std::string message = Pattern(100000);
  ASSERT_EQ(near->Send(message), 0);
  ASSERT_EQ(near->Send("next"), 0);
  world.RunFor(seconds(5));
  while (far->Read(1 << 20) == 0) continue;
  const std::vector<Piece> pieces = far->pieces();
  ASSERT_GE(pieces.size(), 2);
  EXPECT_EQ(pieces[pieces.size() - 2].bytes, message);
  EXPECT_EQ(pieces[pieces.size() - 2].flags, MSG_EOR);
}

TEST_F(Contract, DataThatTheOutputRefusesHasNotUsedItsOneTransmission) {
  Connect();
  link.near.refusal = EAGAIN;
  ASSERT_EQ(near->Send("refused", {}, {SCTP_PR_SCTP_RTX, 0}), 0);
  world.RunFor(milliseconds(50));
  link.near.refusal = 0;
  ASSERT_EQ(near->Send("next", {}, {SCTP_PR_SCTP_RTX, 0}), 0);
  world.RunFor(seconds(1));
  EXPECT_EQ(far->Messages(), (std::vector<std::string>{"refused", "next"}));
}

TEST_F(Contract, ASndinfoHasItsPolicyAmongItsFlagsAndOverridesTheDefault) {
  Connect();
  const auto survives_a_loss = [&](std::uint16_t flags) {
    const std::size_t before = far->message_count();
    link.near.filter = [lost = false](Packet& packet) mutable {
      return !packet.Has(SCTP_DATA) || std::exchange(lost, true);
    };
    sctp_sndinfo info{.snd_flags = flags};
    usrsctp_sendv(near->get(), "x", 1, nullptr, 0, &info, sizeof info, SCTP_SENDV_SNDINFO, 0);
    world.RunFor(seconds(20));
    return far->message_count() > before;
  };
  EXPECT_FALSE(survives_a_loss(SCTP_PR_SCTP_RTX));
  ASSERT_EQ(near->Set(SCTP_DEFAULT_PRINFO, sctp_default_prinfo{.pr_policy = SCTP_PR_SCTP_RTX}), 0);
  EXPECT_TRUE(survives_a_loss(0));
}

}  // namespace
}  // namespace plait::compat_test
