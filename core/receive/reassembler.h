#pragma once

#include "core/receive/sequencer.h"
#include "core/wire/forward_tsn.h"

namespace plait::internal {

// Joins chunks, each given once and in any order, into messages for the Sequencer.
class Reassembler {
 public:
  Reassembler(Context& context, const ReceivedTsns& tsns, Sequencer& sequencer)
      : context_(context),
        tsns_(tsns),
        sequencer_(sequencer),
        runs_(PoolAllocator<Run>(context.pool)),
        in_pieces_(PoolAllocator<Run>(context.pool)) {}

  // One chunk as a run. `tsn` is its TSN unwrapped.
  Run MakeRun(Tsn tsn, const DataChunk& data, PathId path) const;
  void Add(Run&& run);
  // With I-DATA: joins the fragments that have waited to see how the peer numbers them.
  void ConfirmNumbering();
  // Passes on the start of an incomplete message, if `least` bytes of it are here (RFC 9260 6.9):
  // of the one that reaches the cumulative TSN, or with I-DATA of the next one on `stream`.
  void DeliverPiece(StreamId stream, std::size_t least);
  bool empty() const { return runs_.empty(); }

  // Without I-DATA: drops and skips the messages that lack a TSN which will never come (RFC
  // 3758 3.6).
  void DropStranded();
  // Without I-DATA: whether this message lacks only TSNs that are still to come.
  bool IsStillArriving(const SkippedMessage& message) const;
  // With I-DATA: drops what there is of this message and of earlier ones.
  void DropThrough(const SkippedMessage& skipped);
  // Drops the incomplete messages of these streams, or of all if there are none.
  void DropStreams(std::span<const StreamId> streams);

  bool HasPieces(StreamId stream) const { return in_pieces_.contains(stream); }
  // The heap for messages that are coming in pieces, beside their chunks'.
  std::size_t piece_memory() const { return in_pieces_.size() * kPieceOverhead; }
  const Load& load() const { return load_; }

 private:
  // A node in `runs_`, one in `in_pieces_`, and the Sequencer's lane.
  static constexpr std::size_t kPieceOverhead = 384;

  // Without I-DATA, only `first` is set.
  struct Key {
    StreamId stream{};
    bool unordered = false;
    std::uint32_t sequence = 0;
    std::int64_t first = 0;

    friend auto operator<=>(const Key&, const Key&) = default;
  };
  using Runs = PooledMap<Key, Run>;

  bool interleaving() const { return context_.agreed.interleaving; }
  Key KeyOf(const MessageInfo& info, std::int64_t first) const;
  bool IsInPieces(Runs::const_iterator it) const;
  bool WasSkipped(const MessageInfo& info);
  bool MayFollowFirstFragment(const MessageInfo& first, const MessageInfo& second);
  bool TryJoin(Run& run, std::int64_t next_first, Run& next);
  // Joins the next run to this one if it can, and passes the message on if that ends it.
  void Extend(Runs::iterator it);
  Runs::iterator NextOnStream(StreamId stream);
  Runs::iterator Drop(Runs::iterator it);
  void DropRange(const Key& first, const Key& last);

  Context& context_;
  const ReceivedTsns& tsns_;
  Sequencer& sequencer_;
  Load load_;
  Runs runs_;
  // The runs whose start has been passed on, by their key's stream.
  PooledMap<StreamId, Runs::iterator> in_pieces_;
  // With I-DATA: the peer is known to number fragments as RFC 8260 does, or will be once the
  // cumulative TSN is at `numbering_known_at_`.
  bool numbering_known_ = false;
  Tsn numbering_known_at_ = kNoTsn;
  // With I-DATA: the last unordered message that each stream was told to skip.
  StreamTable<std::optional<std::uint32_t>> skipped_unordered_;
};

}  // namespace plait::internal
