#pragma once

#include <functional>
#include <queue>

#include "core/path/path_set.h"
#include "core/send/send_queue.h"
#include "core/send/sent_chunk_ring.h"
#include "core/wire/sack.h"

namespace plait::internal {

// The fate of every chunk that has a TSN: in flight on a path, lost or acknowledged.
// Each path's chunks in flight are linked in the order of sending. Beyond its new blocks, a
// SACK costs what it newly acknowledges.
class Scoreboard {
 public:
  Scoreboard(Context& context, SendQueue& queue, Tsn initial_tsn)
      : context_(context), queue_(queue), ring_(context.pool, initial_tsn) {}

  // Gives the next `size` bytes of the queue a TSN.
  Tsn Assign(std::size_t size);
  // The chunk, new or lost, goes out on `path`.
  void Transmit(Instant now, Tsn tsn, Path& path);

  void MarkLost(Tsn tsn, Loss loss);
  // Declares all that is in flight on `path` lost.
  void LoseFlight(Path& path, Loss loss);
  // The chunk, which is in flight, is to be sent on `path` instead.
  void Reschedule(Tsn tsn, Path& path);
  // The lowest TSN that waits to be sent again.
  std::optional<Tsn> NextLost() {
    const Tsn tsn = may_have_lost() ? FindLost() : kNoTsn;
    return tsn == kNoTsn ? std::nullopt : std::optional(tsn);
  }
  bool may_have_lost() const { return !lost_.empty(); }
  // Makes `heir` the path of all chunks that were last sent on `path`.
  void Forget(Path& path, Path& heir);
  // RFC 3758 3.5 A3. If part of the message has no TSN, one TSN is spent on `path` to stand for it.
  void Abandon(OutgoingMessage& message, Path& path);
  // Goes on from another TSN. Nothing may be outstanding.
  void Renumber(std::uint32_t next_tsn);

  // Leaves in each path's Flight::acks what it has had acknowledged, and returns the highest such
  // TSN. `sack` has been checked: it is not behind, and names no TSN not yet sent. The peer
  // may have passed the TSNs through `skipped` only because a FORWARD TSN told it to.
  Tsn Acknowledge(Instant now, Tsn cumulative, const SackChunk& sack, Tsn skipped);
  // To follow Acknowledge. True if the peer has reneged.
  bool DetectReneging(const SackChunk& sack);

  const SentChunk& chunk(Tsn tsn) const { return ring_[tsn]; }
  // Returns how often it has now been reported missing.
  int AddMisses(Tsn tsn, std::uint8_t count) { return ring_[tsn].misses += count; }
  // The peer is answering the chunk, so its losses so far are no reason to give the peer up.
  void Pardon(Tsn tsn) {
    if (ring_[tsn].slice.reliable) ring_[tsn].losses = 0;
  }
  bool Holds(Tsn tsn) const { return tsn > cumulative() && tsn < next_tsn(); }
  Tsn cumulative() const { return ring_.begin_tsn() - 1; }
  Tsn next_tsn() const { return ring_.end_tsn(); }
  Tsn highest_acked() const;
  std::size_t size() const { return ring_.size(); }
  bool has_abandoned() const { return abandoned_ > 0; }
  // The peer waits for a chunk that will not come.
  bool has_lost_abandoned() const { return lost_abandoned_ > 0; }
  // A chunk has been lost more often than SendConfig::max_chunk_retransmissions allows.
  bool exhausted() const { return exhausted_; }
  // The peer has dropped a chunk that it had promised to keep.
  bool betrayed() const { return kept_.Contains(cumulative() + 1); }
  // The most chunks beyond the cumulative ack: what a gap block reaches, and what the send buffer's
  // size leaves memory for.
  std::size_t capacity() const {
    return std::min<std::size_t>(
        kMaxTsnSpan, SentChunkRing::CapacityWithin(context_.send_buffer_size() + kRingSlack));
  }
  // The least size of a send buffer that holds the records.
  std::size_t in_use() const { return size() * SentChunkRing::kChunkMemory; }
  std::size_t chunks_in_flight() const { return chunks_in_flight_; }
  // What the chunks in flight will take of the peer's window, if it counts their payload or, as
  // Plait does, their memory. So much of the overhead as `slack` is left out.
  std::size_t window_in_flight(bool counts_memory, std::size_t slack = 0) const {
    const std::size_t overhead = chunks_in_flight_ * context_.config.send.peer_chunk_overhead;
    const std::size_t all =
        std::max(payload_in_flight_ + overhead, counts_memory ? charge_in_flight_ : 0);
    return all - std::min(all - payload_in_flight_, slack);
  }

 private:
  // Enough for 512 chunks, however small the buffer.
  static constexpr std::size_t kRingSlack = 2 * kMemorySlack;

  Tsn FindLost();
  void Unlink(SentChunk& chunk);
  void Move(SentChunk& chunk, Path& path);
  void Release(Tsn tsn);
  static void SetAhead(SentChunk& chunk, bool ahead);
  // True if that is news.
  bool AcknowledgeChunk(Instant now, Tsn tsn);
  void SkipChunk(Instant now, Tsn tsn);
  void Sample(Instant now, const SentChunk& chunk) const;

  Context& context_;
  SendQueue& queue_;
  SentChunkRing ring_;
  // Acknowledged beyond the cumulative ack: renegably, and for good.
  TsnRangeSet gap_acked_;
  TsnRangeSet kept_;
  // May hold TSNs that have since been sent or acknowledged.
  std::priority_queue<Tsn, std::vector<Tsn>, std::greater<>> lost_;
  std::size_t payload_in_flight_ = 0;
  std::size_t charge_in_flight_ = 0;
  std::size_t chunks_in_flight_ = 0;
  std::size_t abandoned_ = 0;
  std::size_t lost_abandoned_ = 0;
  bool exhausted_ = false;
};

}  // namespace plait::internal
