#pragma once

#include <vector>

#include "core/base/context.h"
#include "core/send/outgoing.h"

namespace plait::internal {

// The stream schedulers of RFC 8260 section 3. They differ only in the order of one heap, which
// holds the streams that have something to send.
class StreamPicker {
 public:
  explicit StreamPicker(const Context& context)
      : context_(context), heap_(PoolAllocator<OutgoingStream*>(context.pool)) {}

  // Whose data is next, or null.
  OutgoingStream* front() const {
    if (midway_ != nullptr) return midway_->place == OutgoingStream::kIdle ? nullptr : midway_;
    return heap_.empty() ? nullptr : heap_.front();
  }
  // The stream's queue or value has changed.
  void Update(OutgoingStream& stream);
  // The scheduler has changed, or I-DATA has been agreed.
  void Reorder();
  // Follows the taking of a chunk from front(), or the abandoning of the rest of a message.
  void Served(OutgoingStream& stream, std::size_t bytes, bool ends_message);
  // A packet is complete, and its last chunk was from this stream.
  void EndPacket(OutgoingStream& stream);

 private:
  bool Precedes(const OutgoingStream& a, const OutgoingStream& b) const;
  void Put(OutgoingStream& stream, std::size_t place);
  void Settle(std::size_t place);

  const Context& context_;
  std::vector<OutgoingStream*, PoolAllocator<OutgoingStream*>> heap_;
  // Without I-DATA, a message that has begun must end before another does.
  OutgoingStream* midway_ = nullptr;
  std::uint64_t turns_ = 0;
  // The service that a stream which begins to send is credited with.
  std::uint64_t service_ = 0;
};

}  // namespace plait::internal
