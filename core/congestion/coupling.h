#pragma once

#include "core/congestion/window.h"
#include "plait/config.h"

namespace plait::internal {

// How one path's window moves with the others' under resource pooling. It is a snapshot: add all
// working paths, then ask about the one that it was made for.
class Coupling {
 public:
  // The answer to congestion. CMT/RP as published leaves one of two equal paths a single packet,
  // which idles a link that the paths do not share. So a window falls by half at most, and the rest
  // of the cut is deferred: it is paid out of later growth, which keeps the flow's share the same.
  struct Cut {
    std::size_t threshold = 0;
    std::size_t deferred = 0;
  };

  // Each path on its own.
  Coupling() = default;
  Coupling(MultipathMode mode, Duration rtt) : mode_(mode), rtt_(rtt) {}

  static bool Pools(MultipathMode mode) { return mode > MultipathMode::kConcurrent; }

  void Add(const Window& window, Duration rtt);
  // What the window gains where one on its own would gain `bytes`.
  std::size_t Increase(const Window& window, std::size_t bytes) const;
  Cut Decrease(const Window& window) const;

 private:
  double Share(const Window& window) const;

  MultipathMode mode_ = MultipathMode::kOff;
  Duration rtt_{};
  // Over all paths: the sums of cwnd, ssthresh and cwnd/RTT, and the largest cwnd/RTT^2.
  double windows_ = 0;
  double thresholds_ = 0;
  double rate_ = 0;
  double peak_ = 0;
};

}  // namespace plait::internal
