#pragma once

#include "core/congestion/bbr_model.h"

namespace plait::internal {

// BBR (draft-ietf-ccwg-bbr-07), with two differences. Loss is added up by round trips, not from
// each packet's sending. And it counts as congestion only beside a queue or when it is heavy, so
// that a link which drops a few packets at random is still filled.
class Bbr final : public CongestionController {
 public:
  void OnAck(Window& window, const AckSample& sample, const Coupling& coupling) override;
  void OnCongestion(Window& /*window*/, const Coupling& /*coupling*/) override {
    bounds_before_ = bounds_;
  }
  void OnMark(Window& /*window*/, const Coupling& /*coupling*/) override { marked_ = true; }
  void OnUndo(Window& window) override;
  void OnTimeout(Window& window, const Coupling& coupling) override;
  void OnRestart(Window& /*window*/, std::int64_t /*timeouts*/) override { was_idle_ = true; }

 private:
  enum class Phase : std::uint8_t { kStartup, kDrain, kDown, kCruise, kRefill, kUp, kProbeRtt };
  static constexpr double kUnbounded = std::numeric_limits<double>::infinity();

  // What congestion has taught: the draft's bw_shortterm, inflight_shortterm, inflight_longterm.
  struct Bounds {
    double rate = kUnbounded;
    double short_flight = kUnbounded;
    double long_flight = kUnbounded;
  };

  double rate() const { return std::min(model_.max_rate(), bounds_.rate); }
  double product() const { return rate() * Seconds(model_.min_rtt()); }
  bool probes() const {
    return phase_ == Phase::kStartup || phase_ == Phase::kRefill || phase_ == Phase::kUp;
  }
  double FlightFor(const Window& window, double bytes) const;
  double FlightWithHeadroom(const Window& window) const;
  bool ShowsCongestion(const Window& window, const BbrModel::Round& round) const;
  bool IsFlightTooHigh(const Window& window, const BbrModel::Round& round) const;

  void Enter(Phase phase, const Window& window, const AckSample& sample);
  void EndRound(const Window& window, const AckSample& sample);
  void CheckProbe(const Window& window, const AckSample& sample);
  void RaiseLongFlight(const Window& window, const AckSample& sample);
  void Advance(const Window& window, const AckSample& sample);
  void ProbeRtt(Window& window, const AckSample& sample);
  void SetControls(Window& window, const AckSample& sample) const;

  BbrModel model_;
  Bounds bounds_;
  Bounds bounds_before_;
  Phase phase_ = Phase::kStartup;
  // When the phase began, and when the cycle did.
  std::uint64_t phase_round_ = 0;
  std::uint64_t cycle_round_ = 0;
  Instant next_probe_{};
  // The search for a plateau in the rate (5.3.1.2).
  double plateau_ = 0;
  int flat_rounds_ = 0;
  bool pipe_was_full_ = false;
  // 5.3.3.6, and whether the acks that now come are for data sent in a probe.
  bool last_probe_too_high_ = false;
  bool last_probe_cautious_ = false;
  bool hears_probe_ = false;
  bool marked_ = false;
  bool was_idle_ = false;
  double probe_rtt_flight_ = 0;
  Instant probe_rtt_end_ = kNever;
  // To be restored after a timeout or a probe of the RTT.
  std::size_t saved_cwnd_ = 0;
};

}  // namespace plait::internal
