#pragma once

#include <span>
#include <unordered_map>

#include "core/send/stream_picker.h"

namespace plait::internal {

// Whatever the paths carry, an automatic buffer grows this far for the bookkeeping of small
// messages. It then holds about as many as it would if each took 32 bytes.
inline constexpr std::size_t kBookkeepingBuffer = 4 * kLeastAutomaticBuffer;

// The send buffer: messages from Send until none of their chunks can be needed again.
class SendQueue {
 public:
  explicit SendQueue(Context& context)
      : context_(context), picker_(context), expendables_(PoolAllocator<Payload>(context.pool)) {}
  SendQueue(const SendQueue&) = delete;
  SendQueue& operator=(const SendQueue&) = delete;
  ~SendQueue();

  // `size` is the parts' total. If the stream has a message open, this continues it.
  void Push(Instant now, std::span<const Bytes> parts, std::size_t size,
            const SendOptions& options);
  // The message that the next new chunk comes from, or null.
  OutgoingMessage* front() const {
    const OutgoingStream* stream = picker_.front();
    return stream == nullptr ? nullptr : stream->queue.front();
  }
  // Cuts the chunk that is to have `tsn` from front().
  Slice Take(std::size_t size, Tsn tsn);
  // The chunk will not be sent again.
  void Release(Slice& slice);

  // The largest payload that Push may be given.
  std::size_t room() const { return RoomWith(buffered_bytes_, memory_); }
  // The least important messages that together make room for `size` bytes with these options, or
  // nothing if there are not enough (RFC 7496 3.2).
  std::optional<std::vector<OutgoingMessage*>> FindExpendable(std::size_t size,
                                                              const SendOptions& options) const;
  // Counts, reports and frees it. No slice may refer to it any more.
  void Abandon(OutgoingMessage& message);
  // Reports as failed, and frees, the messages on streams from `first_stream` up. No slice may
  // refer to them any more.
  void Fail(std::uint16_t first_stream, std::uint16_t cause);

  // Null if it has never been used.
  const OutgoingStream* Find(StreamId id) const;
  OutgoingStream& stream(StreamId id) { return streams_[id]; }
  // Sequence numbers begin anew on these streams, or on all if there are none.
  void ResetSequences(std::span<const StreamId> ids);
  StreamPicker& picker() { return picker_; }

  bool Needs(KeyId key) const { return key_uses_.contains(key); }
  std::size_t open_messages() const { return open_messages_; }
  std::size_t buffered_bytes() const { return buffered_bytes_; }
  // The least size of a buffer that holds all this.
  std::size_t in_use() const { return std::max(buffered_bytes_, memory_ / 2); }
  std::size_t unsent_bytes() const { return unsent_bytes_; }
  std::size_t unsent_messages() const { return unsent_messages_; }

 private:
  std::size_t RoomWith(std::size_t buffered_bytes, std::size_t memory) const;
  OutgoingMessage& Begin(Instant now, OutgoingStream& stream, const SendOptions& options);
  Payload* NewPayload(OutgoingMessage& message, std::span<const Bytes> parts, std::size_t size);
  void FreeFirstPayload(OutgoingMessage& message);
  void Dequeue(OutgoingMessage& message);
  void Spare(OutgoingMessage& message);
  void Discard(OutgoingMessage& message, std::optional<std::uint16_t> cause);
  void Free(OutgoingMessage& message);

  Context& context_;
  // Few buckets at first, since most associations use few streams.
  std::unordered_map<StreamId, OutgoingStream> streams_{1};
  StreamPicker picker_;
  IntrusiveList<OutgoingMessage, &OutgoingMessage::in_buffer> messages_;
  Expendables expendables_;
  // How many messages name each key.
  std::map<KeyId, std::size_t> key_uses_;
  std::uint64_t pushed_ = 0;
  std::size_t open_messages_ = 0;
  std::size_t buffered_bytes_ = 0;
  // The heap that the messages take. A payload's block stays until all of it is acknowledged.
  std::size_t memory_ = 0;
  std::size_t unsent_bytes_ = 0;
  std::size_t unsent_messages_ = 0;
};

}  // namespace plait::internal
