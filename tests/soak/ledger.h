#pragma once

#include <map>

#include "plait/events.h"

namespace plait::soak {

// The messages that go one way. It makes their bytes, and checks each that arrives: once, whole and
// in its order. It throws a Violation otherwise.
class Ledger {
 public:
  // `size` is at least 4. The message's index is put into SendOptions::context.
  void Plan(std::size_t size, SendOptions options);
  std::size_t planned() const { return entries_.size(); }
  std::size_t size(std::size_t index) const { return entries_[index].size; }
  const SendOptions& options(std::size_t index) const { return entries_[index].options; }
  // Valid until the next call.
  Bytes Payload(std::size_t index);

  // `may_interleave`: other streams may come between a message's pieces.
  void Receive(const Message& piece, bool may_interleave);
  void AbortPieces(StreamId stream);
  void Fail(const SendFailed& failure);

  // Messages that have arrived or been abandoned.
  std::size_t settled() const { return settled_; }
  std::size_t received_bytes() const { return received_bytes_; }
  bool complete() const { return settled_ == entries_.size() && pieces_.empty(); }

 private:
  struct Entry {
    std::size_t size;
    SendOptions options;
    bool arrived = false;
    bool abandoned = false;
  };

  void Check(const MessageInfo& info, Bytes bytes);

  std::vector<Entry> entries_;
  std::size_t made_ = 0;
  std::vector<std::uint8_t> payload_;
  std::map<StreamId, std::vector<std::uint8_t>> pieces_;
  std::map<StreamId, std::size_t> next_ordered_;
  std::size_t settled_ = 0;
  std::size_t received_bytes_ = 0;
};

}  // namespace plait::soak
