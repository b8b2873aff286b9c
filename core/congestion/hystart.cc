#include "core/congestion/hystart.h"

#include <algorithm>

namespace plait::internal {
namespace {

// RFC 9406 4.3.
constexpr Duration kLeastRise = std::chrono::milliseconds(4);
constexpr Duration kGreatestRise = std::chrono::milliseconds(16);
constexpr int kRiseDivisor = 8;
constexpr int kSamplesInRound = 8;
constexpr int kCautiousDivisor = 4;
constexpr int kCautiousRounds = 5;

}  // namespace

void HyStart::BeginRound(Window& window) {
  round_end_ = window.delivered;
  last_round_min_ = std::exchange(round_min_, Duration::max());
  samples_ = 0;
  cautious_rounds_ = baseline_ != Duration{} || capped_ ? cautious_rounds_ + 1 : 0;
  if (cautious_rounds_ >= kCautiousRounds) window.ssthresh = window.cwnd;
}

void HyStart::TakeRtt(Duration rtt) {
  round_min_ = std::min(round_min_, rtt);
  if (++samples_ < kSamplesInRound || last_round_min_ == Duration::max()) return;
  if (baseline_ != Duration{}) {
    if (round_min_ < baseline_) baseline_ = {};
  } else if (round_min_ >= last_round_min_ + std::clamp(last_round_min_ / kRiseDivisor, kLeastRise,
                                                        kGreatestRise)) {
    baseline_ = round_min_;
  }
}

// Beyond RFC 9406, which learns of a queue a round or two late, when the window is several times
// what the path holds. Twice the measured product still lets a window double in each round, and
// what then overflows is little enough for a SACK to describe.
std::size_t HyStart::Ceiling(const Window& window) const {
  constexpr std::size_t kLeastPackets = 32;
  const double product = best_rate_ * Seconds(std::max(window.min_rtt, kLeastRise));
  // The measured rate is that of the round before last, so while there is no sign of a queue it
  // takes four times the product to let the window double.
  const bool queueing = window.rtt > window.min_rtt + window.min_rtt / kRiseDivisor;
  return std::max(static_cast<std::size_t>((queueing ? 2 : 4) * product),
                  kLeastPackets * window.mtu);
}

void HyStart::OnAck(Window& window, const AckSample& sample, std::size_t counted) {
  best_rate_ = std::max(best_rate_, sample.delivery_rate);
  if (sample.rtt != Duration{}) {
    if (sample.prior_delivered >= round_end_) {
      BeginRound(window);
      capped_ = true;
    }
    TakeRtt(sample.rtt);
  }
  if (window.ssthresh != kNoThreshold) return;
  const std::size_t room = Ceiling(window) - std::min(Ceiling(window), window.cwnd);
  // A round in which the window could not grow by a packet at any time counts as a cautious one.
  capped_ &= room < window.mtu;
  window.cwnd += std::min(room, baseline_ == Duration{} ? counted : counted / kCautiousDivisor);
}

}  // namespace plait::internal
