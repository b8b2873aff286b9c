#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "plait/address.h"
#include "plait/export.h"
#include "plait/types.h"

namespace plait {

// When the sender gives a message up (RFC 3758, RFC 7496). If the peer lacks partial reliability,
// it does so only while none of the message has been transmitted.
struct Reliability {
  enum class Policy : std::uint8_t {
    kReliable,
    // `value` milliseconds after Send.
    kLifetime,
    // When a chunk would have to be sent again more than `value` times.
    kRetransmissions,
    // When the send buffer has no room for a reliable message, or for one with a lower `value`.
    kPriority,
  };

  Policy policy = Policy::kReliable;
  std::uint32_t value = 0;
};

struct SendOptions {
  StreamId stream{};
  // The payload protocol identifier, as a number: it is big-endian on the wire.
  std::uint32_t protocol = 0;
  bool unordered = false;
  // False leaves the message open: the next Send on this stream continues it.
  bool end_of_message = true;
  // Sets the I bit on the last chunk.
  bool immediate_sack = false;
  // Returned in SendFailed.
  std::uint32_t context = 0;
  // Use this path, while it works, in place of the scheduler's choice.
  std::optional<PathId> path{};
  Reliability reliability{};
  // If the peer wants data signed: this key in place of the active one.
  std::optional<KeyId> key{};
};

struct MessageInfo {
  StreamId stream{};
  bool unordered = false;
  // A message larger than the partial delivery point comes in several pieces.
  bool begins_message = true;
  bool ends_message = true;
  std::uint32_t protocol = 0;
  // The stream sequence number, or with I-DATA the message identifier.
  std::uint32_t sequence = 0;
  // Of the piece's first chunk, and the cumulative TSN when the piece was polled.
  std::uint32_t tsn = 0;
  std::uint32_t cumulative_tsn = 0;
  // The path that the piece's first chunk came by.
  PathId path{};
  // What the piece takes of the receive window: its size, or more if its chunks are small.
  std::size_t window_charge = 0;
};

namespace internal {
struct Fragment;
struct MessageAccess;
}  // namespace internal

// A received message, or one piece of a large one. It owns its bytes and may outlive its
// association, but shares an allocator with its Endpoint (or lone Association): consume and destroy
// it under the same lock or on the same thread.
class PLAIT_EXPORT Message {
 public:
  Message() = default;
  Message(Message&& other) noexcept
      : info_(other.info_),
        head_(std::exchange(other.head_, nullptr)),
        size_(std::exchange(other.size_, 0)) {}
  Message& operator=(Message&& other) noexcept {
    info_ = other.info_;
    std::swap(head_, other.head_);
    std::swap(size_, other.size_);
    return *this;
  }
  ~Message() {
    if (head_ != nullptr) Skip(size_);
  }

  const MessageInfo& info() const { return info_; }
  // The bytes not yet consumed.
  std::size_t size() const { return size_; }

  // The first contiguous run of the bytes, for reading without a copy. Follow it with Skip.
  Bytes front() const;
  void Skip(std::size_t count);
  // Copies as much as fits, starting `offset` bytes in, and returns the count.
  std::size_t Peek(MutableBytes out, std::size_t offset = 0) const;
  // Copies and consumes as much as fits, and returns the count.
  std::size_t Read(MutableBytes out);
  std::vector<std::uint8_t> ToVector() const;

 private:
  friend struct internal::MessageAccess;

  MessageInfo info_{};
  internal::Fragment* head_ = nullptr;
  std::size_t size_ = 0;
};

}  // namespace plait
