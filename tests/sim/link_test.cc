#include "tests/sim/link.h"

#include <gtest/gtest.h>

namespace plait::sim {
namespace {

using namespace std::chrono_literals;

struct Tally {
  std::vector<Instant> arrivals;
  int marked = 0;
  int damaged = 0;
};

// 1,000 IP packets of 1,000 bytes.
Tally Offer(const LinkConfig& config, Duration spacing, Ecn ecn = Ecn::kNotEct) {
  Random random(1);
  Link link(config, random);
  Tally tally;
  const std::vector<std::uint8_t> bytes(980);
  for (int i = 0; i < 1000; ++i) {
    Packet packet{{}, {}, bytes, ecn};
    for (const Instant at : link.Carry(Instant{i * spacing}, packet)) tally.arrivals.push_back(at);
    tally.marked += packet.ecn == Ecn::kCe ? 1 : 0;
    tally.damaged += packet.bytes != bytes ? 1 : 0;
  }
  return tally;
}

TEST(Link, ABurstFillsTheQueueAndLeavesAtTheLinkRate) {
  const Tally tally = Offer({.bits_per_second = 8e6, .delay = 7ms, .queue_packets = 10}, 0ms);
  ASSERT_EQ(tally.arrivals.size(), 10U);
  EXPECT_EQ(tally.arrivals.front(), Instant{8ms});
  EXPECT_EQ(tally.arrivals.back(), Instant{17ms});
}

TEST(Link, ImpairmentsComeAtTheirRates) {
  EXPECT_NEAR(static_cast<double>(Offer({.loss = 0.2}, 1ms).arrivals.size()), 800, 50);
  EXPECT_NEAR(static_cast<double>(Offer({.duplication = 0.2}, 1ms).arrivals.size()), 1200, 50);
  EXPECT_NEAR(Offer({.bit_error_rate = 1e-5}, 1ms).damaged, 77, 30);
  const auto jittered = Offer({.jitter = 3ms}, 1ms).arrivals;
  EXPECT_FALSE(std::is_sorted(jittered.begin(), jittered.end()));
  EXPECT_TRUE(Offer({.mtu = 999}, 1ms).arrivals.empty());
  EXPECT_EQ(Offer({.outages = {{Instant{100ms}, Instant{400ms}}}}, 1ms).arrivals.size(), 700U);
}

TEST(Link, RedMarksCapablePacketsAndDropsOthers) {
  const LinkConfig config{.bits_per_second = 8e6,
                          .queue_packets = 1000,
                          .red = Red{0.1, 5, 500, 0.2},
                          .marks_ecn = true};
  const Tally capable = Offer(config, 800us, Ecn::kEct0);
  EXPECT_EQ(capable.arrivals.size(), 1000U);
  EXPECT_GT(capable.marked, 10);
  const Tally plain = Offer(config, 800us);
  EXPECT_LT(plain.arrivals.size(), 990U);
  EXPECT_EQ(plain.marked, 0);
}

}  // namespace
}  // namespace plait::sim
