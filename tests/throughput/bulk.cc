#include "tests/throughput/bulk.h"

#include <cmath>

namespace plait::throughput {

sim::LinkConfig Link(double megabits, Duration rtt, double products, double loss) {
  const double packets = megabits * 1e6 / 8 * std::chrono::duration<double>(rtt).count() / 1500;
  return {.bits_per_second = megabits * 1e6,
          .delay = rtt / 2,
          .loss = loss,
          .queue_packets = std::max<std::size_t>(16, static_cast<std::size_t>(products * packets))};
}

Figures Measure(const Bulk& bulk) {
  sim::Network network(bulk.seed);
  std::vector<sim::Way> ways;
  ways.reserve(bulk.paths.size());
  for (const sim::LinkConfig& link : bulk.paths)
    ways.push_back({{&network.AddLink(link)}, {&network.AddLink(link)}});
  Config config = bulk.config;
  if (ways.size() > 1) config.multipath.mode = MultipathMode::kConcurrent;
  const sim::Flow flow(network, 0, ways, {config, config, bulk.message_size});
  network.RunFor(bulk.warm_up);

  const std::uint64_t before = flow.delivered();
  std::uint64_t seen = before;
  Instant seen_at = network.now();
  Figures outcome;
  network.RunUntil(
      [&] {
        if (std::exchange(seen, flow.delivered()) != flow.delivered()) {
          outcome.longest_pause = std::max(outcome.longest_pause,
                                           network.now() - std::exchange(seen_at, network.now()));
        }
        return false;
      },
      bulk.duration);
  outcome.longest_pause = std::max(outcome.longest_pause, network.now() - seen_at);
  outcome.megabits = static_cast<double>(flow.delivered() - before) * 8 / 1e6 /
                     std::chrono::duration<double>(bulk.duration).count();
  outcome.needless_share =
      static_cast<double>(flow.duplicates() * std::min<std::size_t>(bulk.message_size, 1452)) /
      static_cast<double>(flow.delivered() + 1);
  return outcome;
}

Bulk RandomPair(std::uint64_t seed) {
  sim::Random random(seed);
  const auto between = [&](double least, double most) {
    return least * std::pow(most / least, random.Unit());
  };
  Bulk bulk{.warm_up = 3s, .duration = 30s, .seed = seed};
  for (int path = 0; path < 2; ++path) {
    const double megabits = between(0.5, 100);
    const auto rtt = std::chrono::round<Duration>(1ms * between(2, 300));
    const double products = between(0.5, 4);
    bulk.paths.push_back(
        Link(megabits, rtt, products, random.Chance(0.5) ? between(1e-4, 2e-2) : 0));
  }
  if (random.Chance(0.7))
    bulk.config.send.buffer_size = bulk.config.receive.buffer_size =
        static_cast<std::size_t>(between(128e3, 4e6));
  bulk.config.extensions.nr_sack = random.Chance(0.5);
  return bulk;
}

double GainOverBetterPath(const Bulk& pair) {
  double better = 0;
  for (const sim::LinkConfig& link : pair.paths) {
    Bulk alone = pair;
    alone.paths = {link};
    if (link.bits_per_second > better * 1e6) better = std::max(better, Measure(alone).megabits);
  }
  return Measure(pair).megabits / better;
}

}  // namespace plait::throughput
