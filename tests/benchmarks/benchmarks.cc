// The bare core's cost for each packet of data, at both ends together and with its share of SACKs.
#include <benchmark/benchmark.h>
#include <isa-l/crc.h>

#include "core/wire/crc32c_kernels.h"
#include "tests/benchmarks/rig.h"
#include "tests/limits/heap.h"

namespace plait::test {
namespace {

void Transfer(benchmark::State& state, const RigOptions& options) {
  constexpr std::int64_t kBatch = 1000;
  Rig rig(options);
  const std::size_t allocations = heap.allocations;
  double outstanding = 0;
  while (state.KeepRunningBatch(kBatch)) {
    rig.Run(kBatch);
    outstanding += static_cast<double>(kBatch * rig.sender().info().unacknowledged_chunks);
  }
  state.counters["allocations"] = {static_cast<double>(heap.allocations - allocations),
                                   benchmark::Counter::kAvgIterations};
  state.counters["outstanding"] = {outstanding, benchmark::Counter::kAvgIterations};
}

BENCHMARK_CAPTURE(Transfer, bundled_64_bytes, {.message_size = 64, .window = 2000});
BENCHMARK_CAPTURE(Transfer, fragmented_16_kib, {.message_size = 16384, .window = 1000});
BENCHMARK_CAPTURE(Transfer, one_path, {.window = 1000});
BENCHMARK_CAPTURE(Transfer, four_paths, {.window = 1000, .paths = 4});
BENCHMARK_CAPTURE(Transfer, window_100, {.window = 100, .loss = 0.01});
BENCHMARK_CAPTURE(Transfer, window_50000, {.window = 50'000, .loss = 0.01})->Iterations(1'000'000);

std::uint32_t IsaL(Bytes bytes, std::uint32_t crc) {
  return ~crc32_iscsi(const_cast<std::uint8_t*>(bytes.data()), static_cast<int>(bytes.size()),
                      ~crc);
}

void Checksum(benchmark::State& state, internal::Crc32cKernel kernel) {
  if (kernel == nullptr) return state.SkipWithError("this processor lacks the instructions");
  const std::vector<std::uint8_t> packet(state.range(0), 0x5a);
  std::uint32_t crc = 0;
  // Each waits for the last, as the handling of a packet waits for its checksum.
  for ([[maybe_unused]] const auto turn : state)
    benchmark::DoNotOptimize(crc = kernel(packet, crc));
}

BENCHMARK_CAPTURE(Checksum, folding, internal::FindFoldingCrc32c())->Arg(92)->Arg(1200);
BENCHMARK_CAPTURE(Checksum, instruction, internal::FindHardwareCrc32c())->Arg(92)->Arg(1200);
BENCHMARK_CAPTURE(Checksum, isa_l, IsaL)->Arg(92)->Arg(1200);

}  // namespace
}  // namespace plait::test
