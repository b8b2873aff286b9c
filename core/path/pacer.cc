#include "core/path/pacer.h"

#include <algorithm>
#include <cmath>

namespace plait::internal {
namespace {

constexpr double kRunSeconds = 0.001;
// What may leave at once on an empty path, as an initial window does in TCP and QUIC.
constexpr double kIdlePackets = 10;

double PacingRate(const Window& window) {
  if (window.pacing_rate > 0) return window.pacing_rate;
  // Ahead of the window, so that it is the window that limits.
  return (window.cwnd < window.ssthresh ? 2 : 1.25) * window.rate();
}

}  // namespace

std::size_t Pacer::Grant(Instant now, const Window& window, std::size_t least_run,
                         std::size_t backlog) {
  // Most calls are caused by another path's acks.
  if (deadline_ != kNever && now < deadline_ && window.in_flight == refused_.in_flight &&
      backlog >= refused_.run)
    return 0;
  const Instant wanted_at = std::exchange(deadline_, kNever);
  if (window.in_flight >= window.cwnd) return 0;
  const auto cwnd = static_cast<double>(window.cwnd);
  const auto mtu = static_cast<double>(window.mtu);
  const double rate = PacingRate(window);
  const double worthwhile = std::max(rate * kRunSeconds, cwnd / 64);
  const double longest = std::max(worthwhile, static_cast<double>(least_run) * mtu);
  const double run = std::min({longest, cwnd / 8, static_cast<double>(backlog)});

  const Duration late = now > wanted_at ? std::min(now - wanted_at, kLatestWake) : Duration{};
  const double earned = credit_ + rate * Seconds(now - std::exchange(updated_, now));
  credit_ = std::max(credit_, std::min(earned, longest + run + rate * Seconds(late)));
  if (window.in_flight == 0) credit_ = std::max({credit_, longest, kIdlePackets * mtu});

  // A small window does not wait for room for `least_run` packets. That would leave part of it
  // idle, and such bursts are what a full queue drops, so that unpaced flows would crowd this one
  // out. The last packet may overhang the window (RFC 9260 6.1 B).
  if (static_cast<double>(window.in_flight) + std::min(run, worthwhile) > cwnd + mtu) return 0;
  if (credit_ >= run) return static_cast<std::size_t>(std::ceil(std::min(credit_, cwnd) / mtu));
  refused_ = {window.in_flight, static_cast<std::size_t>(run)};
  deadline_ =
      now + std::chrono::ceil<Duration>(std::chrono::duration<double>((run - credit_) / rate));
  return 0;
}

}  // namespace plait::internal
