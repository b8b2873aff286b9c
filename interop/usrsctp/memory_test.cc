// Plait against usrsctp with packets passed in memory (AF_CONN), as WebRTC stacks run it.
#include <gtest/gtest.h>

#include <chrono>
#include <string>
#include <tuple>

#include "interop/usrsctp/virtual_test.h"

namespace plait::interop {
namespace {

using namespace std::chrono_literals;

class MemoryTest : public VirtualTest,
                   public testing::WithParamInterface<std::tuple<Opener, unsigned>> {
 protected:
  bool Open(const Impairments& impairments = {}) {
    return VirtualTest::Open(std::get<0>(GetParam()), std::get<1>(GetParam()), impairments);
  }
};

TEST_P(MemoryTest, CleanLinkCarriesMessagesBothWays) {
  ASSERT_TRUE(Open());
  ASSERT_TRUE(Finish());
  EXPECT_EQ(plait.counters().timeouts.data, 0U);
}

TEST_P(MemoryTest, LostPacketsAreRecovered) {
  ASSERT_TRUE(Open({.loss_percent = 5}));
  ASSERT_TRUE(Finish());
  EXPECT_GT(usrsctp_side.link.lost(), 0U);
  EXPECT_GT(plait_side.link.lost(), 0U);
  EXPECT_GT(plait.counters().recovery.fast_retransmissions, 0U);
}

TEST_P(MemoryTest, HeavyLossWithReorderingAndDuplicatesIsSurvived) {
  ASSERT_TRUE(Open({.loss_percent = 12, .duplicate_percent = 5, .jitter_ms = 30}));
  ASSERT_TRUE(Finish());
  EXPECT_GT(usrsctp_side.link.lost(), 0U);
  EXPECT_GT(plait_side.link.lost(), 0U);
  EXPECT_GT(plait.counters().dropped.duplicate_data, 0U);
}

TEST_P(MemoryTest, EveryKindOfPacketMayBeLostOnce) {
  ASSERT_TRUE(Open({.lose_first_of_each_type = true}));
  ASSERT_TRUE(Finish());
  // The handshake's four, the shutdown's three, and DATA and SACK each way.
  EXPECT_GE(usrsctp_side.link.lost() + plait_side.link.lost(), 11U);
}

// RFC 9260 6.1, rule A.
TEST_P(MemoryTest, ClosedWindowsReopenWhenTheReadersWake) {
  ASSERT_TRUE(Open());
  conversation->Write();
  Wait(120s);
  EXPECT_GT(plait.counters().recovery.window_probes, 0U);
  EXPECT_LT(plait.association().info().receive_window, 1500U);
  ASSERT_TRUE(Finish());
}

// RFC 9260 8.3.
TEST_P(MemoryTest, HeartbeatsAreAnsweredBothWays) {
  ASSERT_TRUE(Open());
  Wait(200s);
  EXPECT_GT(plait.counters().received.heartbeat_acks, 1U);
  EXPECT_GT(plait.counters().sent.heartbeat_acks, 1U);
  EXPECT_EQ(plait.counters().timeouts.heartbeat, 0U);
  ASSERT_TRUE(Finish());
}

TEST_P(MemoryTest, UsrsctpSeesOurAbort) {
  ASSERT_TRUE(Open());
  plait.Abort();
  EXPECT_TRUE(
      conversation->RunUntil([&] { return usrsctp->state() == Peer::State::kAbortedByPeer; }));
}

TEST_P(MemoryTest, WeSeeUsrsctpsAbort) {
  ASSERT_TRUE(Open());
  usrsctp->Abort();
  EXPECT_TRUE(conversation->RunUntil([&] { return plait.state() == Peer::State::kAbortedByPeer; }));
}

// Under heavy loss, seed 9 makes the cookie go stale after usrsctp has accepted it.
INSTANTIATE_TEST_SUITE_P(Usrsctp, MemoryTest,
                         testing::Combine(testing::Values(Opener::kPlait, Opener::kUsrsctp,
                                                          Opener::kBoth),
                                          testing::Values(1U, 2U, 9U)),
                         [](const auto& test) {
                           return NameOf(std::get<0>(test.param)) + "Seed" +
                                  std::to_string(std::get<1>(test.param));
                         });

}  // namespace
}  // namespace plait::interop
