#pragma once

#include <algorithm>
#include <array>

#include "core/congestion/controller.h"

namespace plait::internal {

// What BBR has measured of a path (draft-ietf-ccwg-bbr-07, 5.5.1 to 5.5.9). Rates are in bytes per
// second, and volumes in bytes.
class BbrModel {
 public:
  // What one packet-timed round trip has shown.
  struct Round {
    double best_rate = 0;
    double delivered = 0;
    double lost = 0;
  };

  // Takes the rate and the round from an ack. `rate` is the one that the sender goes by.
  void Update(const Window& window, const AckSample& sample, double rate, bool trusts_rate);
  // True if the least RTT had grown old, and is now this sample.
  bool UpdateMinRtt(const AckSample& sample);
  void KeepMinRtt(Instant now) { min_rtt_at_ = now; }
  void StartRound(const Window& window) { round_end_ = window.delivered; }
  // The rates of the cycle before last are forgotten.
  void StartCycle() { max_rates_ = {0, max_rates_[0]}; }

  bool round_started() const { return round_started_; }
  std::uint64_t rounds() const { return rounds_; }
  const Round& last_round() const { return last_; }
  const Round& this_round() const { return current_; }
  double max_rate() const { return std::max(max_rates_[0], max_rates_[1]); }
  Duration min_rtt() const { return min_rtt_; }
  // How far acks that come in bunches have run ahead of the rate.
  double extra_acked() const { return std::max(extra_[0], extra_[1]); }

 private:
  void UpdateAggregation(const Window& window, const AckSample& sample, double rate);

  std::uint64_t round_end_ = 0;
  std::uint64_t rounds_ = 0;
  std::uint64_t known_lost_ = 0;
  Round current_;
  Round last_;
  // For this cycle and the last, and for two runs of rounds.
  std::array<double, 2> max_rates_{};
  std::array<double, 2> extra_{};
  Instant bunch_start_{};
  double bunch_ = 0;
  Duration min_rtt_{};
  Instant min_rtt_at_{};
  bool round_started_ = false;
};

}  // namespace plait::internal
