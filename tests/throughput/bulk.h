#pragma once

#include "tests/sim/flow.h"

// Saturated transfers in the simulator, with the default sender unless a test says otherwise.
namespace plait::throughput {

using namespace std::chrono_literals;

struct Bulk {
  // Each is the same both ways. The first is the primary, and with several CMT is on.
  std::vector<sim::LinkConfig> paths;
  Config config{.path = {.max_packet_size = 1480}};
  std::size_t message_size = 1400;
  Duration warm_up{};
  Duration duration = 10s;
  std::uint64_t seed = 1;
};

struct Figures {
  double megabits = 0;
  // Of the chunks that were sent, those that reached the receiver twice.
  double needless_share = 0;
  // The longest time in which the reader got nothing.
  Duration longest_pause{};
};

// A link whose queue holds `products` times its bandwidth-delay product.
sim::LinkConfig Link(double megabits, Duration rtt, double products = 1, double loss = 0);
Figures Measure(const Bulk& bulk);

// Two random paths, of 0.5 to 100 Mbit/s and 2 to 300 ms, with either as the primary.
Bulk RandomPair(std::uint64_t seed);
// The rate of CMT over that of the better path alone.
double GainOverBetterPath(const Bulk& pair);

}  // namespace plait::throughput
