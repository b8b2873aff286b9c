#pragma once

#include <algorithm>

#include "core/congestion/window.h"

namespace plait::internal {

// Spreads one path's packets over its round trip, in runs of about a millisecond. A run is long
// enough to be worth a system call, and under CMT to keep the receiver's gaps few.
class Pacer {
 public:
  // Programs written for usrsctp tick their timers every 10 ms. Waking that late loses no credit.
  static constexpr Duration kLatestWake = std::chrono::milliseconds(12);

  // The packets that may go now, with `backlog` bytes waiting. A run is allowed `least_run` packets
  // however low the rate.
  std::size_t Grant(Instant now, const Window& window, std::size_t least_run, std::size_t backlog);
  // For one packet with this many bytes of chunks.
  void Charge(std::size_t bytes) { credit_ -= static_cast<double>(std::max(bytes, kLeastCharge)); }
  void StopWaiting() { deadline_ = kNever; }
  // When the run that Grant last refused for want of credit may go.
  Instant deadline() const { return deadline_; }

 private:
  // The window does not see the 100 bytes of headers that a packet has under DTLS. Charging twice
  // that makes a burst of tiny messages share packets, before it floods a slow link with headers.
  static constexpr std::size_t kLeastCharge = 200;

  // In bytes.
  struct {
    std::size_t in_flight = 0;
    std::size_t run = 0;
  } refused_;
  double credit_ = 0;
  Instant updated_{};
  Instant deadline_ = kNever;
};

}  // namespace plait::internal
