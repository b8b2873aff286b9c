#include "shim/cli/perf_report.h"

#include <cinttypes>

#include "shim/cli/report.h"
#include "shim/io/file_descriptor.h"

namespace plait::cli {
namespace {

// The columns that every line has.
void PrintRate(double from, double to, const std::string& name, std::uint64_t bytes) {
  const double megabytes = static_cast<double>(bytes) / 1e6;
  std::printf("%7.2f-%-7.2f %-24s %9.2f %9.1f", from, to, name.c_str(), megabytes,
              8 * megabytes / (to - from));
}

void FlushOutput() {
  if (std::fflush(stdout) != 0) throw Failure("cannot write the report", shim::LastError());
}

}  // namespace

PerfReport::PerfReport(const PerfOptions& options, bool json, const Association& association,
                       const Load& load, bool sends, Instant now)
    : association_(association),
      agreed_(association.info().extensions),
      load_(load),
      interval_(FromSeconds(options.interval)),
      json_(json),
      sends_(sends),
      started_(now),
      interval_began_(now),
      due_(now + interval_) {
  if (json_) return;
  std::printf("%s %" PRIu64 "-byte messages on %" PRIu64 " stream%s for %g s\n",
              sends ? "Sending" : "Receiving", load.message_size, load.streams,
              load.streams == 1 ? "" : "s", load.seconds);
  std::printf("%-15s %-24s %9s %9s", "    Seconds", "Path", "MB", "Mbit/s");
  if (sends) std::printf(" %6s %9s %8s", "Retr", "Cwnd kB", "RTT ms");
  std::printf("  State\n");
  FlushOutput();
}

Instant PerfReport::Update(Instant now) {
  // What is sent in time may arrive a little later, and is no interval of its own.
  const Instant end = started_ + FromSeconds(load_.seconds);
  if (now >= due_) {
    const bool at_end = due_ > end - interval_ / 2 && due_ < end + interval_ / 2;
    if (!at_end) EndInterval(now);
    due_ += ((now - due_) / interval_ + 1) * interval_;
  }
  return due_;
}

void PerfReport::Stop(Instant now) {
  if (now > interval_began_) EndInterval(now);
}

void PerfReport::EndInterval(Instant now) {
  const double from = Seconds(std::exchange(interval_began_, now) - started_);
  const double to = Seconds(now - started_);
  const std::vector<PathInfo> paths = association_.paths();
  nlohmann::json rows;
  std::uint64_t total = 0;
  for (const PathInfo& path : paths) {
    const PathCounters before = std::exchange(counted_[path.id], path.counters);
    const auto carried =
        sends_ ? &PathCounters::payload_bytes_acked : &PathCounters::payload_bytes_received;
    const std::uint64_t bytes = path.counters.*carried - before.*carried;
    const std::uint64_t retransmissions = path.counters.retransmissions - before.retransmissions;
    const std::string remote = path.addresses.remote.ToString();
    const double rtt_ms = Seconds(path.smoothed_rtt) * 1e3;
    total += bytes;
    if (json_) {
      rows.push_back({{"remote", remote},
                      {"state", StateName(path)},
                      {"bytes", bytes},
                      {"retransmissions", retransmissions},
                      {"cwnd", path.congestion_window},
                      {"rtt_ms", rtt_ms}});
      continue;
    }
    PrintRate(from, to, remote, bytes);
    if (sends_) {
      std::printf(" %6" PRIu64 " %9.1f %8.2f", retransmissions,
                  static_cast<double>(path.congestion_window) / 1e3, rtt_ms);
    }
    std::printf("  %s\n", StateName(path));
  }
  if (json_) {
    intervals_.push_back({{"start", from}, {"end", to}, {"bytes", total}, {"paths", rows}});
  } else if (paths.size() > 1) {
    PrintRate(from, to, "all", total);
    std::printf("\n");
  }
  FlushOutput();
}

void PerfReport::PrintTotals(const Tally& sender, const Tally& receiver) const {
  if (json_) {
    nlohmann::json summary = SummaryOf(association_, agreed_);
    summary.update({{"test", SummaryOf(load_)},
                    {"intervals", intervals_},
                    {"sender", SummaryOf(sender)},
                    {"receiver", SummaryOf(receiver)}});
    std::printf("%s\n", summary.dump().c_str());
  } else {
    std::printf("\n");
    PrintRate(0, sender.seconds, "sender", sender.bytes);
    std::printf(" %6" PRIu64 " retransmitted\n", sender.retransmissions);
    PrintRate(0, receiver.seconds, "receiver", receiver.bytes);
    std::printf("\n");
  }
  FlushOutput();
}

}  // namespace plait::cli
