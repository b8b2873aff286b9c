// Runs scenarios on the libusrsctp.so.2 that the loader finds. compare.py runs it on both.
#include <dlfcn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <charconv>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <optional>
#include <string_view>
#include <vector>

#include "interop/outcomes/ledger.h"
#include "interop/outcomes/scenario.h"
#include "interop/outcomes/simulation.h"

namespace plait::outcomes {
namespace {

constexpr char kUsage[] = R"(usage: plait_outcomes COMMAND
  library          Print the path of the library that is loaded
  describe SEED    Print a scenario
  trace SEED       Print each packet and call of a scenario, then its outcome
  run SEED COUNT   Print the outcome of each scenario, in fields that are separated by tabs: the
                   seed, the failure if any, and for each flow its name, '=' and its share in time
)";

// A scenario takes under a second of the processor, even under the sanitizers. The limit on real
// time catches a deadlock.
constexpr rlim_t kProcessorSeconds = 30;
constexpr unsigned kRealSeconds = 300;

[[noreturn]] void RunAndExit(std::uint64_t seed, bool traced) {
  const rlimit processor{.rlim_cur = kProcessorSeconds, .rlim_max = kProcessorSeconds + 1};
  setrlimit(RLIMIT_CPU, &processor);
  alarm(kRealSeconds);
  // A crash must not take the end of the trace with it.
  if (traced) std::setvbuf(stdout, nullptr, _IOLBF, BUFSIZ);

  const Scenario scenario = DrawScenario(seed);
  Ledger ledger(scenario);
  Simulate(scenario, ledger, traced);
  std::printf("%s\t%s", std::to_string(seed).c_str(), ledger.failure().c_str());
  for (std::size_t flow = 0; flow < scenario.flows.size(); ++flow)
    std::printf("\t%s=%.6f", Describe(scenario.flows[flow]).c_str(), ledger.ShareInTime(flow));
  std::printf("\n");
  std::fflush(stdout);
  _exit(0);
}

// Each scenario has a process, so that it starts from the same state and its crash ends no other.
int Run(std::uint64_t first, std::uint64_t count, bool traced) {
  // The children share the payloads.
  Payload({}, 0);
  for (std::uint64_t seed = first; seed < first + count; ++seed) {
    const pid_t child = fork();
    if (child == 0) RunAndExit(seed, traced);
    int status = 0;
    if (child < 0 || waitpid(child, &status, 0) < 0) {
      std::perror("plait_outcomes");
      return 1;
    }
    if (status == 0) continue;
    const int signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
    std::printf("%s\t%s: %s\n", std::to_string(seed).c_str(),
                signal == SIGXCPU || signal == SIGALRM ? "hung" : "crashed",
                signal != 0 ? strsignal(signal) : "the process exits with an error");
    std::fflush(stdout);
  }
  return 0;
}

int PrintLibrary() {
  Dl_info library{};
  if (dladdr(dlsym(RTLD_NEXT, "usrsctp_init"), &library) == 0) return 1;
  std::puts(library.dli_fname);
  return 0;
}

std::optional<std::uint32_t> ParseNumber(std::string_view word) {
  std::uint32_t number = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), number);
  if (error != std::errc() || end != word.data() + word.size()) return std::nullopt;
  return number;
}

int Main(std::string_view command, std::span<char*> words) {
  std::vector<std::uint32_t> numbers;
  for (const char* word : words) {
    const auto number = ParseNumber(word);
    if (!number) {
      std::fprintf(stderr, "plait_outcomes: '%s' is not a number from 0 to 4294967295\n", word);
      return 2;
    }
    numbers.push_back(*number);
  }
  if (command == "library" && numbers.empty()) return PrintLibrary();
  if (command == "run" && numbers.size() == 2) return Run(numbers[0], numbers[1], false);
  if (command == "trace" && numbers.size() == 1) return Run(numbers[0], 1, true);
  if (command == "describe" && numbers.size() == 1) {
    std::fputs(Describe(DrawScenario(numbers[0])).c_str(), stdout);
    return 0;
  }
  std::fputs(kUsage, stderr);
  return 2;
}

}  // namespace
}  // namespace plait::outcomes

int main(int argc, char** argv) {
  if (argc < 2) return plait::outcomes::Main("", {});
  return plait::outcomes::Main(argv[1], {argv + 2, argv + argc});
}
