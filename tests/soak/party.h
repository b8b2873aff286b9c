#pragma once

#include <set>

#include "tests/sim/network.h"
#include "tests/soak/ledger.h"
#include "tests/soak/requests.h"
#include "tests/soak/settings.h"
#include "tests/soak/writer.h"

namespace plait::soak {

inline constexpr std::uint16_t kPort = 5000;

// The application on one host. Its loop is the one that endpoint.h describes: it reads and writes
// when PollReady says so. It throws a Violation if the events are not what they should be.
class Party {
 public:
  Party(Dice& dice, sim::Network& network, Ledger& outgoing, Ledger& incoming);
  Party(const Party&) = delete;
  Party& operator=(const Party&) = delete;

  void Listen(const std::vector<Address>& local);
  void Connect(const std::vector<Address>& local, const Address& remote);
  // Its host starts again with nothing, and what it sends and reads goes into new ledgers.
  void Restart(Ledger& outgoing, Ledger& incoming);
  // The peer has restarted. These ledgers take over when the association says so.
  void ExpectRestart(Ledger& outgoing, Ledger& incoming);
  // Finishes the open message, and then shuts down.
  void Shutdown();

  // Queues a message for the writer. Its index in the ledger becomes its protocol.
  void Plan(std::size_t size, SendOptions options);
  // A call of the core, whose memory counts as the endpoint's.
  template <typename Function>
  auto Call(Function function) {
    return host.heap.Count(function);
  }

  // Throws unless the association reported all that it should have before the loop goes to sleep.
  void CheckNoEventWaits();
  // All is sent and answered, and the windows and byte counts are where they began.
  bool IsAtRest() const;
  // What keeps it from that.
  std::string Describe() const;

  Instant now() const { return network_.now(); }
  bool awake() const { return !network_.IsPaused(host); }
  bool established() const { return established_; }
  bool expects_restart() const { return next_outgoing_ != nullptr; }
  bool has_unread_events() const { return has_events_; }
  // The most memory that SendFailed events have taken while they waited to be read.
  std::size_t largest_failure_backlog() const { return largest_failure_backlog_; }
  Ledger& outgoing() const { return *outgoing_; }

  sim::Host& host;
  // It keeps to the default Config throughout.
  const bool uses_defaults;
  Config config;
  // Both sides have key 7.
  bool has_second_key = false;
  // The first is never removed.
  std::vector<Address> addresses;
  std::set<Address> ever_removed;
  Association* association = nullptr;
  Writer writer;
  Requests requests;
  bool reading = true;
  Instant shutdown_at = kNever;
  std::optional<Closed> closed;
  // Runs at the instant at which the association closes.
  std::function<void()> on_close;

 private:
  void Turn();
  bool PollReady();
  void Read();
  void Handle(const Event& event);
  void HandleEstablished(const Established& event);
  void HandleClosed(const Closed& event);
  void CheckAllReported() const;
  void UseLedgers(Ledger& outgoing, Ledger& incoming);

  sim::Network& network_;
  Ledger* outgoing_;
  Ledger* incoming_;
  Ledger* next_outgoing_ = nullptr;
  Ledger* next_incoming_ = nullptr;
  const std::size_t part_size_;
  std::optional<ListenerId> listener_;
  bool established_ = false;
  // PollReady has returned the association since its events were last read.
  bool has_events_ = false;
  std::size_t largest_failure_backlog_ = 0;
  bool wants_shutdown_ = false;
  // A message has failed that was not abandoned, so the association must be about to end.
  bool ending_ = false;
};

}  // namespace plait::soak
