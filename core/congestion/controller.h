#pragma once

#include "core/congestion/coupling.h"

namespace plait::internal {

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

  virtual void OnAck(Window& window, const AckSample& sample, const Coupling& coupling) = 0;
  // A loss or an ECN echo, at most once per window of data. Recovery begins with it.
  virtual void OnCongestion(Window& window, const Coupling& coupling) = 0;
  // The retransmission timer ran out.
  virtual void OnTimeout(Window& window, const Coupling& coupling) = 0;
  // Data is about to be sent after `timeouts` whole RTOs with none in flight.
  virtual void OnRestart(Window& window, std::int64_t timeouts) = 0;
};

}  // namespace plait::internal
