#pragma once

#include <functional>
#include <queue>

#include "core/path/path_set.h"
#include "core/send/sent_chunk_ring.h"
#include "core/wire/data.h"

namespace plait::internal {

// Tells an Observer about one association's windows.
struct CongestionReporter {
  const Environment& environment;
  const Association& association;

  void operator()(Instant now, const Path& path, CongestionEvent::Kind kind) const {
    if (environment.observer == nullptr) return;
    const Window& window = path.window;
    environment.observer->OnCongestion(
        now, association, {kind, path.id, window.cwnd, window.ssthresh, window.in_flight});
  }
};

// The fate of every chunk that has a TSN: in flight on a path, lost, or acknowledged. Loss is
// judged on each path alone, in the order of sending, which is split fast retransmit (multipath
// draft 3.1). Beyond reading its blocks, a SACK costs what it newly acknowledges.
class Scoreboard {
 public:
  Scoreboard(Pool& pool, Tsn initial_tsn, const Config& config, PathSet& paths, SendQueue& queue,
             Counters& counters, const CongestionReporter& report)
      : config_(config),
        paths_(paths),
        queue_(queue),
        counters_(counters),
        report_(report),
        ring_(pool, initial_tsn) {}

  // Gives the next `size` bytes of the queue a TSN.
  Tsn Assign(std::size_t size);
  // The chunk, new or lost, goes out on `path`.
  void Transmit(Instant now, Tsn tsn, Path& path);
  // The lowest TSN that waits to be sent again.
  std::optional<Tsn> NextLost();
  // Declares all that is in flight on `path` lost.
  void LoseFlight(Path& path, bool timed_out);

  // `sack` has been checked: its cumulative ack is not behind, and it names no TSN not yet sent.
  void Acknowledge(Instant now, Tsn cumulative, const SackChunk& sack);
  // To follow Acknowledge, if the ack was one that lists gaps.
  void DetectReneging(Tsn cumulative, const SackChunk& sack);

  const SentChunk& chunk(Tsn tsn) { return ring_[tsn]; }
  Tsn cumulative() const { return ring_.begin_tsn() - 1; }
  Tsn next_tsn() const { return ring_.end_tsn(); }
  std::size_t size() const { return ring_.size(); }
  // What the chunks in flight will take of the peer's window.
  std::size_t window_in_flight() const { return window_in_flight_; }
  bool has_gaps() const { return !gap_acked_.empty(); }

 private:
  void Unlink(SentChunk& chunk);
  void AcknowledgeChunk(Instant now, Tsn tsn);
  void MarkLost(Tsn tsn, bool timed_out);
  void ApplyAcks(Instant now, Path& path, bool cumulative_moved);
  void CountMisses(Instant now, Path& path, Tsn highest_newly_acked);

  const Config& config_;
  PathSet& paths_;
  SendQueue& queue_;
  Counters& counters_;
  CongestionReporter report_;
  SentChunkRing ring_;
  TsnRangeSet gap_acked_;
  // May hold TSNs that have since been sent or acknowledged.
  std::priority_queue<Tsn, std::vector<Tsn>, std::greater<>> lost_;
  std::size_t window_in_flight_ = 0;
};

}  // namespace plait::internal
