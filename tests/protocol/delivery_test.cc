// Every message arrives once, whole and in its order. Scenario does the checking.
#include "tests/protocol/scenario.h"

namespace plait::test {
namespace {

sim::LinkConfig RandomLink(sim::Random& random) {
  sim::LinkConfig link{.bits_per_second = 1e6 + 1e8 * random.Unit() * random.Unit(),
                       .delay = 1ms * (1 + random.Below(80)),
                       .queue_packets = 8 + random.Below(100)};
  if (random.Chance(0.4)) link.jitter = link.delay / 3;
  if (random.Chance(0.6)) link.loss = 0.06 * random.Unit();
  if (random.Chance(0.3)) link.bit_error_rate = 2e-6;
  if (random.Chance(0.3)) link.duplication = 0.05;
  if (random.Chance(0.3)) link.red = sim::Red{};
  if (random.Chance(0.3)) {
    const Instant from{1ms * random.Below(2000)};
    link.outages = {{from, from + 1ms * random.Below(5000)}};
  }
  return link;
}

TEST(Delivery, HoldsOverRandomPathsAndAcrossTsnWrap) {
  for (const std::uint64_t seed : Seeds(150)) {
    sim::Random random(seed);
    Links paths(1 + random.Below(3));
    for (sim::LinkConfig& path : paths) path = RandomLink(random);
    Scenario s(paths, seed);
    Config& config = s.client.config;
    config.handshake.initial_tsn = static_cast<std::uint32_t>(0xffffffff - random.Below(300));
    config.multipath.mode = random.Chance(0.7) ? MultipathMode::kConcurrent : MultipathMode::kOff;
    config.multipath.split_fast_retransmit = random.Chance(0.9);
    config.send.buffer_size = 2000 << random.Below(8);
    config.send.no_delay = random.Chance(0.7);
    const std::size_t buffer = s.server.config.receive.buffer_size = 1500 << random.Below(8);
    s.Start();
    for (int i = 0; i < 120; ++i) {
      s.Send(4 + random.Below(random.Chance(0.1) ? 40000 : 1500 >> random.Below(6)),
             {.stream = StreamId{static_cast<std::uint16_t>(random.Below(4))},
              .protocol = static_cast<std::uint32_t>(i),
              .unordered = random.Chance(0.3)});
    }
    s.network.RunFor(1ms * random.Below(2000));
    s.server.reading = false;
    s.network.RunFor(1ms * random.Below(4000));
    s.server.reading = true;
    s.Deliver(3000s);
    if (HasFailure()) return;
    EXPECT_EQ(s.server.association->info().receive_window, buffer);
    ASSERT_EQ(s.client.association->Shutdown(s.network.now()), Status::kOk);
    ASSERT_TRUE(s.network.RunUntil([&] { return s.client.Is(AssociationState::kClosed); }, 600s));
    ASSERT_EQ(s.client.Events<Closed>().at(0).reason, Closed::Reason::kShutdown);
    ASSERT_TRUE(s.client.Events<SendFailed>().empty());
  }
}

TEST(Delivery, HoldsAcrossSsnWrapWithReordering) {
  Scenario s(Links{{.jitter = 2ms, .loss = 0.01}});
  s.Establish();
  s.SendMany(140000, 8);
  s.Deliver();
  EXPECT_GT(s.client.association->counters().recovery.retransmissions, 0U);
}

TEST(Delivery, TheSameSeedGivesTheSameBytes) {
  const auto run = [](std::uint64_t seed) {
    Scenario s(Links{{.jitter = 2ms, .loss = 0.05}, {}}, seed);
    s.Establish();
    s.SendMany(100, 2000);
    s.Deliver();
    internal::Buffer all;
    for (const sim::Packet& packet : s.trace) internal::Append(all, packet.bytes);
    return all;
  };
  EXPECT_TRUE(run(7) == run(7));
  EXPECT_FALSE(run(7) == run(8));
}

}  // namespace
}  // namespace plait::test
