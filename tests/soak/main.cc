// The long runs: many seeded trials, or one long transfer.
#include <cstdio>
#include <ctime>
#include <string_view>

#include "core/wire/packet.h"
#include "tests/sim/network.h"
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
  std::uint64_t failures = 0;
  std::uint64_t messages = 0;
  for (std::uint64_t seed = first; seed < first + count; ++seed) {
    try {
      SeededDice dice(seed);
      const Counters counters = RunTrial(dice, observer);
      messages += counters.sent.messages + counters.received.messages;
    } catch (const Violation& violation) {
      std::printf("seed %s broke the promise that %s\n", std::to_string(seed).c_str(),
                  violation.what());
      std::fflush(stdout);
      ++failures;
    }
  }
  std::printf("%s trials, %s messages, %s failures\n", std::to_string(count).c_str(),
              std::to_string(messages).c_str(), std::to_string(failures).c_str());
  return failures == 0 ? 0 : 1;
}

// Two unequal paths with some loss. Each tenth is timed in the simulator and on the processor.
int RunLongTransfer(std::uint64_t bytes) {
  using namespace std::chrono_literals;
  sim::Network network(1);
  sim::Host& sender = network.AddHost();
  sim::Host& receiver = network.AddHost();
  TransportAddresses from{{}, 5000};
  TransportAddresses to{{}, 5000};
  for (const std::string path : {"1", "2"}) {
    const sim::LinkConfig link{
        .bits_per_second = 1e8, .delay = path == "1" ? 2ms : 6ms, .loss = 1e-4};
    network.Route(from.addresses.emplace_back(*Address::Parse("10.0." + path + ".1")),
                  {&network.AddLink(link)}, sender);
    network.Route(to.addresses.emplace_back(*Address::Parse("10.0." + path + ".2")),
                  {&network.AddLink(link)}, receiver);
  }
  // The TSN wraps on the way.
  const Config config{.handshake = {.initial_tsn = 0xfff00000},
                      .multipath = {.mode = MultipathMode::kConcurrent}};
  Require(static_cast<bool>(receiver.endpoint.Listen({to, config})), "it listens");
  Association* association = sender.endpoint.Connect(network.now(), from, to, config).value;
  const std::vector<std::uint8_t> message(16384);
  std::uint64_t received = 0;
  sender.application = [&] {
    while (association->PollEvent() || association->Send(network.now(), message) == Status::kOk) {
    }
  };
  receiver.application = [&] {
    while (Association* ready = receiver.endpoint.PollReady()) {
      while (const auto event = ready->PollEvent()) {
        if (const auto* piece = std::get_if<Message>(&*event)) received += piece->size();
      }
    }
  };
  std::array<double, 10> simulated{};
  std::array<double, 10> processor{};
  for (std::size_t tenth = 0; tenth < 10; ++tenth) {
    const Instant start = network.now();
    const std::clock_t ticks = std::clock();
    Require(network.RunUntil([&] { return received >= bytes / 10 * (tenth + 1); }, 24h),
            "the transfer goes on");
    simulated[tenth] = std::chrono::duration<double>(network.now() - start).count();
    processor[tenth] = static_cast<double>(std::clock() - ticks) / CLOCKS_PER_SEC;
    std::printf("tenth %zu: %.2f s simulated, %.2f s of processor time\n", tenth + 1,
                simulated[tenth], processor[tenth]);
  }
  // The margins are for the losses' luck and for the machine's noise.
  return simulated.back() <= 1.05 * simulated.front() && processor.back() <= 1.5 * processor.front()
             ? 0
             : 1;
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
