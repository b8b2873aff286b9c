// PathSet's heartbeats: liveness (RFC 9260 8.3) and verification (5.4).
#include "core/base/random.h"
#include "core/path/path_set.h"
#include "core/wire/init.h"

namespace plait::internal {
namespace {

// The parameter's header, the path's nonce, which also names the path, and the send time.
constexpr std::size_t kInfoSize = 20;

bool NeedsVerifying(const Path& path) {
  return !path.confirmed && path.state != PathState::kInactive;
}

}  // namespace

void PathSet::StartHeartbeats(Instant now) {
  for (const auto& path : paths_) {
    path->heartbeat = {.nonce = Random64(environment_.entropy), .idle_since = now};
    // Under CMT every path is about to get data, so each one's RTT is wanted now.
    path->heartbeat.due = config_.multipath.mode != MultipathMode::kOff && path->confirmed &&
                          path->config.heartbeats && path.get() != primary_;
  }
}

bool PathSet::MayVerifyAnother() const {
  return std::count_if(paths_.begin(), paths_.end(), [](const auto& path) {
           return NeedsVerifying(*path) &&
                  (path->heartbeat.due || path->heartbeat.timeout != kNever);
         }) < config_.max_heartbeat_burst;
}

Instant PathSet::NextHeartbeat(const Path& path, bool may_verify) const {
  const Heartbeat& heartbeat = path.heartbeat;
  if (heartbeat.due || heartbeat.timeout != kNever) return heartbeat.timeout;
  if (NeedsVerifying(path)) return may_verify ? heartbeat.idle_since : kNever;
  // Data in flight tests the path as well as a heartbeat would (RFC 7829 3.2, rule 6).
  if (!path.config.heartbeats || path.window.in_flight > 0) return kNever;
  if (path.state == PathState::kPotentiallyFailed) return heartbeat.idle_since;
  return heartbeat.idle_since + path.config.heartbeat_interval +
         std::chrono::duration_cast<Duration>(path.rtt.rto() * heartbeat.jitter);
}

Instant PathSet::HeartbeatDeadline() const {
  const bool may_verify = MayVerifyAnother();
  Instant deadline = kNever;
  for (const auto& path : paths_) deadline = std::min(deadline, NextHeartbeat(*path, may_verify));
  return deadline;
}

void PathSet::HandleHeartbeatTimeouts(Instant now) {
  for (const auto& path : paths_) {
    if (now < path->heartbeat.timeout) continue;
    path->heartbeat.timeout = kNever;
    ++counters_.timeouts.heartbeat;
    // RFC 9260 8.1: only the path that data would take counts against the peer.
    if (path->window.in_flight == 0) RecordTimeout(*path, path.get() == &Preferred());
  }
  for (const auto& path : paths_) {
    if (now >= NextHeartbeat(*path, MayVerifyAnother())) path->heartbeat.due = true;
  }
}

Path* PathSet::HeartbeatDue() const {
  for (const auto& path : paths_) {
    if (path->heartbeat.due) return path.get();
  }
  return nullptr;
}

void PathSet::WriteHeartbeat(Instant now, Path& path, PacketWriter& writer) {
  Heartbeat& heartbeat = path.heartbeat;
  Buffer info;
  Append64(info, heartbeat.nonce);
  Append64(info, now.time_since_epoch().count());
  Buffer value;
  AppendTlv(value, Parameter::kHeartbeatInfo, info);
  writer.AddCopy(ChunkType::kHeartbeat, 0, value);
  heartbeat.due = false;
  heartbeat.idle_since = now;
  heartbeat.timeout = now + path.rtt.rto();
  heartbeat.jitter = 0.5 + static_cast<double>(Random64(environment_.entropy) % 1024) / 1024;
  ++counters_.sent.heartbeats;
  ++counters_.sent.control_chunks;
}

bool PathSet::HandleHeartbeatAck(Instant now, Bytes value, bool data_outstanding) {
  if (value.size() < kInfoSize) return false;
  const Instant sent{Duration{static_cast<std::int64_t>(Load64(&value[12]))}};
  for (const auto& path : paths_) {
    if (path->heartbeat.nonce != Load64(&value[4])) continue;
    // The peer could have changed the time.
    if (sent <= now && sent >= now - config_.rto.max) path->rtt.Measure(now - sent);
    path->heartbeat.timeout = kNever;
    if (!std::exchange(path->confirmed, true)) Report(*path, PathChanged::Change::kConfirmed);
    // RFC 9260 8.1: a path that passes heartbeats but no data must still fail in the end.
    const std::uint32_t peer_errors = peer_errors_;
    RecordSuccess(*path);
    if (data_outstanding) peer_errors_ = peer_errors;
    return true;
  }
  return false;
}

}  // namespace plait::internal
