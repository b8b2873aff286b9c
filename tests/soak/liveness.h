#pragma once

#include "tests/soak/exchange_log.h"
#include "tests/soak/party.h"

namespace plait::soak {

// Judges by what the network did whether one side was right to give its peer up.
class Liveness {
 public:
  Liveness(std::size_t side, const Party& party, const ExchangeLog& log)
      : side_(side), party_(party), log_(log) {}

  // Whether a packet that has reached the host is one that the association can take.
  bool Accepts(const sim::Packet& packet);
  // Looks in such a packet for the answers that clear the error counter (RFC 9260 8.1).
  void Hear(const sim::Packet& packet);
  // Notes which of the peer's addresses are confirmed.
  void Survey(const std::vector<Address>& remotes);
  // The host has restarted.
  void Forget() { tag_ = 0; }

  // When the present run of unanswered questions began.
  Instant run_start() const { return run_start_; }
  // The peer's address on this path has been confirmed since then.
  bool HasKnown(std::size_t path, Instant since) const { return confirmed_at_[path] <= since; }
  // Throws unless enough exchanges were lost for the timeout that has just closed the association.
  void CheckTimeout() const;

 private:
  const std::size_t side_;
  const Party& party_;
  const ExchangeLog& log_;
  std::uint32_t tag_ = 0;
  std::optional<std::uint32_t> cumulative_ack_;
  Instant run_start_{};
  std::array<Instant, 3> confirmed_at_{kNever, kNever, kNever};
};

}  // namespace plait::soak
