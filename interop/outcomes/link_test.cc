#include "interop/outcomes/link.h"

#include <gtest/gtest.h>

#include <vector>

namespace plait::outcomes {
namespace {

using namespace std::chrono_literals;

// A packet takes a tenth of a millisecond on this wire, and the queue holds two.
LinkPlan TwoPacketQueue() { return {.bytes_per_second = 1e7, .delay = 20ms, .queue_bytes = 2000}; }

Link::Fate SendPacket(Link& link, Time now) {
  return link.Send(now, std::vector<std::uint8_t>(1000 - Link::kOverhead));
}

TEST(LinkTest, StallHoldsPacketsUntilTheQueueIsFull) {
  LinkPlan plan = TwoPacketQueue();
  plan.stalls = {{0ms, 50ms}};
  Link link(plan);
  EXPECT_EQ(SendPacket(link, 0ms), Link::Fate::kArrives);
  EXPECT_EQ(SendPacket(link, 10ms), Link::Fate::kArrives);
  EXPECT_EQ(SendPacket(link, 20ms), Link::Fate::kQueueFull);
  EXPECT_EQ(link.NextArrival(), 70'100us);
  link.Receive();
  EXPECT_EQ(link.NextArrival(), 70'200us);
}

TEST(LinkTest, OutageLosesOnlyWhatIsSentInIt) {
  LinkPlan plan = TwoPacketQueue();
  plan.outages = {{10ms, 20ms}};
  Link link(plan);
  EXPECT_EQ(SendPacket(link, 9ms), Link::Fate::kArrives);
  EXPECT_EQ(SendPacket(link, 10ms), Link::Fate::kLost);
  EXPECT_EQ(SendPacket(link, 20ms), Link::Fate::kArrives);
}

TEST(LinkTest, LossDependsOnTimeAndNotOnEarlierPackets) {
  LinkPlan plan = TwoPacketQueue();
  plan.loss = 0.1;
  Link quiet(plan);
  Link busy(plan);
  int lost = 0;
  for (Time now = 0ms; now < 10s; now += 1ms) {
    const Link::Fate fate = SendPacket(quiet, now);
    ASSERT_EQ(SendPacket(busy, now), fate);
    SendPacket(busy, now + 500us);
    if (fate == Link::Fate::kLost) ++lost;
  }
  EXPECT_NEAR(lost, 1000, 100);
}

}  // namespace
}  // namespace plait::outcomes
