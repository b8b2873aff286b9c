#include <algorithm>
#include <array>

#include "tests/options/scene.h"

namespace plait::test {
namespace {

using CongestionOption = Scene;

TEST_F(CongestionOption, MaxBurstLimitsPacketsSentAtOnce) {
  Connect();
  ASSERT_EQ(client.SetValue(PLAIT_SCTP_PACING, 0), 0);
  ASSERT_EQ(client.SetValue(PLAIT_SCTP_MAX_BURST, 2), 0);
  ASSERT_EQ(client.Send(20000), 0);
  EXPECT_EQ(Sent(kClient, kData).size(), 2u);
}

TEST_F(CongestionOption, MaxCwndCapsTheWindow) {
  Connect();
  const auto window_after_transfer = [&] {
    EXPECT_EQ(client.Send(200000), 0);
    RunFor(900ms);
    return client.Read<plait_sctp_status>(PLAIT_SCTP_STATUS).sstat_primary.spinfo_cwnd;
  };
  ASSERT_EQ(client.SetValue(PLAIT_SCTP_MAX_CWND, 8000), 0);
  EXPECT_EQ(window_after_transfer(), 8000u);
  ASSERT_EQ(client.SetValue(PLAIT_SCTP_MAX_CWND, 0), 0);
  EXPECT_GT(window_after_transfer(), 8000u);
}

TEST_F(CongestionOption, RtccsOptionsAreOnlyReadBack) {
  const plait_sctp_cc_option step{PLAIT_SCTP_CC_OPT_STEADY_STEP, {0, 30}};
  EXPECT_EQ(client.Set(PLAIT_SCTP_CC_OPTION, step), EOPNOTSUPP);
  ASSERT_EQ(client.SetValue(PLAIT_SCTP_PLUGGABLE_CC, PLAIT_SCTP_CC_RTCC), 0);
  ASSERT_EQ(client.Set(PLAIT_SCTP_CC_OPTION, step), 0);
  EXPECT_EQ(client.Set(PLAIT_SCTP_CC_OPTION, plait_sctp_cc_option{0x2003}), EINVAL);
  EXPECT_EQ(client.Set(PLAIT_SCTP_CC_OPTION,
                       plait_sctp_cc_option{PLAIT_SCTP_CC_OPT_RTCC_SETMODE, {0, 2}}),
            EINVAL);
  Connect();
  EXPECT_EQ(client.Value(PLAIT_SCTP_PLUGGABLE_CC), unsigned{PLAIT_SCTP_CC_RTCC});
  EXPECT_EQ(
      client.Read(PLAIT_SCTP_CC_OPTION, plait_sctp_cc_option{step.option}).aid_value.assoc_value,
      30u);
}

// What two seconds of sending did over a slow primary and a fast second path.
struct Transfer {
  // When each chunk of data left, and by which path.
  std::vector<std::pair<Instant, std::uintptr_t>> departures;
  std::size_t on_second_path = 0;
  std::size_t sacks = 0;
  std::uint64_t retransmissions = 0;
};

struct Conditions {
  int send_buffer = 60000;
  int receive_buffer = 60000;
  double loss = 0;
  Duration slow_delay = 60ms;
};

// CMT is on and then `settings` are made, on both sides.
Transfer RunTransfer(const std::vector<std::pair<int, std::uint32_t>>& settings,
                     const Conditions& conditions = {}) {
  World world(Carrier::kTwoUdpPaths);
  for (Socket* socket : {&world.client, &world.server}) {
    EXPECT_EQ(socket->Set(SO_SNDBUF, conditions.send_buffer, SOL_SOCKET), 0);
    EXPECT_EQ(socket->Set(SO_RCVBUF, conditions.receive_buffer, SOL_SOCKET), 0);
    EXPECT_EQ(socket->SetValue(PLAIT_SCTP_CMT_ON_OFF, PLAIT_SCTP_CMT_BASE), 0);
    for (const auto& [option, value] : settings) {
      EXPECT_EQ(socket->SetValue(option, value), 0);
      EXPECT_EQ(socket->Value(option), value);
    }
  }
  world.link(1).delay = conditions.slow_delay;
  world.link(1).bits_per_second = 1e6;
  world.link(2).bits_per_second = 5e6;
  world.Connect();
  world.link(1).loss = world.link(2).loss = conditions.loss;
  for (int turn = 0; turn < 400; ++turn) {
    while (world.client.Send(1100, {.snd_flags = PLAIT_SCTP_UNORDERED}) == 0) {
    }
    world.RunFor(5ms);
    world.server.Drain();
  }
  Transfer transfer{.sacks = world.Sent(kServer, kNrSack).size()};
  for (const Chunk& chunk : world.Sent(kClient, kData)) {
    transfer.departures.emplace_back(chunk.packet->at, chunk.packet->path);
    transfer.on_second_path += chunk.packet->path == 2;
  }
  for (const std::uintptr_t path : {1, 2}) {
    const plait_sctp_paddrstats query{PathName(path)};
    transfer.retransmissions +=
        world.client.Read(PLAIT_SCTP_GET_PEER_ADDR_STATS, query).sps_retransmissions;
  }
  return transfer;
}

TEST(MultipathOption, CmtPutsDataOnTheSecondPath) {
  EXPECT_EQ(RunTransfer({{PLAIT_SCTP_CMT_ON_OFF, PLAIT_SCTP_CMT_OFF}}).on_second_path, 0u);
  EXPECT_GT(RunTransfer({}).on_second_path, 100u);
}

TEST(MultipathOption, WithoutSplitFastRetransmitReorderingLooksLikeLoss) {
  const std::pair<int, std::uint32_t> no_rescheduling{PLAIT_SCTP_CMT_RESCHEDULE_CHUNKS, 0};
  EXPECT_EQ(RunTransfer({no_rescheduling}).retransmissions, 0u);
  EXPECT_GT(RunTransfer({no_rescheduling, {PLAIT_SCTP_CMT_SPLIT_FAST_RTX, 0}}).retransmissions, 0u);
}

TEST(MultipathOption, DelayedAcksSaveSacks) {
  // This scheduler reorders the most.
  const std::pair<int, std::uint32_t> fill{PLAIT_SCTP_CMT_PATH_SCHEDULER, PLAIT_SCTP_PS_LOWEST_RTT};
  const Transfer with = RunTransfer({fill});
  const Transfer without = RunTransfer({fill, {PLAIT_SCTP_CMT_USE_DAC, 0}});
  EXPECT_LT(with.sacks, with.departures.size() * 3 / 4);
  EXPECT_GT(without.sacks, without.departures.size() * 3 / 4);
}

// What these do is measured on the core. Here each must change what is sent, and in its own way.
TEST(MultipathOption, EverySettingReachesTheSender) {
  const std::pair<int, std::uint32_t> settings[] = {
      {PLAIT_SCTP_CMT_ON_OFF, PLAIT_SCTP_CMT_RPV1},
      {PLAIT_SCTP_CMT_ON_OFF, PLAIT_SCTP_CMT_RPV2},
      {PLAIT_SCTP_CMT_ON_OFF, PLAIT_SCTP_CMT_MPTCP},
      {PLAIT_SCTP_CMT_PATH_SCHEDULER, PLAIT_SCTP_PS_PRIMARY_FIRST},
      {PLAIT_SCTP_CMT_PSEUDO_CUMACK, 0},
      {PLAIT_SCTP_CMT_SPLIT_SNDBUF, 0},
      {PLAIT_SCTP_CMT_SPLIT_RCVBUF, 0},
      {PLAIT_SCTP_CMT_RESCHEDULE_CHUNKS, 0},
      {PLAIT_SCTP_CMT_SMART_FAST_RTX, 0}};
  const auto observe = [](std::pair<int, std::uint32_t> setting) {
    const std::pair<int, std::uint32_t> plain_sacks{PLAIT_SCTP_NRSACK_SUPPORTED, 0};
    // Each buffer in turn is the bottleneck; then chunks change paths often.
    return std::array{
        RunTransfer({setting, plain_sacks}, {20000, 200000, 0.02}).departures,
        RunTransfer({setting}, {200000, 20000, 0.02}).departures,
        RunTransfer({setting, plain_sacks}, {.loss = 0.02, .slow_delay = 15ms}).departures};
  };
  std::vector seen{observe({PLAIT_SCTP_CMT_ON_OFF, PLAIT_SCTP_CMT_BASE})};
  ASSERT_TRUE(observe({PLAIT_SCTP_CMT_ON_OFF, PLAIT_SCTP_CMT_BASE}) == seen[0]);
  for (const auto& setting : settings) {
    seen.push_back(observe(setting));
    EXPECT_EQ(std::count(seen.begin(), seen.end(), seen.back()), 1)
        << std::hex << setting.first << " = " << setting.second;
  }
}

}  // namespace
}  // namespace plait::test
