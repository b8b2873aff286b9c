#include "tests/options/scene.h"

namespace plait::test {
namespace {

class ReceivingOption : public Scene {
 protected:
  // The types of the ancillary data that comes with the first of two messages.
  std::vector<int> AncillaryTypes() {
    for (int i = 0; i < 2; ++i) EXPECT_EQ(client.Send(10), 0);
    RunFor(1s);
    return server.Drain().at(0).ancillary_types;
  }

  // The first part of a message on stream 0 arrives, then a whole one on stream 1. Returns whether
  // the second can be read before the first has ended.
  bool AnotherStreamOvertakes(int level) {
    EXPECT_EQ(server.Set(PLAIT_SCTP_FRAGMENT_INTERLEAVE, level), 0);
    EXPECT_EQ(server.Set(PLAIT_SCTP_PARTIAL_DELIVERY_POINT, 500), 0);
    EXPECT_EQ(client.Set(PLAIT_SCTP_NODELAY, 1), 0);
    Connect();
    filter = [](Packet& packet) { return !packet.Has(kData) || packet.bytes[13] % 4 != 1; };
    EXPECT_EQ(client.Send(2340, {0}), 0);
    EXPECT_EQ(client.Send(1000, {1}), 0);
    RunFor(100ms);
    return server.Drain().size() > 1;
  }

  // The renegable and non-renegable blocks reported for an unordered and an ordered message, each
  // behind a gap.
  std::pair<int, int> Blocks(std::uint32_t policy) {
    EXPECT_EQ(server.SetValue(PLAIT_SCTP_NRSACK_POLICY, policy), 0);
    EXPECT_EQ(client.Set(PLAIT_SCTP_NODELAY, 1), 0);
    Connect();
    for (const std::uint16_t flags : {std::uint16_t{PLAIT_SCTP_UNORDERED}, std::uint16_t{0}}) {
      filter = DropFirst(kData);
      EXPECT_EQ(client.Send(10), 0);
      EXPECT_EQ(client.Send(10, {.snd_flags = flags}), 0);
    }
    RunFor(15ms);
    const std::vector<Chunk> sacks = Sent(kServer, kNrSack);
    if (sacks.empty()) return {};
    return {sacks.back().At16(12), sacks.back().At16(14)};
  }
};

TEST_F(ReceivingOption, EachKindOfAncillaryDataHasItsOption) {
  ASSERT_EQ(server.Set(PLAIT_SCTP_RECVRCVINFO, 0), 0);
  Connect();
  EXPECT_EQ(AncillaryTypes(), std::vector<int>{});
  for (const auto& [option, type] : {std::pair(PLAIT_SCTP_RECVRCVINFO, PLAIT_SCTP_RCVINFO),
                                     std::pair(PLAIT_SCTP_RECVNXTINFO, PLAIT_SCTP_NXTINFO)}) {
    ASSERT_EQ(server.Set(option, 1), 0);
    EXPECT_EQ(AncillaryTypes(), std::vector<int>{type});
    ASSERT_EQ(server.Set(option, 0), 0);
  }
  ASSERT_EQ(server.Set(PLAIT_SCTP_EVENTS, plait_sctp_event_subscribe{.sctp_data_io_event = 1}), 0);
  EXPECT_EQ(AncillaryTypes(), std::vector<int>{PLAIT_SCTP_SNDRCV});
  ASSERT_EQ(server.Set(PLAIT_SCTP_USE_EXT_RCVINFO, 1), 0);
  EXPECT_EQ(AncillaryTypes(), std::vector<int>{PLAIT_SCTP_EXTRCV});
}

TEST_F(ReceivingOption, DelayedSackSetsTheWaitAndTheCount) {
  ASSERT_EQ(client.Set(PLAIT_SCTP_NODELAY, 1), 0);
  Connect();
  ASSERT_EQ(server.Set(PLAIT_SCTP_DELAYED_SACK, plait_sctp_sack_info{0, 70, 3}), 0);
  // RFC 9260 5.1: the first data is acknowledged at once.
  ASSERT_EQ(client.Send(10), 0);
  RunFor(1s);
  packets.clear();
  for (int i = 0; i < 2; ++i) ASSERT_EQ(client.Send(10), 0);
  RunFor(79ms);
  EXPECT_TRUE(Sent(kServer, kNrSack).empty());
  RunFor(2ms);
  EXPECT_EQ(Sent(kServer, kNrSack).size(), 1u);
  RunFor(1s);
  for (int i = 0; i < 3; ++i) ASSERT_EQ(client.Send(10), 0);
  RunFor(11ms);
  EXPECT_EQ(Sent(kServer, kNrSack).size(), 2u);
}

TEST_F(ReceivingOption, NrSackPolicyNothing) {
  EXPECT_EQ(Blocks(PLAIT_SCTP_NRSACK_NOTHING), std::pair(2, 0));
}
TEST_F(ReceivingOption, NrSackPolicyDeliverable) {
  EXPECT_EQ(Blocks(PLAIT_SCTP_NRSACK_DELIVERABLE), std::pair(1, 1));
}
TEST_F(ReceivingOption, NrSackPolicyEverything) {
  EXPECT_EQ(Blocks(PLAIT_SCTP_NRSACK_EVERYTHING), std::pair(0, 2));
}

TEST_F(ReceivingOption, PartialDeliveryPointDecidesWhatComesInPieces) {
  Connect();
  const auto arrives_early = [&] {
    EXPECT_EQ(client.Send(20000), 0);
    RunFor(15ms);
    const bool early = !server.Drain().empty();
    RunFor(1s);
    server.Drain();
    return early;
  };
  EXPECT_FALSE(arrives_early());
  ASSERT_EQ(server.Set(PLAIT_SCTP_PARTIAL_DELIVERY_POINT, 2000), 0);
  EXPECT_TRUE(arrives_early());
}

TEST_F(ReceivingOption, InterleaveLevelOneHoldsOtherStreamsBack) {
  EXPECT_FALSE(AnotherStreamOvertakes(1));
}
TEST_F(ReceivingOption, InterleaveLevelTwoLetsThemPass) { EXPECT_TRUE(AnotherStreamOvertakes(2)); }

class InterleaveLevel : public Scene, public testing::WithParamInterface<int> {};

TEST_P(InterleaveLevel, OnlyZeroHoldsOtherAssociationsBack) {
  server = Open(kServer, SOCK_SEQPACKET);
  ASSERT_EQ(server.Set(PLAIT_SCTP_FRAGMENT_INTERLEAVE, GetParam()), 0);
  ASSERT_EQ(server.Set(PLAIT_SCTP_PARTIAL_DELIVERY_POINT, 500), 0);
  ASSERT_EQ(client.Set(PLAIT_SCTP_EXPLICIT_EOR, 1), 0);
  Connect();
  Socket other = Join();
  ASSERT_EQ(client.Send(3000), 0);
  RunFor(1s);
  ASSERT_FALSE(server.Drain().empty());
  ASSERT_EQ(other.Send(10), 0);
  RunFor(1s);
  EXPECT_EQ(server.Drain().size(), GetParam() == 0 ? 0u : 1u);
}

INSTANTIATE_TEST_SUITE_P(, InterleaveLevel, testing::Values(0, 1, 2));

}  // namespace
}  // namespace plait::test
