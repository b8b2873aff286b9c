#include "core/path/path_set.h"

#include <tuple>

#include "core/congestion/reno.h"

namespace plait::internal {
namespace {

constexpr std::size_t kDefaultPacketSize = 1200;
constexpr std::size_t kUdpHeaderSize = 8;

bool IsIpv6(const Path& path) { return path.addresses.remote.family() == Address::Family::kIpv6; }

}  // namespace

void PathSet::Assign(Addresses owned, const Addresses& remotes) {
  owned_ = std::move(owned);
  if (primary_ != nullptr && !Contains(remotes, primary_->addresses.remote)) primary_ = nullptr;
  std::erase_if(paths_,
                [&](const auto& path) { return !Contains(remotes, path->addresses.remote); });
  for (const Address& remote : remotes) {
    Path* path = Find(remote);
    if (path == nullptr) {
      std::uint8_t id = 0;
      while (Find(PathId{id}) != nullptr) ++id;
      path = paths_.emplace_back(std::make_unique<Path>(PathId{id}, remote, config_)).get();
    }
    Reroute(*path);
    if (primary_ == nullptr) primary_ = path;
  }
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
  const std::size_t packets = config_.congestion.initial_window;
  window.cwnd =
      packets != 0 ? packets * window.mtu : std::clamp(bytes, 2 * window.mtu, 4 * window.mtu);
  window.ssthresh = kNoThreshold;
  window.in_recovery = false;
  path.controller = std::make_unique<Reno>(config_.congestion);
}

void PathSet::Reroute(Path& path) {
  const Route route = ChooseRoute(environment_.routes, owned_, path.addresses.remote);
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
    size = mtu > headers ? mtu - headers : kDefaultPacketSize;
  }
  if (path.reported_packet_size != 0) size = std::min(size, path.reported_packet_size);
  path.packet_size = std::clamp(size, kMinPacketSize, kMaxPacketSize) & ~std::size_t{3};
  path.window.mtu = path.packet_size - kCommonHeaderSize;
  smallest_packet_size_ = kMaxPacketSize;
  for (const auto& each : paths_) {
    smallest_packet_size_ = std::min(smallest_packet_size_, each->packet_size);
  }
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
          .packet_size = path.packet_size,
          .error_count = path.errors,
          .config = path.config,
          .counters = path.counters};
}

void PathSet::SetPrimary(Path& path) {
  if (std::exchange(primary_, &path) != &path) Report(path, PathChanged::Change::kMadePrimary);
}

Path& PathSet::Preferred() const { return primary_->usable() ? *primary_ : Alternate(*primary_); }

Path& PathSet::Alternate(const Path& avoid) const {
  // RFC 7829 3.2 and 4.1: with no active path, the fewest errors decide.
  const auto rank = [&](const Path& path) {
    return std::tuple(!path.confirmed, path.state, path.usable() ? 0 : path.errors, &path == &avoid,
                      &path != primary_);
  };
  return **std::min_element(paths_.begin(), paths_.end(),
                            [&](const auto& a, const auto& b) { return rank(*a) < rank(*b); });
}

void PathSet::RecordSuccess(Path& path) {
  path.errors = 0;
  peer_errors_ = 0;
  const PathState was = std::exchange(path.state, PathState::kActive);
  if (was != PathState::kActive) {
    Report(path, PathChanged::Change::kActive, was == PathState::kInactive);
  }
}

void PathSet::RecordTimeout(Path& path, bool counts_against_peer) {
  if (counts_against_peer) ++peer_errors_;
  if (path.errors < kUnlimited) ++path.errors;
  path.rtt.BackOff();
  // One silence is one error, even if a heartbeat went out beside the data.
  path.heartbeat.timeout = kNever;
  const bool concurrent = config_.multipath.mode != MultipathMode::kOff;
  PathState state = path.state;
  if (path.errors > path.config.max_retransmissions) {
    state = PathState::kInactive;
  } else if (path.confirmed &&
             (concurrent || path.errors > path.config.potentially_failed_threshold)) {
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
  if (!inbox_.PushIfRoom(PathChanged{change, path.id, path.addresses.remote, was_inactive})) {
    ++counters_.dropped.over_limit;
  }
}

}  // namespace plait::internal
