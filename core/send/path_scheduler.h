#pragma once

#include "core/send/buffer_blocking.h"

namespace plait::internal {

// RFC 9260 6.1, rules B and D.
inline bool HasRoom(const Path& path) {
  const Window& window = path.window;
  if (!path.may_carry_data() || path.resting || path.flight.retry_at != kNever) return false;
  if (window.in_flight == 0) return true;
  // RFC 9260 7.2.3: after a timeout, one packet until an ack comes.
  return window.cwnd > window.mtu && window.in_flight < window.cwnd &&
         path.flight.burst_allowance > 0;
}

// The path for the next packet of data, or null to wait. New data keeps to its paths' `shares`; a
// retransmission, which has none, takes no more of the buffers than it had.
Path* PickPath(const PathSet& paths, const MultipathConfig& config, const BufferBlocking* shares);

}  // namespace plait::internal
