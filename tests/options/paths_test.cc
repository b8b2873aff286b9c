#include "tests/options/scene.h"

namespace plait::test {
namespace {

class PathOption : public Scene {
 protected:
  using Scene::Scene;

  int SetParameters(const plait_sctp_paddrparams& parameters) {
    return client.Set(PLAIT_SCTP_PEER_ADDR_PARAMS, parameters);
  }
  std::uint32_t Mtu() {
    return client.Read<plait_sctp_status>(PLAIT_SCTP_STATUS).sstat_primary.spinfo_mtu;
  }
};

class TwoPaths : public PathOption {
 protected:
  TwoPaths() : PathOption(Carrier::kTwoUdpPaths) {}

  plait_sctp_paddrinfo Info(std::uintptr_t path) {
    return client.Read(PLAIT_SCTP_GET_PEER_ADDR_INFO, plait_sctp_paddrinfo{PathName(path)});
  }
  std::vector<std::uint32_t> Changes() {
    std::vector<std::uint32_t> states;
    for (const Delivery& each : client.Drain()) {
      EXPECT_EQ(PathOf(each->sn_paddr_change.spc_aaddr), 1u);
      states.push_back(each->sn_paddr_change.spc_state);
    }
    return states;
  }
  // Path 1 loses a message, and works again.
  void Stumble() {
    client.Subscribe(PLAIT_SCTP_PEER_ADDR_CHANGE);
    ASSERT_EQ(client.SetValue(PLAIT_SCTP_RACK, 0), 0);
    filter = DropPath(1);
    ASSERT_EQ(client.Send(10), 0);
    RunFor(1100ms);
    state_while_failed = Info(1).spinfo_state;
    filter = nullptr;
    RunFor(10s);
  }

