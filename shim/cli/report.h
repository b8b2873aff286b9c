#pragma once

#include <cstdio>
#include <map>
#include <vector>

#include "plait/association.h"

namespace plait::cli {

// Live progress on standard error, if that is a terminal, and the final summary.
class Report {
 public:
  Report();

  void Update(Instant now, const Association& association, std::uint64_t bytes);
  void PrintJson(std::FILE* out, const Association& association, std::uint64_t bytes, Duration time,
                 Bytes hash) const;

 private:
  bool terminal_;
  Instant drawn_at_ = kNever;
  std::size_t lines_ = 0;
  std::map<PathId, std::uint64_t> drawn_bytes_;
};

}  // namespace plait::cli
