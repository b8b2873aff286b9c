#include "tests/soak/feed.h"

#include <cmath>

#include "tests/soak/actions.h"

namespace plait::soak {
namespace {

using namespace std::chrono_literals;
using Policy = Reliability::Policy;

// A feed flows when this many of a run of messages arrive.
constexpr std::size_t kRun = 16;
constexpr std::size_t kLeastArrivals = 14;

void CleanLinks(World& world) {
  for (sim::Link* link : world.links) {
    sim::LinkConfig& config = link->config;
    config.loss = config.bit_error_rate = 0;
    config.jitter = {};
    config.red.reset();
  }
}

Duration TimeToCarry(std::size_t bytes, double bits_per_second) {
  return Duration{std::llround(8e9 * static_cast<double>(bytes) / bits_per_second)};
}

Duration LongestRto(const Party& party) {
  Duration longest{};
  for (const PathInfo& path : party.association->paths()) longest = std::max(longest, path.rto);
  return longest;
}

class Feed {
 public:
  Feed(World& world, std::size_t side) : world_(world), sender_(world.parties[side]) {
    Dice& dice = world.dice;
    const Party& receiver = world.parties[1 - side];
    options_ = {.stream = RollStream(dice),
                .unordered = dice.OneIn(2),
                .reliability = RollUnreliable(dice)};
    double rate = world.links[0]->config.bits_per_second;
    std::size_t queue = SIZE_MAX;
    for (const sim::Link* link : world.links) {
      rate = std::min(rate, link->config.bits_per_second);
      queue = std::min(queue, link->config.queue_packets);
    }
    const AssociationInfo info = sender_.association->info();
    const std::size_t buffer =
        std::min(info.send_buffer_size, receiver.association->info().receive_buffer_size);
    // A message fits the shortest queue, and the feed takes a quarter of the rate and the buffers.
    size_ = 1 + dice.Below(std::min({queue / 2 * info.fragment_size, buffer / 2,
                                     std::size_t{dice.OneIn(3) ? 20000U : 1000U}}));
    const std::size_t cost = size_ + 256 * (1 + size_ / info.fragment_size);
    answer_time_ =
        world.LongestRoundTrip() + receiver.config.receive.sack_delay + TimeToCarry(cost, rate);
    interval_ = std::max({20ms + dice.Millis(500), 4 * TimeToCarry(cost, rate),
                          answer_time_ * static_cast<int>(4 * cost) / static_cast<int>(buffer)});
    // RFC 9260 6.1 D: when a SACK for two packets lets no more than two go, the flight cannot grow.
    const CongestionConfig& congestion = sender_.config.congestion;
    if (!congestion.pacing && congestion.max_burst <= 2) {
      const auto packets =
          static_cast<int>(1 + size_ / std::min<std::size_t>(info.fragment_size, 500));
      interval_ = std::max(interval_, packets * answer_time_);
    }
    // Nagle's rule holds a message back until the last is acknowledged.
    if (!sender_.config.send.no_delay) interval_ = std::max(interval_, 2 * answer_time_);
  }

  void RunFor(Duration time) {
    for (const Instant end = world_.now() + time; world_.open() && world_.now() < end;) Tick();
  }

  // Each path may need a timeout or two to be found working or dead, and then the window must grow.
  void ExpectFlow(const char* promise) {
    const auto timeouts = static_cast<int>(2 * world_.path_count() + 1);
    const Instant deadline = world_.now() + timeouts * LongestRto(sender_) + 16 * answer_time_ +
                             4 * static_cast<int>(kRun) * interval_;
    const auto lag = static_cast<std::size_t>(answer_time_ / interval_);
    offered_.clear();
    while (world_.open() && (offered_.size() < kRun + lag || Arrivals(lag) < kLeastArrivals)) {
      if (world_.now() > deadline) throw Violation(promise + Describe());
      Tick();
    }
  }

