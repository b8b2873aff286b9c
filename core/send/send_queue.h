#pragma once

#include <span>
#include <unordered_map>

#include "core/receive/inbox.h"

namespace plait::internal {

// The payload of one Send call, which follows this header in the same block. Chunks are slices of
// it, and it is freed when all have been acknowledged.
struct OutgoingMessage {
  SendOptions options;
  std::uint32_t size = 0;
  // Bytes that have been given TSNs.
  std::uint32_t taken = 0;
  std::uint16_t ssn = 0;
  bool begins = true;
  OutgoingMessage* next = nullptr;

  std::uint8_t* data() { return reinterpret_cast<std::uint8_t*>(this + 1); }
};

// The send buffer: messages in the order given, from Send until their last chunk is acknowledged.
class SendQueue {
 public:
  explicit SendQueue(Pool& pool) : pool_(pool) {}
  SendQueue(const SendQueue&) = delete;
  SendQueue& operator=(const SendQueue&) = delete;
  ~SendQueue();

  // `size` is the parts' total. While a message is open, this continues it.
  void Push(std::span<const Bytes> parts, std::size_t size, const SendOptions& options);
  // The first message with bytes that have no TSN, or null.
  OutgoingMessage* front() const { return unsent_; }
  void Take(std::size_t bytes);
  // Frees the oldest `bytes`, which end a message if `ends`.
  void Release(std::size_t bytes, bool ends);
  // Reports as failed, and frees, the messages on streams from `first_stream` up. Unless that is
  // all streams, nothing may have been taken.
  void Fail(Inbox& inbox, std::uint16_t first_stream, std::uint16_t cause);

  const std::optional<SendOptions>& open_message() const { return open_; }
  std::size_t buffered_bytes() const { return buffered_bytes_; }
  std::size_t unsent_bytes() const { return unsent_bytes_; }
  std::size_t unsent_messages() const { return unsent_messages_; }

 private:
  void Link(OutgoingMessage* message);
  void Free(OutgoingMessage* message);

  Pool& pool_;
  OutgoingMessage* oldest_ = nullptr;
  OutgoingMessage* unsent_ = nullptr;
  OutgoingMessage* newest_ = nullptr;
  std::optional<SendOptions> open_;
  std::unordered_map<StreamId, std::uint16_t> next_ssn_;
  std::size_t buffered_bytes_ = 0;
  std::size_t unsent_bytes_ = 0;
  std::size_t unsent_messages_ = 0;
};

}  // namespace plait::internal
