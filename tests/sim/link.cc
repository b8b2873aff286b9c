#include "tests/sim/link.h"

#include <algorithm>
#include <cmath>

namespace plait::sim {

bool Link::Admit(Instant now, Duration serialization, Packet& packet) {
  while (!departures_.empty() && departures_.front() <= now) departures_.pop_front();
  if (departures_.size() >= config.queue_packets) return false;
  if (!config.red) return true;
  const Red& red = *config.red;
  if (departures_.empty() && average_queue_ > 0) {
    const auto idle_slots = (now - idle_from_) / std::max(serialization, Duration{1});
    average_queue_ *= std::pow(1 - red.weight, static_cast<double>(idle_slots));
  }
  average_queue_ += red.weight * (static_cast<double>(departures_.size()) - average_queue_);
  if (average_queue_ < red.min_threshold) {
    since_congestion_ = 0;
    return true;
  }
  if (average_queue_ >= red.max_threshold) return false;
  const double base = red.max_probability * (average_queue_ - red.min_threshold) /
                      (red.max_threshold - red.min_threshold);
  if (!random_.Chance(base / std::max(base, 1 - base * since_congestion_++))) return true;
  since_congestion_ = 0;
  if (!config.marks_ecn || packet.ecn == Ecn::kNotEct) return false;
  packet.ecn = Ecn::kCe;
  return true;
}

bool Link::IsDown(Instant now) const {
  return std::any_of(config.outages.begin(), config.outages.end(), [&](const auto& outage) {
    return now >= outage.first && now < outage.second;
  });
}

std::optional<IcmpError::Kind> Link::ErrorFor(Instant now, const Packet& packet) const {
  if (IsDown(now)) return config.outage_error;
  if (config.reports_too_big && IsTooBig(packet)) return IcmpError::Kind::kPacketTooBig;
  return std::nullopt;
}

std::span<const Instant> Link::Carry(Instant now, Packet& packet) {
  if (IsDown(now) || IsTooBig(packet)) return {};
  const double bits = 8 * static_cast<double>(packet.bytes.size() + packet.ip_header_size());
  const Duration serialization{std::llround(bits * 1e9 / config.bits_per_second)};
  if (!Admit(now, serialization, packet)) return {};
  idle_from_ = std::max(now, idle_from_) + serialization;
  departures_.push_back(idle_from_);

  if (random_.Chance(config.loss)) return {};
  if (config.bit_error_rate > 0 && random_.Chance(1 - std::pow(1 - config.bit_error_rate, bits))) {
    const std::size_t bit = random_.Below(8 * packet.bytes.size());
    packet.bytes[bit / 8] ^= static_cast<std::uint8_t>(1 << (bit % 8));
    packet.damaged = true;
  }
  const std::span arrivals(arrivals_.data(), random_.Chance(config.duplication) ? 2 : 1);
  for (Instant& arrival : arrivals) {
    const auto jitter = std::chrono::round<Duration>(config.jitter * (2 * random_.Unit() - 1));
    arrival = idle_from_ + std::max(Duration{}, config.delay + jitter);
  }
  return arrivals;
}

}  // namespace plait::sim
