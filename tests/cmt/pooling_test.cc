// Resource pooling: CMT/RPv1, CMT/RPv2 and RFC 6356. The shares of a common bottleneck are among
// the papers' experiments.
#include "tests/cmt/script.h"

namespace plait::test {
namespace {

using enum MultipathMode;

double PacketsOf(std::size_t window) { return static_cast<double>(window) / kFullChunk; }

// Both paths are kept full, in congestion avoidance, far below their rate.
struct Avoidance : Scenario {
  explicit Avoidance(MultipathMode mode, Duration second_delay = 20ms)
      : Scenario(Links{{.delay = 20ms}, {.delay = second_delay}}) {
    client.config.congestion = {.initial_window = 30, .max_burst = 0};
    EstablishCmt(*this);
    SendMany(100000, kFullMessage);
    drop = [seen = std::map<Address, int>()](const sim::Packet& packet) mutable {
      return FindChunk(packet, ChunkType::kData) && ++seen[packet.destination] == 1;
    };
    network.RunFor(500ms);
    Become(mode);
  }
  void Become(MultipathMode mode) {
    client.config.multipath.mode = mode;
    ASSERT_EQ(client.association->Configure(network.now(), client.config), Status::kOk);
  }
  double Window(std::size_t path) const { return PacketsOf(PathOf(*this, path).congestion_window); }
  // Packets that each window gains in one of its round trips.
  std::array<double, 2> Growth() {
    std::array growth{Window(0), Window(1)};
    network.RunFor(1s);
    for (const std::size_t path : {0, 1}) {
      const std::chrono::duration<double> rtt = PathOf(*this, path).smoothed_rtt;
      growth[path] = (Window(path) - growth[path]) * rtt.count();
    }
    return growth;
  }
};

// RFC 6356 section 3: on two equal paths alpha is a half, and each takes half of that.
TEST(Pooling, TheModeOfALiveAssociationSetsHowFastItsWindowsGrow) {
  Avoidance s(kConcurrent);
  for (const auto& [mode, each] : {std::pair{kPooledV1, 0.5},
                                   {kLinkedIncreases, 0.25},
                                   {kPooledV2, 0.5},
                                   {kConcurrent, 1.0}}) {
    s.Become(mode);
    for (const double growth : s.Growth()) EXPECT_NEAR(growth, each, 0.2 * each);
  }
  s.Become(kOff);
  const std::uint64_t sent = PathOf(s, 1).counters.chunks_sent;
  EXPECT_NEAR(s.Growth()[0], 1, 0.2);
  EXPECT_EQ(PathOf(s, 1).counters.chunks_sent, sent);
}

TEST(Pooling, Version2SharesGrowthByRate) {
  const auto growth = Avoidance(kPooledV2, 60ms).Growth();
  EXPECT_NEAR(growth[0], 0.8, 0.15);
  EXPECT_NEAR(growth[1], 0.2, 0.15);
}

// CMT/RP takes half of the pool from the path that lost, which here is all that it has.
TEST(Pooling, ALossHalvesItsOwnWindowAndTheRestOfAPooledCutComesOutOfLaterGrowth) {
  for (const MultipathMode mode : {kPooledV1, kPooledV2}) {
    Avoidance s(kConcurrent);
    s.Become(mode);
    const std::array before{s.Window(0), s.Window(1)};
    s.drop = [&s, dropped = false](const sim::Packet& packet) mutable {
      return packet.destination == s.server.addresses.addresses[0] && !std::exchange(dropped, true);
    };
    s.network.RunFor(100ms);
    EXPECT_NEAR(s.Window(0), before[0] / 2, 1);
    EXPECT_GE(s.Window(1), before[1]);
    // The pool would gain one packet a round trip. This path keeps half of its part of that.
    const auto growth = s.Growth();
    EXPECT_NEAR(2 * growth[0] + growth[1], 1, 0.1);
  }
}

TEST(Pooling, OnOnePathEveryModeIsPlainSctp) {
  const auto goodput = [](MultipathMode mode) {
    Scenario s(Links{{.bits_per_second = 10e6, .delay = 20ms, .queue_packets = 20}});
    EstablishCmt(s, mode);
    return Goodput(s, 3000);
  };
  const double plain = goodput(kOff);
  for (const MultipathMode mode : {kPooledV1, kPooledV2, kLinkedIncreases}) {
    EXPECT_NEAR(goodput(mode), plain, 0.03 * plain);
  }
}

// RFC 6356 section 1, goal 3.
TEST(Pooling, LoadMovesAwayFromTheMoreCongestedPath) {
  const auto congested_share = [](MultipathMode mode) {
    Scenario s(Links(2, {.delay = 10ms}));
    EstablishCmt(s, mode);
    s.drop = [seen = std::map<Address, int>(), &s](const sim::Packet& packet) mutable {
      const int period = packet.destination == s.server.addresses.addresses[0] ? 100 : 900;
      return FindChunk(packet, ChunkType::kData) && ++seen[packet.destination] % period == 50;
    };
    Goodput(s, 8000, true);
    return static_cast<double>(PathOf(s, 0).counters.chunks_sent) / 8000;
  };
  const double plain = congested_share(kConcurrent);
  for (const MultipathMode mode : {kPooledV1, kPooledV2, kLinkedIncreases}) {
    EXPECT_LT(congested_share(mode), 0.8 * plain);
  }
}

}  // namespace
}  // namespace plait::test
