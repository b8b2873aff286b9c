#include "core/send/recovery.h"

namespace plait::internal {
namespace {

constexpr int kMissThreshold = 3;
// No peer cuts its list of gaps shorter than this.
constexpr std::size_t kFewestBlocksCut = 16;
// As much of a damaged chunk's payload as usrsctp compares.
constexpr std::size_t kComparedPayload = 31;
// A full socket drains in about the first. The wait doubles up to the second, at which a lower
// layer that is down costs next to nothing.
constexpr Duration kShortestRetry = std::chrono::milliseconds(1);
constexpr Duration kLongestRetry = std::chrono::milliseconds(100);

}  // namespace

void Recovery::HandleAck(Instant now, Tsn cumulative, const SackChunk& sack, Tsn skipped) {
  // An ack that finds T3-rtx overdue has waited for this process, and not for the network.
  for (const auto& path : paths_) {
    if (now > path->flight.timeout) path->flight.paused_at = path->flight.sent;
  }
  const bool moved = cumulative > scoreboard_.cumulative();
  const Tsn highest = scoreboard_.Acknowledge(now, cumulative, sack, skipped);
  if (moved || highest != kNoTsn) paths_.ClearPeerErrors();
  horizon_ =
      sack.block_count() < kFewestBlocksCut ? scoreboard_.next_tsn() : scoreboard_.highest_acked();
  const bool rack = uses_rack();
  if (rack) HandleDuplicates(sack);
  // Multipath draft 3.3: the SACK stands for two, if all that it acknowledges took one path.
  const bool counts_twice = (sack.flags & kCoversTwoPackets) != 0 && context_.concurrent() &&
                            context_.config.multipath.delayed_acks &&
                            std::count_if(paths_.begin(), paths_.end(), [](const auto& path) {
                              return path->flight.acks.any;
                            }) == 1;
  for (const auto& path : paths_) {
    Flight::Acks& acks = path->flight.acks;
    if (acks.any) ApplyAcks(now, *path, moved);
    if (rack) {
      // RFC 8985 7.4.2: a probe that was no duplicate has repaired a loss.
      if (acks.probe != 0 && sack.duplicate_count() == 0)
        Reduce(now, *path, acks.probe, CongestionEvent::Kind::kLoss);
      UndoIfNeedless(now, *path);
      DetectLosses(now, *path);
    } else {
      CountMisses(now, *path, highest, counts_twice && acks.any);
    }
    if (acks.any) acks = {};
  }
}

void Recovery::ApplyAcks(Instant now, Path& path, bool cumulative_moved) {
  Flight& flight = path.flight;
  Flight::Acks& acks = flight.acks;
  if (acks.reached) paths_.RecordSuccess(path);
  if (acks.latest > flight.rack.latest()) {
    const bool paused = acks.latest <= flight.paused_at;
    if (paused) acks.sample.rtt = {};
    flight.rack.OnArrival(acks.latest, paused ? path.window.rtt : now - acks.stamp.sent_at);
    flight.meter.Sample(acks.stamp, path.window, path.window.min_rtt, acks.sample);
    if (acks.sample.rtt != Duration{}) TrackRtt(now, path);
  } else {
    // It was overtaken, or an earlier SACK had no room for it.
    acks.sample.rtt = {};
  }
  flight.last_acked = now;
  flight.tail_probes = 0;
  flight.heartbeat_probe = {};
  flight.silent_since = flight.refused_since = kNever;
  flight.revived = false;
  if (acks.latest > flight.reduced_at) path.window.in_recovery = false;
  // RFC 9260 6.3.2 R3.
  if (acks.oldest && flight.oldest != kNoTsn) flight.timeout = now + path.rtt.rto();
  // RFC 3758 3.5 F5. A lone packet's ack may only have been delayed.
  if (acks.overdue > 0 && (acks.overdue_bytes > path.window.mtu || flight.asked_for_ack)) {
    Reduce(now, path, acks.overdue, CongestionEvent::Kind::kLoss);
    // The FORWARD TSN may have come by another path, and has stopped this one's timer.
    if (HasStandIn(path)) path.Rest();
  }
  if (acks.sample.acked == 0) return;

  acks.sample.now = now;
  acks.sample.window_limited = flight.window_limited;
  // Multipath draft 3.2. One list in send order stands for both of its pseudo-cumulative acks.
  acks.sample.advanced = !context_.concurrent() || (context_.config.multipath.pseudo_cumulative_ack
                                                        ? acks.oldest || uses_rack()
                                                        : cumulative_moved);
  const std::size_t before = path.window.cwnd;
  path.controller->OnAck(path.window, acks.sample, paths_.CouplingFor(path));
  if (const std::size_t limit = context_.config.congestion.max_window) {
    path.window.cwnd = std::min(path.window.cwnd, std::max(limit, path.window.mtu));
  }
  if (path.window.cwnd != before) Report(now, path, CongestionEvent::Kind::kGrowth);
}

void Recovery::TrackRtt(Instant now, Path& path) {
  Flight& flight = path.flight;
  Window& window = path.window;
  const Duration sample = flight.acks.sample.rtt;
  if (flight.acks.latest > flight.measured_at) {
    // A receiver delays its SACK only while no further packet comes.
    const bool may_be_delayed =
        flight.acks.latest != flight.last_asked &&
        (flight.oldest == kNoTsn ||
         scoreboard_.chunk(flight.oldest).stamp.sent_at - flight.acks.stamp.sent_at >
             path.rtt.smoothed() / 4);
    ++flight.delayed_samples;
    if (path.rtt.Measure(sample, may_be_delayed)) flight.delayed_samples = 0;
    flight.measured_at = flight.sent;
  }
  const bool first = window.min_rtt == Duration{};
  window.min_rtt = first ? sample : std::min(window.min_rtt, sample);
  // The ack of a last, odd packet may have waited for the peer's timer.
  if (!first && window.in_flight == 0 && !flight.asked_for_ack && sample > window.rtt) return;
  const bool stale = first || flight.last_acked < now - 4 * window.rtt;
  window.rtt += (sample - window.rtt) / (stale ? 1 : 8);
}

// RFC 9260 7.2.4. A chunk is visited three times at most before it leaves the list.
void Recovery::CountMisses(Instant now, Path& path, Tsn highest_newly_acked, bool counts_twice) {
  Flight& flight = path.flight;
  const bool split = context_.config.multipath.split_fast_retransmit;
  for (Tsn next = flight.oldest; next != kNoTsn;) {
    const SentChunk& chunk = scoreboard_.chunk(next);
    const Tsn tsn = std::exchange(next, chunk.newer);
    // By TSN alone, a retransmission would look lost as soon as it was sent.
    if (!split && chunk.retransmitted) continue;
    if (split ? chunk.order > flight.acks.latest || tsn > horizon_ : tsn > highest_newly_acked)
      return;
    const bool twice = counts_twice && chunk.order < flight.acks.earliest;
    if (scoreboard_.AddMisses(tsn, twice ? 2 : 1) >= kMissThreshold) DeclareMissing(now, tsn);
  }
}

void Recovery::DeclareMissing(Instant now, Tsn tsn) {
  const SentChunk& chunk = scoreboard_.chunk(tsn);
  Path& path = *chunk.path;
  scoreboard_.MarkLost(tsn, Loss::kMissed);
  ++context_.counters.recovery.fast_retransmissions;
  path.flight.fast_retransmit_due |= Reduce(now, path, chunk.order, CongestionEvent::Kind::kLoss);
  path.flight.reduction.Suspect(tsn);
}

bool Recovery::Reduce(Instant now, Path& path, std::uint64_t order, CongestionEvent::Kind kind) {
  Flight& flight = path.flight;
  if (order <= flight.reduced_at) return false;
  // After a timeout there is nothing left to cut but the threshold, which has been cut.
  if (kind == CongestionEvent::Kind::kLoss && path.window.cwnd <= path.window.mtu) return false;
  flight.reduced_at = flight.sent;
  flight.reduction.Begin(path.window);
  path.window.in_recovery = true;
  RecoveryCounters& counters = context_.counters.recovery;
  if (kind == CongestionEvent::Kind::kEcnEcho) {
    flight.reduction.Confirm();
    path.controller->OnMark(path.window, paths_.CouplingFor(path));
    ++counters.ecn_reductions;
    ++path.counters.ecn_reductions;
  } else {
    flight.rack.OnRecovery();
    path.controller->OnCongestion(path.window, paths_.CouplingFor(path));
    ++counters.loss_reductions;
    ++path.counters.loss_reductions;
  }
  Report(now, path, kind);
  return true;
}

// ECN draft 5.2.
Recovery::WindowReduced Recovery::HandleEcnEcho(Instant now, std::uint32_t wire_tsn) {
  const Tsn tsn = Unwrap(wire_tsn, scoreboard_.cumulative());
  // Only a first transmission can be marked, so a chunk that has moved no longer shows the path.
  if (scoreboard_.Holds(tsn) && !scoreboard_.chunk(tsn).moved) {
    const SentChunk& chunk = scoreboard_.chunk(tsn);
    Path& path = *chunk.path;
    path.flight.echoed = std::max(path.flight.echoed, tsn);
    path.flight.reduction.Confirm();
    if (chunk.retransmitted || !Reduce(now, path, chunk.order, CongestionEvent::Kind::kEcnEcho)) {
      return {path, Wrap(path.flight.echoed), kCwrSameWindow};
    }
    return {path, Wrap(path.flight.echoed), 0};
  }
  // The echo is repeated until a CWR arrives. Ours may have been lost, or have come from another
  // address than the marked packet did.
  return {paths_.Preferred(), wire_tsn, kCwrAllPaths | kCwrSameWindow};
}

void Recovery::HandleDroppedData(const DataChunk& quoted) {
  const Tsn tsn = Unwrap(quoted.tsn, scoreboard_.cumulative());
  if (!scoreboard_.Holds(tsn)) return;
  const SentChunk& chunk = scoreboard_.chunk(tsn);
  if (chunk.state != SentChunk::State::kInFlight || chunk.abandoned) return;
  // The TSN itself may be what was damaged.
  const Bytes start = quoted.payload.first(std::min(quoted.payload.size(), kComparedPayload));
  const Slice& slice = chunk.slice;
  if (start.size() != std::min<std::size_t>(slice.size, kComparedPayload) ||
      !std::equal(start.begin(), start.end(), slice.payload->data() + slice.offset)) {
    return;
  }
  scoreboard_.MarkLost(tsn, Loss::kReported);
  ++context_.counters.recovery.reported_drops;
}

void Recovery::HandleUnsentData(Instant now, Path& path, std::uint32_t wire_tsn) {
  const Tsn tsn = Unwrap(wire_tsn, scoreboard_.cumulative());
  if (!scoreboard_.Holds(tsn)) return;
  const SentChunk& chunk = scoreboard_.chunk(tsn);
  if (chunk.state != SentChunk::State::kInFlight || chunk.path != &path) return;
  scoreboard_.MarkLost(tsn, Loss::kRefused);
  Flight& flight = path.flight;
  if (flight.retry_at != kNever) return;
  flight.refused_since = std::min(flight.refused_since, now);
  flight.retry_at = now + std::clamp(now - flight.refused_since, kShortestRetry, kLongestRetry);
  // Nothing is in flight to time out, and yet a lower layer that is gone for good must end it.
  const Instant since = std::max(flight.refused_since, path.timed_out_at);
  if (now - since >= path.rtt.rto()) paths_.RecordTimeout(now, path, since, true);
}

void Recovery::HandleRetransmissionTimeout(Instant now, Path& path) {
  // A second timeout in a row must not be undone to what the first has left.
  if (path.window.cwnd > path.window.mtu && !path.window.in_recovery)
    path.flight.reduction.Begin(path.window);
  const Instant sent_at = scoreboard_.chunk(path.flight.oldest).stamp.sent_at;
  path.flight.heartbeat_probe = {};
  path.flight.silent_since = std::min(path.flight.silent_since, now);
  while (path.flight.oldest != kNoTsn) {
    path.flight.reduction.Suspect(path.flight.oldest);
    scoreboard_.MarkLost(path.flight.oldest, Loss::kTimedOut);
  }
  ++context_.counters.timeouts.data;
  ++path.counters.timeouts;
  path.flight.reduced_at = path.flight.sent;
  path.flight.last_sent = now;
  path.window.in_recovery = false;
  paths_.SuspectMtu(path);
  path.controller->OnTimeout(path.window, paths_.CouplingFor(path));
  Report(now, path, CongestionEvent::Kind::kTimeout);
  paths_.RecordTimeout(now, path, sent_at, true);
}

void Recovery::Report(Instant now, const Path& path, CongestionEvent::Kind kind) const {
  if (context_.environment.observer == nullptr) return;
  const Window& window = path.window;
  context_.environment.observer->OnCongestion(
      now, context_.association, {kind, path.id, window.cwnd, window.ssthresh, window.in_flight});
}

}  // namespace plait::internal
