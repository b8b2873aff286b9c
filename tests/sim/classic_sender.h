#pragma once

#include "plait/config.h"

namespace plait::sim {

// The sender that RFC 9260, the multipath draft and the papers describe, in place of the default.
inline void UseClassicSender(Config& config) {
  config.congestion.control = CongestionControl::kReno;
  config.congestion.loss_detection = LossDetection::kMissReports;
  config.congestion.pacing = false;
  PathScheduler& scheduler = config.multipath.scheduler;
  if (scheduler == PathScheduler::kEarliestArrival) scheduler = PathScheduler::kLowestRtt;
}

}  // namespace plait::sim
