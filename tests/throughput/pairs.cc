// Compares CMT with the better path alone over many random pairs of paths.
#include <cstdio>
#include <cstdlib>

#include "tests/throughput/bulk.h"

int main(int argc, char** argv) {
  using namespace plait::throughput;
  const int count = argc == 3 ? std::atoi(argv[2]) : 0;
  if (count <= 0) {
    std::fputs("usage: plait_pairs FIRST_SEED COUNT\n", stderr);
    return 2;
  }
  const int first = std::atoi(argv[1]);
  int short_pairs = 0;
  double sum = 0;
  for (int seed = first; seed < first + count; ++seed) {
    const double gain = GainOverBetterPath(RandomPair(seed));
    sum += gain;
    if (gain >= 0.95) continue;
    ++short_pairs;
    std::printf("seed %d: %.2f of the better path\n", seed, gain);
    std::fflush(stdout);
  }
  std::printf("%d of %d pairs are below 0.95 of the better path; the mean is %.2f\n", short_pairs,
              count, sum / count);
  return 100 * short_pairs <= count ? 0 : 1;
}
