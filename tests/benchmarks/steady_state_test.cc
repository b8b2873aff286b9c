#include <gtest/gtest.h>

#include "tests/benchmarks/rig.h"
#include "tests/limits/heap.h"

namespace plait::test {
namespace {

TEST(SteadyState, TheCoreAllocatesNothingForAPacket) {
#if defined(__SANITIZE_ADDRESS__)
  GTEST_SKIP() << "under ASan the pool recycles nothing, so that a use after free shows";
#endif
  constexpr std::uint64_t kPackets = 20'000;
  for (const RigOptions& options : {RigOptions{},
                                    {.message_size = 64, .window = 2000},
                                    {.message_size = 16384},
                                    {.loss = 0.01},
                                    {.loss = 0.01, .paths = 4}}) {
    Rig rig(options);
    const std::size_t allocations = heap.allocations;
    const std::uint64_t read = rig.bytes_read();
    rig.Run(kPackets);
    // Chance still sets a new record now and then, for which the pool grows.
    EXPECT_LE(heap.allocations - allocations, options.loss == 0 ? 0 : kPackets / 200)
        << options.message_size << " bytes, " << int{options.paths} << " paths";
    EXPECT_GT(rig.bytes_read() - read, kPackets * 800);
  }
}

}  // namespace
}  // namespace plait::test
