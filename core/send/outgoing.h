#pragma once

#include <map>

#include "core/base/intrusive_list.h"
#include "core/base/pool.h"
#include "core/base/tsn.h"
#include "plait/info.h"
#include "plait/message.h"

// What the send buffer is made of. The SendQueue owns all of it.
namespace plait::internal {

struct OutgoingMessage;
struct OutgoingStream;

// The bytes of one Send call, which follow this header in the same block. Chunks are slices of it.
struct Payload {
  OutgoingMessage* message;
  Payload* next;
  std::uint32_t size;
  // Bytes that may still have to be sent.
  std::uint32_t held;
  bool begins_message;
  bool immediate_sack;

  std::uint8_t* data() { return reinterpret_cast<std::uint8_t*>(this + 1); }
};

// Messages that may make way for others, by their Reliability::value.
using Expendables = std::multimap<std::uint32_t, OutgoingMessage*, std::greater<>,
                                  PoolAllocator<std::pair<const std::uint32_t, OutgoingMessage*>>>;

struct OutgoingMessage {
  bool is_open() const { return !options.end_of_message; }
  bool has_begun() const { return newest_tsn != kNoTsn; }
  bool has_unsent() const { return unsent != nullptr || is_open(); }
  // Whether its policy lets a chunk be sent again for this many times.
  bool Allows(Instant now, std::uint32_t retransmissions) const {
    const auto [policy, value] = options.reliability;
    return policy == Reliability::Policy::kRetransmissions ? retransmissions <= value
                                                           : now <= expiry;
  }

  // Of the first Send call, but for end_of_message.
  SendOptions options;
  OutgoingStream* stream = nullptr;
  // Counts the association's messages.
  std::uint64_t number = 0;
  Instant expiry = kNever;

  Payload* first = nullptr;
  Payload* last = nullptr;
  // Where the bytes without a TSN begin.
  Payload* unsent = nullptr;
  std::uint32_t offset = 0;
  std::size_t held = 0;

  // Given with the first TSN, so that a message abandoned before that leaves no hole.
  std::uint32_t sequence = 0;
  std::uint32_t fragments = 0;
  Tsn newest_tsn = kNoTsn;
  // Only an open message outlives that, to swallow the rest of itself.
  bool abandoned = false;

  ListLinks<OutgoingMessage> in_buffer{};
  ListLinks<OutgoingMessage> in_stream{};
  std::optional<Expendables::iterator> expendable{};
};

struct OutgoingStream {
  static constexpr std::uint32_t kIdle = 0xffffffff;

  // The messages that have bytes without a TSN, or are open.
  IntrusiveList<OutgoingMessage, &OutgoingMessage::in_stream> queue;
  OutgoingMessage* open = nullptr;
  std::uint32_t next_ordered = 0;
  std::uint32_t next_unordered = 0;
  // The peer is done with this stream's chunks once its cumulative ack is here.
  Tsn last_tsn = kNoTsn;
  StreamInfo info;

  // For the StreamPicker: its place in the heap, its last turn, and the capacity it has had.
  std::uint32_t place = kIdle;
  std::uint64_t turn = 0;
  std::uint64_t service = 0;
};

// What one chunk carries.
struct Slice {
  // Null once it will not be sent again.
  Payload* payload;
  std::uint32_t offset;
  std::uint32_t sequence;
  std::uint32_t fragment;
  // How many TSNs back the message's previous chunk is, or 0.
  std::uint32_t previous;
  StreamId stream;
  std::uint16_t size;
  std::uint8_t flags;
  bool reliable;
};

}  // namespace plait::internal
