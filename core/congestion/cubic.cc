#include "core/congestion/cubic.h"

#include <algorithm>
#include <cmath>

namespace plait::internal {
namespace {

// C, in packets per second cubed, and beta (RFC 9438 4.1.1).
constexpr double kScale = 0.4;
constexpr double kBeta = 0.7;
constexpr double kRenoAlpha = 3 * (1 - kBeta) / (1 + kBeta);
// RFC 9406 4.3: L without pacing.
constexpr std::size_t kUnpacedLimit = 8;

}  // namespace

void Cubic::OnAck(Window& window, const AckSample& sample, const Coupling& /*coupling*/) {
  const Instant last = std::exchange(last_ack_, sample.now);
  const bool may_grow = sample.window_limited && sample.advanced && !window.in_recovery;
  if (window.cwnd >= window.ssthresh) {
    // The Reno-friendly rate of RFC 9438 4.3 assumes growth in every round trip. Recovery takes
    // one, which is much of a small window's cycle, so its acks count once it has ended.
    if (window.in_recovery)
      curve_.acked_in_recovery = std::min(curve_.acked_in_recovery + sample.acked, window.cwnd);
    if (!may_grow) return;
    // RFC 9438 4.2: time in which the window is not in use does not count.
    const double step = last == kNever ? 0 : Seconds(std::min(sample.now - last, window.rtt));
    return Avoid(window, sample.acked + std::exchange(curve_.acked_in_recovery, 0), step);
  }
  std::size_t counted = may_grow ? sample.acked : 0;
  if (!config_.pacing) counted = std::min(counted, kUnpacedLimit * window.mtu);
  if (window.ssthresh == kNoThreshold) return hystart_.OnAck(window, sample, counted);
  window.cwnd = std::min(window.cwnd + counted, window.ssthresh);
}

// RFC 9438 4.2 to 4.5.
void Cubic::Avoid(Window& window, std::size_t acked, double step) {
  const auto cwnd = static_cast<double>(window.cwnd);
  const auto mtu = static_cast<double>(window.mtu);
  if (curve_.reno == 0) {
    // Also 4.8 and 4.10: after a timeout or a slow start without loss, the plateau is here.
    curve_.plateau = std::max(curve_.plateau, cwnd);
    curve_.rise_time = std::cbrt((curve_.plateau - cwnd) / mtu / kScale);
    curve_.reno = cwnd;
    curve_.elapsed = 0;
  }
  curve_.elapsed += step;
  const auto cubic = [&](double time) {
    const double past = time - curve_.rise_time;
    return kScale * mtu * past * past * past + curve_.plateau;
  };
  const double share = static_cast<double>(acked) / cwnd;
  curve_.reno += (curve_.reno < curve_.prior ? kRenoAlpha : 1) * mtu * share;
  if (cubic(curve_.elapsed) < curve_.reno) {
    window.cwnd = std::max(window.cwnd, static_cast<std::size_t>(curve_.reno));
    return;
  }
  const double target = std::clamp(cubic(curve_.elapsed + Seconds(window.rtt)), cwnd, 1.5 * cwnd);
  double whole = 0;
  fraction_ = std::modf(fraction_ + (target - cwnd) * std::min(share, 1.0), &whole);
  window.cwnd += static_cast<std::size_t>(whole);
}

// RFC 9438 4.6 and 4.7.
void Cubic::Reduce(Window& window, std::size_t least) {
  curve_before_ = curve_;
  const auto cwnd = static_cast<double>(window.cwnd);
  curve_ = {.plateau = cwnd < curve_.plateau ? cwnd * (1 + kBeta) / 2 : cwnd, .prior = cwnd};
  const std::size_t reduced = std::max(static_cast<std::size_t>(cwnd * kBeta), least * window.mtu);
  window.cwnd = std::min(window.cwnd, reduced);
  window.ssthresh = std::max(reduced, 2 * window.mtu);
}

// The floor is SCTP's (RFC 9260 7.2.3).
void Cubic::OnCongestion(Window& window, const Coupling& /*coupling*/) { Reduce(window, 4); }

void Cubic::OnMark(Window& window, const Coupling& /*coupling*/) { Reduce(window, 1); }

void Cubic::OnTimeout(Window& window, const Coupling& coupling) {
  // RFC 5681 3.1: further timeouts in a row leave the threshold as it is.
  if (window.cwnd > window.mtu) OnCongestion(window, coupling);
  curve_.plateau = 0;
  window.cwnd = window.mtu;
}

void Cubic::OnRestart(Window& window, std::int64_t timeouts) {
  const std::size_t before = window.cwnd;
  DecayWhileIdle(window, timeouts);
  if (window.cwnd != before) curve_.reno = 0;
}

}  // namespace plait::internal
