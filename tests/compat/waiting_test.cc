// A program that waits for the library is not left waiting, and is told of all that it missed.
#include <gtest/gtest.h>
#include <usrsctp.h>

#include <limits>
#include <string>
#include <utility>

#include "tests/compat/pair.h"

namespace plait::compat_test {
namespace {

using Waiting = PairTest;

TEST_F(Waiting, ARefusedSenderIsCalledWhenItsMessagesExpire) {
  near.emplace(PeerOptions{.send_threshold = 100000});
  Connect();
  link.Cut();
  while (near->Send(Pattern(1000), {}, {SCTP_PR_SCTP_TTL, 200}) == 0) continue;
  bool called = false;
  near->on_room = [&](std::uint32_t) { called = true; };
  EXPECT_TRUE(world.RunUntil([&] { return called; }, milliseconds(300)));
}

TEST_F(Waiting, AClosedSocketWhosePeerDoesNotReadEndsByItself) {
  far.emplace(PeerOptions{.callback = false});
  Connect();
  while (near->Send(Pattern(10000)) == 0) continue;
  near->LingerByDefault();
  near->Close();
  world.RunFor(seconds(290));
  EXPECT_TRUE(link.near.Sent(SCTP_ABORT_ASSOCIATION).empty());
  world.RunFor(seconds(20));
  EXPECT_EQ(link.near.Sent(SCTP_ABORT_ASSOCIATION).size(), 1);
}

TEST_F(Waiting, AShutdownEndsThoughItsLastPacketIsLostInABlackHole) {
  usrsctp_sysctl_set_sctp_blackhole(2);
  Connect();
  link.near.filter = [lost = false](Packet& packet) mutable {
    return !packet.Has(SCTP_SHUTDOWN_COMPLETE) || std::exchange(lost, true);
  };
  ASSERT_EQ(usrsctp_shutdown(near->get(), SHUT_WR), 0);
  EXPECT_TRUE(world.RunUntil([&] { return far->Saw(SCTP_SHUTDOWN_COMP); }, seconds(5)));
}

TEST_F(Waiting, ALateReaderLearnsOfEveryClosedChannelAndThatItsSenderIsDry) {
  constexpr std::size_t kResets = 1500;
  near.emplace(PeerOptions{.callback = false});
  near->Subscribe({SCTP_SENDER_DRY_EVENT, SCTP_STREAM_RESET_EVENT});
  near->SetValue(SCTP_ENABLE_STREAM_RESET, SCTP_ENABLE_RESET_STREAM_REQ);
  Connect();
  const auto read_all = [&] {
    while (near->Read() == 0) continue;
  };
  read_all();
  for (int i = 0; i < 2000; ++i) {
    ASSERT_EQ(near->Send("x", {.snd_flags = SCTP_SACK_IMMEDIATELY}), 0);
    world.Flush();
  }
  // The last request has to wait for the reader.
  std::size_t asked = 0;
  for (bool answered = true; answered && asked < kResets; ++asked) {
    link.near.Forget();
    ASSERT_EQ(far->ResetStream(1), 0);
    world.Flush();
    answered = link.near.sent_count() > 0;
  }
  read_all();
  world.RunFor(seconds(10));
  read_all();
  EXPECT_EQ(near->Notifications(SCTP_STREAM_RESET_EVENT).size(), asked);
  EXPECT_LT(near->Notifications(SCTP_SENDER_DRY_EVENT).size(), 1100);
  EXPECT_EQ(asked, 1025);
}

TEST_F(Waiting, ABufferBeyondTheLimitActsAsTheLargest) {
  for (const int option : {SO_SNDBUF, SO_RCVBUF}) {
    ASSERT_EQ(near->Set(option, std::numeric_limits<int>::max(), SOL_SOCKET), 0);
    EXPECT_EQ(near->Get<int>(option, 0, SOL_SOCKET), 1 << 30);
  }
}

TEST_F(Waiting, TinyMessagesTakeOnlyTheirPayloadOfASmallWindow) {
  far.emplace(PeerOptions{.callback = false});
  ASSERT_EQ(far->Set(SO_RCVBUF, 4096, SOL_SOCKET), 0);
  Connect();
  for (int i = 0; i < 150; ++i) ASSERT_EQ(near->Send("tick"), 0);
  world.RunFor(milliseconds(500));
  EXPECT_EQ(near->Status().sstat_unackdata, 0);
  EXPECT_GT(near->Status().sstat_rwnd, 3000U);
}

}  // namespace
}  // namespace plait::compat_test
