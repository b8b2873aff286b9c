#pragma once

#include "core/path/path_set.h"

namespace plait::internal {

// RFC 9260 6.1, rules B and D.
inline bool HasRoom(const Path& path) {
  const Window& window = path.window;
  if (window.in_flight == 0) return true;
  // RFC 9260 7.2.3: after a timeout, one packet until an ack comes.
  return window.cwnd > window.mtu && window.in_flight < window.cwnd &&
         path.flight.burst_allowance > 0;
}

// Chooses the path for the next packet of data. Schedulers keep no state.
class PathPicker {
 public:
  // A path that has room, or null to wait.
  virtual Path* Pick(const PathSet& paths) const = 0;

 protected:
  constexpr ~PathPicker() = default;
};

const PathPicker& SchedulerFor(MultipathMode mode);

}  // namespace plait::internal
