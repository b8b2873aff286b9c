#include <array>
#include <tuple>

#include "tests/options/scene.h"

namespace plait::test {
namespace {

using AssociationOption = Scene;

TEST_F(AssociationOption, RtoInfoBoundsTheRetransmissionTimer) {
  ASSERT_EQ(client.Set(PLAIT_SCTP_RTOINFO, plait_sctp_rtoinfo{0, 200, 800, 200}), 0);
  Connect();
  filter = DropAll;
  ASSERT_EQ(client.Send(100), 0);
  RunFor(2500ms);
  EXPECT_EQ(Gaps(Sent(kClient, kData)), (std::vector<Duration>{200ms, 400ms, 800ms, 800ms}));
  EXPECT_EQ(client.Read<plait_sctp_timeouts>(PLAIT_SCTP_TIMEOUTS).stimo_data, 4u);
}

TEST_F(AssociationOption, ZeroLeavesAFieldAsItIs) {
  ASSERT_EQ(client.Set(PLAIT_SCTP_RTOINFO, plait_sctp_rtoinfo{.srto_max = 5000}), 0);
  const auto rto = client.Read<plait_sctp_rtoinfo>(PLAIT_SCTP_RTOINFO);
  EXPECT_EQ(std::tuple(rto.srto_min, rto.srto_initial, rto.srto_max),
            std::tuple(1000u, 1000u, 5000u));
}

TEST_F(AssociationOption, AssocInfoLimitsRetransmissions) {
  Connect();
  ASSERT_EQ(client.Set(PLAIT_SCTP_ASSOCINFO, plait_sctp_assocparams{.sasoc_asocmaxrxt = 2}), 0);
  ASSERT_EQ(client.SetValue(PLAIT_SCTP_RACK, 0), 0);
  filter = DropAll;
  ASSERT_EQ(client.Send(100), 0);
  RunFor(20s);
  EXPECT_EQ(Sent(kClient, kData).size(), 3u);
  EXPECT_EQ(client.Read<int>(SO_ERROR, 0, SOL_SOCKET), ETIMEDOUT);
  EXPECT_EQ(client.Read<int>(SO_ERROR, 0, SOL_SOCKET), 0);
}

TEST_F(AssociationOption, AssocInfoSetsTheLifeOfCookies) {
  ASSERT_EQ(server.Set(PLAIT_SCTP_ASSOCINFO, plait_sctp_assocparams{.sasoc_cookie_life = 500}), 0);
  filter = DropFirst(kCookieEcho);
  Begin();
  RunFor(1500ms);
  const auto errors = Sent(kServer, kError);
  ASSERT_EQ(errors.size(), 1u);
  EXPECT_EQ(errors[0].At16(4), 3) << "Stale Cookie";
}

TEST_F(AssociationOption, InitMsgSetsTheStreams) {
  ASSERT_EQ(client.Set(PLAIT_SCTP_INITMSG, plait_sctp_initmsg{300, 7}), 0);
  Connect();
  const auto status = server.Read<plait_sctp_status>(PLAIT_SCTP_STATUS);
  EXPECT_EQ(status.sstat_instrms, 300);
  EXPECT_EQ(status.sstat_outstrms, 7);
}

TEST_F(AssociationOption, InitMsgLimitsTheHandshake) {
  ASSERT_EQ(client.Set(PLAIT_SCTP_INITMSG, plait_sctp_initmsg{0, 0, 3, 1500}), 0);
  filter = DropAll;
  Begin();
  RunFor(20s);
  EXPECT_EQ(Gaps(Sent(kClient, kInit)), (std::vector<Duration>{1s, 1500ms, 1500ms}));
}

TEST_F(AssociationOption, AutoCloseEndsAnIdleAssociation) {
  server = Open(kServer, SOCK_SEQPACKET);
  ASSERT_EQ(server.Set(PLAIT_SCTP_AUTOCLOSE, 5), 0);
  Connect();
  RunFor(3s);
  ASSERT_EQ(client.Send(10), 0);
  RunFor(4s);
  EXPECT_TRUE(Sent(kServer, kShutdown).empty());
  RunFor(2s);
  EXPECT_EQ(Sent(kServer, kShutdown).size(), 1u);
}

TEST_F(AssociationOption, StatusFollowsTheTransfer) {
  ASSERT_EQ(server.Set(SO_RCVBUF, 50000, SOL_SOCKET), 0);
  ASSERT_EQ(client.Set(PLAIT_SCTP_NODELAY, 1), 0);
  Connect();
  filter = DropFirst(kData);
  for (int i = 0; i < 3; ++i) ASSERT_EQ(client.Send(1000), 0);
  const auto status = client.Read<plait_sctp_status>(PLAIT_SCTP_STATUS);
  EXPECT_EQ(status.sstat_state, PLAIT_SCTP_ESTABLISHED);
  EXPECT_EQ(status.sstat_unackdata, 3);
  EXPECT_EQ(status.sstat_rwnd, 47000u);
  EXPECT_EQ(status.sstat_fragmentation_point, status.sstat_primary.spinfo_mtu - 16);
  EXPECT_EQ(PathOf(status.sstat_primary.spinfo_address), 1u);
  EXPECT_EQ(client.Read<plait_sctp_sockstat>(PLAIT_SCTP_GET_SNDBUF_USE).ss_total_sndbuf, 3048u);
  const auto sender = client.Read<plait_sctp_assocparams>(PLAIT_SCTP_ASSOCINFO);
  EXPECT_EQ(sender.sasoc_peer_rwnd, 47000u);
  EXPECT_EQ(sender.sasoc_number_peer_destinations, 1);

  RunFor(15ms);
  EXPECT_EQ(server.Read<plait_sctp_status>(PLAIT_SCTP_STATUS).sstat_penddata, 2);
  EXPECT_EQ(server.Read<plait_sctp_sockstat>(PLAIT_SCTP_GET_SNDBUF_USE).ss_total_recv_buf, 2000u);
  EXPECT_EQ(server.Read<plait_sctp_assocparams>(PLAIT_SCTP_ASSOCINFO).sasoc_local_rwnd, 48000u);
}

TEST_F(AssociationOption, StatusNamesEachState) {
  const auto state = [](Socket& socket) {
    return socket.Read<plait_sctp_status>(PLAIT_SCTP_STATUS).sstat_state;
  };
  Begin();
  EXPECT_EQ(state(client), PLAIT_SCTP_COOKIE_WAIT);
  RunFor(25ms);
  EXPECT_EQ(state(client), PLAIT_SCTP_COOKIE_ECHOED);
  Finish();
  ASSERT_EQ(client.Send(10, {.snd_flags = PLAIT_SCTP_EOF | PLAIT_SCTP_SACK_IMMEDIATELY}), 0);
  EXPECT_EQ(state(client), PLAIT_SCTP_SHUTDOWN_PENDING);
  RunFor(25ms);
  EXPECT_EQ(state(client), PLAIT_SCTP_SHUTDOWN_SENT);
  ASSERT_EQ(server.Send(10), 0);
  RunFor(8ms);
  EXPECT_EQ(state(server), PLAIT_SCTP_SHUTDOWN_RECEIVED);
  RunFor(20ms);
  EXPECT_EQ(state(server), PLAIT_SCTP_SHUTDOWN_ACK_SENT);
}

TEST_F(AssociationOption, NonceValuesAreTheTagsOnTheWire) {
  Begin();
  const std::uint32_t local = Sent(kClient, kInit).at(0).At32(4);
  RunFor(100ms);
  const auto tags = client.Read<plait_sctp_get_nonce_values>(PLAIT_SCTP_GET_NONCE_VALUES);
  EXPECT_EQ(tags.gn_local_tag, local);
  EXPECT_EQ(tags.gn_peers_tag, Sent(kServer, kInitAck).at(0).At32(4));
}

// A one-to-many server with two associations.
class TwoAssociations : public Scene {
 protected:
  void SetUp() override {
    server = Open(kServer, SOCK_SEQPACKET);
    Connect();
    second = Join();
  }

