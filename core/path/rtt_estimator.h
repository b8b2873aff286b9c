#pragma once

#include <algorithm>

#include "plait/config.h"

namespace plait::internal {

// How long peers delay a SACK: TLP.max_ack_delay of RFC 8985.
inline constexpr Duration kLongestAckDelay = std::chrono::milliseconds(200);

// RFC 9260 6.3.1.
class RttEstimator {
 public:
  explicit RttEstimator(const RtoConfig& config) : config_(config) {}

  // The RTO has to allow for delayed SACKs, but they are no part of the path's RTT. False if the
  // sample was kept out of that.
  bool Measure(Duration rtt, bool may_be_delayed = false) {
    rtt = std::max(rtt, Duration{1});
    backoffs_ = 0;
    if (smoothed_ == Duration{}) {
      smoothed_ = until_ack_ = min_ = rtt;
      variation_ = rtt / 2;
      return true;
    }
    variation_ += (std::chrono::abs(until_ack_ - rtt) - variation_) / 4;
    until_ack_ += (rtt - until_ack_) / 8;
    min_ = std::min(min_, rtt);
    if (may_be_delayed && rtt > smoothed_ + smoothed_ / 4) return false;
    smoothed_ += (rtt - smoothed_) / 8;
    return true;
  }
  void BackOff() {
    if (rto() < config_.max) ++backoffs_;
  }
  // For an answer in time that gives no sample.
  void EndBackoff() { backoffs_ = 0; }

  // Zero until measured.
  Duration smoothed() const { return smoothed_; }
  Duration min() const { return min_; }
  Duration expected() const { return smoothed_ != Duration{} ? smoothed_ : config_.initial; }
  // Without backoff.
  Duration base_rto() const {
    if (smoothed_ == Duration{}) return config_.initial;
    return std::max(config_.min, until_ack_ + std::max(4 * variation_, kGranularity));
  }
  Duration rto() const {
    Duration rto = base_rto();
    for (int i = 0; i < backoffs_ && rto < config_.max; ++i) rto *= 2;
    return std::min(rto, config_.max);
  }

 private:
  static constexpr Duration kGranularity = std::chrono::milliseconds(1);

  const RtoConfig& config_;
  Duration smoothed_{};
  // The RFC's SRTT and RTTVAR.
  Duration until_ack_{};
  Duration variation_{};
  Duration min_{};
  int backoffs_ = 0;
};

}  // namespace plait::internal
