#include "core/congestion/coupling.h"

#include <algorithm>
#include <cmath>

namespace plait::internal {
namespace {

double InSeconds(Duration time) { return std::chrono::duration<double>(time).count(); }

// A path that has met no congestion has shown that it carries its window, and no more than that.
double Capacity(const Window& window) {
  return static_cast<double>(window.ssthresh == kNoThreshold ? window.cwnd : window.ssthresh);
}

}  // namespace

void Coupling::Add(const Window& window, Duration rtt) {
  const auto cwnd = static_cast<double>(window.cwnd);
  windows_ += cwnd;
  thresholds_ += Capacity(window);
  rate_ += cwnd / InSeconds(rtt);
  peak_ = std::max(peak_, cwnd / InSeconds(rtt) / InSeconds(rtt));
}

std::size_t Coupling::Increase(const Window& window, std::size_t bytes) const {
  if (!Pools(mode_)) return bytes;
  const auto cwnd = static_cast<double>(window.cwnd);
  // RFC 6356 section 3: alpha * cwnd / total cwnd, with alpha from its formula 2.
  double share = cwnd * peak_ / (rate_ * rate_);
  if (mode_ == MultipathMode::kPooledV1) share = Capacity(window) / thresholds_;
  if (mode_ == MultipathMode::kPooledV2) share = cwnd / InSeconds(rtt_) / rate_;
  return static_cast<std::size_t>(std::ceil(std::min(share, 1.0) * static_cast<double>(bytes)));
}

std::size_t Coupling::Threshold(const Window& window) const {
  if (!Pools(mode_)) return std::max(window.cwnd / 2, 4 * window.mtu);
  // The pooled modes halve the whole flow's window, as far as this path's part of it reaches.
  const auto cwnd = static_cast<double>(window.cwnd);
  double whole = cwnd;
  if (mode_ == MultipathMode::kPooledV1) whole = windows_;
  if (mode_ == MultipathMode::kPooledV2) whole = std::max(cwnd, InSeconds(rtt_) * rate_);
  return static_cast<std::size_t>(std::max(cwnd - whole / 2, static_cast<double>(window.mtu)));
}

}  // namespace plait::internal
