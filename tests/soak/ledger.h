#pragma once

#include <map>

#include "plait/events.h"

namespace plait::soak {

// The messages that go one way. It makes their bytes, and checks each that arrives: once, whole and
// in its order. It throws a Violation otherwise.
class Ledger {
 public:
  // The message's index is put into SendOptions::context. A message of less than 4 bytes must have
  // it as its protocol too.
  void Plan(std::size_t size, SendOptions options);
  std::size_t planned() const { return entries_.size(); }
  std::size_t size(std::size_t index) const { return entries_[index].size; }
  const SendOptions& options(std::size_t index) const { return entries_[index].options; }
  // Valid until the next call.
  Bytes Payload(std::size_t index);

  // Send has taken the message's first part.
  void Begin(std::size_t index, Instant now) { entries_[index].begun_at = now; }
  // Its first chunk is in a packet.
  void Transmit(std::size_t index, Instant now);
  // `may_interleave`: other streams may come between a message's pieces.
  void Receive(const Message& piece, bool may_interleave);
  void AbortPieces(StreamId stream);
  void Fail(const SendFailed& failure);

  bool transmitted(std::size_t index) const { return entries_[index].transmitted; }
  bool arrived(std::size_t index) const { return entries_[index].arrived; }
  // SendFailed has been seen for it.
  bool failed(std::size_t index) const { return entries_[index].failed; }
  // Some of a message has been read, and neither its end nor PartialDeliveryAborted.
  bool has_pieces() const { return !pieces_.empty(); }
  // Messages that have arrived or failed.
  std::size_t settled() const { return settled_; }
  std::size_t received_bytes() const { return received_bytes_; }
  bool complete() const { return settled_ == entries_.size() && pieces_.empty(); }

 private:
  struct Entry {
    std::size_t size;
    SendOptions options;
    Instant begun_at = kNever;
    bool transmitted = false;
    bool arrived = false;
    bool failed = false;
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
