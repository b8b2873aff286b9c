#pragma once

#include "core/base/context.h"
#include "core/receive/received_tsns.h"
#include "core/receive/run.h"
#include "core/receive/stream_table.h"

namespace plait::internal {

// Passes messages to the inbox in their streams' order, and keeps others from coming between the
// pieces of a large one (RFC 9260 6.6, 6.9).
class Sequencer {
 public:
  Sequencer(Context& context, ReceivedTsns& tsns)
      : context_(context),
        tsns_(tsns),
        waiting_(PoolAllocator<Run>(context.pool)),
        lanes_(PoolAllocator<Run>(context.pool)) {}

  // The sequence number of the stream's next ordered message.
  std::uint32_t expected(StreamId stream) const;
  // Whether that number is one that the stream has passed.
  bool IsBehind(StreamId stream, std::uint32_t sequence) const;
  // What waits here.
  const Load& load() const { return load_; }

  void AddWhole(Run&& run);
  // Whether a message may begin to come in pieces now.
  bool MayBegin(const MessageInfo& info) const;
  // The first piece must be one that MayBegin allows, and the rest follow in order.
  void AddPiece(Run&& piece);
  void AbortPieces(const MessageInfo& info);

  // The stream is not to wait for `sequence`, or for anything before it.
  void SkipThrough(StreamId stream, std::uint32_t sequence);
  // Whether the stream has passed on a message that lies beyond this TSN, and so is done with all
  // before it, whatever their sequence numbers look like by now.
  bool HasPassed(StreamId stream, Tsn tsn) const;
  // Passes on what waits on these streams, or on all if there are none, and starts them at 0.
  void Reset(std::span<const StreamId> streams);
  // Puts an event behind the messages that have been passed on.
  void Announce(Event&& event);
  bool may_announce() const {
    return context_.inbox.takes_requests() &&
           (lanes_.empty() || lanes_.begin()->second.weight() < Inbox::kMergeThreshold);
  }

 private:
  // Messages with consecutive numbers, which do not wrap. However many, they are released at once.
  struct Series {
    explicit Series(Pool& pool) : messages(pool) {}

    EventQueue messages;
    std::uint32_t count = 0;
    std::uint32_t last_tsn = 0;
  };
  struct Position {
    std::uint32_t sequence = 0;
    // Of the last ordered message that was passed on whole, or 0.
    std::uint32_t tsn = 0;
  };
  // By stream and first number.
  using Waiting = PooledMap<std::pair<StreamId, std::uint32_t>, Series>;

  std::uint32_t mask() const { return context_.agreed.interleaving ? 0xffffffff : 0xffff; }
  StreamId LaneOf(StreamId stream) const { return lane_per_stream_ ? stream : StreamId{}; }
  void Hold(Run&& run);
  Waiting::iterator Release(Waiting::iterator it);
  // Returns the number that the stream then waits for.
  std::uint32_t DeliverFrom(StreamId stream, std::uint32_t sequence);
  void Deliver(Run&& run);
  bool marks_deliverable() const {
    return tsns_.has_gaps() && context_.config.receive.nr_sack_policy == NrSackPolicy::kDeliverable;
  }
  void MarkDeliverable(Message& message);
  // Where a stream's messages go now. What is held there counts in load().
  EventQueue& Outlet(StreamId stream, const Load& load);
  void CloseLane(const MessageInfo& info);

  Context& context_;
  ReceivedTsns& tsns_;
  Load load_;
  StreamTable<Position> expected_;
  // Whole messages that are ahead of their stream.
  Waiting waiting_;
  // For each message that is coming in pieces, what is held behind it.
  PooledMap<StreamId, EventQueue> lanes_;
  bool lane_per_stream_ = false;
};

}  // namespace plait::internal
