#include <algorithm>
#include <array>
#include <string>

#include "tests/options/scene.h"

namespace plait::test {
namespace {

class SendingOption : public Scene {
 protected:
  // Queues `count` messages on each of streams 2, 1 and 0 in turn, with the sizes given by stream,
  // while the handshake holds them back. Returns the streams in the order in which they were sent.
  std::string Schedule(std::uint32_t scheduler, std::array<std::size_t, 3> sizes,
                       std::array<std::uint16_t, 3> values = {}, int count = 4) {
    EXPECT_EQ(client.SetValue(PLAIT_SCTP_STREAM_SCHEDULER, scheduler), 0);
    EXPECT_EQ(client.Value(PLAIT_SCTP_STREAM_SCHEDULER), scheduler);
    Begin();
    for (const std::uint16_t stream : {std::uint16_t{2}, std::uint16_t{1}, std::uint16_t{0}}) {
      const plait_sctp_stream_value value{0, stream, values[stream]};
      EXPECT_EQ(client.Set(PLAIT_SCTP_STREAM_SCHEDULER_VALUE, value), 0);
      for (int i = 0; i < count; ++i) EXPECT_EQ(client.Send(sizes[stream], {stream}), 0);
    }
    RunFor(2s);
    std::string order;
    for (const Chunk& chunk : Sent(kClient, kData)) order += std::to_string(chunk.At16(8));
    return order;
  }

