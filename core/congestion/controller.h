#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

#include "plait/types.h"

// Sizes here are bytes of DATA chunks, headers and padding included (RFC 9260 7.2).
namespace plait::internal {

inline constexpr std::size_t kNoThreshold = std::numeric_limits<std::uint32_t>::max();

// One path as its controller sees it. The controller writes the first three fields and reads the
// rest, which the path keeps current.
struct Window {
  std::size_t cwnd = 0;
  std::size_t ssthresh = kNoThreshold;
  // Bytes per second. 0 leaves the rate to the path, which derives it from cwnd and the RTT.
  double pacing_rate = 0;

  // PMDCS: the chunk bytes that one packet holds. It changes with MTU discovery.
  std::size_t mtu = 0;
  std::size_t initial_cwnd = 0;
  std::size_t in_flight = 0;
  // Zero until measured.
  Duration smoothed_rtt{};
  Duration min_rtt{};
  // Running totals.
  std::uint64_t delivered = 0;
  std::uint64_t lost = 0;
  bool in_recovery = false;
};

// The path's state when a chunk was sent.
struct SendState {
  Instant sent_at{};
  std::uint64_t delivered = 0;
  std::uint64_t lost = 0;
  // With the chunk itself.
  std::size_t in_flight = 0;
  // The sender had run out of data, buffer or peer window, so rates understate the path.
  bool app_limited = false;
};

// What one SACK newly acknowledged on one path. Window::in_flight and Window::delivered already
// reflect it, and so does Window::lost for the losses that it revealed.
struct AckSample {
  Instant now{};
  std::size_t acked = 0;
  std::size_t newly_lost = 0;
  // Of the most recently sent chunk among them.
  SendState newest{};
  // Zero if every chunk had been sent more than once.
  Duration rtt{};
  // Bytes per second since `newest` was sent, or 0 if the interval is too short to trust.
  double delivery_rate = 0;
  // `newest` was sent after the previous round began, so a round trip has passed.
  bool round_start = false;
  // The window was what held the sender back during this round or the last.
  bool window_limited = false;
  // The path's pseudo-cumulative ack moved (multipath draft 3.2).
  bool advanced = false;
};

enum class CongestionSignal : std::uint8_t { kLoss, kEcn };

// Decides one path's window. Calls for one SACK come in the order OnChunkLost, OnCongestion,
// OnRecoveryEnd, OnAck.
class CongestionController {
 public:
  virtual ~CongestionController() = default;

  virtual void OnAck(Window& window, const AckSample& sample) = 0;
  // For each chunk declared lost, with Window::lost already counting it.
  virtual void OnChunkLost(Window& /*window*/, Instant /*now*/, const SendState& /*state*/,
                           std::size_t /*size*/) {}
  // At most once per window of data. Recovery begins with it.
  virtual void OnCongestion(Window& window, Instant now, CongestionSignal signal) = 0;
  virtual void OnRecoveryEnd(Window& /*window*/, Instant /*now*/) {}
  // The retransmission timer ran out; all that was in flight has been declared lost.
  virtual void OnTimeout(Window& window, Instant now) = 0;
  // The last reduction was needless. cwnd and ssthresh have been put back already.
  virtual void OnUndo(Window& /*window*/, Instant /*now*/) {}
  // Data is about to be sent after `idle` with none in flight. Unless the controller sets
  // pacing_rate, the path has already decayed cwnd as RFC 9260 7.2.1 asks.
  virtual void OnRestart(Window& /*window*/, Instant /*now*/, Duration /*idle*/) {}
};

}  // namespace plait::internal
