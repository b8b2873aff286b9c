#pragma once

#include <memory>
#include <span>
#include <system_error>

#include "plait/types.h"

namespace plait::shim {

// Waits until one of a set of descriptors can be read. Level-triggered. Any call may run beside any
// other, and a descriptor added during a wait counts at once. The build chooses the back end.
class Poller {
 public:
  struct Ready {
    int descriptor = -1;
    // It has an error to report, with or without data.
    bool error = false;
  };

  // If the system has no descriptor to spare, Add says so.
  Poller();
  ~Poller();

  // The descriptor stays the caller's, who removes it before closing it.
  std::error_code Add(int descriptor);
  void Remove(int descriptor);

  // Fills and returns the front of `out`, which is empty after the timeout or a signal.
  // Duration::max() never times out. When `out` is too short, the descriptors take turns.
  std::span<Ready> Wait(Duration timeout, std::span<Ready> out);

  // Readable while any of the set is, so that the set can be part of another loop. It may stay
  // so until a Wait has found nothing.
  int descriptor() const;

 private:
  class Set;
  std::unique_ptr<Set> set_;
};

}  // namespace plait::shim