  std::int32_t state_while_failed = 0;
};

TEST_F(PathOption, HeartbeatsCanBeTimedStoppedAndDemanded) {
  Connect();
  ASSERT_EQ(SetParameters({.spp_hbinterval = 4000, .spp_flags = PLAIT_SPP_HB_ENABLE}), 0);
  RunFor(100s);
  // RFC 9260 8.3: the RTO is added, with jitter.
  EXPECT_NEAR(static_cast<double>(Sent(kClient, kHeartbeat).size()), 20, 6);

  ASSERT_EQ(SetParameters({.spp_flags = PLAIT_SPP_HB_ENABLE | PLAIT_SPP_HB_TIME_IS_ZERO}), 0);
  packets.clear();
  RunFor(100s);
  EXPECT_GT(Sent(kClient, kHeartbeat).size(), 60u);

  ASSERT_EQ(SetParameters({.spp_flags = PLAIT_SPP_HB_DISABLE}), 0);
  packets.clear();
  RunFor(100s);
  EXPECT_TRUE(Sent(kClient, kHeartbeat).empty());
  ASSERT_EQ(SetParameters({.spp_address = TokenName(1), .spp_flags = PLAIT_SPP_HB_DEMAND}), 0);
  EXPECT_EQ(Sent(kClient, kHeartbeat).size(), 1u);
}

TEST_F(PathOption, AFixedMtuIsTheRoomForChunksAndCanBeRaised) {
  Connect();
  for (const std::uint32_t mtu : {600, 3000}) {
    ASSERT_EQ(SetParameters({.spp_pathmtu = mtu, .spp_flags = PLAIT_SPP_PMTUD_DISABLE}), 0);
    packets.clear();
    ASSERT_EQ(client.Send(10000), 0);
    RunFor(1s);
    EXPECT_EQ(Sent(kClient, kData).at(0).packet->bytes.size(), mtu + 12);
    EXPECT_EQ(Mtu(), mtu);
  }
}

TEST_F(PathOption, DiscoverySearchesUpToTheSizeLastFixed) {
  ASSERT_EQ(SetParameters({.spp_pathmtu = 9000, .spp_flags = PLAIT_SPP_PMTUD_DISABLE}), 0);
  ASSERT_EQ(SetParameters({.spp_flags = PLAIT_SPP_PMTUD_ENABLE}), 0);
  filter = [](Packet& packet) { return packet.bytes.size() <= 4000; };
  Connect();
  for (int i = 0; i < 60; ++i) {
    ASSERT_EQ(client.Send(10), 0);
    RunFor(1s);
  }
  const std::uint32_t found = Mtu();
  EXPECT_GT(found, 3000u);
  EXPECT_LE(found, 3988u);
  ASSERT_EQ(SetParameters({.spp_flags = PLAIT_SPP_PMTUD_DISABLE}), 0);
  EXPECT_EQ(Mtu(), found);
}

TEST_F(TwoPaths, AnAddressSelectsOnePathAndAWildcardAll) {
  Connect();
  const auto dscp_of = [&](std::uintptr_t path) {
    packets.clear();
    EXPECT_EQ(SetParameters({.spp_address = PathName(path), .spp_flags = PLAIT_SPP_HB_DEMAND}), 0);
    RunFor(100ms);
    return Sent(kClient, kHeartbeat).at(0).packet->tos;
  };
  ASSERT_EQ(SetParameters({.spp_flags = PLAIT_SPP_DSCP, .spp_dscp = 0x28}), 0);
  ASSERT_EQ(
      SetParameters({.spp_address = PathName(2), .spp_flags = PLAIT_SPP_DSCP, .spp_dscp = 0xb8}),
      0);
  EXPECT_EQ(dscp_of(1), 0x28);
  EXPECT_EQ(dscp_of(2), 0xb8);
  EXPECT_EQ(client.Read<plait_sctp_paddrparams>(PLAIT_SCTP_PEER_ADDR_PARAMS).spp_dscp, 0x28);
}

TEST_F(PathOption, WhatWasReadCanBeSetDuringTheHandshake) {
  Begin();
  auto parameters = client.Read(PLAIT_SCTP_PEER_ADDR_PARAMS, plait_sctp_paddrparams{TokenName(1)});
  parameters.spp_flags ^= PLAIT_SPP_PMTUD_ENABLE | PLAIT_SPP_PMTUD_DISABLE;
  parameters.spp_pathmtu = 1400;
  ASSERT_EQ(SetParameters(parameters), 0);
  Finish();
  EXPECT_EQ(client.Value(PLAIT_SCTP_MAXSEG), 1384u);
}

TEST_F(TwoPaths, PrimaryAddressMovesTheData) {
  client.Subscribe(PLAIT_SCTP_PEER_ADDR_CHANGE);
  Begin();
  RunFor(30ms);
  EXPECT_EQ(Info(2).spinfo_state, PLAIT_SCTP_UNCONFIRMED);
  Finish();
  EXPECT_EQ(client.Only().sn_paddr_change.spc_state, unsigned{PLAIT_SCTP_ADDR_CONFIRMED});
  ASSERT_EQ(client.Set(PLAIT_SCTP_PRIMARY_ADDR, plait_sctp_setprim{PathName(2)}), 0);
  ASSERT_EQ(client.Send(10), 0);
  RunFor(1ms);
  EXPECT_EQ(Sent(kClient, kData).at(0).packet->path, 2u);
  EXPECT_EQ(PathOf(client.Read<plait_sctp_setprim>(PLAIT_SCTP_PRIMARY_ADDR).ssp_addr), 2u);
  const plait_sctp_paddr_change change = client.Only().sn_paddr_change;
  EXPECT_EQ(change.spc_state, unsigned{PLAIT_SCTP_ADDR_MADE_PRIM});
  EXPECT_EQ(PathOf(change.spc_aaddr), 2u);
}

TEST_F(TwoPaths, APotentialFailureIsHiddenByDefault) {
  Connect();
  Stumble();
  EXPECT_EQ(state_while_failed, PLAIT_SCTP_ACTIVE);
  EXPECT_TRUE(Changes().empty());
}

TEST_F(TwoPaths, APotentialFailureCanBeExposed) {
  Connect();
  ASSERT_EQ(client.SetValue(PLAIT_SCTP_EXPOSE_POTENTIALLY_FAILED_STATE, 1), 0);
  Stumble();
  EXPECT_EQ(state_while_failed, PLAIT_SCTP_POTENTIALLY_FAILED);
  EXPECT_EQ(Changes(), (std::vector<std::uint32_t>{PLAIT_SCTP_ADDR_POTENTIALLY_FAILED,
                                                   PLAIT_SCTP_ADDR_AVAILABLE}));
}

TEST_F(TwoPaths, AHigherThresholdBearsOneTimeout) {
  Connect();
  ASSERT_EQ(client.SetValue(PLAIT_SCTP_EXPOSE_POTENTIALLY_FAILED_STATE, 1), 0);
  ASSERT_EQ(client.Set(PLAIT_SCTP_PEER_ADDR_THLDS, plait_sctp_paddrthlds{{}, 0, 5, 1, 0xffff}), 0);
  Stumble();
  EXPECT_EQ(state_while_failed, PLAIT_SCTP_ACTIVE);
}

TEST_F(TwoPaths, TheSwitchoverThresholdMovesThePrimaryForGood) {
  Connect();
  ASSERT_EQ(client.Set(PLAIT_SCTP_PEER_ADDR_THLDS, plait_sctp_paddrthlds{PathName(1), 0, 5, 0, 0}),
            0);
  Stumble();
  EXPECT_EQ(PathOf(client.Read<plait_sctp_setprim>(PLAIT_SCTP_PRIMARY_ADDR).ssp_addr), 2u);
}

TEST_F(TwoPaths, PathMaxRxtDecidesWhenItIsUnreachable) {
  Connect();
  client.Subscribe(PLAIT_SCTP_PEER_ADDR_CHANGE);
  ASSERT_EQ(SetParameters({.spp_pathmaxrxt = 1}), 0);
  EXPECT_EQ(client.Read<plait_sctp_paddrthlds>(PLAIT_SCTP_PEER_ADDR_THLDS).spt_pathmaxrxt, 1);
  filter = DropPath(1);
  ASSERT_EQ(client.Send(10), 0);
  RunFor(6s);
  EXPECT_EQ(Info(1).spinfo_state, PLAIT_SCTP_INACTIVE);
  filter = nullptr;
  RunFor(120s);
  EXPECT_EQ(Changes(),
            (std::vector<std::uint32_t>{PLAIT_SCTP_ADDR_UNREACHABLE, PLAIT_SCTP_ADDR_AVAILABLE}));
}

TEST_F(TwoPaths, CountersAgreeWithTheWire) {
  Connect();
  const auto stats = [&](std::uintptr_t path) {
    return client.Read(PLAIT_SCTP_GET_PEER_ADDR_STATS, plait_sctp_paddrstats{PathName(path)});
  };
  const plait_sctp_paddrstats before = stats(1);
  ASSERT_EQ(client.Send(1000, {.snd_flags = PLAIT_SCTP_SACK_IMMEDIATELY}), 0);
  EXPECT_EQ(stats(1).sps_flight_size, 1016u);
  RunFor(100ms);
  const plait_sctp_paddrstats after = stats(1);
  EXPECT_EQ(after.sps_packets_sent - before.sps_packets_sent, 1u);
  EXPECT_EQ(after.sps_bytes_sent - before.sps_bytes_sent, packets.front().bytes.size());
  EXPECT_EQ(after.sps_bytes_received - before.sps_bytes_received, packets.back().bytes.size());
  EXPECT_EQ(after.sps_payload_acked, 1000u);
  EXPECT_EQ(after.sps_min_rtt_us / 1000, 20u);
  EXPECT_EQ(Info(1).spinfo_srtt, 20u);
  EXPECT_EQ(Info(1).spinfo_cwnd, after.sps_cwnd);

  Stumble();
  EXPECT_EQ(stats(1).sps_timeouts, 1u);
  EXPECT_EQ(stats(2).sps_retransmissions, 1u);
  EXPECT_EQ(stats(2).sps_payload_sent, 10u);
}

}  // namespace
}  // namespace plait::test
