// Draws a scenario from a seed. docs/outcomes.md lists the ranges.
#include "interop/outcomes/scenario.h"

#include <algorithm>
#include <utility>

#include "interop/outcomes/random.h"

namespace plait::outcomes {
namespace {

using namespace std::chrono_literals;

// These two keep a scenario cheap.
constexpr double kLargestFile = 3e6;
constexpr double kFastestMedia = 2e6 / 8;

// Intervals whose lengths lie between `shortest` and `longest` seconds, at a mean distance of
// `gap`.
std::vector<Interval> DrawIntervals(Random& random, Time duration, double gap, double shortest,
                                    double longest) {
  std::vector<Interval> intervals;
  for (Time at = FromSeconds(random.Uniform(0, gap)); at < duration;) {
    intervals.push_back({at, at + FromSeconds(random.LogUniform(shortest, longest))});
    at = intervals.back().end + FromSeconds(random.Exponential(gap));
  }
  return intervals;
}

std::array<LinkPlan, 2> DrawLinks(Random& random, Time duration) {
  LinkPlan common{.bytes_per_second = random.LogUniform(300e3, 100e6) / 8,
                  .delay = FromSeconds(random.LogUniform(0.001, 0.15))};
  if (random.Chance(0.4)) common.loss = random.LogUniform(0.001, 0.05);
  if (random.Chance(0.15)) {
    common.reordering = random.LogUniform(0.005, 0.1);
    common.reorder_delay = FromSeconds(random.LogUniform(0.001, 0.03));
  }
  if (random.Chance(0.2)) common.stalls = DrawIntervals(random, duration, 4, 0.02, 1);

  std::array links{common, common};
  if (random.Chance(0.3)) {
    LinkPlan& slower = links[random.OneOf({0, 1})];
    slower.bytes_per_second = std::max(300e3 / 8, common.bytes_per_second / random.Uniform(2, 10));
  }
  const double queue_seconds = random.LogUniform(0.01, 0.5);
  const bool bursty = random.Chance(0.2);
  for (LinkPlan& link : links) {
    link.seed = random.Bits();
    link.queue_bytes =
        static_cast<std::size_t>(std::max(12'000.0, link.bytes_per_second * queue_seconds));
    if (bursty) link.bursts = DrawIntervals(random, duration, 2, 0.005, 0.1);
  }
  if (random.Chance(0.2)) {
    const Time start = FromSeconds(random.Uniform(0, ToSeconds(duration)));
    const Interval outage{start, start + FromSeconds(random.LogUniform(0.2, 5))};
    const int spared = random.OneOf({0, 1, -1, -1});
    for (const int end : {0, 1}) {
      if (end != spared) links[end].outages = {outage};
    }
  }
  return links;
}

ReaderPlan DrawReader(Random& random, Time duration, const LinkPlan& incoming) {
  ReaderPlan reader;
  if (random.Chance(0.2))
    reader.bytes_per_second = std::min(incoming.bytes_per_second, 1e6) * random.Uniform(0.2, 1);
  if (random.Chance(0.25)) reader.pauses = DrawIntervals(random, duration, 5, 0.1, 5);
  return reader;
}

void DrawPolicy(Random& random, Flow& flow) {
  const bool real_time = flow.traffic == Traffic::kGame || flow.traffic == Traffic::kMedia;
  const double unreliable = flow.traffic == Traffic::kFile ? 0.1 : real_time ? 0.8 : 0.3;
  if (random.Chance(unreliable))
    flow.policy = random.OneOf({Policy::kLifetime, Policy::kRetransmissions});
  if (flow.policy == Policy::kLifetime)
    flow.limit = random.OneOf({10, 30, 50, 100, 150, 250, 500, 1000, 3000});
  if (flow.policy == Policy::kRetransmissions) flow.limit = random.OneOf({0, 0, 0, 1, 2, 5});
  flow.ordered = random.Chance(flow.reliable() ? 0.8 : 0.4);
}

// Makes the messages of one flow. Each may take the link's delay and a budget for its kind.
class MessageSource {
 public:
  MessageSource(Random& random, const LinkPlan& link, std::size_t largest, Interval active)
      : random_(random), link_(link), largest_(largest), active_(active) {}

  std::vector<Message> Draw(Traffic traffic) && {
    switch (traffic) {
      case Traffic::kChat:
        Chat();
        break;
      case Traffic::kGame:
        Game();
        break;
      case Traffic::kMedia:
        Media();
        break;
      case Traffic::kTiny:
        Tiny();
        break;
      case Traffic::kFile:
        File();
        break;
    }
    return std::move(messages_);
  }

 private:
  void Add(Time ready, Time budget, double size) {
    messages_.push_back({ready, ready + link_.delay + budget,
                         std::clamp<std::size_t>(static_cast<std::size_t>(size), 1, largest_)});
  }

  void Chat() {
    const double gap = random_.LogUniform(0.05, 0.5);
    for (Time at = active_.start; at < active_.end; at += FromSeconds(random_.Exponential(gap)))
      Add(at, 1s, random_.LogUniform(10, 2000));
  }

  void Game() {
    const Time period = FromSeconds(1.0 / random_.OneOf({20, 30, 60}));
    const double size = random_.LogUniform(30, 600);
    for (Time at = active_.start; at < active_.end; at += period)
      Add(at, 100ms, size * random_.Uniform(0.5, 1.5));
  }

  // Every two seconds there is a key frame. One feed in ten is too fast for a slow link.
  void Media() {
    const int frame_rate = random_.OneOf({15, 30, 50});
    const double load = random_.Chance(0.1) ? random_.Uniform(1, 1.5) : random_.Uniform(0.05, 0.6);
    const double size =
        std::min(link_.bytes_per_second * load, kFastestMedia * random_.Uniform(0.2, 1)) /
        frame_rate;
    int frame = 0;
    for (Time at = active_.start; at < active_.end; at += FromSeconds(1.0 / frame_rate)) {
      const bool key = frame++ % (2 * frame_rate) == 0;
      Add(at, 400ms, size * (key ? 5 : random_.Uniform(0.5, 1.3)));
    }
  }

  void Tiny() {
    const int burst = random_.OneOf({1, 10, 100, 1000});
    const Time period = FromSeconds(burst / random_.LogUniform(100, 600));
    for (Time at = active_.start; at < active_.end; at += period) {
      for (int i = 0; i < burst; ++i) Add(at, 1s, random_.Uniform(1, 17));
    }
  }

  // All of it is ready at once and due at once, so that the share in time follows the goodput.
  void File() {
    const double capacity = link_.bytes_per_second * ToSeconds(active_.end - active_.start);
    const double size = std::min(capacity, kLargestFile) * random_.Uniform(0.1, 1);
    const Time budget = 1s + FromSeconds(1.25 * size / link_.bytes_per_second);
    // At least 20 messages, so that one of them is not a large share.
    const double piece = std::min({random_.OneOf<double>({1100, 16384, 16384, 65536, 200'000}),
                                   static_cast<double>(largest_), size / 20});
    for (auto count = static_cast<int>(size / piece); count > 0; --count)
      Add(active_.start, budget, piece);
  }

  Random& random_;
  const LinkPlan& link_;
  std::size_t largest_;
  Interval active_;
  std::vector<Message> messages_;
};

Flow DrawFlow(Random& random, const Scenario& scenario, int sender, std::uint16_t stream,
              Interval active) {
  Flow flow{.traffic = random.OneOf(
                {Traffic::kChat, Traffic::kGame, Traffic::kMedia, Traffic::kTiny, Traffic::kFile}),
            .sender = sender,
            .stream = stream};
  DrawPolicy(random, flow);
  // usrsctp hands over a message of 64 KiB or more in pieces.
  const std::size_t largest = scenario.profile->ignores_eor ? 60'000 : kLargestMessage;
  flow.messages = MessageSource(random, scenario.links[sender], largest, active).Draw(flow.traffic);
  return flow;
}

void AddChannel(Random& random, Scenario& scenario, std::uint16_t stream) {
  const double duration = ToSeconds(scenario.duration);
  const int sender = random.Chance(0.3) ? 1 : 0;
  const bool closes = random.Chance(0.3);
  const Time start = FromSeconds(duration * random.Uniform(0, 0.2));
  const Time end = closes ? FromSeconds(duration * random.Uniform(0.4, 0.7)) : scenario.duration;
  scenario.flows.push_back(DrawFlow(random, scenario, sender, stream, {start, end}));
  scenario.flows.back().closes = closes;
  if (!closes || random.Chance(0.5)) return;
  scenario.flows.push_back(
      DrawFlow(random, scenario, sender, stream, {end + 1s, scenario.duration}));
  scenario.flows.back().reopens = true;
}

}  // namespace

Scenario DrawScenario(std::uint64_t seed) {
  Random random(Random(seed).Bits());
  Scenario scenario{.seed = seed,
                    .profile = &Profiles()[random.Bits() % Profiles().size()],
                    .duration = FromSeconds(random.Uniform(8, 20)),
                    .closer = random.OneOf({0, 1})};
  scenario.links = DrawLinks(random, scenario.duration);
  // A receive callback cannot leave a message with the library.
  if (scenario.profile->reading != Reading::kCallback) {
    for (const int end : {0, 1})
      scenario.readers[end] = DrawReader(random, scenario.duration, scenario.links[1 - end]);
  }
  const int channels = random.OneOf({1, 1, 1, 2, 2, 3, 4});
  for (std::uint16_t stream = 0; stream < channels; ++stream) AddChannel(random, scenario, stream);
  return scenario;
}

}  // namespace plait::outcomes