 private:
  // A live source drops what the send buffer has no room for.
  void Tick() {
    offered_.emplace_back();
    if (sender_.writer.done()) {
      offered_.back() = sender_.outgoing().planned();
      sender_.Plan(size_, options_);
    }
    world_.RunFor(interval_);
  }

  // Of the run that ends `lag` messages ago.
  std::size_t Arrivals(std::size_t lag) const {
    const auto run = std::span(offered_).last(kRun + lag).first(kRun);
    return std::count_if(run.begin(), run.end(), [&](const auto& index) {
      return index && sender_.outgoing().arrived(*index);
    });
  }

  std::string Describe() const {
    return "\n  size=" + std::to_string(size_) + " interval_ms=" + std::to_string(interval_ / 1ms) +
           " policy=" + std::to_string(static_cast<int>(options_.reliability.policy)) +
           " value=" + std::to_string(options_.reliability.value);
  }

  World& world_;
  Party& sender_;
  SendOptions options_;
  std::size_t size_ = 0;
  Duration interval_{};
  // From a message's first byte to its acknowledgement.
  Duration answer_time_{};
  std::vector<std::optional<std::size_t>> offered_;
};

}  // namespace

Reliability RollUnreliable(Dice& dice) {
  const std::size_t choice = dice.Below(4);
  if (choice < 2) return {Policy::kLifetime, static_cast<std::uint32_t>(5 + dice.Scaled(1000))};
  return {choice == 2 ? Policy::kRetransmissions : Policy::kPriority,
          static_cast<std::uint32_t>(dice.Scaled(3))};
}

void RunFeed(World& world, std::size_t side) {
  CleanLinks(world);
  Feed feed(world, side);
  feed.ExpectFlow("a feed on a working link delivers");
  if (!world.open() || !world.dice.OneIn(2)) return;
  const Duration outage = world.dice.Millis(20000);
  // The way there, the way back, or both.
  const std::size_t ways = 1 + world.dice.Below(3);
  for (std::size_t link = 0; link < world.links.size(); ++link) {
    if ((ways >> link % 2 & 1) != 0)
      world.links[link]->config.outages.emplace_back(world.now(), world.now() + outage);
  }
  feed.RunFor(outage);
  if (world.open()) feed.ExpectFlow("a feed delivers again after an outage");
}

void RunOverload(World& world, std::size_t side) {
  // More would only cost processor time.
  constexpr double kMostRate = 2e6;
  constexpr std::size_t kSize = 1000;
  constexpr std::size_t kMessages = 3000;
  constexpr std::size_t kBatch = 10;
  double rate = 0;
  for (std::size_t path = 0; path < world.path_count(); ++path)
    rate += world.link(path, 1 - side).config.bits_per_second;
  if (rate > kMostRate) return;
  CleanLinks(world);
  Party& sender = world.parties[side];
  SendOptions options{.unordered = world.dice.OneIn(2), .reliability = RollUnreliable(world.dice)};
  const Duration interval = TimeToCarry(kSize * kBatch, 10 * rate);
  const std::size_t before = sender.outgoing().received_bytes();
  for (std::size_t left = kMessages; left > 0 && world.open(); left -= kBatch) {
    for (std::size_t i = 0; i < kBatch && (i > 0 || sender.writer.done()); ++i) {
      // The newest message is the most important, so it displaces those in flight.
      if (options.reliability.policy == Policy::kPriority)
        options.reliability.value = static_cast<std::uint32_t>(left - i);
      sender.Plan(kSize, options);
    }
    world.RunFor(interval);
  }
  // The whole time may pass in finding out that the primary is dead, or too narrow for a message.
  const bool doubtful = world.path_count() > 1 || world.link(0, 1 - side).config.mtu < 1280;
  Require(!world.open() || doubtful || sender.outgoing().received_bytes() > before,
          "an overloaded feed delivers something");
}

}  // namespace plait::soak
