// Plait against dcSCTP in what the matrix has no row for.
#include <gtest/gtest.h>

#include <chrono>

#include "interop/dcsctp/pair.h"

namespace plait::interop {
namespace {

class AssociationTest : public testing::TestWithParam<Conditions> {
 protected:
  // Nobody sends an ABORT twice, so the wire must not lose it.
  void ExpectAbortIsSeen(DcsctpPair::End& sender, const DcsctpPair::End& receiver) {
    sender.link.Spare(ChunkType::kAbort);
    ASSERT_TRUE(pair_.Open());
    ASSERT_TRUE(pair_.RunUntil([&] { return sender.workload->completed() >= 10; }));
    sender.peer->Abort();
    EXPECT_TRUE(
        pair_.RunUntil([&] { return receiver.peer->state() == Peer::State::kAbortedByPeer; }));
  }

  DcsctpPair pair_{GetParam()};
};

// RFC 9260 8.3.
TEST_P(AssociationTest, HeartbeatsKeepAnIdleAssociationUp) {
  ASSERT_TRUE(pair_.Open());
  pair_.Wait(std::chrono::seconds(200));
  EXPECT_GT(pair_.association().counters().received.heartbeat_acks, 1U);
  EXPECT_GT(pair_.association().counters().sent.heartbeat_acks, 1U);
  EXPECT_TRUE(pair_.Finish());
}

// RFC 9260 6.1, rule A.
TEST_P(AssociationTest, DcsctpGoesOnWhenOurClosedWindowReopens) {
  pair_.plait_config.receive.buffer_size = 64 * 1024;
  ASSERT_TRUE(pair_.Open());
  ASSERT_TRUE(pair_.RunUntil([&] { return pair_.dcsctp.workload->next() == nullptr; }));
  pair_.Wait(std::chrono::seconds(30));
  EXPECT_LT(pair_.association().info().receive_window, 1500U);
  EXPECT_TRUE(pair_.Finish());
}

// RFC 9260 9.2. dcSCTP's own data has been sent by then, since it would not wait for its queue.
TEST_P(AssociationTest, ShutdownWaitsForOurData) {
  pair_.dcsctp.shape.count = 10;
  ASSERT_TRUE(pair_.Open());
  ASSERT_TRUE(pair_.RunUntil([&] { return pair_.dcsctp.workload->complete(); }));
  ASSERT_FALSE(pair_.plait.workload->complete());
  EXPECT_TRUE(pair_.ShutDown());
}

TEST_P(AssociationTest, DcsctpSeesOurAbort) { ExpectAbortIsSeen(pair_.plait, pair_.dcsctp); }

TEST_P(AssociationTest, WeSeeDcsctpsAbort) { ExpectAbortIsSeen(pair_.dcsctp, pair_.plait); }

INSTANTIATE_TEST_SUITE_P(Dcsctp, AssociationTest, testing::ValuesIn(Conditions::All()),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace plait::interop
