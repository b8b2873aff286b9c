#include "core/send/scoreboard.h"

namespace plait::internal {
namespace {

using State = SentChunk::State;

constexpr int kMissThreshold = 3;

}  // namespace

Tsn Scoreboard::Assign(std::size_t size) {
  const Tsn tsn = ring_.end_tsn();
  SentChunk& chunk = ring_.Push();
  chunk.message = queue_.front();
  chunk.offset = chunk.message->taken;
  chunk.size = static_cast<std::uint16_t>(size);
  queue_.Take(size);
  return tsn;
}

void Scoreboard::Transmit(Instant now, Tsn tsn, Path& path) {
  SentChunk& chunk = ring_[tsn];
  Flight& flight = path.flight;
  chunk.retransmitted = chunk.path != nullptr;
  chunk.moved |= chunk.retransmitted && chunk.path != &path;
  chunk.state = State::kInFlight;
  chunk.misses = 0;
  chunk.path = &path;
  chunk.order = ++flight.sent;
  chunk.delivered = path.window.delivered;
  chunk.sent_at = now;
  chunk.older = flight.newest;
  chunk.newer = kNoTsn;
  (flight.newest == kNoTsn ? flight.oldest : ring_[flight.newest].newer) = tsn;
  flight.newest = tsn;
  path.window.in_flight += DataChunkSize(chunk.size);
  window_in_flight_ += std::max<std::size_t>(chunk.size, kLeastChunkCharge);
  // RFC 9260 6.3.2 R1 and 7.2.4, step 4.
  if (flight.timeout == kNever || flight.fast_retransmit_due) flight.timeout = now + path.rtt.rto();
}

void Scoreboard::Unlink(SentChunk& chunk) {
  Flight& flight = chunk.path->flight;
  (chunk.older == kNoTsn ? flight.oldest : ring_[chunk.older].newer) = chunk.newer;
  (chunk.newer == kNoTsn ? flight.newest : ring_[chunk.newer].older) = chunk.older;
  chunk.path->window.in_flight -= DataChunkSize(chunk.size);
  window_in_flight_ -= std::max<std::size_t>(chunk.size, kLeastChunkCharge);
  if (flight.oldest == kNoTsn) flight.timeout = kNever;
}

std::optional<Tsn> Scoreboard::NextLost() {
  for (; !lost_.empty(); lost_.pop()) {
    const Tsn tsn = lost_.top();
    if (tsn <= cumulative()) continue;
    if (ring_[tsn].state == State::kLost) return tsn;
    ring_[tsn].queued = false;
  }
  return std::nullopt;
}

void Scoreboard::MarkLost(Tsn tsn, bool timed_out) {
  SentChunk& chunk = ring_[tsn];
  if (chunk.state == State::kInFlight) Unlink(chunk);
  chunk.state = State::kLost;
  chunk.timed_out = timed_out;
  ++chunk.path->counters.chunks_lost;
  if (!std::exchange(chunk.queued, true)) lost_.push(tsn);
}

void Scoreboard::LoseFlight(Path& path, bool timed_out) {
  while (path.flight.oldest != kNoTsn) MarkLost(path.flight.oldest, timed_out);
}

void Scoreboard::AcknowledgeChunk(Instant now, Tsn tsn) {
  SentChunk& chunk = ring_[tsn];
  const State was = std::exchange(chunk.state, State::kAcked);
  if (was == State::kAcked) return;
  Path& path = *chunk.path;
  Flight::Acks& acks = path.flight.acks;
  acks.any = true;
  // RFC 7829 3.2, rules 9 and 10. A chunk that timed out may have arrived just before its path
  // died, so it is left to the heartbeat to say whether the path works now.
  acks.reached |= !chunk.moved && (was == State::kInFlight || !path.config.heartbeats);
  path.counters.payload_bytes_acked += chunk.size;
  if (was == State::kLost) return;
  acks.oldest |= path.flight.oldest == tsn;
  Unlink(chunk);
  acks.sample.acked += DataChunkSize(chunk.size);
  path.window.delivered += DataChunkSize(chunk.size);

  // An ack that may be for an earlier copy says nothing about what was sent in between.
  const Duration elapsed = now - chunk.sent_at;
  const bool ambiguous = chunk.moved || (chunk.retransmitted && elapsed < path.rtt.min());
  if (ambiguous || chunk.order < acks.latest) return;
  acks.latest = chunk.order;
  // RFC 9260 6.3.1 C5: a resent chunk gives an ambiguous RTT, so skip it.
  acks.sample.rtt = chunk.retransmitted ? Duration{} : std::max(elapsed, Duration{1});
  acks.sample.sent_at = chunk.sent_at;
  acks.sample.delivery_rate = static_cast<double>(path.window.delivered - chunk.delivered) * 1e9 /
                              static_cast<double>(std::max(elapsed, Duration{1}).count());
}

void Scoreboard::Acknowledge(Instant now, Tsn cumulative, const SackChunk& sack) {
  const bool moved = cumulative >= ring_.begin_tsn();
  Tsn highest = kNoTsn;
  const auto acknowledge = [&](Tsn tsn) {
    if (ring_[tsn].state != State::kAcked) highest = std::max(highest, tsn);
    AcknowledgeChunk(now, tsn);
  };
  while (ring_.begin_tsn() <= cumulative) {
    acknowledge(ring_.begin_tsn());
    const SentChunk& chunk = ring_[ring_.begin_tsn()];
    queue_.Release(chunk.size, chunk.offset + chunk.size == chunk.message->size);
    ring_.Pop();
  }
  gap_acked_.EraseThrough(cumulative);
  for (std::size_t i = 0; i < sack.block_count(); ++i) {
    const auto block = sack.block(i, cumulative);
    gap_acked_.Insert(block.first, block.last, acknowledge);
  }
  if (highest == kNoTsn) return;
  paths_.ClearPeerErrors();
  for (const auto& path : paths_) {
    if (path->flight.acks.any) ApplyAcks(now, *path, moved);
    CountMisses(now, *path, highest);
    path->flight.acks = {};
  }
}

void Scoreboard::ApplyAcks(Instant now, Path& path, bool cumulative_moved) {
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

  const MultipathConfig& multipath = config_.multipath;
  acks.sample.now = now;
  acks.sample.window_limited = flight.window_limited;
  // Multipath draft 3.2. One list in send order stands for both of its pseudo-cumulative acks.
  acks.sample.advanced = multipath.mode == MultipathMode::kOff ||
                         (multipath.pseudo_cumulative_ack ? acks.oldest : cumulative_moved);
  const std::size_t before = path.window.cwnd;
  path.controller->OnAck(path.window, acks.sample);
  if (path.window.cwnd != before) report_(now, path, CongestionEvent::Kind::kGrowth);
}

// RFC 9260 7.2.4. A chunk is visited three times at most before it leaves the list.
void Scoreboard::CountMisses(Instant now, Path& path, Tsn highest_newly_acked) {
  Flight& flight = path.flight;
  const bool split = config_.multipath.split_fast_retransmit;
  for (Tsn next = flight.oldest; next != kNoTsn;) {
    const Tsn tsn = next;
    SentChunk& chunk = ring_[tsn];
    next = chunk.newer;
    // By TSN alone, a retransmission would look lost as soon as it was sent.
    if (!split && chunk.retransmitted) continue;
    if (split ? chunk.order > flight.acks.latest : tsn > highest_newly_acked) return;
    if (++chunk.misses < kMissThreshold) continue;
    MarkLost(tsn, false);
    ++counters_.recovery.fast_retransmissions;
    if (chunk.order <= flight.reduced_at) continue;
    flight.reduced_at = flight.sent;
    flight.fast_retransmit_due = true;
    path.window.in_recovery = true;
    path.controller->OnLoss(path.window);
    ++counters_.recovery.loss_reductions;
    ++path.counters.loss_reductions;
    report_(now, path, CongestionEvent::Kind::kLoss);
  }
}

// A block that a SACK lacks proves nothing, since SACKs overtake each other between paths and are
// cut to the MTU. A cumulative ack that stops just short of an acknowledged chunk does.
void Scoreboard::DetectReneging(Tsn cumulative, const SackChunk& sack) {
  if (!gap_acked_.Contains(cumulative + 1)) return;
  TsnRangeSet kept;
  for (std::size_t i = 0; i < sack.block_count(); ++i) {
    const auto block = sack.block(i, cumulative);
    kept.Insert(block.first, block.last, [](Tsn) {});
  }
  kept.EraseThrough(cumulative + 1);
  TsnRangeSet all = kept;
  for (const auto& range : gap_acked_.ranges()) {
    all.Insert(range.first, range.last, [&](Tsn tsn) {
      MarkLost(tsn, false);
      ++counters_.recovery.reneged_chunks;
    });
  }
  gap_acked_ = std::move(kept);
}

}  // namespace plait::internal
