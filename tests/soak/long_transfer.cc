#include "tests/soak/long_transfer.h"

#include <cstdio>
#include <ctime>

#include "tests/sim/network.h"
#include "tests/soak/dice.h"

namespace plait::soak {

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

}  // namespace plait::soak
