#pragma once

#include "core/congestion/window.h"

namespace plait::internal {

// Spreads one path's packets over its round trip, in runs of about a millisecond. A run is long
// enough to be worth a system call, and under CMT to keep the receiver's gaps few.
class Pacer {
 public:
  // The packets that may go now, with `backlog` bytes waiting. A run is allowed `least_run` packets
  // however low the rate.
  std::size_t Grant(Instant now, const Window& window, std::size_t least_run, std::size_t backlog);
  void Charge(std::size_t bytes) { credit_ -= static_cast<double>(bytes); }
  void StopWaiting() { deadline_ = kNever; }
  // When the run that Grant last refused for want of credit may go.
  Instant deadline() const { return deadline_; }

 private:
  // In bytes.
  struct {
    std::size_t in_flight = 0;
    std::size_t run = 0;
  } refused_;
  double credit_ = 0;
  Instant updated_{};
  Instant deadline_ = kNever;
};

}  // namespace plait::internal
