#pragma once

#include <algorithm>
#include <atomic>
#include <mutex>

#include "plait/types.h"
#include "shim/io/clock.h"
#include "shim/socket/stack.h"

namespace plait::compat {

// The time of a stack whose program reports how much has elapsed. Upstream has two clocks: the
// reported one for timers and the system's for round trips. The core has one, so this one follows
// the system's and jumps ahead whenever a report claims more. Thread-safe.
class TickClock final : public shim::Clock {
 public:
  Instant Now() override { return shim::Now() + lead_.load(); }

  void Tick(Duration elapsed) {
    const std::lock_guard lock(mutex_);
    const Instant system = shim::Now();
    last_tick_ = std::max(last_tick_ + elapsed, system + lead_.load());
    lead_ = last_tick_ - system;
  }

 private:
  std::mutex mutex_;
  Instant last_tick_ = shim::Now();
  // It only grows.
  std::atomic<Duration> lead_{};
};

}  // namespace plait::compat
