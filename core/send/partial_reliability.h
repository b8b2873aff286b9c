#pragma once

#include "core/send/scoreboard.h"

namespace plait::internal {

// Gives messages up when their policy says so, and tells the peer to skip them (RFC 3758 3.5).
class PartialReliability {
 public:
  PartialReliability(Context& context, PathSet& paths, SendQueue& queue, Scoreboard& scoreboard)
      : context_(context), paths_(paths), queue_(queue), scoreboard_(scoreboard) {}

  // Abandons messages until the next lost chunk and the next new one are both still wanted. A
  // message that has begun is given up only for a loss, or else a window smaller than the message
  // could starve a whole feed.
  void Sweep(Instant now) {
    if (scoreboard_.may_have_lost() || now > FrontExpiry()) AbandonSpent(now);
  }

  // The next message's expiry, if it may still be abandoned.
  Instant FrontExpiry() const {
    const OutgoingMessage* message = queue_.front();
    return message != nullptr && !message->has_begun() ? message->expiry : kNever;
  }

  ChunkType forward_type() const {
    return context_.agreed.interleaving ? ChunkType::kIForwardTsn : ChunkType::kForwardTsn;
  }
  bool ForwardDue(Instant now) {
    return scoreboard_.has_abandoned() && FindNews(now) && now >= not_before_;
  }
  void WriteForward(Instant now, const Path& path, PacketWriter& writer);
  // The TSNs of this cumulative ack that may be there only because the peer was told to skip them.
  Tsn SkippedThrough(Instant now, Tsn cumulative);
  void HandleAck(Instant now, bool reneged);

  Instant deadline() const;
  void HandleTimeout(Instant now);

 private:
  // A TSN, and when something happened up to it.
  struct Mark {
    Tsn tsn = kNoTsn;
    Instant at = kNever;
  };

  void AbandonSpent(Instant now);
  // Advances the point, and returns has_news().
  bool FindNews(Instant now);
  Duration LongestHold() const;
  void EndHold() {
    held_ = {};
    next_release_ = kNever;
  }
  bool MaySkip(const SentChunk& chunk) const;
  bool ShouldArriveFirst(Tsn tsn) const;
  bool has_news() const { return point_ > std::max(told_, scoreboard_.cumulative()); }

  Context& context_;
  PathSet& paths_;
  SendQueue& queue_;
  Scoreboard& scoreboard_;
  // All TSNs through `scanned_` may be skipped. The last abandoned one of them is `reach_`, which
  // `point_`, the Advanced.Peer.Ack.Point, follows. `told_` is what the last FORWARD TSN said.
  Tsn scanned_ = kNoTsn;
  Tsn reach_ = kNoTsn;
  Tsn point_ = kNoTsn;
  Tsn told_ = kNoTsn;
  // While `point_` is held back: when it must follow to `held_.tsn`, and when to what lies beyond.
  Mark held_;
  Instant next_release_ = kNever;
  // The FORWARD TSNs that the cumulative ack has yet to reach, and when each was first sent.
  std::vector<Mark> forwards_;
  Instant told_at_ = kNever;
  Instant not_before_{Instant::min()};
  Instant timed_from_{};
  Instant timeout_ = kNever;
  // Since when a FORWARD TSN has waited for its answer, and when it goes again as a probe.
  Instant asked_at_ = kNever;
  Instant repeat_at_ = kNever;
  PathId path_{};
  // The cumulative ack last moved for data that is known to have arrived.
  bool acks_were_sure_ = false;
};

}  // namespace plait::internal
