#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

#include "plait/types.h"

// Sizes here are bytes of DATA chunks, headers and padding included (RFC 9260 7.2).
namespace plait::internal {

inline constexpr std::size_t kNoThreshold = std::numeric_limits<std::uint32_t>::max();

// One path as its controller sees it. The controller writes the first two fields and reads the
// rest, which the path keeps current.
struct Window {
  std::size_t cwnd = 0;
  std::size_t ssthresh = kNoThreshold;

  // PMDCS: the chunk bytes that one packet holds.
  std::size_t mtu = 0;
  std::size_t in_flight = 0;
  // A running total.
  std::uint64_t delivered = 0;
  bool in_recovery = false;
};

// What one SACK newly acknowledged on one path. The Window already reflects it.
struct AckSample {
  Instant now{};
  std::size_t acked = 0;
  // Of the most recently sent chunk among them whose ack is not ambiguous; zero if there is none.
  Instant sent_at{};
  Duration rtt{};
  // Bytes per second delivered since that chunk was sent.
  double delivery_rate = 0;
  // The window was what held the sender back.
  bool window_limited = false;
  // The ack point that governs growth moved (multipath draft 3.2).
  bool advanced = false;
};

// Decides one path's window.
class CongestionController {
 public:
  virtual ~CongestionController() = default;

  virtual void OnAck(Window& window, const AckSample& sample) = 0;
  // At most once per window of data, after the same SACK's OnAck. Recovery begins with it.
  virtual void OnLoss(Window& window) = 0;
  // The retransmission timer ran out.
  virtual void OnTimeout(Window& window) = 0;
  // Data is about to be sent after `timeouts` whole RTOs with none in flight.
  virtual void OnRestart(Window& window, std::int64_t timeouts) = 0;
};

}  // namespace plait::internal
