#pragma once

#include <cstdio>
#include <map>
#include <nlohmann/json_fwd.hpp>

#include "plait/association.h"
#include "shim/cli/perf_messages.h"

namespace plait::cli {

inline double Seconds(Duration time) { return std::chrono::duration<double>(time).count(); }
inline Duration FromSeconds(double seconds) {
  return std::chrono::round<Duration>(std::chrono::duration<double>(seconds));
}

const char* StateName(const PathInfo& path);

nlohmann::json SummaryOf(const Tuning& tuning);
nlohmann::json SummaryOf(const Load& load);
nlohmann::json SummaryOf(const Tally& tally);
// Its settings, counters and paths. It may have closed, and then no longer tells what was `agreed`.
nlohmann::json SummaryOf(const Association& association, const Extensions& agreed);

// A transfer's live progress on standard error, if that is a terminal, and the final summary.
class Report {
 public:
  Report();

  void Update(Instant now, const Association& association, std::uint64_t bytes);
  void PrintJson(std::FILE* out, const Association& association, const Extensions& agreed,
                 std::uint64_t bytes, Duration time, Bytes hash) const;

 private:
  bool terminal_;
  Instant drawn_at_ = kNever;
  std::size_t lines_ = 0;
  std::map<PathId, std::uint64_t> drawn_bytes_;
};

}  // namespace plait::cli
