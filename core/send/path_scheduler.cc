#include "core/send/path_scheduler.h"

#include <tuple>

namespace plait::internal {
namespace {

bool IsBetter(PathScheduler scheduler, const Path& a, const Path& b, const Path& primary) {
  if (scheduler == PathScheduler::kLowestRtt) return a.rtt.expected() < b.rtt.expected();
  return std::tuple(&a != &primary, b.window.cwnd, a.rtt.expected()) <
         std::tuple(&b != &primary, a.window.cwnd, b.rtt.expected());
}

}  // namespace

Path* PickPath(const PathSet& paths, const MultipathConfig& config, const BufferBlocking* shares) {
  // RFC 9260 6.4: one path at a time. Under CMT a single timeout makes a path potentially failed,
  // and such a path is used only when none is better (multipath draft 5.4.2).
  Path& preferred = paths.Preferred();
  if (config.mode == MultipathMode::kOff || !preferred.usable()) {
    return HasRoom(preferred) ? &preferred : nullptr;
  }
  Path* best = nullptr;
  for (const auto& path : paths) {
    if (!path->usable() || !HasRoom(*path) || (shares != nullptr && !shares->HasShare(*path)))
      continue;
    if (best == nullptr || IsBetter(config.scheduler, *path, *best, paths.primary()))
      best = path.get();
  }
  return best;
}

}  // namespace plait::internal
