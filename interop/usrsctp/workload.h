#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <vector>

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
};

// The messages of one direction, of mixed sizes, streams and ordering, and the check that each
// arrives once, whole and in its order. A breach fails the running test.
class Workload {
 public:
  Workload(unsigned seed, std::uint32_t count);

  // The next message to send, or null.
  const PlannedMessage* next() const {
    return sent_ < messages_.size() ? &messages_[sent_] : nullptr;
  }
  void MarkSent() { ++sent_; }

  void Receive(const Label& label, Bytes piece, bool ends_message);
  bool complete() const { return completed_ == messages_.size(); }
  std::size_t completed() const { return completed_; }

 private:
  std::vector<PlannedMessage> messages_;
  std::vector<std::size_t> received_bytes_;
  std::map<StreamId, std::uint32_t> last_ordered_;
  std::size_t sent_ = 0;
  std::size_t completed_ = 0;
};

}  // namespace plait::interop
