#include "core/congestion/coupling.h"

#include <algorithm>
#include <cmath>

namespace plait::internal {
namespace {

// A path that has met no congestion has shown that it carries its window, and no more than that.
double Capacity(const Window& window) {
  return static_cast<double>(window.ssthresh == kNoThreshold ? window.cwnd : window.ssthresh);
}

std::size_t PartOf(std::size_t bytes, double share) {
  return static_cast<std::size_t>(std::ceil(std::min(share, 1.0) * static_cast<double>(bytes)));
}

}  // namespace

void Coupling::Add(const Window& window, Duration rtt) {
  const auto cwnd = static_cast<double>(window.cwnd);
  windows_ += cwnd;
  thresholds_ += Capacity(window);
  rate_ += cwnd / Seconds(rtt);
  peak_ = std::max(peak_, cwnd / Seconds(rtt) / Seconds(rtt));
}

double Coupling::Share(const Window& window) const {
  const auto cwnd = static_cast<double>(window.cwnd);
  if (mode_ == MultipathMode::kPooledV1) return Capacity(window) / thresholds_;
  if (mode_ == MultipathMode::kPooledV2) return cwnd / Seconds(rtt_) / rate_;
  // RFC 6356 section 3: alpha * cwnd / total cwnd, with alpha from its formula 2.
  return cwnd * peak_ / (rate_ * rate_);
}

std::size_t Coupling::Increase(const Window& window, std::size_t bytes) const {
  return Pools(mode_) ? PartOf(bytes, Share(window)) : bytes;
}

Coupling::Cut Coupling::Decrease(const Window& window) const {
  if (mode_ != MultipathMode::kPooledV1 && mode_ != MultipathMode::kPooledV2) {
    return {std::max(window.cwnd / 2, 4 * window.mtu)};
  }
  // CMT/RP takes half of the whole flow's window from this path, as far as its own reaches.
  const double whole = mode_ == MultipathMode::kPooledV1 ? windows_ : Seconds(rtt_) * rate_;
  const std::size_t least = std::max(PartOf(4 * window.mtu, Share(window)), window.mtu);
  const auto pooled = static_cast<std::size_t>(
      std::max(static_cast<double>(window.cwnd) - whole / 2, static_cast<double>(least)));
  const std::size_t threshold = std::max(pooled, window.cwnd / 2);
  return {threshold, threshold - pooled};
}

}  // namespace plait::internal
