// Partial reliability as a live feed sees it: what can arrive does, and the link is not flooded.
#include "tests/extensions/support.h"

namespace plait::test {
namespace {

using Policy = Reliability::Policy;

SendOptions Unordered(Policy policy, std::uint32_t value) {
  return {.unordered = true, .reliability = {policy, value}};
}

// Offers a message in each period, and returns how many arrived meanwhile.
std::size_t Feed(Scenario& s, int count, Duration period, std::size_t size,
                 const SendOptions& options) {
  const std::size_t before = s.delivered;
  for (int i = 0; i < count; ++i) {
    static_cast<void>(s.SendNow(size, options));
    s.network.RunFor(period);
  }
  return s.delivered - before;
}

// Holds back all that the client sends for a while, as a busy peer or a radio link does.
void Stall(Scenario& s, Duration time) {
  std::vector<sim::Packet> held;
  s.drop = [&](const sim::Packet& packet) {
    const auto& own = s.client.addresses.addresses;
    if (std::find(own.begin(), own.end(), packet.source) == own.end()) return false;
    held.push_back(packet);
    return true;
  };
  s.network.RunFor(time);
  s.drop = nullptr;
  for (sim::Packet& packet : held) s.network.Inject(std::move(packet));
}

TEST(Lifetime, BelowTheRttStillLetsMessagesLargerThanTheWindowThrough) {
  Scenario s(Links{{.delay = 60ms}});
  s.Establish();
  EXPECT_EQ(Feed(s, 20, 1s, 40000, Unordered(Policy::kLifetime, 20)), 20U);
  EXPECT_TRUE(s.client.Events<SendFailed>().empty());
}

TEST(Lifetime, LetsAFeedRecoverFromAnOutageWithoutSendingWhatWentStale) {
  for (const Duration outage : {300ms, 2000ms, 20000ms}) {
    Scenario s(Links{{.delay = 30ms}});
    s.Establish();
    const auto feed = [&](Duration time) {
      return Feed(s, static_cast<int>(time / 50ms), 50ms, 8000, Unordered(Policy::kLifetime, 40));
    };
    feed(3s);
    s.SetLoss(0, 1);
    const std::uint64_t before = s.client.association->counters().abandoned.lifetime.unsent;
    feed(outage);
    s.SetLoss(0, 0);
    feed(outage + 5s);
    EXPECT_GE(feed(5s), 99U);
    EXPECT_GT(s.client.association->counters().abandoned.lifetime.unsent, before);
  }
}

TEST(Lifetime, ShorterThanTheRtoStillFindsAWindowWhoseUpdateWasLost) {
  Scenario s;
  s.server.config.receive.buffer_size = 8000;
  s.Establish();
  s.server.reading = false;
  const auto feed = [&] { return Feed(s, 20, 300ms, 1000, Unordered(Policy::kLifetime, 100)); };
  s.SendMany(8, 1000);
  s.network.RunFor(500ms);
  s.SetLoss(0, 1);
  s.server.reading = true;
  s.network.RunFor(10ms);
  s.SetLoss(0, 0);
  EXPECT_GE(feed(), 15U);
}

TEST(Lifetime, IsNotUsedUpByNagleOrThePacer) {
  Scenario s(Links{{.delay = 100ms}});
  s.client.config.send.no_delay = false;
  s.client.config.congestion.initial_window = 10;
  s.Establish();
  Feed(s, 100, 100us, 10, Unordered(Policy::kLifetime, 5));
  s.Deliver(1s);
}

// RFC 3758 3.5 F5.
TEST(Priority, GivingUpWhatIsInFlightDoesNotFloodTheLink) {
  for (const std::size_t size : {1000, 30000}) {
    Scenario s(Links{{.bits_per_second = 1e6, .delay = 20ms, .queue_packets = 10}});
    s.client.config.send = {.buffer_size = 100000, .report_abandoned = false};
    s.Establish();
    // Each outranks all before it, and they come at twenty times the link's rate.
    const Duration period = size * 400ns;
    for (auto rank = static_cast<std::uint32_t>(10s / period); rank > 0; --rank)
      Feed(s, 1, period, size, Unordered(Policy::kPriority, rank));
    const std::uint64_t capacity = 10 * 1'000'000 / 8;
    EXPECT_LT(s.client.association->counters().sent.bytes, capacity * 13 / 10);
    EXPECT_GT(s.server.received_bytes, capacity / 2);
  }
}

TEST(Priority, TheQuickAnswerToASmallSkipIsNotTakenForAnAckOfTheData) {
  Scenario s(Links{{.bits_per_second = 3e5, .delay = 1ms}});
  s.client.config.send = {.buffer_size = 30000, .report_abandoned = false};
  s.Establish();
  s.network.RunFor(1s);
  const std::size_t window = s.client.association->paths().at(0).congestion_window;
  DropNext(s, s.client, ChunkType::kData, 100000);
  for (std::uint32_t rank = 400; rank > 0; --rank)
    Feed(s, 1, 2ms, 1000, Unordered(Policy::kPriority, rank));
  const PathInfo path = s.client.association->paths().at(0);
  EXPECT_EQ(path.counters.payload_bytes_acked, 0U);
  EXPECT_LE(path.congestion_window, window);
}

TEST(NoRetry, ABurstOfOnePacketDoesNotWaitForADelayedSack) {
  Scenario s;
  s.client.config.rto.min = 50ms;
  s.client.config.congestion.pacing = false;
  s.client.config.congestion.max_burst = 1;
  s.Establish();
  EXPECT_EQ(Feed(s, 50, 1s, 4000, {.reliability = kNoRetry}), 50U);
  EXPECT_EQ(s.client.association->counters().timeouts.data, 0U);
}

TEST(NoRetry, ALateAckOfAnAbandonedChunkStillTeachesTheRto) {
  Scenario s(Links{{.delay = 25ms}});
  s.client.config.rto.min = 50ms;
  s.client.config.send.request_immediate_sacks = false;
  s.client.config.path.heartbeats = false;
  s.client.config.congestion.initial_window = 1;
  s.client.config.congestion.max_window = 1;
  s.Establish();
  // The first DATA of all is acknowledged at once.
  Feed(s, 1, 100ms, 100, {});
  DropNext(s, s.client, ChunkType::kForwardTsn, 1000);
  Feed(s, 1, 260ms, 50000, {.reliability = kNoRetry});
  ASSERT_EQ(s.client.association->counters().timeouts.data, 1U);
  ASSERT_EQ(s.client.association->RequestHeartbeat(PathId{0}), Status::kOk);
  s.network.RunFor(60ms);
  EXPECT_GT(s.client.association->paths().at(0).rto, 200ms);
}

TEST(Lifetime, ALongRunOfSkipsOnALossyLinkDoesNotHoldReliableDataUp) {
  for (const std::uint64_t seed : Seeds(8)) {
    Scenario s(Links{{.delay = 20ms}}, seed);
    s.Establish();
    s.SetLoss(0, 1);
    for (int i = 0; i < 50; ++i) {
      s.Send(10, {.reliability = {Policy::kLifetime, 100}});
      s.Send(10);
    }
    s.network.RunFor(2s);
    s.SetLoss(0, 0.1);
    s.Drain(10s);
  }
}

TEST(Probes, AbandonNothingWhenThePathOnlyStalls) {
  for (const std::size_t paths : {1, 2}) {
    for (const std::size_t size : {100, 60000}) {
      Scenario s{Links(paths)};
      if (paths > 1) UseCmt(s);
      s.Establish();
      s.network.RunFor(1s);
      for (const Duration stall : {30ms, 100ms, 600ms}) {
        s.Send(size, {.reliability = kNoRetry});
        Stall(s, stall);
        s.Deliver(1s);
        s.network.RunFor(1s);
      }
      EXPECT_GT(s.client.association->counters().recovery.tail_probes, 0U);
      EXPECT_TRUE(s.client.Events<SendFailed>().empty());
    }
  }
}

TEST(Probes, UseUpNoRetransmissionOfAMessageThatHasFew) {
  Scenario s;
  s.Establish();
  s.SetLoss(0, 1);
  s.Send(2000, {.reliability = {Policy::kRetransmissions, 1}});
  s.network.RunFor(500ms);
  s.SetLoss(0, 0);
  s.Deliver(200ms);
}

TEST(Probes, FindALostTailThatMayNotBeSentAgainLongBeforeTheRto) {
  Scenario s;
  s.Establish();
  DropNext(s, s.client, ChunkType::kData, 2);
  s.Send(2000, {.reliability = kNoRetry});
  s.network.RunFor(100ms);
  EXPECT_EQ(s.server.association->counters().received.forward_tsns, 1U);
  EXPECT_EQ(s.client.association->counters().recovery.loss_reductions, 1U);
  EXPECT_EQ(DataSent(s).size(), 2U);
}

TEST(Reordering, CostsFewMessagesThatMayNotBeSentAgain) {
  for (const std::uint64_t seed : Seeds(3)) {
    Scenario s(Links{{.delay = 15ms, .jitter = 4ms, .queue_packets = 1000}}, seed);
    s.Establish();
    EXPECT_GE(Feed(s, 200, 50ms, 20000, Unordered(Policy::kRetransmissions, 0)), 192U);
  }
}

// RFC 3758 3.5 F3.
TEST(ForwardTsn, ThatIsHeldBackLeavesInTimeThoughNothingElseHappens) {
  for (const Duration delay : {5ms, 150ms}) {
    Scenario s(Links{{.delay = delay}});
    s.client.config.send.buffer_size = 2000;
    s.Establish();
    s.network.RunFor(1s);
    s.SetLoss(0, 1);
    ASSERT_EQ(s.SendNow(1000, Unordered(Policy::kPriority, 1)), Status::kOk);
    s.network.RunFor(1ms);
    s.SendMany(1, 1000, {.unordered = true});
    s.network.RunFor(1ms);
    ASSERT_EQ(s.SendNow(1000), Status::kOk);
    s.network.RunFor(std::min<Duration>(6 * delay, 500ms));
    EXPECT_EQ(s.Sent(ChunkType::kForwardTsn).size(), 1U);
  }
}

}  // namespace
}  // namespace plait::test
