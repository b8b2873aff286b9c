// Instances of the core share nothing.
#include <gtest/gtest.h>

#include <filesystem>
#include <thread>

#include "tests/instances/exchange.h"

namespace plait::test {
namespace {

class ThreadCheck final : public Observer {
 public:
  void OnPacket(Instant /*now*/, Direction /*direction*/, const PathAddresses& /*path*/,
                Ecn /*ecn*/, Bytes /*packet*/) override {
    ++(std::this_thread::get_id() == owner_ ? own_calls : foreign_calls);
  }

  std::size_t own_calls = 0;
  std::size_t foreign_calls = 0;

 private:
  std::thread::id owner_ = std::this_thread::get_id();
};

TEST(Instances, OnEightThreadsKeepTheirOwnSettingsAndCallbacks) {
  std::vector<std::jthread> threads;
  for (std::uint16_t number = 1; number <= 8; ++number) {
    threads.emplace_back([number] {
      Config config;
      config.handshake.outbound_streams = number;
      config.extensions.interleaving = number % 2 == 0;
      ThreadCheck check;
      Exchange exchange(10, config, &check);
      for (int round = 0; round < 50; ++round) EXPECT_EQ(exchange.Round(), 10U);
      EXPECT_EQ(exchange.first().info().inbound_streams, number);
      EXPECT_EQ(exchange.first().info().extensions.interleaving, number % 2 == 0);
      EXPECT_GT(check.own_calls, 1000U);
      EXPECT_EQ(check.foreign_calls, 0U);
    });
  }
}

TEST(Instances, StartNoThread) {
  const auto count = [] {
    return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {});
  };
  const auto before = count();
  Exchange exchange(10, {});
  EXPECT_EQ(exchange.Round(), 10U);
  EXPECT_LE(count(), before);
}

}  // namespace
}  // namespace plait::test
