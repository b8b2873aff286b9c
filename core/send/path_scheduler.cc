#include "core/send/path_scheduler.h"

namespace plait::internal {
namespace {

// RFC 9260 6.4: one path at a time.
class SinglePath final : public PathPicker {
 public:
  Path* Pick(const PathSet& paths) const override {
    Path& path = paths.Preferred();
    return HasRoom(path) ? &path : nullptr;
  }
};

// CMT: every working path is filled, the one with the lowest RTT first.
class LowestRttFirst final : public PathPicker {
 public:
  Path* Pick(const PathSet& paths) const override {
    if (!paths.Preferred().usable()) return SinglePath().Pick(paths);
    Path* best = nullptr;
    for (const auto& path : paths) {
      if (!path->usable() || !HasRoom(*path)) continue;
      if (best == nullptr || Rtt(*path) < Rtt(*best)) best = path.get();
    }
    return best;
  }

 private:
  static Duration Rtt(const Path& path) {
    return path.rtt.smoothed() == Duration{} ? Duration::max() : path.rtt.smoothed();
  }
};

}  // namespace

const PathPicker& SchedulerFor(MultipathMode mode) {
  static constexpr SinglePath kSinglePath;
  static constexpr LowestRttFirst kLowestRttFirst;
  if (mode == MultipathMode::kOff) return kSinglePath;
  return kLowestRttFirst;
}

}  // namespace plait::internal
