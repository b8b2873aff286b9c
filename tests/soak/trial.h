#pragma once

#include "plait/environment.h"
#include "tests/limits/heap.h"
#include "tests/soak/dice.h"

namespace plait::soak {

struct TrialOptions {
  Observer* observer = nullptr;
  // The program's counter, if it has one. Without it the heap is not checked.
  test::Heap* heap = nullptr;
};

struct TrialResult {
  enum class Ending : std::uint8_t {
    kShutdown,
    // The trial killed one side, and the other noticed.
    kDeadPeer,
    // A timeout or an abort, which the faults justified.
    kBrokenOff,
  };

  Ending ending = Ending::kShutdown;
  // Those that arrived or failed.
  std::size_t messages = 0;
  // The most bytes that an endpoint held beyond three times its buffers.
  std::size_t heap_excess = 0;
};

// One association's life, with random settings and data going both ways, over a network that the
// dice make and upset. It throws a Violation at the first promise that is broken; docs/testing.md
// lists them.
TrialResult RunTrial(Dice& dice, const TrialOptions& options = {});

}  // namespace plait::soak
