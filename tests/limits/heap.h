#pragma once

#include <cstddef>

// A program that links plait_heap has its operator new replaced by one that counts. It must not
// use threads.
namespace plait::test {

// Bytes requested, without the allocator's own overhead.
struct Heap {
  std::size_t held = 0;
  // The most that was held. A test may lower it to `held`, to measure from there.
  std::size_t peak = 0;
  std::size_t ever_allocated = 0;
  std::size_t allocations = 0;
};

extern Heap heap;

}  // namespace plait::test
