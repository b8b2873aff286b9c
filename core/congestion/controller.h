#pragma once

#include <memory>

#include "core/congestion/coupling.h"

namespace plait::internal {

// What one SACK newly acknowledged on one path. The Window already reflects it.
struct AckSample {
  Instant now{};
  std::size_t acked = 0;
  // Of the most recently sent chunk among them. Zero if its ack is ambiguous.
  Duration rtt{};
  // Bytes per second delivered since it was sent, or zero if that cannot be told.
  double delivery_rate = 0;
  // Window::delivered when it was sent, and whether the path was short of data then.
  std::uint64_t prior_delivered = 0;
  bool app_limited = false;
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
  // A loss, at most once per window of data. Recovery begins with it.
  virtual void OnCongestion(Window& window, const Coupling& coupling) = 0;
  // The same for an ECN echo.
  virtual void OnMark(Window& window, const Coupling& coupling) { OnCongestion(window, coupling); }
  // The last loss or timeout was none. The window and its threshold have been put back.
  virtual void OnUndo(Window& /*window*/) {}
  // The retransmission timer ran out.
  virtual void OnTimeout(Window& window, const Coupling& coupling) = 0;
  // Data is about to be sent after `timeouts` whole RTOs with none in flight.
  virtual void OnRestart(Window& window, std::int64_t timeouts) = 0;
};

CongestionControl ControlFor(const Config& config);
// It keeps a reference into `config`.
std::unique_ptr<CongestionController> MakeController(const Config& config);
// RFC 9260 7.2.1: a window that is not in use is halved in each RTO.
void DecayWhileIdle(Window& window, std::int64_t timeouts);

}  // namespace plait::internal
