#include "shim/io/poller.h"

#include <gtest/gtest.h>

#include <array>
#include <thread>

#include "shim/io/clock.h"
#include "shim/io/readiness.h"
#include "tests/io/traffic.h"

namespace plait::shim {
namespace {

// The descriptor that is ready, or -1.
int WaitForOne(Poller& poller, Duration timeout = {}) {
  std::array<Poller::Ready, 1> ready;
  return poller.Wait(timeout, ready).empty() ? -1 : ready[0].descriptor;
}

TEST(Readiness, IsReadableExactlyWhileSet) {
  Readiness flag;
  flag.Set(true);
  EXPECT_EQ(flag.descriptor(), -1);
  ASSERT_FALSE(flag.Open());
  const int descriptor = flag.descriptor();
  ASSERT_FALSE(flag.Open());
  EXPECT_TRUE(Readable(descriptor));
  for (const bool ready : {true, false, false, true, true, false}) {
    flag.Set(ready);
    EXPECT_EQ(Readable(descriptor), ready);
  }
}

TEST(Poller, ReadyDescriptorsTakeTurnsUntilRemoved) {
  Poller poller;
  std::array<Readiness, 2> flags;
  for (Readiness& flag : flags) {
    ASSERT_FALSE(flag.Open());
    ASSERT_FALSE(poller.Add(flag.descriptor()));
    flag.Set(true);
  }
  EXPECT_TRUE(Readable(poller.descriptor()));
  for (int turn = 0; turn < 4; ++turn) EXPECT_EQ(WaitForOne(poller), flags[turn % 2].descriptor());
  poller.Remove(flags[0].descriptor());
  flags[1].Set(false);
  EXPECT_EQ(WaitForOne(poller), -1);
  EXPECT_FALSE(Readable(poller.descriptor()));
  EXPECT_EQ(poller.Add(-1), std::errc::bad_file_descriptor);
}

TEST(Poller, AShortTimeoutIsNotRoundedDown) {
  constexpr std::chrono::microseconds kTimeout(900);
  Poller poller;
  const Instant start = Now();
  EXPECT_EQ(WaitForOne(poller, kTimeout), -1);
  EXPECT_GE(Now() - start, kTimeout);
}

TEST(Poller, AnotherThreadEndsAWait) {
  for (const Duration timeout : {Duration::max(), Duration(std::chrono::hours(1))}) {
    Poller poller;
    Readiness wake;
    ASSERT_FALSE(wake.Open());
    const std::jthread waker([&] {
      EXPECT_FALSE(poller.Add(wake.descriptor()));
      wake.Set(true);
    });
    EXPECT_EQ(WaitForOne(poller, timeout), wake.descriptor());
  }
}

}  // namespace
}  // namespace plait::shim
