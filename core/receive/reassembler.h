#pragma once

#include <map>
#include <unordered_map>

#include "core/receive/fragment.h"
#include "core/receive/inbox.h"
#include "core/wire/data.h"
#include "plait/info.h"

namespace plait::internal {

// Turns chunks, each given once and in any order, into messages in their streams' order.
class Reassembler {
 public:
  Reassembler(Pool& pool, Inbox& inbox, TrafficCounters& counters)
      : pool_(pool),
        inbox_(inbox),
        counters_(counters),
        runs_(PoolAllocator<Run>(pool)),
        waiting_(PoolAllocator<Run>(pool)),
        blocked_(PoolAllocator<Run>(pool)) {}

  void Add(Tsn tsn, const DataChunk& data, PathId path);
  // Passes on the incomplete message that reaches the cumulative TSN, if `least` bytes of it are
  // here (RFC 9260 6.9). Until it ends, other messages wait.
  void DeliverPiece(Tsn cumulative, std::size_t least);
  // Reports that a message begun in pieces will not be finished, and passes on those behind it.
  void Abandon();

  // What cannot be delivered yet.
  const Load& load() const { return load_; }

 private:
  // Fragments of one message with consecutive TSNs. The info's flags tell which ends it has.
  struct Run {
    Message message;
    Fragment* tail = nullptr;
    std::size_t chunks = 0;
    Tsn last{};
  };
  template <typename Key>
  using RunMap = std::map<Key, Run, std::less<>, PoolAllocator<std::pair<const Key, Run>>>;

  static bool TryJoin(Run& run, Tsn next_first, Run& next);
  void Complete(Run run);
  void Advance(StreamId stream);
  void Deliver(Run run);
  void Emit(Run run);
  void Unblock();

  Pool& pool_;
  Inbox& inbox_;
  TrafficCounters& counters_;
  Load load_;
  // Incomplete messages, by first TSN.
  RunMap<Tsn> runs_;
  // Whole messages that are ahead of their stream, by stream and sequence number.
  RunMap<std::pair<StreamId, std::uint16_t>> waiting_;
  std::unordered_map<StreamId, std::uint16_t> next_ssn_;
  // The run that is being delivered in pieces, and the messages held behind it.
  std::optional<Tsn> partial_;
  std::list<Run, PoolAllocator<Run>> blocked_;
};

}  // namespace plait::internal
