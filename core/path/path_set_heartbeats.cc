// PathSet's heartbeats: liveness (RFC 9260 8.3), verification (5.4) and probes (RFC 8899 6.2).
#include "core/base/random.h"
#include "core/path/path_set.h"
#include "core/wire/init.h"

namespace plait::internal {
namespace {

// The parameter's header, the path's nonce, which also names the path, and the send time.
// A probe adds its size.
constexpr std::size_t kInfoSize = 20;

bool NeedsVerifying(const Path& path) {
  return !path.confirmed && path.state != PathState::kInactive;
}

// Its next heartbeat may go only if MayVerifyAnother says so.
bool WaitsForItsTurn(const Path& path) {
  return NeedsVerifying(path) && !path.heartbeat.due && path.heartbeat.timeout == kNever;
}

}  // namespace

void PathSet::StartHeartbeat(Instant now, Path& path) {
  path.heartbeat = {.nonce = Random64(context_.environment.entropy), .idle_since = now};
  // The heartbeat that would have ended a rest is forgotten.
  path.resting = false;
}

void PathSet::StartHeartbeats(Instant now) {
  for (const auto& path : paths_) {
    StartHeartbeat(now, *path);
    // Under CMT every path is about to get data, so each one's RTT is wanted now.
    path->heartbeat.due = context_.concurrent() && path->confirmed && path->config.heartbeats &&
                          path.get() != primary_;
  }
}

bool PathSet::MayVerifyAnother() const {
  return std::count_if(paths_.begin(), paths_.end(), [](const auto& path) {
           return NeedsVerifying(*path) &&
                  (path->heartbeat.due || path->heartbeat.timeout != kNever);
         }) < context_.config.max_heartbeat_burst;
}

Instant PathSet::NextHeartbeat(const Path& path) const {
  const Heartbeat& heartbeat = path.heartbeat;
  if (heartbeat.due || heartbeat.timeout != kNever) return heartbeat.timeout;
  if (!path.has_source()) return kNever;
  if (NeedsVerifying(path) || path.resting) return heartbeat.idle_since;
  // Data in flight tests the path as well as a heartbeat would (RFC 7829 3.2, rule 6).
  if (!path.config.heartbeats || path.window.in_flight > 0) return kNever;
  if (path.state == PathState::kPotentiallyFailed) return heartbeat.idle_since;
  return heartbeat.idle_since + path.config.heartbeat_interval +
         std::chrono::duration_cast<Duration>(path.rtt.rto() * heartbeat.jitter);
}

Instant PathSet::HeartbeatDeadline() const {
  Instant deadline = kNever;
  Instant turn = kNever;
  for (const auto& path : paths_) {
    Instant& earliest = WaitsForItsTurn(*path) ? turn : deadline;
    earliest = std::min(earliest, NextHeartbeat(*path));
    deadline = std::min(deadline, path->mtu.deadline());
  }
  return turn < deadline && MayVerifyAnother() ? turn : deadline;
}

void PathSet::HandleHeartbeatTimeouts(Instant now) {
  for (const auto& path : paths_) {
    if (now >= path->mtu.deadline()) {
      path->mtu.HandleTimeout(now);
      UpdatePacketSize(*path);
    }
    if (now < path->heartbeat.timeout) continue;
    path->heartbeat.timeout = kNever;
    ++context_.counters.timeouts.heartbeat;
    // RFC 9260 8.1: only the path that data would take counts against the peer.
    if (path->window.in_flight == 0)
      RecordTimeout(now, *path, path->heartbeat.sent_at, path.get() == &Preferred());
  }
  for (const auto& path : paths_) {
    if (now >= NextHeartbeat(*path) && (!WaitsForItsTurn(*path) || MayVerifyAnother()))
      path->heartbeat.due = true;
  }
}

Path* PathSet::HeartbeatDue() const {
  for (const auto& path : paths_) {
    if (path->heartbeat.due && path->has_source()) return path.get();
  }
  return nullptr;
}

Path* PathSet::ProbeDue() const {
  for (const auto& path : paths_) {
    if (path->mtu.probe_due() != 0 && path->usable()) return path.get();
  }
  return nullptr;
}

void PathSet::WriteHeartbeatChunk(Instant now, const Path& path, std::size_t probe_size,
                                  PacketWriter& writer) {
  Buffer info;
  Append64(info, path.heartbeat.nonce);
  Append64(info, now.time_since_epoch().count());
  if (probe_size != 0) Append32(info, probe_size);
  Buffer value;
  AppendTlv(value, Parameter::kHeartbeatInfo, info);
  writer.AddCopy(ChunkType::kHeartbeat, 0, value);
  ++context_.counters.sent.heartbeats;
  ++context_.counters.sent.control_chunks;
}

void PathSet::WriteHeartbeat(Instant now, Path& path, PacketWriter& writer) {
  WriteHeartbeatChunk(now, path, 0, writer);
  Heartbeat& heartbeat = path.heartbeat;
  heartbeat.due = false;
  heartbeat.sent_at = heartbeat.idle_since = now;
  heartbeat.timeout = now + path.rtt.rto();
  heartbeat.jitter =
      0.5 + static_cast<double>(Random64(context_.environment.entropy) % 1024) / 1024;
}

void PathSet::WriteProbe(Instant now, Path& path, PacketWriter& writer) {
  WriteHeartbeatChunk(now, path, path.mtu.probe_due(), writer);
  const std::size_t padding = writer.room(ChunkType::kPad) - kTlvHeaderSize;
  if (std::uint8_t* pad = writer.Add(ChunkType::kPad, 0, padding)) std::fill_n(pad, padding, 0);
  path.mtu.OnProbeSent(now, path.rtt.base_rto());
  path.heartbeat.due |= path.mtu.needs_witness() && path.heartbeat.timeout == kNever;
  ++context_.counters.recovery.mtu_probes;
  ++context_.counters.sent.control_chunks;
}

bool PathSet::HandleHeartbeatAck(Instant now, Bytes value, bool data_outstanding) {
  if (value.size() < kInfoSize) return false;
  const Instant sent{Duration{static_cast<std::int64_t>(Load64(&value[12]))}};
  for (const auto& path : paths_) {
    if (path->heartbeat.nonce != Load64(&value[4])) continue;
    // The peer could have changed the time. Either side may have stood still, so one sample can
    // do no more than a timeout does, and none counts whose timer this side has slept through.
    if (sent <= now && sent >= now - context_.config.rto.max && now <= path->heartbeat.timeout)
      path->MeasureRtt(std::min(now - sent, 2 * path->rtt.base_rto()));
    if (auto& probe = path->flight.heartbeat_probe;
        sent >= probe.sent_at && probe.timeout == kNever) {
      probe.sent_at = std::min(sent, now);
      probe.timeout = now + probe.ack_delay;
    }
    path->heartbeat.timeout = kNever;
    if (!std::exchange(path->confirmed, true)) Report(*path, PathChanged::Change::kConfirmed);
    if (value.size() >= kInfoSize + 4) path->mtu.OnProbeAcked(now, Load32(&value[kInfoSize]));
    UpdatePacketSize(*path);
    // RFC 9260 8.1: a path that passes heartbeats but no data must still fail in the end.
    const std::uint32_t peer_errors = peer_errors_;
    RecordSuccess(*path);
    if (data_outstanding) peer_errors_ = peer_errors;
    return true;
  }
  return false;
}

}  // namespace plait::internal
