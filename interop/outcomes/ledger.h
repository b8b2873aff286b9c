#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "interop/outcomes/scenario.h"

namespace plait::outcomes {

// It travels as the PPID, so that even a message of one byte can be told from all others.
struct MessageId {
  static MessageId FromPpid(std::uint32_t ppid) { return {ppid >> 24, ppid & 0xffffff}; }
  std::uint32_t ppid() const { return flow << 24 | index; }

  std::uint32_t flow = 0;
  std::uint32_t index = 0;
};

// The bytes of a message, which live as long as the process.
std::span<const std::uint8_t> Payload(MessageId id, std::size_t size);

// What one call of the library gave to an end's application.
struct Piece {
  int receiver = 0;
  std::uint16_t stream = 0;
  MessageId id;
  std::span<const std::uint8_t> bytes;
  bool last = true;
};

// Holds what the applications receive against the scenario, which must outlive it.
class Ledger {
 public:
  explicit Ledger(const Scenario& scenario);

  // The library has taken the start of the message, and has put it into a packet.
  void NoteWritten(Time now, MessageId id) { accounts_[id.flow].starts[id.index].written = now; }
  void NoteSent(Time now, MessageId id);
  void Receive(Time now, const Piece& piece);
  // The receiver has been told that no more of this flow will come.
  void CloseFlow(std::size_t flow);
  // Only the first failure is kept. It reads "kind: detail".
  void Fail(const std::string& failure);

  // Empty if there was none.
  const std::string& failure() const { return failure_; }
  // The share of the flow's bytes that lie in messages which came whole and in time. One that
  // was first sent after its lifetime had ended is never in time (RFC 3758 4.1, TR3).
  double ShareInTime(std::size_t flow) const;

 private:
  struct Start {
    Time written{};
    std::optional<Time> sent;
  };
  struct Account {
    // For each message.
    std::vector<std::size_t> bytes_received;
    std::vector<Start> starts;
    // One beyond the highest message that has come whole.
    std::size_t next = 0;
    std::size_t bytes_in_time = 0;
    bool closed = false;
  };

  void Fail(const char* kind, MessageId id);

  const Scenario& scenario_;
  std::vector<Account> accounts_;
  std::string failure_;
};

}  // namespace plait::outcomes
