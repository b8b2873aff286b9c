#pragma once

#include <bitset>

#include "core/send/scoreboard.h"

namespace plait::internal {

// What the peer has said about its receive buffer, in bytes.
struct PeerWindow {
  std::size_t advertised = 0;
  std::size_t largest = 0;
  // It charges small chunks more than their payload. All stacks with NR-SACK do, and others show it
  // by offering less than is already on its way.
  bool counts_memory = false;
  bool has_taken_data = false;
};

// Keeps one path from filling the buffers that all share: buffer splitting and chunk rescheduling,
// from Dreibholz et al., "On the Use of Concurrent Multipath Transfer over Asymmetric Paths", IV.
class BufferBlocking {
 public:
  BufferBlocking(Context& context, PathSet& paths, Scoreboard& scoreboard, const PeerWindow& peer)
      : context_(context), paths_(paths), scoreboard_(scoreboard), peer_(peer) {}

  // Whether the path's share of the buffers has room for another packet of new data.
  bool HasShare(const Path& path) const;
  // It blocked the buffers a short while ago, and gets no new data.
  bool IsSuspended(const Path& path) const;
  // Under CMT: moves one chunk to a path that has room and is held up by it. False if there is
  // none.
  bool Reschedule(Instant now);

 private:
  // A buffer of which a path's acknowledged data holds more than the threshold, in bytes.
  struct Blockage {
    std::size_t buffer;
    std::size_t threshold;
  };

  Duration RoundTrip(const Path& path) const;
  // More data in flight would fill its link, and not just its queue.
  bool HasSpareRate(const Path& path) const;
  // The part of a buffer that the path may fill.
  std::size_t Share(const Path& path, std::size_t buffer) const;
  std::optional<Blockage> BlockageOf(const Path& path) const;
  bool IsWorthCopying(Instant now, const SentChunk& chunk, const Path& rescuer,
                      std::size_t buffer) const;
  Tsn FirstInFlightElsewhere(const Path& path) const;
  // For a path whose last chunk in flight has been rescheduled.
  void Suspend(Path& path, const Path& rescuer);

  Context& context_;
  PathSet& paths_;
  Scoreboard& scoreboard_;
  const PeerWindow& peer_;
  // These paths get no new data until the cumulative ack is here, while their rescuer works.
  std::bitset<kMaxAddresses> suspended_;
  Tsn suspended_until_ = kNoTsn;
  std::size_t suspension_ = 0;
  PathId rescuer_{};
};

}  // namespace plait::internal
