#pragma once

#include "core/congestion/window.h"
#include "plait/config.h"

namespace plait::internal {

// How one path's window moves with the others' under resource pooling. It is a snapshot: add all
// working paths, then ask about the one that it was made for.
class Coupling {
 public:
  // Each path on its own.
  Coupling() = default;
  Coupling(MultipathMode mode, Duration rtt) : mode_(mode), rtt_(rtt) {}

  static bool Pools(MultipathMode mode) { return mode > MultipathMode::kConcurrent; }

  void Add(const Window& window, Duration rtt);
  // What the window gains where one on its own would gain `bytes`.
  std::size_t Increase(const Window& window, std::size_t bytes) const;
  // The threshold after congestion.
  std::size_t Threshold(const Window& window) const;

 private:
  MultipathMode mode_ = MultipathMode::kOff;
  Duration rtt_{};
  // Over all paths: the sums of cwnd, ssthresh and cwnd/RTT, and the largest cwnd/RTT^2.
  double windows_ = 0;
  double thresholds_ = 0;
  double rate_ = 0;
  double peak_ = 0;
};

}  // namespace plait::internal
