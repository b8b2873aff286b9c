// Spreads 1,000 associations over one instance of the core, then over two on two threads.
#include <cstdio>
#include <thread>

#include "tests/instances/exchange.h"

namespace {

double RequestsPerSecond(std::size_t instances) {
  constexpr std::size_t kAssociations = 1000;
  constexpr std::size_t kRounds = 1500;
  const auto start = std::chrono::steady_clock::now();
  {
    std::vector<std::jthread> threads(instances);
    for (std::jthread& thread : threads) {
      thread = std::jthread([instances] {
        plait::test::Exchange exchange(kAssociations / instances, {});
        for (std::size_t round = 0; round < kRounds; ++round) exchange.Round();
      });
    }
  }
  return kAssociations * kRounds /
         std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

}  // namespace

int main() {
  const double one = RequestsPerSecond(1);
  const double two = RequestsPerSecond(2);
  std::printf("one instance: %.0f requests/s; two: %.0f; ratio %.2f\n", one, two, two / one);
}
