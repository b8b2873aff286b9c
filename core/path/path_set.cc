#include "core/path/path_set.h"

#include <tuple>

namespace plait::internal {
namespace {

constexpr std::size_t kUdpHeaderSize = 8;

bool IsIpv6(const Path& path) { return path.addresses.remote.family() == Address::Family::kIpv6; }

}  // namespace

void PathSet::Assign(Addresses owned, const Addresses& remotes) {
  owned_ = std::move(owned);
  if (primary_ != nullptr && !Contains(remotes, primary_->addresses.remote)) primary_ = nullptr;
  std::erase_if(paths_,
                [&](const auto& path) { return !Contains(remotes, path->addresses.remote); });
  dormant_.clear();
  for (const Address& remote : remotes) {
    Path* path = Find(remote);
    if (path == nullptr && !HasFamily(owned_, remote.family())) {
      dormant_.push_back(remote);
      continue;
    }
    if (path == nullptr) path = &Create(remote);
    Reroute(*path);
    if (primary_ == nullptr) primary_ = path;
  }
}

Path& PathSet::Create(const Address& remote) {
  std::uint8_t id = 0;
  while (Find(PathId{id}) != nullptr) ++id;
  return *paths_.emplace_back(std::make_unique<Path>(PathId{id}, remote, context_.config));
}

void PathSet::Add(Instant now, const Address& remote) {
  Path& path = Create(remote);
  path.addresses.remote_udp_port = primary_->addresses.remote_udp_port;
  Reroute(path);
  StartHeartbeat(now, path);
  Report(path, PathChanged::Change::kAdded);
}

void PathSet::Remove(Path& path) {
  Report(path, PathChanged::Change::kRemoved);
  const bool was_primary = primary_ == &path;
  std::erase_if(paths_, [&](const auto& each) { return each.get() == &path; });
  if (was_primary) {
    primary_ = paths_.front().get();
    primary_ = &Preferred();
    Report(*primary_, PathChanged::Change::kMadePrimary);
  }
  UpdatePacketSize(*primary_);
}

void PathSet::SetOwned(Addresses owned) {
  owned_ = std::move(owned);
  for (const auto& path : paths_) Reroute(*path);
}

Addresses PathSet::TakeDormant(Address::Family family) {
  Addresses taken;
  std::erase_if(dormant_, [&](const Address& remote) {
    if (remote.family() == family) taken.push_back(remote);
    return remote.family() == family;
  });
  return taken;
}

std::size_t PathSet::usable_count() const {
  return std::count_if(paths_.begin(), paths_.end(),
                       [](const auto& path) { return path->usable(); });
}

Coupling PathSet::CouplingFor(const Path& path) const {
  const MultipathMode mode = context_.config.multipath.mode;
  if (!Coupling::Pools(mode)) return {};
  Coupling coupling(mode, path.rtt.expected());
  for (const auto& each : paths_) {
    if (each->usable() || each.get() == &path) coupling.Add(each->window, each->rtt.expected());
  }
  return coupling;
}

void PathSet::ResetFlights() {
  for (const auto& path : paths_) {
    path->flight = {};
    path->window.in_flight = 0;
    ResetFlight(*path);
  }
}

// RFC 9260 7.2.1 and 7.2.5.
void PathSet::ResetFlight(Path& path) {
  Window& window = path.window;
  const std::size_t bytes = IsIpv6(path) ? 4344 : 4404;
  const std::size_t packets = context_.config.congestion.initial_window;
  window.cwnd =
      packets != 0 ? packets * window.mtu : std::clamp(bytes, 2 * window.mtu, 4 * window.mtu);
  // Pooled paths begin as one flow would.
  if (Coupling::Pools(context_.config.multipath.mode))
    window.cwnd = std::max(window.cwnd / size(), window.mtu);
  window.ssthresh = kNoThreshold;
  window.in_recovery = false;
  ReplaceController(path);
}

void PathSet::ReplaceController(Path& path) {
  path.window.model_rate = path.window.pacing_rate = 0;
  path.flight.reduction.Confirm();
  path.controller = MakeController(context_.config);
}

void PathSet::ReplaceControllers() {
  for (const auto& path : paths_) ReplaceController(*path);
}

Duration PathSet::LongestRtt() const {
  Duration longest = Preferred().window.rtt;
  for (const auto& path : paths_) {
    if (context_.concurrent() && path->usable()) longest = std::max(longest, path->window.rtt);
  }
  return longest;
}

void PathSet::Reroute(Path& path) {
  const Route route = ChooseRoute(context_.environment.routes, owned_, path.addresses.remote);
  const bool changed = route.source != path.addresses.local || path.controller == nullptr;
  path.addresses.local = route.source;
  if (route.link_mtu != 0) path.link_mtu = route.link_mtu;
  UpdatePacketSize(path);
  if (changed) ResetFlight(path);
}

void PathSet::Configure(Path& path, const PathConfig& config) {
  const PathConfig old = std::exchange(path.config, config);
  if (config.remote_udp_port != old.remote_udp_port) {
    path.addresses.remote_udp_port = config.remote_udp_port;
  }
  UpdatePacketSize(path);
  if (config.dscp != old.dscp) ResetFlight(path);
}

void PathSet::UpdatePacketSize(Path& path) {
  std::size_t size = path.config.max_packet_size;
  if (size == 0) {
    const std::size_t headers =
        (IsIpv6(path) ? 40 : 20) + (path.addresses.remote_udp_port != 0 ? kUdpHeaderSize : 0);
    // An IP packet's length is 16 bits, whatever the link carries.
    const std::size_t mtu = std::min<std::size_t>(path.link_mtu, 65535);
    size = mtu > headers ? mtu - headers : kBasePacketSize;
  }
  if (path.reported_packet_size != 0) size = std::min(size, path.reported_packet_size);
  path.mtu.SetCeiling(std::clamp(size, kMinPacketSize, kMaxPacketSize) & ~std::size_t{3},
                      path.config.mtu_discovery);
  path.window.mtu = path.packet_size() - kCommonHeaderSize;
  smallest_packet_size_ = kMaxPacketSize;
  for (const auto& each : paths_) {
    // A path that is still to be verified must not make the others' chunks small.
    if (each->confirmed)
      smallest_packet_size_ = std::min(smallest_packet_size_, each->packet_size());
  }
  if (smallest_packet_size_ == kMaxPacketSize) smallest_packet_size_ = path.packet_size();
}

void PathSet::ConsiderRaisingMtu(Instant now, Path& path) {
  if (path.mtu.Raise(now, path.config.mtu_raise_interval) &&
      std::exchange(path.reported_packet_size, 0) != 0) {
    UpdatePacketSize(path);
  }
}

void PathSet::SuspectMtu(Path& path) {
  path.mtu.OnBlackHole();
  UpdatePacketSize(path);
}

Path* PathSet::Find(const Address& remote) const {
  for (const auto& path : paths_) {
    if (path->addresses.remote == remote) return path.get();
  }
  return nullptr;
}

Path* PathSet::Find(PathId id) const {
  for (const auto& path : paths_) {
    if (path->id == id) return path.get();
  }
  return nullptr;
}

PathInfo PathSet::Describe(const Path& path) const {
  return {.id = path.id,
          .addresses = path.addresses,
          .state = path.state,
          .confirmed = path.confirmed,
          .primary = &path == primary_,
          .smoothed_rtt = path.rtt.smoothed(),
          .min_rtt = path.rtt.min(),
          .rto = path.rtt.rto(),
          .congestion_window = path.window.cwnd,
          .slow_start_threshold = path.window.ssthresh,
          .bytes_in_flight = path.window.in_flight,
          .packet_size = path.packet_size(),
          .error_count = path.errors,
          .config = path.config,
          .counters = path.counters};
}

void PathSet::SetPrimary(Path& path) {
  if (std::exchange(primary_, &path) != &path) Report(path, PathChanged::Change::kMadePrimary);
}

Path& PathSet::Alternate(const Path& avoid) const {
  // RFC 7829 3.2 and 4.1: with no active path, the fewest errors decide.
  const auto rank = [&](const Path& path) {
    return std::tuple(!path.may_carry_data(), path.state, path.usable() ? 0 : path.errors,
                      &path == &avoid, &path != primary_);
  };
  return **std::min_element(paths_.begin(), paths_.end(),
                            [&](const auto& a, const auto& b) { return rank(*a) < rank(*b); });
}

void PathSet::RecordSuccess(Path& path) {
  path.errors = 0;
  path.resting = false;
  path.mtu.OnPathWorks();
  peer_errors_ = 0;
  const PathState was = std::exchange(path.state, PathState::kActive);
  if (was != PathState::kActive) {
    Report(path, PathChanged::Change::kActive, was == PathState::kInactive);
  }
}

void PathSet::RecordTimeout(Instant now, Path& path, Instant sent_at, bool counts_against_peer) {
  if (sent_at < path.timed_out_at) return;
  path.timed_out_at = now;
  if (counts_against_peer) ++peer_errors_;
  path.rtt.BackOff();
  path.resting = false;
  path.heartbeat.timeout = kNever;
  CountError(path);
}

// RFC 9260 section 10, ICMP9. It only brings the first error forward, and the timers do the rest.
void PathSet::RecordUnreachable(Path& path) {
  if (path.errors == 0) CountError(path);
}

void PathSet::CountError(Path& path) {
  if (path.errors < kUnlimited) ++path.errors;
  PathState state = path.state;
  if (path.errors > path.config.max_retransmissions) {
    state = PathState::kInactive;
  } else if (path.confirmed &&
             (context_.concurrent() || path.errors > path.config.potentially_failed_threshold)) {
    state = PathState::kPotentiallyFailed;
  }
  if (std::exchange(path.state, state) != state) {
    Report(path, state == PathState::kInactive ? PathChanged::Change::kInactive
                                               : PathChanged::Change::kPotentiallyFailed);
  }
  Reroute(path);
  if (&path == primary_ && path.errors > path.config.switchover_threshold) SetPrimary(Preferred());
}

void PathSet::Report(const Path& path, PathChanged::Change change, bool was_inactive) {
  context_.inbox.Push(PathChanged{change, path.id, path.addresses.remote, was_inactive});
}

}  // namespace plait::internal
