#include "core/send/scoreboard.h"

namespace plait::internal {
namespace {

using Fate = SentChunk::State;

// It bounds what one block can cost. No SACK within an MTU of 9,000 bytes holds as many.
constexpr std::size_t kMaxAckedRanges = 4096;

std::size_t ChargeOf(const SentChunk& chunk) { return Load{chunk.slice.size, 1}.charge(); }

// Every receiver spends something on a chunk, however little it holds.
std::size_t PayloadOf(const SentChunk& chunk) {
  return std::max<std::size_t>(chunk.slice.size, 32);
}

}  // namespace

Tsn Scoreboard::Assign(std::size_t size) {
  const Tsn tsn = ring_.end_tsn();
  ring_.Push().slice = queue_.Take(size, tsn);
  return tsn;
}

void Scoreboard::Move(SentChunk& chunk, Path& path) {
  if (chunk.path == &path) return;
  const bool ahead = chunk.ahead;
  const std::size_t buffered = chunk.slice.payload != nullptr ? chunk.slice.size : 0;
  if (chunk.path != nullptr) {
    SetAhead(chunk, false);
    chunk.path->flight.buffered -= buffered;
    chunk.moved = true;
  }
  chunk.path = &path;
  path.flight.has_had_chunks = true;
  path.flight.buffered += buffered;
  SetAhead(chunk, ahead);
}

void Scoreboard::SetAhead(SentChunk& chunk, bool ahead) {
  if (chunk.ahead == ahead) return;
  chunk.ahead = ahead;
  std::size_t& bytes = chunk.path->flight.acked_ahead;
  bytes = ahead ? bytes + chunk.slice.size : bytes - chunk.slice.size;
}

void Scoreboard::Transmit(Instant now, Tsn tsn, Path& path) {
  SentChunk& chunk = ring_[tsn];
  Flight& flight = path.flight;
  chunk.retransmitted = chunk.path != nullptr;
  Move(chunk, path);
  chunk.state = Fate::kInFlight;
  chunk.misses = 0;
  chunk.order = ++flight.sent;
  flight.meter.OnSend(now, path.window, chunk.stamp);
  chunk.older = flight.newest;
  chunk.newer = kNoTsn;
  (flight.newest == kNoTsn ? flight.oldest : ring_[flight.newest].newer) = tsn;
  flight.newest = tsn;
  path.window.in_flight += context_.ChunkSize(chunk.slice.size);
  payload_in_flight_ += PayloadOf(chunk);
  charge_in_flight_ += ChargeOf(chunk);
  ++chunks_in_flight_;
  // RFC 9260 6.3.2 R1 and 7.2.4, step 4.
  // A tail probe must not put off the timeout, or a path would come back later than without it.
  const bool probe = chunk.retransmitted && chunk.loss == Loss::kProbed;
  if (flight.timeout == kNever || (flight.fast_retransmit_due && !probe))
    flight.timeout = now + path.rtt.rto();
}

void Scoreboard::Unlink(SentChunk& chunk) {
  Flight& flight = chunk.path->flight;
  (chunk.older == kNoTsn ? flight.oldest : ring_[chunk.older].newer) = chunk.newer;
  (chunk.newer == kNoTsn ? flight.newest : ring_[chunk.newer].older) = chunk.older;
  chunk.path->window.in_flight -= context_.ChunkSize(chunk.slice.size);
  payload_in_flight_ -= PayloadOf(chunk);
  charge_in_flight_ -= ChargeOf(chunk);
  --chunks_in_flight_;
  if (flight.oldest == kNoTsn) flight.timeout = kNever;
}

void Scoreboard::Release(Tsn tsn) {
  SentChunk& chunk = ring_[tsn];
  if (chunk.slice.payload == nullptr) return;
  chunk.path->flight.buffered -= chunk.slice.size;
  queue_.Release(chunk.slice);
  if (tsn + 4 >= ring_.end_tsn()) return;
  if (const Payload* payload = ring_[tsn + 2].slice.payload)
    Prefetch(payload->message, sizeof(OutgoingMessage));
  // The whole of it, since the pool will give the block to the next message.
  const Slice& later = ring_[tsn + 4].slice;
  if (later.payload != nullptr) Prefetch(later.payload, sizeof(Payload) + later.size);
}

Tsn Scoreboard::FindLost() {
  for (; !lost_.empty(); lost_.pop()) {
    const Tsn tsn = lost_.top();
    if (tsn <= cumulative()) continue;
    if (ring_[tsn].state == Fate::kLost && !ring_[tsn].abandoned) return tsn;
    ring_[tsn].queued = false;
  }
  return kNoTsn;
}

void Scoreboard::MarkLost(Tsn tsn, Loss loss) {
  SentChunk& chunk = ring_[tsn];
  if (chunk.state == Fate::kInFlight) Unlink(chunk);
  SetAhead(chunk, false);
  chunk.state = Fate::kLost;
  chunk.loss = loss;
  if (loss <= Loss::kTimedOut) chunk.path->window.lost += context_.ChunkSize(chunk.slice.size);
  if (loss <= Loss::kReported) ++chunk.path->counters.chunks_lost;
  if (chunk.abandoned) {
    ++lost_abandoned_;
    return;
  }
  if (loss <= Loss::kProbed) {
    if (chunk.losses < kUnlimited) ++chunk.losses;
    exhausted_ |= chunk.losses > context_.config.send.max_chunk_retransmissions;
  }
  if (!chunk.queued) lost_.push(tsn);
  chunk.queued = true;
}

void Scoreboard::LoseFlight(Path& path, Loss loss) {
  while (path.flight.oldest != kNoTsn) MarkLost(path.flight.oldest, loss);
}

void Scoreboard::Reschedule(Tsn tsn, Path& path) {
  MarkLost(tsn, Loss::kRescheduled);
  Move(ring_[tsn], path);
}

void Scoreboard::Forget(Path& path, Path& heir) {
  if (!path.flight.has_had_chunks) return;
  LoseFlight(path, Loss::kRefused);
  for (Tsn tsn = ring_.begin_tsn(); tsn < ring_.end_tsn(); ++tsn) {
    if (ring_[tsn].path == &path) Move(ring_[tsn], heir);
  }
}

void Scoreboard::Abandon(OutgoingMessage& message, Path& path) {
  for (Tsn tsn = message.newest_tsn; tsn > cumulative();) {
    SentChunk& chunk = ring_[tsn];
    if (std::exchange(chunk.slice.payload, nullptr) != nullptr)
      chunk.path->flight.buffered -= chunk.slice.size;
    chunk.abandoned = true;
    ++abandoned_;
    if (chunk.state == Fate::kLost) ++lost_abandoned_;
    if (chunk.slice.previous == 0) break;
    tsn = tsn - chunk.slice.previous;
  }
  // All that was sent may have arrived, and the peer must still learn not to wait for the rest.
  if (message.has_begun() && message.has_unsent()) {
    message.stream->last_tsn = ring_.end_tsn();
    SentChunk& chunk = ring_.Push();
    chunk.slice.stream = message.options.stream;
    chunk.slice.sequence = message.sequence;
    chunk.slice.flags = message.options.unordered ? kUnordered : 0;
    Move(chunk, path);
    chunk.moved = chunk.abandoned = true;
    chunk.state = Fate::kLost;
    chunk.loss = Loss::kRefused;
    ++abandoned_;
    ++lost_abandoned_;
  }
  queue_.Abandon(message);
}

void Scoreboard::Renumber(std::uint32_t next_tsn) {
  ring_.MoveTo(ring_.end_tsn() + std::uint32_t{next_tsn - Wrap(ring_.end_tsn())});
}

bool Scoreboard::AcknowledgeChunk(Instant now, Tsn tsn) {
  SentChunk& chunk = ring_[tsn];
  if (chunk.state == Fate::kAcked) return false;
  const bool in_flight = std::exchange(chunk.state, Fate::kAcked) == Fate::kInFlight;
  Path& path = *chunk.path;
  Flight::Acks& acks = path.flight.acks;
  acks.any = true;
  // RFC 7829 3.2, rules 9 and 10. A chunk that timed out may have arrived just before its path
  // died, and one that has moved may have arrived by its earlier path. So it is left to the
  // heartbeat to say whether the path works now, if there are heartbeats.
  acks.reached |= path.config.heartbeats ? in_flight && !chunk.moved : in_flight || !chunk.moved;
  path.counters.payload_bytes_acked += chunk.slice.size;
  path.flight.highest_acked = std::max(path.flight.highest_acked, tsn);
  if (!chunk.retransmitted && chunk.order < path.flight.rack.latest())
    path.flight.rack.OnReordering();
  if (!in_flight) {
    path.flight.reduction.Acquit(tsn);
    if (!chunk.abandoned) return true;
    --lost_abandoned_;
    // With no retransmission, no duplicate will show that the reordering window was too short.
    if (chunk.loss == Loss::kMissed) path.flight.rack.OnNeedlessRetransmission(path.flight.sent);
    // Nor will anything else show that the RTO is too short for a delayed SACK.
    const Duration elapsed = now - chunk.stamp.sent_at;
    if (chunk.loss == Loss::kTimedOut && !chunk.retransmitted &&
        elapsed < 2 * path.window.rtt + kLongestAckDelay) {
      path.rtt.Measure(elapsed, true);
    }
    return true;
  }
  acks.oldest |= path.flight.oldest == tsn;
  Unlink(chunk);
  const std::size_t size = context_.ChunkSize(chunk.slice.size);
  path.window.delivered += size;
  path.flight.meter.OnDelivery(now);
  // Nobody knows which path delivered a rescheduled chunk, so no window grows by it.
  if (chunk.loss != Loss::kRescheduled) acks.sample.acked += size;
  Sample(now, chunk);
  return true;
}

// RFC 3758 3.5 A2: nobody knows whether it arrived, so it neither grows nor measures anything.
void Scoreboard::SkipChunk(Instant now, Tsn tsn) {
  SentChunk& chunk = ring_[tsn];
  const Fate fate = std::exchange(chunk.state, Fate::kAcked);
  if (fate == Fate::kLost) --lost_abandoned_;
  if (fate != Fate::kInFlight) return;
  Path& path = *chunk.path;
  Flight::Acks& acks = path.flight.acks;
  acks.any = true;
  acks.oldest |= path.flight.oldest == tsn;
  // One round trip for its own ack, another to spare, and one for the FORWARD TSN's.
  if (now - chunk.stamp.sent_at > 3 * path.window.rtt) {
    acks.overdue_bytes += chunk.slice.size;
    acks.overdue = std::max(acks.overdue, chunk.order);
  }
  Unlink(chunk);
}

void Scoreboard::Sample(Instant now, const SentChunk& chunk) const {
  Path& path = *chunk.path;
  Flight::Acks& acks = path.flight.acks;
  // An ack that may be for an earlier copy says nothing about what was sent in between.
  const Duration elapsed = now - chunk.stamp.sent_at;
  const bool ambiguous = chunk.moved ? context_.config.multipath.smart_fast_retransmit
                                     : chunk.retransmitted && elapsed < path.rtt.min();
  if (ambiguous) return;
  if (chunk.loss == Loss::kProbed) acks.probe = chunk.order;
  acks.earliest = std::min(acks.earliest, chunk.order);
  if (chunk.order < acks.latest) return;
  acks.latest = chunk.order;
  // RFC 9260 6.3.1 C5: a resent chunk gives an ambiguous RTT, so skip it.
  acks.sample.rtt = chunk.retransmitted ? Duration{} : std::max(elapsed, Duration{1});
  acks.stamp = chunk.stamp;
}

Tsn Scoreboard::Acknowledge(Instant now, Tsn cumulative, const SackChunk& sack, Tsn skipped) {
  Tsn highest = kNoTsn;
  while (ring_.begin_tsn() <= cumulative) {
    SentChunk& chunk = ring_[ring_.begin_tsn()];
    if (chunk.abandoned) {
      --abandoned_;
      if (ring_.begin_tsn() <= skipped) SkipChunk(now, ring_.begin_tsn());
    }
    if (AcknowledgeChunk(now, ring_.begin_tsn())) highest = ring_.begin_tsn();
    SetAhead(chunk, false);
    Release(ring_.begin_tsn());
    ring_.Pop();
  }
  gap_acked_.EraseThrough(cumulative);
  kept_.EraseThrough(cumulative);
  for (std::size_t i = sack.known_count; i < sack.block_count(); ++i) {
    const auto block = sack.BlockBeyond(i, cumulative);
    // Multipath draft 4.4.2: a TSN in both lists is non-renegable.
    const bool kept = i >= sack.renegable_count;
    TsnRangeSet& set = kept ? kept_ : gap_acked_;
    if (!block || set.ranges().size() >= kMaxAckedRanges) continue;
    set.Insert(block->first, block->last, [&](Tsn tsn) {
      if (AcknowledgeChunk(now, tsn)) {
        highest = std::max(highest, tsn);
        SetAhead(ring_[tsn], true);
      }
      if (kept) Release(tsn);
    });
  }
  return highest;
}

Tsn Scoreboard::highest_acked() const {
  Tsn highest = cumulative();
  for (const TsnRangeSet* set : {&gap_acked_, &kept_}) {
    if (!set->empty()) highest = std::max(highest, set->ranges().back().last);
  }
  return highest;
}

// A block that a SACK lacks proves nothing, since SACKs overtake each other between paths and are
// cut to the MTU. A cumulative ack that stops just short of an acknowledged chunk does.
bool Scoreboard::DetectReneging(const SackChunk& sack) {
  if (!gap_acked_.Contains(cumulative() + 1)) return false;
  TsnRangeSet still;
  for (std::size_t i = 0; i < std::min(sack.renegable_count, kMaxAckedRanges); ++i) {
    if (const auto block = sack.BlockBeyond(i, cumulative()))
      still.Insert(block->first, block->last, [](Tsn) {});
  }
  still.EraseThrough(cumulative() + 1);
  TsnRangeSet all = still;
  for (const auto& range : gap_acked_.ranges()) {
    all.Insert(range.first, range.last, [&](Tsn tsn) {
      if (ring_[tsn].slice.payload == nullptr) return;
      MarkLost(tsn, Loss::kReported);
      ++context_.counters.recovery.reneged_chunks;
    });
  }
  gap_acked_ = std::move(still);
  return true;
}

}  // namespace plait::internal
