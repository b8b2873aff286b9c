#include "shim/cli/report.h"

#include <unistd.h>

#include <nlohmann/json.hpp>

#include "shim/cli/names.h"

namespace plait::cli {
namespace {

std::uint64_t Carried(const PathInfo& path) {
  return path.counters.payload_bytes_acked + path.counters.payload_bytes_received;
}

nlohmann::json SummaryOf(const TrafficCounters& traffic) {
  return {{"packets", traffic.packets},
          {"sacks", traffic.sacks},
          {"ecn_echoes", traffic.ecn_echoes},
          {"cwrs", traffic.window_reduced_chunks},
          {"drop_reports", traffic.drop_reports}};
}

nlohmann::json SummaryOf(const RecoveryCounters& recovery) {
  return {{"total", recovery.retransmissions},
          {"fast", recovery.fast_retransmissions},
          {"rescheduled", recovery.rescheduled_chunks},
          {"reported_dropped", recovery.reported_drops},
          {"needless", recovery.duplicates_reported}};
}

nlohmann::json SummaryOf(const PathInfo& path) {
  return {{"remote", path.addresses.remote.ToString()},
          {"local", path.addresses.local.ToString()},
          {"state", StateName(path)},
          {"rtt_ms", Seconds(path.smoothed_rtt) * 1e3},
          {"bytes", Carried(path)},
          {"packet_size", path.packet_size},
          {"timeouts", path.counters.timeouts},
          {"loss_reductions", path.counters.loss_reductions},
          {"ecn_reductions", path.counters.ecn_reductions},
          {"ce_marks", path.counters.marks_received}};
}

}  // namespace

const char* StateName(const PathInfo& path) {
  if (!path.confirmed) return "unconfirmed";
  if (path.state == PathState::kActive) return "active";
  return path.state == PathState::kInactive ? "inactive" : "potentially-failed";
}

nlohmann::json SummaryOf(const Tuning& tuning) {
  nlohmann::json features;
  for (const auto& [name, field] : kExtensions) features[name] = tuning.extensions.*field;
  for (const auto& [name, field] : kMultipathMechanisms) features[name] = tuning.multipath.*field;
  return {{"multipath", NameOf(tuning.multipath.mode, kMultipathModes)},
          {"scheduler", NameOf(tuning.multipath.scheduler, kPathSchedulers)},
          {"cc", NameOf(tuning.control, kCongestionControls)},
          {"nr_sack_policy", NameOf(tuning.nr_sack_policy, kNrSackPolicies)},
          {"features", features}};
}

nlohmann::json SummaryOf(const Load& load) {
  return {{"seconds", load.seconds},
          {"message_size", load.message_size},
          {"streams", load.streams},
          {"reverse", load.reverse}};
}

nlohmann::json SummaryOf(const Tally& tally) {
  return {{"bytes", tally.bytes},
          {"seconds", tally.seconds},
          {"bits_per_second", 8 * static_cast<double>(tally.bytes) / tally.seconds},
          {"retransmissions", tally.retransmissions}};
}

nlohmann::json SummaryOf(const Association& association, const Extensions& agreed) {
  const Config& config = association.config();
  const Tuning in_force{config.multipath, config.congestion.control, agreed,
                        config.receive.nr_sack_policy};
  const Counters& counters = association.counters();
  nlohmann::json summary = {{"settings", SummaryOf(in_force)},
                            {"sent", SummaryOf(counters.sent)},
                            {"received", SummaryOf(counters.received)},
                            {"retransmissions", SummaryOf(counters.recovery)}};
  for (const PathInfo& path : association.paths()) summary["paths"].push_back(SummaryOf(path));
  return summary;
}

Report::Report() : terminal_(isatty(STDERR_FILENO) == 1) {}

void Report::Update(Instant now, const Association& association, std::uint64_t bytes) {
  if (!terminal_) return;
  if (drawn_at_ == kNever) drawn_at_ = now;
  const double interval = Seconds(now - drawn_at_);
  if (interval < 0.25) return;
  drawn_at_ = now;
  if (lines_ > 0) std::fprintf(stderr, "\033[%zuA\033[J", lines_);
  std::fprintf(stderr, "%.1f MB\n", static_cast<double>(bytes) / 1e6);
  lines_ = 1;
  for (const PathInfo& path : association.paths()) {
    const std::uint64_t added = Carried(path) - std::exchange(drawn_bytes_[path.id], Carried(path));
    std::fprintf(stderr, "  %-24s %7.1f Mbit/s %7.1f ms  %s\n",
                 path.addresses.remote.ToString().c_str(),
                 static_cast<double>(added) * 8e-6 / interval, Seconds(path.smoothed_rtt) * 1e3,
                 StateName(path));
    ++lines_;
  }
}

void Report::PrintJson(std::FILE* out, const Association& association, const Extensions& agreed,
                       std::uint64_t bytes, Duration time, Bytes hash) const {
  std::string hex;
  for (const std::uint8_t byte : hash) {
    for (const int digit : {byte >> 4, byte & 15}) hex += "0123456789abcdef"[digit];
  }
  nlohmann::json summary = SummaryOf(association, agreed);
  summary.update({{"bytes", bytes}, {"seconds", Seconds(time)}, {"sha256", hex}});
  std::fprintf(out, "%s\n", summary.dump().c_str());
}

}  // namespace plait::cli
