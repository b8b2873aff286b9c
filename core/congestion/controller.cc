#include "core/congestion/bbr.h"
#include "core/congestion/cubic.h"
#include "core/congestion/reno.h"

namespace plait::internal {

CongestionControl ControlFor(const Config& config) {
  return Coupling::Pools(config.multipath.mode) ? CongestionControl::kReno
                                                : config.congestion.control;
}

std::unique_ptr<CongestionController> MakeController(const Config& config) {
  if (ControlFor(config) == CongestionControl::kReno)
    return std::make_unique<Reno>(config.congestion);
  if (ControlFor(config) == CongestionControl::kBbr) return std::make_unique<Bbr>();
  return std::make_unique<Cubic>(config.congestion);
}

void DecayWhileIdle(Window& window, std::int64_t timeouts) {
  const std::size_t least = 4 * window.mtu;
  if (window.cwnd <= least) return;
  // A first slow start that has not ended yet goes on.
  if (window.ssthresh != kNoThreshold) window.ssthresh = window.cwnd;
  window.cwnd = std::max(window.cwnd >> std::min<std::int64_t>(timeouts, 31), least);
}

}  // namespace plait::internal