  static auto Share(const std::string& order, std::size_t first, char stream) {
    return std::count(order.begin(), order.begin() + std::min(first, order.size()), stream);
  }
};

TEST_F(SendingOption, FirstComeKeepsTheOrderOfTheCalls) {
  EXPECT_EQ(Schedule(PLAIT_SCTP_SS_FCFS, {100, 100, 100}), "222211110000");
}

TEST_F(SendingOption, RoundRobinTakesTurns) {
  const std::string order = Schedule(PLAIT_SCTP_SS_RR, {100, 100, 100});
  const std::string round = order.substr(0, 3);
  EXPECT_EQ(order, round + round + round + round);
}

TEST_F(SendingOption, TheDefaultSchedulerTakesTurnsToo) {
  const std::string order = Schedule(PLAIT_SCTP_SS_DEFAULT, {100, 100, 100});
  for (const char stream : {'0', '1', '2'}) EXPECT_EQ(Share(order, 3, stream), 1) << order;
}

TEST_F(SendingOption, RoundRobinPerPacketFillsAPacketFromOneStream) {
  const std::string order = Schedule(PLAIT_SCTP_SS_RR_PKT, {560, 560, 560}, {}, 8);
  std::vector<Chunk> chunks = Sent(kClient, kData);
  int bundled = 0;
  for (std::size_t i = 1; i < chunks.size(); ++i) {
    if (chunks[i].packet != chunks[i - 1].packet) continue;
    EXPECT_EQ(order[i], order[i - 1]) << order;
    ++bundled;
  }
  EXPECT_GT(bundled, 6);
  EXPECT_LE(Share(order, 8, '2'), 4) << order;
}

TEST_F(SendingOption, PriorityServesTheLowestValueFirst) {
  EXPECT_EQ(Schedule(PLAIT_SCTP_SS_PRIO, {100, 100, 100}, {5, 1, 9}), "111100002222");
}

TEST_F(SendingOption, FairCapacityCountsBytes) {
  const std::string order = Schedule(PLAIT_SCTP_SS_FB, {100, 1000, 1000}, {}, 20);
  EXPECT_GE(Share(order, 24, '0'), 16) << order;
}

TEST_F(SendingOption, WeightedFairFollowsTheValues) {
  const std::string order = Schedule(PLAIT_SCTP_SS_WFQ, {500, 500, 500}, {1, 4, 1}, 20);
  EXPECT_NEAR(static_cast<double>(Share(order, 24, '1')), 16, 1) << order;
}

TEST_F(SendingOption, NoDelayTurnsNagleOff) {
  Connect();
  for (int i = 0; i < 2; ++i) ASSERT_EQ(client.Send(10), 0);
  EXPECT_EQ(Sent(kClient, kData).size(), 1u);
  ASSERT_EQ(client.Set(PLAIT_SCTP_NODELAY, 1), 0);
  ASSERT_EQ(client.Send(10), 0);
  EXPECT_EQ(Sent(kClient, kData).size(), 3u);
}

TEST_F(SendingOption, DisableFragmentsRefusesWhatNeedsTwoChunks) {
  Connect();
  ASSERT_EQ(client.Set(PLAIT_SCTP_DISABLE_FRAGMENTS, 1), 0);
  const std::size_t most = client.Value(PLAIT_SCTP_MAXSEG);
  EXPECT_EQ(client.Send(most + 1), EMSGSIZE);
  EXPECT_EQ(client.Send(most), 0);
}

TEST_F(SendingOption, MaxSegCutsMessages) {
  Connect();
  const std::uint32_t unlimited = client.Value(PLAIT_SCTP_MAXSEG);
  ASSERT_EQ(client.SetValue(PLAIT_SCTP_MAXSEG, 200), 0);
  ASSERT_EQ(client.Send(1000), 0);
  RunFor(1s);
  EXPECT_EQ(Sent(kClient, kData).size(), 5u);
  ASSERT_EQ(client.SetValue(PLAIT_SCTP_MAXSEG, 1 << 20), 0);
  EXPECT_EQ(client.Value(PLAIT_SCTP_MAXSEG), unlimited);
}

TEST_F(SendingOption, ExplicitEorJoinsSends) {
  ASSERT_EQ(client.Set(PLAIT_SCTP_EXPLICIT_EOR, 1), 0);
  Connect();
  ASSERT_EQ(client.Send(30), 0);
  ASSERT_EQ(client.Send(12, {.snd_flags = PLAIT_SCTP_EOR}), 0);
  RunFor(1s);
  EXPECT_EQ(Sizes(server.Drain()), std::vector<std::size_t>{42});
}

TEST_F(SendingOption, DefaultSndInfoServesAPlainSend) {
  const plait_sctp_sndinfo defaults{4, PLAIT_SCTP_UNORDERED, htonl(51), 77};
  ASSERT_EQ(client.Set(PLAIT_SCTP_DEFAULT_SNDINFO, defaults), 0);
  Connect();
  ASSERT_EQ(client.SendPlain(10), 0);
  const Chunk chunk = Sent(kClient, kData).at(0);
  EXPECT_EQ(chunk.flags() & 4, 4);
  EXPECT_EQ(chunk.At16(8), 4);
  EXPECT_EQ(chunk.At32(12), 51u);
  EXPECT_EQ(client.Read<plait_sctp_sndinfo>(PLAIT_SCTP_DEFAULT_SNDINFO).snd_context, 77u);
}

TEST_F(SendingOption, DefaultPrInfoGivesMessagesUpAndTheyAreCounted) {
  Connect();
  ASSERT_EQ(
      client.Set(PLAIT_SCTP_DEFAULT_PRINFO, plait_sctp_default_prinfo{PLAIT_SCTP_PR_SCTP_RTX, 1}),
      0);
  filter = DropEvery(kData);
  ASSERT_EQ(client.Send(10, {.snd_sid = 2}), 0);
  RunFor(10s);
  EXPECT_EQ(Sent(kClient, kData).size(), 2u);
  const auto sent = [&](int option, std::uint16_t stream, std::uint16_t policy) {
    return client.Read(option, plait_sctp_prstatus{0, stream, policy}).sprstat_abandoned_sent;
  };
  EXPECT_EQ(sent(PLAIT_SCTP_PR_STREAM_STATUS, 2, PLAIT_SCTP_PR_SCTP_RTX), 1u);
  EXPECT_EQ(sent(PLAIT_SCTP_PR_STREAM_STATUS, 2, PLAIT_SCTP_PR_SCTP_TTL), 0u);
  EXPECT_EQ(sent(PLAIT_SCTP_PR_STREAM_STATUS, 1, PLAIT_SCTP_PR_SCTP_ALL), 0u);
  EXPECT_EQ(sent(PLAIT_SCTP_PR_ASSOC_STATUS, 1, PLAIT_SCTP_PR_SCTP_ALL), 1u);
}

TEST_F(SendingOption, APriorityPolicyMakesRoom) {
  ASSERT_EQ(client.Set(SO_SNDBUF, 1000, SOL_SOCKET), 0);
  Begin();
  plait_sctp_default_prinfo policy{PLAIT_SCTP_PR_SCTP_PRIO, 9};
  ASSERT_EQ(client.Set(PLAIT_SCTP_DEFAULT_PRINFO, policy), 0);
  ASSERT_EQ(client.Send(900), 0);
  policy.pr_value = 1;
  ASSERT_EQ(client.Set(PLAIT_SCTP_DEFAULT_PRINFO, policy), 0);
  ASSERT_EQ(client.Send(800), 0);
  const plait_sctp_prstatus query{.sprstat_policy = PLAIT_SCTP_PR_SCTP_PRIO};
  EXPECT_EQ(client.Read(PLAIT_SCTP_PR_ASSOC_STATUS, query).sprstat_abandoned_unsent, 1u);
}

TEST_F(SendingOption, DefaultSendParamSetsBothAndImpliesALifetime) {
  Connect();
  const plait_sctp_sndrcvinfo defaults{.sinfo_stream = 3, .sinfo_timetolive = 500};
  ASSERT_EQ(client.Set(PLAIT_SCTP_DEFAULT_SEND_PARAM, defaults), 0);
  ASSERT_EQ(client.SetValue(PLAIT_SCTP_RACK, 0), 0);
  filter = DropEvery(kData);
  ASSERT_EQ(client.SendPlain(10), 0);
  RunFor(10s);
  ASSERT_EQ(Sent(kClient, kData).size(), 1u);
  EXPECT_EQ(Sent(kClient, kData)[0].At16(8), 3);
  const auto read = client.Read<plait_sctp_sndrcvinfo>(PLAIT_SCTP_DEFAULT_SEND_PARAM);
  EXPECT_EQ(read.sinfo_flags, PLAIT_SCTP_PR_SCTP_TTL);
  EXPECT_EQ(read.sinfo_timetolive, 500u);
  EXPECT_EQ(client.Read<plait_sctp_default_prinfo>(PLAIT_SCTP_DEFAULT_PRINFO).pr_policy,
            PLAIT_SCTP_PR_SCTP_TTL);
}

TEST_F(SendingOption, StreamSendBufferLeavesRoomForOthers) {
  Connect();
  ASSERT_EQ(client.SetValue(PLAIT_SCTP_STREAM_SNDBUF, 1000), 0);
  EXPECT_EQ(client.Send(800, {0}), 0);
  EXPECT_EQ(client.Send(800, {0}), EAGAIN);
  EXPECT_EQ(client.Send(800, {1}), 0);
}

TEST_F(SendingOption, SqInfoGivesAsManyStreamsAsFit) {
  ASSERT_EQ(client.Set(SO_SNDBUF, 9000, SOL_SOCKET), 0);
  Connect();
  ASSERT_EQ(client.Send(100, {0}), 0);
  ASSERT_EQ(client.Send(300, {2}), 0);
  ASSERT_EQ(client.Send(50, {9}), 0);
  using Words = std::array<std::uint32_t, 7>;
  EXPECT_EQ(client.Read<Words>(PLAIT_SCTP_SQINFO), (Words{3, 9000, 450, 10, 100, 0, 300}));

  std::array<std::uint32_t, 32> ample{};
  socklen_t size = sizeof ample;
  ASSERT_EQ(client.GetBytes(PLAIT_SCTP_SQINFO, ample.data(), &size), 0);
  EXPECT_EQ(size, 4 * (4 + 10u));
  EXPECT_EQ(ample[13], 50u);
}

}  // namespace
}  // namespace plait::test
