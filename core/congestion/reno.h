#pragma once

#include <algorithm>

#include "core/congestion/controller.h"
#include "plait/config.h"

namespace plait::internal {

// RFC 9260 7.2.
class Reno final : public CongestionController {
 public:
  explicit Reno(const CongestionConfig& config) : config_(config) {}

  void OnAck(Window& window, const AckSample& sample, const Coupling& coupling) override {
    const bool may_grow = sample.window_limited && sample.advanced && !window.in_recovery;
    if (window.cwnd <= window.ssthresh) {
      const std::size_t counted = std::min(sample.acked, config_.slow_start_limit * window.mtu);
      if (may_grow) window.cwnd += coupling.Increase(window, counted);
      return;
    }
    partial_bytes_acked_ += sample.acked;
    if (!may_grow) {
      partial_bytes_acked_ = std::min(partial_bytes_acked_, window.cwnd);
    } else if (partial_bytes_acked_ >= window.cwnd) {
      partial_bytes_acked_ -= window.cwnd;
      const std::size_t gain = coupling.Increase(window, window.mtu);
      // The window is never still, and the debt is gone by the time it has regained its size.
      const std::size_t paid = std::min(deferred_cut_, gain / 2);
      deferred_cut_ -= paid;
      window.cwnd += gain - paid;
    }
    if (window.in_flight == 0 && !sample.window_limited) partial_bytes_acked_ = 0;
  }

  void OnCongestion(Window& window, const Coupling& coupling) override {
    const Coupling::Cut cut = coupling.Decrease(window);
    window.ssthresh = cut.threshold;
    deferred_cut_ = cut.deferred;
    window.cwnd = std::min(window.cwnd, window.ssthresh);
    partial_bytes_acked_ = 0;
  }

  void OnTimeout(Window& window, const Coupling& coupling) override {
    OnCongestion(window, coupling);
    window.cwnd = window.mtu;
  }

  void OnRestart(Window& window, std::int64_t timeouts) override {
    DecayWhileIdle(window, timeouts);
  }

 private:
  const CongestionConfig& config_;
  std::size_t partial_bytes_acked_ = 0;
  std::size_t deferred_cut_ = 0;
};

}  // namespace plait::internal
