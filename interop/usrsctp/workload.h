#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <map>
#include <string>
#include <vector>

#include "plait/message.h"
#include "plait/types.h"

namespace plait::interop {

inline constexpr std::uint16_t kStreamCount = 8;

struct Label {
  // The message's place in its workload. It travels as the payload protocol identifier.
  std::uint32_t number = 0;
  StreamId stream{};
  bool unordered = false;

  friend bool operator==(const Label&, const Label&) = default;
};

struct PlannedMessage {
  Label label;
  std::vector<std::uint8_t> payload;
  Reliability reliability{};
};

struct Shape {
  std::uint32_t count = 300;
  unsigned unordered_percent = 25;
  // Of one message in a hundred. By default larger than either receive buffer, so that it must be
  // delivered in pieces.
  std::size_t large_size = 150'000;
  // Any size above this one is cut to it.
  std::size_t largest = std::numeric_limits<std::size_t>::max();
  // Of every other message, and of the large ones. The rest are reliable.
  Reliability reliability{};
  // Messages above this size are reliable all the same.
  std::size_t largest_unreliable = std::numeric_limits<std::size_t>::max();
};

// The messages of one direction, of mixed sizes, streams and ordering, and the check that each
// arrives once, whole and in its order. A breach fails the running test.
class Workload {
 public:
  Workload(unsigned seed, const Shape& shape);

  // The next message to send, or null.
  const PlannedMessage* next() const { return sent_ < released_ ? &messages_[sent_] : nullptr; }
  void MarkSent() { ++sent_; }
  // Holds back all but this many thirds of the messages.
  void Release(std::size_t thirds) { released_ = messages_.size() * thirds / 3; }
  // Spreads the messages not yet sent over this many streams.
  void Spread(std::uint16_t streams);

  void Receive(const Label& label, Bytes piece, bool ends_message);
  // Whether all that was released has arrived, but for so many that the sender was free to abandon.
  bool complete(std::size_t abandoned = 0) const;
  std::string Missing() const;
  bool delivered(std::uint32_t number) const {
    return received_bytes_.at(number) == messages_[number].payload.size();
  }
  bool unordered(std::uint32_t number) const { return messages_.at(number).label.unordered; }
  std::size_t completed() const { return completed_; }

 private:
  std::vector<PlannedMessage> messages_;
  std::vector<std::size_t> received_bytes_;
  std::map<StreamId, std::uint32_t> last_ordered_;
  std::size_t released_;
  std::size_t sent_ = 0;
  std::size_t completed_ = 0;
};

}  // namespace plait::interop
