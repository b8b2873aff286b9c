#pragma once

#include "core/send/scoreboard.h"
#include "core/wire/drop_report.h"

namespace plait::internal {

// Draws the conclusions from acks, echoes, reports and timeouts: which chunks are lost, and how the
// windows move. Loss is judged on each path alone, in the order of sending, which is split fast
// retransmit (multipath draft 3.1).
class Recovery {
 public:
  // The CWR that answers an ECN echo.
  struct WindowReduced {
    Path& path;
    std::uint32_t tsn;
    std::uint8_t flags;
  };

  Recovery(Context& context, PathSet& paths, Scoreboard& scoreboard)
      : context_(context), paths_(paths), scoreboard_(scoreboard) {}

  // Takes what Scoreboard::Acknowledge takes.
  void HandleAck(Instant now, Tsn cumulative, const SackChunk& sack, Tsn skipped);
  WindowReduced HandleEcnEcho(Instant now, std::uint32_t tsn);
  // A chunk from the packet that a PKTDROP quotes.
  void HandleDroppedData(const DataChunk& quoted);
  // A chunk from a packet that the lower layer did not send.
  void HandleUnsentData(Instant now, Path& path, std::uint32_t wire_tsn);
  // RFC 9260 6.3.3.
  void HandleRetransmissionTimeout(Instant now, Path& path);
  // The timers of RACK-TLP. No probe goes into a closed window.
  Instant deadline(bool may_probe) const;
  void HandleTimeout(Instant now, bool may_probe);

 private:
  void ApplyAcks(Instant now, Path& path, bool cumulative_moved);
  void TrackRtt(Instant now, Path& path);
  void CountMisses(Instant now, Path& path, Tsn highest_newly_acked, bool counts_twice);
  void DeclareMissing(Instant now, Tsn tsn);
  // For what befell the path's transmission `order`. False if the window has been reduced since.
  bool Reduce(Instant now, Path& path, std::uint64_t order, CongestionEvent::Kind kind);
  void Report(Instant now, const Path& path, CongestionEvent::Kind kind) const;

  // recovery_rack.cc
  bool uses_rack() const;
  void DetectLosses(Instant now, Path& path);
  void HandleDuplicates(const SackChunk& sack);
  void UndoIfNeedless(Instant now, Path& path);
  bool HasStandIn(const Path& path) const;
  Instant ProbeTime(const Path& path) const;
  Instant RevivalTime(const Path& path) const;
  void Probe(Instant now, Path& path);
  void ProbeByHeartbeat(Instant now, Path& path);
  void LoseProbedFlight(Instant now, Path& path);

  Context& context_;
  PathSet& paths_;
  Scoreboard& scoreboard_;
  // The last SACK may have had no room to tell of TSNs beyond this one.
  Tsn horizon_ = kNoTsn;
};

}  // namespace plait::internal
