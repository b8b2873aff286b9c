// Recovery by time: RACK-TLP (RFC 8985), on each path alone.
#include "core/send/recovery.h"

namespace plait::internal {
namespace {

// Hosts are often this late through no fault of the path.
constexpr Duration kLeastProbeWait = std::chrono::milliseconds(20);
// RFC 8985 has one. A second costs a packet, and saves a whole RTO when the first is lost.
constexpr std::uint8_t kMaxTailProbes = 2;

}  // namespace

bool Recovery::uses_rack() const {
  return context_.config.congestion.loss_detection == LossDetection::kRack &&
         context_.config.multipath.split_fast_retransmit;
}

// Section 6.2, step 5.
void Recovery::DetectLosses(Instant now, Path& path) {
  Flight& flight = path.flight;
  flight.reordering_timeout = kNever;
  while (flight.oldest != kNoTsn && flight.oldest <= horizon_) {
    const SentChunk& chunk = scoreboard_.chunk(flight.oldest);
    if (chunk.order >= flight.rack.latest()) return;
    const Instant due = chunk.stamp.sent_at +
                        flight.rack.Patience(chunk.order, path.window, chunk.MayBeResent(now));
    if (now < due) {
      flight.reordering_timeout = due;
      return;
    }
    DeclareMissing(now, flight.oldest);
  }
}

void Recovery::HandleDuplicates(const SackChunk& sack) {
  for (std::size_t i = 0; i < sack.duplicate_count(); ++i) {
    const Tsn tsn = Unwrap(sack.duplicate(i), scoreboard_.cumulative());
    for (const auto& path : paths_) {
      if (path->flight.reduction.Acquit(tsn))
        path->flight.rack.OnNeedlessRetransmission(path->flight.sent);
    }
  }
}

void Recovery::UndoIfNeedless(Instant now, Path& path) {
  if (!path.flight.reduction.Undo(path.window)) return;
  path.controller->OnUndo(path.window);
  ++context_.counters.recovery.undone_reductions;
  Report(now, path, CongestionEvent::Kind::kUndo);
}

bool Recovery::HasStandIn(const Path& path) const {
  return context_.concurrent() && std::any_of(paths_.begin(), paths_.end(), [&](const auto& other) {
           return other.get() != &path && other->usable() && !other->resting;
         });
}

// Section 7.2. The timer also runs during recovery, where it finds a lost last retransmission.
Instant Recovery::ProbeTime(const Path& path) const {
  const Flight& flight = path.flight;
  if (flight.oldest == kNoTsn || flight.tail_probes >= kMaxTailProbes || !path.usable() ||
      path.rtt.min() == Duration{})
    return kNever;
  Duration wait = std::max(2 * path.window.rtt, kLeastProbeWait) * (1 + flight.tail_probes);
  if (path.window.in_flight <= path.window.mtu && !flight.asked_for_ack) wait += kLongestAckDelay;
  if (!HasStandIn(path)) return std::max(flight.last_sent, flight.last_acked) + wait;
  // The other paths' data waits for this one's, so it is the oldest chunk's age that counts.
  return std::max(scoreboard_.chunk(flight.oldest).stamp.sent_at + wait,
                  flight.last_acked + wait / 2);
}

// Beyond the RFC. T3-rtx doubles its wait, and so may find that a path is back only after as long
// again as it was away. Heartbeats cost next to nothing, and find it within a quarter of that. They
// get one try in a silence, so that a path which passes only small packets still times out.
Instant Recovery::RevivalTime(const Path& path) const {
  const Flight& flight = path.flight;
  if (flight.oldest == kNoTsn || flight.silent_since == kNever || flight.revived ||
      flight.heartbeat_probe.timeout != kNever || !path.config.heartbeats || path.heartbeat.due ||
      ProbeTime(path) != kNever) {
    return kNever;
  }
  const Instant last = std::max(flight.last_sent, path.heartbeat.sent_at);
  return last + std::max({2 * path.window.rtt, kLeastProbeWait, (last - flight.silent_since) / 4});
}

// Section 7.3. A probe is a guess, so it takes out of the flight only what may be sent again.
void Recovery::Probe(Instant now, Path& path) {
  Flight& flight = path.flight;
  ++flight.tail_probes;
  flight.silent_since = std::min(flight.silent_since, now);
  ++context_.counters.recovery.tail_probes;
  if (HasStandIn(path)) {
    // The path may be dead. Its data goes by the others, and its probe is a heartbeat.
    for (Tsn next = flight.oldest; next != kNoTsn;) {
      const Tsn tsn = std::exchange(next, scoreboard_.chunk(next).newer);
      if (scoreboard_.chunk(tsn).MayBeProbe(now)) DeclareMissing(now, tsn);
    }
    flight.fast_retransmit_due = false;
    path.Rest();
    if (flight.oldest != kNoTsn) ProbeByHeartbeat(now, path);
  } else if (scoreboard_.chunk(flight.newest).MayBeProbe(now)) {
    scoreboard_.MarkLost(flight.newest, Loss::kProbed);
    flight.fast_retransmit_due = true;
  } else {
    ProbeByHeartbeat(now, path);
  }
}

void Recovery::ProbeByHeartbeat(Instant now, Path& path) {
  Flight& flight = path.flight;
  path.heartbeat.due = true;
  if (flight.heartbeat_probe.sent_at != kNever) return;
  flight.heartbeat_probe.sent_at = now;
  // After a stall the data and the heartbeat arrive together. The SACK may then wait for its timer,
  // or take another path.
  flight.heartbeat_probe.ack_delay = std::max(paths_.LongestRtt(), kLeastProbeWait);
  if (path.window.in_flight <= path.window.mtu && !flight.asked_for_ack)
    flight.heartbeat_probe.ack_delay += kLongestAckDelay;
}

void Recovery::LoseProbedFlight(Instant now, Path& path) {
  Flight& flight = path.flight;
  const Instant probed_at = std::exchange(flight.heartbeat_probe, {}).sent_at;
  while (flight.oldest != kNoTsn && scoreboard_.chunk(flight.oldest).stamp.sent_at < probed_at)
    DeclareMissing(now, flight.oldest);
  // What is sent next may need probes of its own, unless it is just the same again.
  if (std::exchange(flight.revived, true)) return;
  flight.tail_probes = 0;
}

Instant Recovery::deadline(bool may_probe) const {
  Instant deadline = kNever;
  if (!uses_rack()) return deadline;
  for (const auto& path : paths_) {
    deadline = std::min(deadline, path->flight.reordering_timeout);
    if (may_probe || path->errors > 0)
      deadline = std::min(
          {deadline, path->flight.heartbeat_probe.timeout, ProbeTime(*path), RevivalTime(*path)});
  }
  return deadline;
}

void Recovery::HandleTimeout(Instant now, bool may_probe) {
  if (!uses_rack()) return;
  for (const auto& path : paths_) {
    if (now >= path->flight.reordering_timeout) DetectLosses(now, *path);
    // A path that has timed out is silent for more than a shut window.
    if (!may_probe && path->errors == 0) continue;
    if (now >= path->flight.heartbeat_probe.timeout) LoseProbedFlight(now, *path);
    if (now >= ProbeTime(*path)) Probe(now, *path);
    if (now >= RevivalTime(*path)) ProbeByHeartbeat(now, *path);
  }
}

}  // namespace plait::internal
