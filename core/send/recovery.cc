#include "core/send/recovery.h"

namespace plait::internal {
namespace {

constexpr int kMissThreshold = 3;
// As much of a damaged chunk's payload as usrsctp compares.
constexpr std::size_t kComparedPayload = 31;

}  // namespace

void Recovery::HandleAck(Instant now, Tsn cumulative, const SackChunk& sack) {
  const bool moved = cumulative > scoreboard_.cumulative();
  const Tsn highest = scoreboard_.Acknowledge(now, cumulative, sack);
  if (moved || highest != kNoTsn) paths_.ClearPeerErrors();
  if (highest == kNoTsn) return;
  // Multipath draft 3.3: the SACK stands for two, if all that it acknowledges took one path.
  const bool counts_twice = (sack.flags & kCoversTwoPackets) != 0 && context_.concurrent() &&
                            context_.config.multipath.delayed_acks &&
                            std::count_if(paths_.begin(), paths_.end(), [](const auto& path) {
                              return path->flight.acks.any;
                            }) == 1;
  for (const auto& path : paths_) {
    if (path->flight.acks.any) ApplyAcks(now, *path, moved);
    CountMisses(now, *path, highest, counts_twice && path->flight.acks.any);
    path->flight.acks = {};
  }
}

void Recovery::ApplyAcks(Instant now, Path& path, bool cumulative_moved) {
  Flight& flight = path.flight;
  Flight::Acks& acks = flight.acks;
  if (acks.reached) paths_.RecordSuccess(path);
  if (acks.sample.rtt != Duration{} && acks.latest > flight.measured_at) {
    path.rtt.Measure(acks.sample.rtt);
    flight.measured_at = flight.sent;
  }
  if (acks.latest > flight.reduced_at) path.window.in_recovery = false;
  // RFC 9260 6.3.2 R3.
  if (acks.oldest && flight.oldest != kNoTsn) flight.timeout = now + path.rtt.rto();
  if (acks.sample.acked == 0) return;

  acks.sample.now = now;
  acks.sample.window_limited = flight.window_limited;
  // Multipath draft 3.2. One list in send order stands for both of its pseudo-cumulative acks.
  acks.sample.advanced =
      !context_.concurrent() ||
      (context_.config.multipath.pseudo_cumulative_ack ? acks.oldest : cumulative_moved);
  const std::size_t before = path.window.cwnd;
  path.controller->OnAck(path.window, acks.sample, paths_.CouplingFor(path));
  if (const std::size_t limit = context_.config.congestion.max_window) {
    path.window.cwnd = std::min(path.window.cwnd, std::max(limit, path.window.mtu));
  }
  if (path.window.cwnd != before) Report(now, path, CongestionEvent::Kind::kGrowth);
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
    if (split ? chunk.order > flight.acks.latest : tsn > highest_newly_acked) return;
    const bool twice = counts_twice && chunk.order < flight.acks.earliest;
    if (scoreboard_.AddMisses(tsn, twice ? 2 : 1) < kMissThreshold) continue;
    scoreboard_.MarkLost(tsn, Loss::kMissed);
    ++context_.counters.recovery.fast_retransmissions;
    if (!Reduce(now, chunk, CongestionEvent::Kind::kLoss)) continue;
    flight.fast_retransmit_due = true;
    ++context_.counters.recovery.loss_reductions;
    ++path.counters.loss_reductions;
  }
}

bool Recovery::Reduce(Instant now, const SentChunk& chunk, CongestionEvent::Kind kind) {
  Path& path = *chunk.path;
  if (chunk.order <= path.flight.reduced_at) return false;
  path.flight.reduced_at = path.flight.sent;
  path.window.in_recovery = true;
  path.controller->OnCongestion(path.window, paths_.CouplingFor(path));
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
    if (chunk.retransmitted || !Reduce(now, chunk, CongestionEvent::Kind::kEcnEcho)) {
      return {path, Wrap(path.flight.echoed), kCwrSameWindow};
    }
    ++context_.counters.recovery.ecn_reductions;
    ++path.counters.ecn_reductions;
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
  if (chunk.state != SentChunk::State::kInFlight) return;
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

void Recovery::HandleRetransmissionTimeout(Instant now, Path& path) {
  scoreboard_.LoseFlight(path, Loss::kTimedOut);
  ++context_.counters.timeouts.data;
  ++path.counters.timeouts;
  path.flight.reduced_at = path.flight.sent;
  path.flight.last_sent = now;
  path.window.in_recovery = false;
  paths_.SuspectMtu(path);
  path.controller->OnTimeout(path.window, paths_.CouplingFor(path));
  Report(now, path, CongestionEvent::Kind::kTimeout);
  paths_.RecordTimeout(path, true);
}

void Recovery::Report(Instant now, const Path& path, CongestionEvent::Kind kind) const {
  if (context_.environment.observer == nullptr) return;
  const Window& window = path.window;
  context_.environment.observer->OnCongestion(
      now, context_.association, {kind, path.id, window.cwnd, window.ssthresh, window.in_flight});
}

}  // namespace plait::internal
