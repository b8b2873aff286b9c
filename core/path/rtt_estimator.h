#pragma once

#include <algorithm>

#include "plait/config.h"

namespace plait::internal {

// RFC 9260 6.3.1.
class RttEstimator {
 public:
  explicit RttEstimator(const RtoConfig& config) : config_(config) {}

  void Measure(Duration rtt) {
    rtt = std::max(rtt, Duration{1});
    if (smoothed_ == Duration{}) {
      smoothed_ = min_ = rtt;
      variation_ = rtt / 2;
    } else {
      variation_ += (std::chrono::abs(smoothed_ - rtt) - variation_) / 4;
      smoothed_ += (rtt - smoothed_) / 8;
      min_ = std::min(min_, rtt);
    }
    backoffs_ = 0;
  }
  void BackOff() {
    if (rto() < config_.max) ++backoffs_;
  }

  // Zero until measured.
  Duration smoothed() const { return smoothed_; }
  Duration min() const { return min_; }
  Duration expected() const { return smoothed_ != Duration{} ? smoothed_ : config_.initial; }
  Duration rto() const {
    Duration rto = config_.initial;
    if (smoothed_ != Duration{}) {
      rto = std::max(config_.min, smoothed_ + std::max(4 * variation_, kGranularity));
    }
    for (int i = 0; i < backoffs_ && rto < config_.max; ++i) rto *= 2;
    return std::min(rto, config_.max);
  }

 private:
  static constexpr Duration kGranularity = std::chrono::milliseconds(1);

  const RtoConfig& config_;
  Duration smoothed_{};
  Duration variation_{};
  Duration min_{};
  int backoffs_ = 0;
};

}  // namespace plait::internal
