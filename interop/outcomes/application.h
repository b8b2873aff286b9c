#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "interop/outcomes/connection.h"
#include "interop/outcomes/ledger.h"
#include "interop/outcomes/scenario.h"

namespace plait::outcomes {

// The program at one end. It sends its flows, closes channels as RFC 8831 6.7 says, and reports
// what it receives to the ledger. The scenario and the ledger must outlive it.
class Application {
 public:
  enum class State { kConnecting, kUp, kShutDown, kLost };

  Application(const Scenario& scenario, int end, void* address, Ledger& ledger, bool traced);

  Connection& connection() { return connection_; }
  State state() const { return state_; }

  // Takes notifications until the association is up.
  void AwaitHandshake(Time now);
  // Reads, then sends what is ready.
  void Act(Time now);
  // When the next message becomes ready.
  Time NextReady() const;
  // When it last got something from the library, or handed something over.
  Time last_progress() const { return last_progress_; }
  bool has_sent_all() const;
  bool has_open_closes() const;

 private:
  struct Outbox {
    std::uint32_t flow = 0;
    // Messages from `next` up to `ready` wait for the library, which has `taken` bytes of the
    // first.
    std::uint32_t next = 0;
    std::uint32_t ready = 0;
    std::size_t taken = 0;
  };

  struct ChannelClose {
    bool done() const { return outgoing_reset && incoming_reset; }

    std::size_t flow = 0;
    bool requested = false;
    bool outgoing_reset = false;
    bool incoming_reset = false;
  };

  void Read(Time now);
  void Handle(Time now, const Connection::Delivery& delivery);
  void HandleAssociationChange(Time now, const sctp_assoc_change& change);
  void HandleStreamReset(Time now, std::uint16_t flags, std::uint16_t stream);
  void Write(Time now);
  // These are false if the library has no room.
  bool Flush(Time now, Outbox& outbox);
  bool SendNext(Time now, Outbox& outbox);
  void RequestClose(Time now, std::uint16_t stream);
  void Note(Time now, const std::string& text) const;

  const Scenario& scenario_;
  int end_;
  Ledger& ledger_;
  bool traced_;
  Connection connection_;
  State state_ = State::kConnecting;
  // In the order of service, which puts files last.
  std::vector<Outbox> outboxes_;
  // By stream, for each channel that either end will close.
  std::map<std::uint16_t, ChannelClose> closes_;
  Time reader_busy_until_{};
  Time last_progress_{};
};

}  // namespace plait::outcomes