  std::tuple<std::uint32_t, std::uint32_t, std::uint32_t> Contexts() {
    return {server.Value(PLAIT_SCTP_CONTEXT, 3), server.Value(PLAIT_SCTP_CONTEXT, 4),
            server.Value(PLAIT_SCTP_CONTEXT, PLAIT_SCTP_FUTURE_ASSOC)};
  }

  Socket second;
};

TEST_F(TwoAssociations, AreCountedAndListed) {
  EXPECT_EQ(server.Read<std::uint32_t>(PLAIT_SCTP_GET_ASSOC_NUMBER), 2u);
  using Ids = std::array<std::uint32_t, 3>;
  EXPECT_EQ(server.Read<Ids>(PLAIT_SCTP_GET_ASSOC_ID_LIST), (Ids{2, 3, 4}));
  std::array<std::uint32_t, 2> short_of_one{};
  EXPECT_EQ(server.Get(PLAIT_SCTP_GET_ASSOC_ID_LIST, short_of_one), EINVAL);
}

TEST_F(TwoAssociations, AnIdSelectsOneOrAGroup) {
  ASSERT_EQ(server.SetValue(PLAIT_SCTP_CONTEXT, 1, PLAIT_SCTP_ALL_ASSOC), 0);
  EXPECT_EQ(Contexts(), std::tuple(1u, 1u, 1u));
  ASSERT_EQ(server.SetValue(PLAIT_SCTP_CONTEXT, 2, PLAIT_SCTP_CURRENT_ASSOC), 0);
  EXPECT_EQ(Contexts(), std::tuple(2u, 2u, 1u));
  ASSERT_EQ(server.SetValue(PLAIT_SCTP_CONTEXT, 3, PLAIT_SCTP_FUTURE_ASSOC), 0);
  ASSERT_EQ(server.SetValue(PLAIT_SCTP_CONTEXT, 4, 4), 0);
  EXPECT_EQ(Contexts(), std::tuple(2u, 4u, 3u));

  Socket third = Join();
  for (Socket* sender : {&client, &second, &third}) ASSERT_EQ(sender->Send(1), 0);
  RunFor(50ms);
  std::vector<std::uint32_t> reported;
  for (const Delivery& each : server.Drain()) reported.push_back(each.info.rcv_context);
  EXPECT_EQ(reported, (std::vector<std::uint32_t>{2, 4, 3}));
}

TEST_F(TwoAssociations, OneRefusalChangesNone) {
  ASSERT_EQ(server.SetKey(7, "secret", 3), 0);
  EXPECT_EQ(server.Set(PLAIT_SCTP_AUTH_ACTIVE_KEY, plait_sctp_authkeyid{PLAIT_SCTP_ALL_ASSOC, 7}),
            EINVAL);
  EXPECT_EQ(server.Read(PLAIT_SCTP_AUTH_ACTIVE_KEY, plait_sctp_authkeyid{3}).scact_keynumber, 0);
}

TEST_F(TwoAssociations, AnOptionOfTheSocketReachesBoth) {
  ASSERT_EQ(server.Set(SO_SNDBUF, 4000, SOL_SOCKET), 0);
  for (const plait_sctp_assoc_t id : {3, 4}) {
    EXPECT_EQ(server.Send(4001, {.snd_assoc_id = id}), EMSGSIZE);
    EXPECT_EQ(server.Send(4000, {.snd_assoc_id = id}), 0);
  }
}

TEST_F(TwoAssociations, AnAddressFindsItsAssociation) {
  const auto primary = server.Read(PLAIT_SCTP_PRIMARY_ADDR, plait_sctp_setprim{.ssp_assoc_id = 4});
  const auto info =
      server.Read(PLAIT_SCTP_GET_PEER_ADDR_INFO, plait_sctp_paddrinfo{primary.ssp_addr});
  EXPECT_EQ(info.spinfo_assoc_id, 4u);
}

TEST_F(TwoAssociations, OptInfoOverridesTheIdInTheArgument) {
  ASSERT_EQ(server.Set(PLAIT_SCTP_DEFAULT_SNDINFO, plait_sctp_sndinfo{5, 0, 0, 0, 4}), 0);
  plait_sctp_sndinfo info{.snd_assoc_id = 3};
  socklen_t size = sizeof info;
  ASSERT_EQ(plait_sctp_opt_info(server.get(), 4, PLAIT_SCTP_DEFAULT_SNDINFO, &info, &size), 0);
  EXPECT_EQ(info.snd_sid, 5);
}

TEST_F(TwoAssociations, AGroupPassesOverThoseThatLackAStream) {
  const auto set = [&](plait_sctp_assoc_t id, std::uint16_t stream) {
    return server.Set(PLAIT_SCTP_STREAM_SCHEDULER_VALUE, plait_sctp_stream_value{id, stream, 9});
  };
  EXPECT_EQ(set(PLAIT_SCTP_ALL_ASSOC, 1), 0);
  EXPECT_EQ(set(PLAIT_SCTP_ALL_ASSOC, 10), 0);
  EXPECT_EQ(set(3, 10), EINVAL);
  EXPECT_EQ(set(PLAIT_SCTP_FUTURE_ASSOC, 1), EINVAL);
  EXPECT_EQ(
      server.Read(PLAIT_SCTP_STREAM_SCHEDULER_VALUE, plait_sctp_stream_value{4, 1}).stream_value,
      9);
}

TEST_F(AssociationOption, AOneToOneSocketIgnoresTheId) {
  Connect();
  ASSERT_EQ(client.SetValue(PLAIT_SCTP_CONTEXT, 8, 0xdeadbeef), 0);
  EXPECT_EQ(client.Value(PLAIT_SCTP_CONTEXT, PLAIT_SCTP_ALL_ASSOC), 8u);
}

}  // namespace
}  // namespace plait::test
