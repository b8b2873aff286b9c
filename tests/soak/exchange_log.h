#pragma once

#include <vector>

#include "plait/types.h"

namespace plait::soak {

// A chunk that a timer waits to have answered, and its answer.
enum class Exchange : std::uint8_t {
  kHandshake,
  kData,
  kForwardTsn,
  kHeartbeat,
  kReconfig,
  kAsconf,
  kShutdown,
};
inline constexpr std::size_t kExchanges = 7;

// What the network did with every packet of a trial. Link 2 * path + side leads to that side's
// address on that path.
class ExchangeLog {
 public:
  struct Entry {
    Instant sent_at;
    // When the association that it was meant for got it intact.
    Instant heard_at = kNever;
    std::uint8_t link = 0;
    // One bit for each Exchange.
    std::uint8_t questions = 0;
    std::uint8_t answers = 0;
    // It was larger than its link carries.
    bool too_big = false;

    std::size_t sender() const { return 1 - link % 2; }
    bool heard() const { return heard_at != kNever; }
    bool Asks(Exchange exchange) const { return (questions & Bit(exchange)) != 0; }
    bool Answers(Exchange exchange) const { return (answers & Bit(exchange)) != 0; }
  };

  // Packets are added in the order of their serial numbers.
  const Entry& Add(Instant now, std::size_t link, Bytes packet, bool too_big);
  void Hear(Instant now, std::size_t serial);

  const std::vector<Entry>& entries() const { return entries_; }

  // The most timeouts that lost exchanges can have caused `side` since `start`. One timer counts
  // at most one in `least_rto`, and half as often with each one once the peer has fallen silent.
  std::size_t JustifiedTimeouts(std::size_t side, Instant start, Duration least_rto,
                                Duration largest_rto) const;
  // Whether the link has lost a packet that it has room for and that was sent in this time.
  bool HasLost(std::size_t link, Instant from, Instant until) const;

 private:
  static constexpr std::uint8_t Bit(Exchange exchange) {
    return static_cast<std::uint8_t>(1 << static_cast<int>(exchange));
  }
  bool WasLost(std::size_t question, Exchange exchange) const;

  std::vector<Entry> entries_;
};

}  // namespace plait::soak
