#include "core/congestion/bbr.h"

#include <cmath>

namespace plait::internal {
namespace {

// By Phase (5.6.1).
constexpr std::array<double, 7> kPacingGains = {2.77, 0.5, 0.9, 1, 1, 1.25, 1};
constexpr double kPacingMargin = 0.99;
constexpr double kLossThreshold = 0.02;
constexpr double kBbrBeta = 0.7;
constexpr double kHeadroom = 0.15;
constexpr double kLeastFlightPackets = 4;
constexpr double kStartupLossPackets = 6;
constexpr int kFlatRounds = 3;
constexpr double kMostRoundsBetweenProbes = 63;
constexpr Duration kProbeRttTime = std::chrono::milliseconds(200);
// No link drops this share of a round, and this many packets, by chance.
constexpr double kHeavyLoss = 0.1;
constexpr double kHeavyLossPackets = 6;
// A queue that the pacer's own runs do not explain.
constexpr Duration kLeastQueue = std::chrono::milliseconds(2);

double Packets(const Window& window, double count) {
  return count * static_cast<double>(window.mtu);
}

}  // namespace

// With room for the pacer's runs and for delayed acks (5.5.8).
double Bbr::FlightFor(const Window& window, double bytes) const {
  const double runs = 3 * std::clamp(window.pacing_rate / 1000, Packets(window, 1),
                                     std::max(65536.0, Packets(window, 1)));
  return std::max({bytes, runs, Packets(window, kLeastFlightPackets)}) +
         Packets(window, phase_ == Phase::kUp ? 2 : 0);
}

double Bbr::FlightWithHeadroom(const Window& window) const {
  return std::min(bounds_.long_flight - Packets(window, 1), (1 - kHeadroom) * bounds_.long_flight);
}

bool Bbr::ShowsCongestion(const Window& window, const BbrModel::Round& round) const {
  const bool queued = window.rtt > model_.min_rtt() + std::max(model_.min_rtt() / 4, kLeastQueue);
  const bool heavy = round.lost > std::max(kHeavyLoss * (round.lost + round.delivered),
                                           Packets(window, kHeavyLossPackets - 1));
  return marked_ || (round.lost > 0 && queued) || heavy;
}

bool Bbr::IsFlightTooHigh(const Window& window, const BbrModel::Round& round) const {
  const double flight =
      std::max(static_cast<double>(window.in_flight), round.delivered) + round.lost;
  return marked_ || (round.lost > kLossThreshold * flight && ShowsCongestion(window, round));
}

void Bbr::Enter(Phase phase, const Window& window, const AckSample& sample) {
  phase_ = phase;
  if (phase == Phase::kCruise) return;
  phase_round_ = model_.rounds();
  model_.StartRound(window);
  if (phase == Phase::kDown) {
    // 5.3.3.8.2: two to three seconds. The clock's low digits serve to keep flows out of step.
    const auto chance =
        static_cast<std::uint64_t>(sample.now.time_since_epoch().count()) * 0x9e3779b97f4a7c15 >>
        54;
    next_probe_ = sample.now + std::chrono::milliseconds(2000 + chance);
    cycle_round_ = model_.rounds();
  } else if (phase == Phase::kRefill) {
    bounds_.rate = bounds_.short_flight = kUnbounded;
    last_probe_cautious_ = false;
  } else if (phase == Phase::kUp) {
    hears_probe_ = true;
    plateau_ = sample.delivery_rate;
    flat_rounds_ = 0;
  }
}

// 5.3.1.2, 5.3.1.3 and 5.5.10.3.
void Bbr::EndRound(const Window& window, const AckSample& sample) {
  const BbrModel::Round& round = model_.last_round();
  if (!probes() && ShowsCongestion(window, round)) {
    bounds_.rate = std::max(round.best_rate, kBbrBeta * rate());
    bounds_.short_flight =
        std::max(round.delivered,
                 kBbrBeta * std::min(bounds_.short_flight, static_cast<double>(window.cwnd)));
  }
  if (!sample.app_limited) {
    flat_rounds_ = round.best_rate >= 1.25 * plateau_ ? 0 : flat_rounds_ + 1;
    if (flat_rounds_ == 0) plateau_ = round.best_rate;
  }
  if (phase_ == Phase::kStartup) {
    const bool lossy = (marked_ || round.lost >= Packets(window, kStartupLossPackets)) &&
                       IsFlightTooHigh(window, round);
    if (lossy) bounds_.long_flight = std::max(product(), round.delivered);
    pipe_was_full_ = lossy || flat_rounds_ >= kFlatRounds;
    if (pipe_was_full_) Enter(Phase::kDrain, window, sample);
  } else if (phase_ != Phase::kUp && phase_ != Phase::kRefill &&
             model_.rounds() == cycle_round_ + 1) {
    // The last of a probe's data has been heard of.
    hears_probe_ = false;
    if (!sample.app_limited) model_.StartCycle();
    if (last_probe_cautious_ && !last_probe_too_high_ && phase_ != Phase::kProbeRtt)
      Enter(Phase::kRefill, window, sample);
  }
  marked_ = false;
}

// 5.5.10.2.
void Bbr::CheckProbe(const Window& window, const AckSample& sample) {
  const BbrModel::Round& round = model_.round_started() ? model_.last_round() : model_.this_round();
  if (!hears_probe_ || !IsFlightTooHigh(window, round)) return;
  hears_probe_ = false;
  last_probe_too_high_ = true;
  if (!sample.app_limited) {
    // What was delivered while this packet was on its way is what the path held without loss.
    bounds_.long_flight =
        std::max(static_cast<double>(window.delivered - sample.prior_delivered),
                 kBbrBeta * std::min(product(), static_cast<double>(window.cwnd)));
  }
  if (phase_ == Phase::kUp) Enter(Phase::kDown, window, sample);
}

// 5.3.3.5: by a packet in the first round, and by twice as much in each that follows.
void Bbr::RaiseLongFlight(const Window& window, const AckSample& sample) {
  const auto cwnd = static_cast<double>(window.cwnd);
  if (cwnd + 1 < bounds_.long_flight ||
      static_cast<double>(window.in_flight + sample.acked) < cwnd * 3 / 4)
    return;
  const double growth =
      std::ldexp(Packets(window, 1),
                 static_cast<int>(std::min<std::uint64_t>(model_.rounds() - phase_round_, 30)));
  bounds_.long_flight += std::min(growth / cwnd, 1.0) * static_cast<double>(sample.acked);
  // The bound, not the path, is what holds the rate.
  plateau_ = sample.delivery_rate;
  flat_rounds_ = 0;
}

// 5.3.2 and 5.3.3.9.
void Bbr::Advance(const Window& window, const AckSample& sample) {
  const auto in_flight = static_cast<double>(window.in_flight);
  const bool drained = in_flight <= FlightFor(window, product());
  const double rounds_to_probe =
      std::min(std::min(product(), static_cast<double>(window.cwnd)) / Packets(window, 1),
               kMostRoundsBetweenProbes);
  switch (phase_) {
    case Phase::kDrain:
      if (drained || model_.rounds() > phase_round_ + 3) Enter(Phase::kDown, window, sample);
      break;
    case Phase::kDown:
    case Phase::kCruise:
      if (sample.now > next_probe_ ||
          static_cast<double>(model_.rounds() - cycle_round_) >= std::max(rounds_to_probe, 2.0)) {
        Enter(Phase::kRefill, window, sample);
      } else if (drained && in_flight <= FlightWithHeadroom(window)) {
        Enter(Phase::kCruise, window, sample);
      }
      break;
    case Phase::kRefill:
      if (model_.rounds() > phase_round_) Enter(Phase::kUp, window, sample);
      break;
    case Phase::kUp:
      last_probe_cautious_ = last_probe_too_high_ &&
                             in_flight + static_cast<double>(sample.acked) >= bounds_.long_flight;
      if (!last_probe_cautious_) RaiseLongFlight(window, sample);
      if (!last_probe_cautious_ && flat_rounds_ < kFlatRounds) break;
      last_probe_too_high_ = false;
      Enter(Phase::kDown, window, sample);
      break;
    default:
      break;
  }
}

// 5.3.4.3.
void Bbr::ProbeRtt(Window& window, const AckSample& sample) {
  const double flight = std::max(product() / 2, Packets(window, kLeastFlightPackets));
  if (model_.UpdateMinRtt(sample) && phase_ != Phase::kProbeRtt && !was_idle_) {
    saved_cwnd_ = window.cwnd;
    probe_rtt_flight_ = flight;
    probe_rtt_end_ = kNever;
    Enter(Phase::kProbeRtt, window, sample);
  }
  was_idle_ = false;
  if (phase_ != Phase::kProbeRtt) return;
  if (probe_rtt_end_ == kNever) {
    if (static_cast<double>(window.in_flight) > probe_rtt_flight_) return;
    probe_rtt_end_ = sample.now + kProbeRttTime;
    Enter(Phase::kProbeRtt, window, sample);
  } else if (sample.now > probe_rtt_end_ && model_.rounds() > phase_round_) {
    model_.KeepMinRtt(sample.now);
    bounds_.rate = bounds_.short_flight = kUnbounded;
    Enter(pipe_was_full_ ? Phase::kDown : Phase::kStartup, window, sample);
    // No probe has been made, so no rate is to be forgotten for it.
    --cycle_round_;
  }
}

// 5.6.2 and 5.6.4.
void Bbr::SetControls(Window& window, const AckSample& sample) const {
  // Until a rate has been measured, the window's own pacing serves.
  const double pacing = kPacingGains[static_cast<std::size_t>(phase_)] * kPacingMargin * rate();
  const double initial = kPacingGains[0] * static_cast<double>(window.cwnd) / Seconds(window.rtt);
  if (window.pacing_rate == 0) window.pacing_rate = initial;
  if (pacing > (pipe_was_full_ ? 0 : window.pacing_rate)) window.pacing_rate = pacing;
  window.model_rate = pipe_was_full_ ? rate() : 0;

  const double wanted =
      FlightFor(window, (phase_ == Phase::kUp ? 2.25 : 2) * product() + model_.extra_acked());
  auto cwnd = static_cast<double>(window.cwnd);
  if (pipe_was_full_ || cwnd < wanted) cwnd += static_cast<double>(sample.acked);
  if (pipe_was_full_) cwnd = std::min(cwnd, wanted);
  const bool leaves_headroom = phase_ == Phase::kCruise || phase_ == Phase::kProbeRtt;
  cwnd = std::min({cwnd, bounds_.short_flight,
                   leaves_headroom ? FlightWithHeadroom(window) : bounds_.long_flight,
                   phase_ == Phase::kProbeRtt ? probe_rtt_flight_ : kUnbounded,
                   static_cast<double>(kNoThreshold)});
  window.cwnd = static_cast<std::size_t>(std::max(cwnd, Packets(window, kLeastFlightPackets)));
}

void Bbr::OnAck(Window& window, const AckSample& sample, const Coupling& /*coupling*/) {
  model_.Update(window, sample, rate(), !sample.app_limited && phase_ != Phase::kProbeRtt);
  CheckProbe(window, sample);
  if (model_.round_started()) EndRound(window, sample);
  Advance(window, sample);
  ProbeRtt(window, sample);
  if (phase_ != Phase::kProbeRtt)
    window.cwnd = std::max(window.cwnd, std::exchange(saved_cwnd_, 0));
  if (sample.advanced) SetControls(window, sample);
}

// 5.5.11.
void Bbr::OnUndo(Window& /*window*/) {
  bounds_ = {std::max(bounds_.rate, bounds_before_.rate),
             std::max(bounds_.short_flight, bounds_before_.short_flight),
             std::max(bounds_.long_flight, bounds_before_.long_flight)};
}

void Bbr::OnTimeout(Window& window, const Coupling& coupling) {
  OnCongestion(window, coupling);
  saved_cwnd_ = std::max(saved_cwnd_, window.cwnd);
  window.cwnd = window.mtu;
}

}  // namespace plait::internal
