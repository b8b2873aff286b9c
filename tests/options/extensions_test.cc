#include "tests/options/scene.h"

namespace plait::test {
namespace {

constexpr int kOffers[] = {PLAIT_SCTP_ECN_SUPPORTED,    PLAIT_SCTP_PR_SUPPORTED,
                           PLAIT_SCTP_ASCONF_SUPPORTED, PLAIT_SCTP_RECONFIG_SUPPORTED,
                           PLAIT_SCTP_NRSACK_SUPPORTED, PLAIT_SCTP_PKTDROP_SUPPORTED};

class Offer : public Scene, public testing::WithParamInterface<int> {};

TEST_P(Offer, IsAgreedOnlyIfThePeerMakesItToo) {
  ASSERT_EQ(client.SetValue(GetParam(), 0), 0);
  EXPECT_EQ(server.Value(GetParam()), 1u);
  Connect();
  for (const int offer : kOffers) EXPECT_EQ(server.Value(offer), offer != GetParam()) << offer;
  EXPECT_EQ(client.SetValue(GetParam(), 1), EINVAL);
}

INSTANTIATE_TEST_SUITE_P(, Offer, testing::ValuesIn(kOffers));

using ExtensionOption = Scene;

TEST(ExtensionOffer, WithoutEcnAndNrSackNeitherIsOnTheWire) {
  for (const std::uint32_t on : {1, 0}) {
    World world;
    ASSERT_EQ(world.server.SetValue(PLAIT_SCTP_ECN_SUPPORTED, on), 0);
    ASSERT_EQ(world.server.SetValue(PLAIT_SCTP_NRSACK_SUPPORTED, on), 0);
    world.Connect();
    ASSERT_EQ(world.client.Send(10), 0);
    world.RunFor(1s);
    EXPECT_EQ(world.Sent(kClient, kData).at(0).packet->tos, on ? 2 : 0);
    EXPECT_EQ(world.Sent(kServer, kNrSack).size(), on);
  }
}

TEST_F(ExtensionOption, AsconfNeedsAuth) {
  EXPECT_EQ(client.SetValue(PLAIT_SCTP_AUTH_SUPPORTED, 0), EINVAL);
  ASSERT_EQ(client.SetValue(PLAIT_SCTP_ASCONF_SUPPORTED, 0), 0);
  ASSERT_EQ(client.SetValue(PLAIT_SCTP_AUTH_SUPPORTED, 0), 0);
  EXPECT_EQ(client.SetValue(PLAIT_SCTP_ASCONF_SUPPORTED, 1), EINVAL);
  server.Subscribe(PLAIT_SCTP_AUTHENTICATION_EVENT);
  Connect();
  EXPECT_EQ(server.Value(PLAIT_SCTP_AUTH_SUPPORTED), 0u);
  EXPECT_EQ(server.Only().sn_auth_event.auth_indication, unsigned{PLAIT_SCTP_AUTH_NO_AUTH});
}

TEST_F(ExtensionOption, InterleavingNeedsTheHighestLevelAndGivesIData) {
  for (Socket* socket : {&client, &server}) {
    EXPECT_EQ(socket->SetValue(PLAIT_SCTP_INTERLEAVING_SUPPORTED, 1), EINVAL);
    ASSERT_EQ(socket->Set(PLAIT_SCTP_FRAGMENT_INTERLEAVE, 2), 0);
    ASSERT_EQ(socket->SetValue(PLAIT_SCTP_INTERLEAVING_SUPPORTED, 1), 0);
    EXPECT_EQ(socket->Set(PLAIT_SCTP_FRAGMENT_INTERLEAVE, 1), EINVAL);
  }
  Connect();
  ASSERT_EQ(client.Send(10), 0);
  EXPECT_EQ(Sent(kClient, kIData).size(), 1u);
  EXPECT_EQ(server.Value(PLAIT_SCTP_INTERLEAVING_SUPPORTED), 1u);
}

TEST_F(ExtensionOption, ZeroChecksumLeavesItOut) {
  for (Socket* socket : {&client, &server}) {
    ASSERT_EQ(socket->Set(PLAIT_SCTP_ACCEPT_ZERO_CHECKSUM, PLAIT_SCTP_EDMID_LOWER_LAYER_DTLS), 0);
  }
  Connect();
  ASSERT_EQ(client.Send(10), 0);
  EXPECT_EQ(internal::Load32(&Sent(kClient, kData).at(0).packet->bytes[8]), 0u);
  RunFor(50ms);
  EXPECT_EQ(server.Drain().size(), 1u);
}

}  // namespace
}  // namespace plait::test
