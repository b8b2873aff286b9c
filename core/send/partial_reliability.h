#pragma once

#include "core/send/scoreboard.h"

namespace plait::internal {

// Gives messages up when their policy says so, and tells the peer to skip them (RFC 3758 3.5).
class PartialReliability {
 public:
  PartialReliability(Context& context, PathSet& paths, SendQueue& queue, Scoreboard& scoreboard)
      : context_(context), paths_(paths), queue_(queue), scoreboard_(scoreboard) {}

  // Abandons messages until the next lost chunk and the next new one are both still wanted.
  void Sweep(Instant now);

  ChunkType forward_type() const {
    return context_.agreed.interleaving ? ChunkType::kIForwardTsn : ChunkType::kForwardTsn;
  }
  bool ForwardDue(Instant now);
  void WriteForward(Instant now, const Path& path, PacketWriter& writer);
  void HandleAck(Instant now, bool reneged);

  Instant deadline() const;
  void HandleTimeout(Instant now);

 private:
  // The next message's expiry, if it may still be abandoned.
  Instant FrontExpiry() const;
  bool MaySkip(const SentChunk& chunk) const;
  bool has_news() const { return point_ > std::max(told_, scoreboard_.cumulative()); }

  Context& context_;
  PathSet& paths_;
  SendQueue& queue_;
  Scoreboard& scoreboard_;
  // All TSNs through `scanned_` may be skipped. The last abandoned one of them is `point_`, the
  // Advanced.Peer.Ack.Point, and `told_` is what the last FORWARD TSN said.
  Tsn scanned_ = kNoTsn;
  Tsn point_ = kNoTsn;
  Tsn told_ = kNoTsn;
  Instant told_at_ = kNever;
  Instant not_before_{Instant::min()};
  Instant timeout_ = kNever;
  PathId path_{};
};

}  // namespace plait::internal
