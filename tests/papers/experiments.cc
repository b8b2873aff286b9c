#include "tests/papers/experiments.h"

#include "tests/sim/classic_sender.h"
#include "tests/sim/flow.h"

namespace plait::papers {
namespace {

using namespace std::chrono_literals;
using sim::Flow;
using sim::FlowOptions;
using sim::Way;
using Links = std::vector<sim::LinkConfig>;

// An MTU of 1,500 bytes less the IPv4 header.
constexpr std::size_t kPacketSize = 1480;

struct Buffers {
  double send;
  double receive;
};

// A series is a mode, and what it changes in the default settings.
struct Variant {
  std::string name;
  MultipathMode mode = MultipathMode::kConcurrent;
  void (*change)(Config&) = [](Config&) {};
};

const std::vector<Variant> kModes = {{"CMT"},
                                     {"RPv1", MultipathMode::kPooledV1},
                                     {"RPv2", MultipathMode::kPooledV2},
                                     {"RFC 6356", MultipathMode::kLinkedIncreases}};
const Variant kSinglePath{"one path", MultipathMode::kOff};

void NoSplitting(Config& config) {
  config.multipath.split_send_buffer = config.multipath.split_receive_buffer = false;
}
void NoNrSack(Config& config) { config.extensions.nr_sack = false; }
void NoRescheduling(Config& config) { config.multipath.chunk_rescheduling = false; }
void NoDropReports(Config& config) { config.extensions.packet_drop_reports = false; }
void NoSmartFastRetransmit(Config& config) { config.multipath.smart_fast_retransmit = false; }
void NoSplitFastRetransmit(Config& config) { config.multipath.split_fast_retransmit = false; }
void NoSendSplitting(Config& config) { config.multipath.split_send_buffer = false; }
void NoReceiveSplitting(Config& config) { config.multipath.split_receive_buffer = false; }
void PrimaryFirst(Config& config) { config.multipath.scheduler = PathScheduler::kPrimaryFirst; }

template <auto... kChanges>
Variant With(std::string name, MultipathMode mode = MultipathMode::kConcurrent) {
  return {std::move(name), mode, [](Config& config) { (kChanges(config), ...); }};
}

// What [1] calls regular CMT.
Variant MechanismsOff(const Variant& plain) {
  return With<NoSplitting, NoNrSack, NoRescheduling, NoDropReports>(plain.name + " mechanisms off",
                                                                    plain.mode);
}

Duration Milliseconds(double count) { return std::chrono::round<Duration>(count * 1.0ms); }

double Megabits(std::uint64_t bytes, Duration time) {
  return 8e3 * static_cast<double>(bytes) / static_cast<double>(time.count());
}

sim::LinkConfig RedLink(const Setup& setup) {
  return {
      .bits_per_second = setup.megabits_per_second * 1e6, .delay = setup.delay, .red = sim::Red{}};
}

FlowOptions Options(const Setup& setup, const Variant& variant, Buffers buffers,
                    bool unordered = false) {
  Config config;
  sim::UseClassicSender(config);
  config.path.max_packet_size = kPacketSize;
  config.path.mtu_discovery = false;
  config.send.buffer_size = static_cast<std::size_t>(buffers.send * setup.buffer_scale);
  config.receive.buffer_size = static_cast<std::size_t>(buffers.receive * setup.buffer_scale);
  config.multipath.mode = variant.mode;
  variant.change(config);
  return {config, config, setup.message_size, unordered};
}

std::vector<Way> DisjointWays(sim::Network& network, const Links& links) {
  std::vector<Way> ways;
  for (const auto& link : links)
    ways.push_back({{&network.AddLink(link)}, {&network.AddLink(link)}});
  return ways;
}

Measurement Observe(const Setup& setup, sim::Network& network, const Flow& flow,
                    const Flow* rival = nullptr) {
  const auto rival_delivered = [rival] { return rival == nullptr ? 0 : rival->delivered(); };
  network.RunFor(setup.warm_up);
  const std::uint64_t before = flow.delivered();
  const std::uint64_t rival_before = rival_delivered();
  network.RunFor(setup.duration);
  return {Megabits(flow.delivered() - before, setup.duration),
          Megabits(rival_delivered() - rival_before, setup.duration), flow.retransmissions(),
          flow.duplicates()};
}

std::function<Measurement()> Saturate(const Setup& setup, const Links& links,
                                      const FlowOptions& options) {
  return [=] {
    sim::Network network(setup.seed);
    return Observe(setup, network, Flow(network, 0, DisjointWays(network, links), options));
  };
}

// [1] figure 4: which buffer a slow path with a long FIFO queue blocks. x is the send buffer's size
// over the receive buffer's.
void AddSplitting(const Setup& setup, std::vector<Point>& points) {
  Links links(2, RedLink(setup));
  for (sim::LinkConfig& link : links) {
    link.red.reset();
    link.queue_packets = 200;
  }
  links[1].bits_per_second /= 10;
  for (const Variant& variant :
       {With<NoRescheduling, NoSplitting>("neither"),
        With<NoRescheduling, NoReceiveSplitting>("sender"),
        With<NoRescheduling, NoSendSplitting>("receiver"), With<NoRescheduling>("both")}) {
    for (const Buffers buffers : {Buffers{125e3, 250e3}, {250e3, 250e3}, {250e3, 125e3}}) {
      points.push_back({"splitting", variant.name, buffers.send / buffers.receive,
                        Saturate(setup, links, Options(setup, variant, buffers, true))});
    }
  }
}

// [1] figures 5 to 8: one property of the second path varies.
struct Sweep {
  std::string name;
  std::vector<double> values;
  void (*apply)(sim::LinkConfig&, double);
  Buffers unordered_buffers;
  // The mechanisms that [1] shows to matter, taken away one at a time.
  std::vector<Variant> unordered_variants;
  std::vector<Variant> ordered_variants;
};

void AddSweep(const Setup& setup, const Sweep& sweep, bool unordered, std::vector<Point>& points) {
  const std::string name = (unordered ? "unordered-" : "ordered-") + sweep.name;
  const Buffers buffers = unordered ? sweep.unordered_buffers : Buffers{2.5e6, 2.5e6};
  const auto add = [&](const std::string& series, double x, const Links& links,
                       const Variant& variant) {
    points.push_back(
        {name, series, x, Saturate(setup, links, Options(setup, variant, buffers, unordered))});
  };
  std::vector<Variant> variants = unordered ? sweep.unordered_variants : sweep.ordered_variants;
  variants.insert(variants.begin(), {MechanismsOff(kModes[0]), MechanismsOff(kModes[1])});
  variants.insert(variants.begin(), kModes.begin(), kModes.end());
  const sim::LinkConfig first = RedLink(setup);
  add("path 1 alone", sweep.values.back(), {first}, kSinglePath);
  for (const double x : sweep.values) {
    sim::LinkConfig second = first;
    sweep.apply(second, x);
    add("path 2 alone", x, {second}, kSinglePath);
    for (const Variant& variant : variants) add(variant.name, x, {first, second}, variant);
  }
}

void AddSweeps(const Setup& setup, std::vector<Point>& points) {
  const Variant no_rescheduling = With<NoRescheduling>("CMT without rescheduling");
  const Variant no_reports = With<NoDropReports>("CMT without PKTDROP");
  const Variant not_smart = With<NoSmartFastRetransmit>("CMT without smart fast retransmit");
  const Sweep sweeps[] = {{"bandwidth",
                           {0.1, 0.3, 1, 3, 10, 30, 100},
                           [](sim::LinkConfig& link, double x) { link.bits_per_second = x * 1e6; },
                           {250e3, 125e3},
                           {With<NoSplitting, NoRescheduling>("CMT NR-SACK only"),
                            With<NoNrSack, NoRescheduling>("CMT splitting only")},
                           {no_rescheduling}},
                          {"delay",
                           {1, 10, 25, 50, 100, 200},
                           [](sim::LinkConfig& link, double x) { link.delay = Milliseconds(x); },
                           {2.5e6, 1.25e6},
                           {not_smart},
                           {no_rescheduling, not_smart}},
                          {"errors",
                           {0, 2e-7, 1e-6, 2.5e-6, 5e-6},
                           [](sim::LinkConfig& link, double x) { link.bit_error_rate = x; },
                           {250e3, 125e3},
                           {no_reports},
                           {no_reports}}};
  for (const bool unordered : {true, false}) {
    for (const Sweep& sweep : sweeps) AddSweep(setup, sweep, unordered, points);
  }
}

// From the first INIT to the last byte.
Measurement Transfer(const Setup& setup, const Links& links, const FlowOptions& options) {
  sim::Network network(setup.seed);
  const Flow flow(network, 0, DisjointWays(network, links), options);
  network.RunUntil([&] { return flow.delivered() == options.length; }, 1h);
  const double goodput = Megabits(flow.delivered(), network.now().time_since_epoch());
  // Needless copies may still be on their way.
  network.RunFor(10s);
  return {goodput, 0, flow.retransmissions(), flow.duplicates()};
}

// [2] tables 1 and 3: a file of x MB over three loss-free paths, to a receiver with no extensions.
// The paper gives no rates or delays.
void AddLoadSharing(const Setup& setup, std::vector<Point>& points) {
  Links links;
  for (const Duration extra : {10ms, 25ms, 40ms}) {
    links.push_back({.bits_per_second = setup.megabits_per_second * 1e6 / 20,
                     .delay = setup.delay + extra,
                     .queue_packets = SIZE_MAX});
  }
  for (const Variant& variant :
       {kSinglePath, With<>("lowest RTT"), With<PrimaryFirst>("primary first"),
        With<NoSplitFastRetransmit>("lowest RTT unsplit"),
        With<PrimaryFirst, NoSplitFastRetransmit>("primary first unsplit")}) {
    for (const double megabytes : {1, 5}) {
      FlowOptions options = Options(setup, variant, {1e6, 1e6});
      options.length = static_cast<std::uint64_t>(megabytes * 1e6);
      options.receiver.multipath = {};
      options.receiver.extensions = {false, false, false, false, false, false, false, false};
      points.push_back({"load-sharing", variant.name, megabytes,
                        [=] { return Transfer(setup, links, options); }});
    }
  }
}

// Two paths of one association and the only path of another cross one link of x Mbit/s.
Measurement Compete(const Setup& setup, const Variant& variant, double megabits) {
  sim::Network network(setup.seed);
  sim::LinkConfig link = RedLink(setup);
  link.bits_per_second = megabits * 1e6;
  link.delay += 10ms;
  const Way shared = DisjointWays(network, {link}).front();
  const Buffers buffers{2.5e6, 2.5e6};
  const Flow flow(network, 0, {shared, shared}, Options(setup, variant, buffers));
  const Flow rival(network, 1, {shared}, Options(setup, kSinglePath, buffers));
  return Observe(setup, network, flow, &rival);
}

void AddBottleneck(const Setup& setup, std::vector<Point>& points) {
  for (const Variant& variant : kModes) {
    for (const double fraction : {0.1, 0.25, 0.5}) {
      const double megabits = fraction * setup.megabits_per_second;
      // A share settles over many loss cycles, each of which takes up to a second or two.
      Setup longer = setup;
      longer.duration = std::max<Duration>(setup.duration, 120s);
      points.push_back({"bottleneck", variant.name, megabits,
                        [=] { return Compete(longer, variant, megabits); }});
    }
  }
}

}  // namespace

std::vector<Point> Points(const Setup& setup) {
  std::vector<Point> points;
  AddSplitting(setup, points);
  AddSweeps(setup, points);
  AddLoadSharing(setup, points);
  AddBottleneck(setup, points);
  return points;
}

}  // namespace plait::papers
