#pragma once

#include <algorithm>
#include <chrono>
#include <ctime>

#include "plait/types.h"

namespace plait::shim {

// The time to give to the core.
inline Instant Now() { return Instant(std::chrono::steady_clock::now().time_since_epoch()); }

// How long to wait for `deadline`: zero if it has passed, and Duration::max() for kNever.
inline Duration TimeUntil(Instant deadline, Instant now) {
  return deadline == kNever ? Duration::max() : std::max(deadline, now) - now;
}

inline timespec ToTimespec(Duration duration) {
  const auto seconds = std::chrono::floor<std::chrono::seconds>(duration);
  return {.tv_sec = seconds.count(), .tv_nsec = (duration - seconds).count()};
}

}  // namespace plait::shim
