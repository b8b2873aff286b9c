#include "core/congestion/bbr_model.h"

namespace plait::internal {
namespace {

constexpr Duration kMinRttLifetime = std::chrono::seconds(10);
// Half of the draft's BBR.ExtraAckedFilterLen, since two such runs are kept.
constexpr std::uint64_t kAggregationRounds = 5;

}  // namespace

void BbrModel::Update(const Window& window, const AckSample& sample, double rate,
                      bool trusts_rate) {
  if (rounds_ == 0) known_lost_ = window.lost;
  current_.best_rate = std::max(current_.best_rate, sample.delivery_rate);
  current_.delivered += static_cast<double>(sample.acked);
  current_.lost += static_cast<double>(window.lost - std::exchange(known_lost_, window.lost));
  round_started_ = sample.prior_delivered >= round_end_;
  if (round_started_) {
    StartRound(window);
    last_ = std::exchange(current_, {});
    if (++rounds_ % kAggregationRounds == 0) extra_ = {0, extra_[0]};
  }
  if (trusts_rate || sample.delivery_rate >= max_rate())
    max_rates_[0] = std::max(max_rates_[0], sample.delivery_rate);
  UpdateAggregation(window, sample, rate);
}

void BbrModel::UpdateAggregation(const Window& window, const AckSample& sample, double rate) {
  double expected = rate * Seconds(sample.now - bunch_start_);
  if (bunch_ <= expected || rate == 0) {
    bunch_ = expected = 0;
    bunch_start_ = sample.now;
  }
  bunch_ += static_cast<double>(sample.acked);
  extra_[0] = std::max(extra_[0], std::min(bunch_ - expected, static_cast<double>(window.cwnd)));
}

bool BbrModel::UpdateMinRtt(const AckSample& sample) {
  if (sample.rtt == Duration{}) return false;
  const bool known = min_rtt_ != Duration{};
  const bool expired = known && sample.now > min_rtt_at_ + kMinRttLifetime;
  if (known && !expired && sample.rtt >= min_rtt_) return false;
  min_rtt_ = sample.rtt;
  min_rtt_at_ = sample.now;
  return expired;
}

}  // namespace plait::internal
