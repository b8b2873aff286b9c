#pragma once

#include <bit>

#include "core/path/path.h"
#include "core/send/outgoing.h"

namespace plait::internal {

// Why a chunk was last taken out of flight unacknowledged.
enum class Loss : std::uint8_t {
  kMissed,
  kTimedOut,
  // The peer has said so: it reneged, or reported the packet dropped.
  kReported,
  // It is the last in flight, and is sent again only to bring a SACK.
  kProbed,
  // Its path has gone, it was a probe of a closed window, or the lower layer did not take it.
  kRefused,
  kRescheduled,
};

struct SentChunk {
  enum class State : std::uint8_t { kInFlight, kLost, kAcked };

  // Whether its message's policy would let it be sent again, if it were lost now.
  bool MayBeResent(Instant now) const {
    if (slice.reliable || abandoned) return !abandoned;
    return slice.payload->message->Allows(now, losses + 1);
  }
  // Whether it may be sent again on a guess, which must not use up a limited number of tries.
  bool MayBeProbe(Instant now) const {
    return MayBeResent(now) &&
           (slice.reliable || slice.payload->message->options.reliability.policy !=
                                  Reliability::Policy::kRetransmissions);
  }

  Slice slice;
  // Of the latest transmission: the path, its neighbours in that path's flight, and the path's
  // count of transmissions at the time.
  Path* path;
  Tsn older;
  Tsn newer;
  std::uint64_t order;
  DeliveryMeter::Stamp stamp;
  // How often it has been lost on the way, or may have been.
  std::uint16_t losses;
  State state;
  Loss loss;
  std::uint8_t misses;
  bool retransmitted : 1;
  // It has been sent on more than one path, so its ack speaks for none.
  bool moved : 1;
  // Its TSN is in the heap of lost chunks.
  bool queued : 1;
  // It counts in its path's acked_ahead.
  bool ahead : 1;
  // Its message has been given up, so it is never sent again. A copy in flight stays in flight.
  bool abandoned : 1;
};

// The chunks after the cumulative ack, found by TSN in constant time. Empty, it holds no memory.
class SentChunkRing {
 public:
  // Memory that is enough for each chunk: the ring may be half empty, and holds its old slots too
  // while it grows.
  static constexpr std::size_t kChunkMemory = 3 * Pool::BlockSize(sizeof(SentChunk));
  static constexpr std::size_t CapacityWithin(std::size_t memory) {
    return std::bit_floor(2 * memory / kChunkMemory);
  }

  SentChunkRing(Pool& pool, Tsn first) : pool_(pool), begin_(first), end_(first) {}
  SentChunkRing(const SentChunkRing&) = delete;
  SentChunkRing& operator=(const SentChunkRing&) = delete;
  ~SentChunkRing() { Drop(); }

  Tsn begin_tsn() const { return begin_; }
  Tsn end_tsn() const { return end_; }
  std::size_t size() const { return end_ - begin_; }
  bool empty() const { return begin_ == end_; }
  SentChunk& operator[](Tsn tsn) { return slots_[Wrap(tsn) & (capacity_ - 1)]; }

  const SentChunk& operator[](Tsn tsn) const { return slots_[Wrap(tsn) & (capacity_ - 1)]; }
  // Only while it is empty.
  void MoveTo(Tsn first) { begin_ = end_ = first; }

  // Adds end_tsn().
  SentChunk& Push() {
    if (size() == capacity_) Grow();
    SentChunk& chunk = (*this)[end_];
    ++end_;
    return chunk = {};
  }
  void Pop() {
    if (++begin_ == end_) Drop();
  }

 private:
  void Grow() {
    const std::size_t capacity = std::max<std::size_t>(16, 2 * capacity_);
    auto* slots = static_cast<SentChunk*>(pool_.Allocate(capacity * sizeof(SentChunk)));
    for (Tsn tsn = begin_; tsn < end_; ++tsn) slots[Wrap(tsn) & (capacity - 1)] = (*this)[tsn];
    Drop();
    slots_ = slots;
    capacity_ = capacity;
  }
  void Drop() {
    if (capacity_ != 0) pool_.Free(slots_, std::exchange(capacity_, 0) * sizeof(SentChunk));
  }

  Pool& pool_;
  SentChunk* slots_ = nullptr;
  std::size_t capacity_ = 0;
  Tsn begin_;
  Tsn end_;
};

}  // namespace plait::internal
