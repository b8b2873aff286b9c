// Runs the papers' experiments in virtual time, and prints one CSV row for each simulation.
#include <fnmatch.h>

#include <algorithm>
#include <cinttypes>
#include <cstdio>
#include <cstdlib>
#include <span>
#include <stdexcept>

#include "tests/papers/experiments.h"

namespace plait::papers {
namespace {

constexpr const char* kUsage = R"(usage: plait_papers [OPTION VALUE]... [PATTERN]...
Runs the points whose EXPERIMENT/SERIES/X matches a shell pattern, or all of them.
  --warm-up SECONDS     before the measurement (19)
  --duration SECONDS    of the measurement (60)
  --seed NUMBER         (1)
  --rate MBIT/S         of the links that an experiment does not vary (100)
  --delay MILLISECONDS  their delay, one way (1)
  --message-size BYTES  (1452)
  --buffer-scale FACTOR multiplies the buffer sizes (1)
  --shards N --shard I  run only every Nth point, from the Ith on, counting from 0
)";

struct Command {
  Setup setup;
  std::size_t shards = 1;
  std::size_t shard = 0;
  std::vector<std::string> patterns;
};

Command Parse(std::span<char*> arguments) {
  Command command;
  Setup& setup = command.setup;
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    const std::string word = arguments[i];
    const auto value = [&](double least, double most = 1e6) {
      const char* text = ++i < arguments.size() ? arguments[i] : "";
      char* end = nullptr;
      const double number = std::strtod(text, &end);
      if (end != text && *end == '\0' && number >= least && number <= most) return number;
      throw std::invalid_argument(word + " needs a number in its range, not '" + text + "'");
    };
    const auto count = [&](double least) { return static_cast<std::size_t>(value(least, 1e9)); };
    const auto time = [](double seconds) {
      return std::chrono::round<Duration>(std::chrono::duration<double>(seconds));
    };
    if (word == "--warm-up") {
      setup.warm_up = time(value(0));
    } else if (word == "--duration") {
      setup.duration = time(value(1e-3));
    } else if (word == "--seed") {
      setup.seed = count(0);
    } else if (word == "--rate") {
      setup.megabits_per_second = value(1e-3);
    } else if (word == "--delay") {
      setup.delay = time(value(0) / 1e3);
    } else if (word == "--message-size") {
      setup.message_size = count(1);
    } else if (word == "--buffer-scale") {
      setup.buffer_scale = value(1e-3);
    } else if (word == "--shards") {
      command.shards = count(1);
    } else if (word == "--shard") {
      command.shard = count(0);
    } else if (word.starts_with('-')) {
      throw std::invalid_argument("unknown option " + word);
    } else {
      command.patterns.push_back(word);
    }
  }
  if (command.shard >= command.shards) throw std::invalid_argument("there is no such shard");
  if (command.patterns.empty()) command.patterns = {"*"};
  return command;
}

void Run(const Command& command) {
  std::puts("experiment,series,x,goodput,rival_goodput,retransmissions,needless");
  std::size_t matched = 0;
  for (const Point& point : Points(command.setup)) {
    char x[32];
    std::snprintf(x, sizeof x, "%g", point.x);
    const std::string name = point.experiment + "/" + point.series + "/" + x;
    const bool wanted = std::any_of(
        command.patterns.begin(), command.patterns.end(),
        [&](const std::string& pattern) { return fnmatch(pattern.c_str(), name.c_str(), 0) == 0; });
    if (!wanted || matched++ % command.shards != command.shard) continue;
    const Measurement result = point.run();
    std::printf("%s,%s,%s,%.2f,%.2f,%" PRIu64 ",%" PRIu64 "\n", point.experiment.c_str(),
                point.series.c_str(), x, result.goodput, result.rival_goodput,
                result.retransmissions, result.needless);
    std::fflush(stdout);
  }
  if (matched == 0) throw std::invalid_argument("no point matches");
}

}  // namespace
}  // namespace plait::papers

int main(int argc, char** argv) {
  if (argc == 2 && std::string(argv[1]) == "--help") {
    std::fputs(plait::papers::kUsage, stdout);
    return 0;
  }
  try {
    plait::papers::Run(plait::papers::Parse({argv + 1, argv + argc}));
    return 0;
  } catch (const std::invalid_argument& error) {
    std::fprintf(stderr, "plait_papers: %s\n%s", error.what(), plait::papers::kUsage);
    return 2;
  }
}
