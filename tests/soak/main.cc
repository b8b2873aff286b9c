// The long runs: many seeded trials, or one long transfer.
#include <cstdio>
#include <map>
#include <string_view>

#include "core/wire/packet.h"
#include "tests/soak/long_transfer.h"
#include "tests/soak/trial.h"

namespace plait::soak {
namespace {

// One line for each packet sent, with each chunk's type, flags, length and first word.
class Trace final : public Observer {
  void OnPacket(Instant now, Direction direction, const PathAddresses& path, Ecn /*ecn*/,
                Bytes packet) override {
    std::printf("%10.4f %s %s %s", std::chrono::duration<double>(now.time_since_epoch()).count(),
                path.local.ToString().c_str(),
                direction == Direction::kOutgoing ? "sends to" : "gets from",
                path.remote.ToString().c_str());
    internal::TlvReader reader(packet.subspan(internal::kCommonHeaderSize));
    while (const auto chunk = reader.Next()) {
      std::printf(" [%d/%x %zu:", chunk->whole[0], chunk->whole[1], chunk->whole.size());
      for (std::size_t at = 4; at + 4 <= std::min<std::size_t>(chunk->whole.size(), 24); at += 4) {
        std::printf(" %x", internal::Load32(&chunk->whole[at]));
      }
      std::printf("]");
    }
    std::printf("\n");
  }
};

int RunTrials(std::uint64_t first, std::uint64_t count, Observer* observer) {
  std::map<std::string, std::size_t> broken;
  std::array<std::size_t, 3> endings{};
  std::size_t messages = 0;
  std::size_t heap_excess = 0;
  for (std::uint64_t seed = first; seed < first + count; ++seed) {
    try {
      SeededDice dice(seed);
      const TrialResult result = RunTrial(dice, {observer, &test::heap});
      ++endings[static_cast<std::size_t>(result.ending)];
      messages += result.messages;
      heap_excess = std::max(heap_excess, result.heap_excess);
    } catch (const Violation& violation) {
      const std::string text = violation.what();
      std::printf("seed %s broke the promise that %s\n", std::to_string(seed).c_str(),
                  text.c_str());
      std::fflush(stdout);
      ++broken[text.substr(0, text.find('\n'))];
    }
  }
  std::printf("%zu trials passed with %zu messages: %zu shut down, %zu lost a dead peer, ",
              endings[0] + endings[1] + endings[2], messages, endings[0], endings[1]);
  std::printf("%zu were broken off by their faults\n", endings[2]);
  std::printf("The heap was at most %zu bytes above three times the buffers\n", heap_excess);
  for (const auto& [promise, trials] : broken)
    std::printf("%zu trials broke the promise that %s\n", trials, promise.c_str());
  return broken.empty() ? 0 : 1;
}

}  // namespace
}  // namespace plait::soak

int main(int argc, char** argv) {
  using namespace plait::soak;
  const std::string_view mode = argc > 1 ? argv[1] : "";
  const auto number = [&](int index) { return std::strtoull(argv[index], nullptr, 10); };
  if (mode == "trials" && argc == 4) return RunTrials(number(2), number(3), nullptr);
  if (mode == "transfer" && argc == 3) return RunLongTransfer(number(2));
  Trace trace;
  if (mode == "trace" && argc == 3) return RunTrials(number(2), 1, &trace);
  std::fputs("usage: plait_soak trials FIRST_SEED COUNT | trace SEED | transfer BYTES\n", stderr);
  return 2;
}
