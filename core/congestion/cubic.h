#pragma once

#include "core/congestion/hystart.h"

namespace plait::internal {

// RFC 9438.
class Cubic final : public CongestionController {
 public:
  explicit Cubic(const CongestionConfig& config) : config_(config) {}

  void OnAck(Window& window, const AckSample& sample, const Coupling& coupling) override;
  void OnCongestion(Window& window, const Coupling& coupling) override;
  void OnMark(Window& window, const Coupling& coupling) override;
  void OnTimeout(Window& window, const Coupling& coupling) override;
  void OnRestart(Window& window, std::int64_t timeouts) override;
  void OnUndo(Window& /*window*/) override { curve_ = curve_before_; }

 private:
  // Windows are in bytes, and times in seconds.
  struct Curve {
    // W_max, and cwnd_prior.
    double plateau = 0;
    double prior = 0;
    // W_est; zero until this stage of congestion avoidance has begun.
    double reno = 0;
    // K, and t: the time in this stage during which the window was in use.
    double rise_time = 0;
    double elapsed = 0;
    std::size_t acked_in_recovery = 0;
  };

  void Avoid(Window& window, std::size_t acked, double step);
  void Reduce(Window& window, std::size_t least);

  const CongestionConfig& config_;
  HyStart hystart_;
  Curve curve_;
  Curve curve_before_;
  // Growth that does not make a whole byte yet.
  double fraction_ = 0;
  Instant last_ack_ = kNever;
};

}  // namespace plait::internal
