#pragma once

#include <map>
#include <nlohmann/json.hpp>

#include "plait/association.h"
#include "shim/cli/perf_messages.h"

namespace plait::cli {

// Prints one test to standard output: a table that grows by the interval, or JSON at the end.
class PerfReport {
 public:
  // The test begins at `now`. `association` must outlive the report.
  PerfReport(const PerfOptions& options, bool json, const Association& association,
             const Load& load, bool sends, Instant now);

  // Ends the interval if it is due, and returns when the current one will be.
  Instant Update(Instant now);
  // Ends the last interval.
  void Stop(Instant now);
  void PrintTotals(const Tally& sender, const Tally& receiver) const;

 private:
  void EndInterval(Instant now);

  const Association& association_;
  const Extensions agreed_;
  const Load load_;
  const Duration interval_;
  const bool json_;
  const bool sends_;
  const Instant started_;
  Instant interval_began_;
  Instant due_;
  std::map<PathId, PathCounters> counted_;
  nlohmann::json intervals_ = nlohmann::json::array();
};

}  // namespace plait::cli
