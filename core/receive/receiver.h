#pragma once

#include "core/receive/reassembler.h"
#include "plait/config.h"

namespace plait::internal {

// The receiving half: which TSNs have come, the window, and when to acknowledge (RFC 9260 6.2).
// It never reneges.
class Receiver {
 public:
  enum class Verdict : std::uint8_t { kHandled, kInvalidStream, kOverLimit };

  Receiver(Pool& pool, Inbox& inbox, const ReceiveConfig& config, Counters& counters,
           Tsn initial_tsn, std::uint16_t streams);

  Verdict HandleData(const DataChunk& data, PathId path);
  // Follows the last HandleData of a packet.
  void EndPacket(Instant now);
  void HandleTimeout(Instant now);
  // The application has taken data. Returns whether a SACK is due.
  bool ConsiderWindowUpdate();
  void Abandon() { reassembler_.Abandon(); }

  bool sack_due() const { return sack_due_; }
  // A SACK is owed, and may as well go along with other chunks.
  bool sack_pending() const { return sack_due_ || deadline_ != kNever; }
  void RequestSack() { sack_due_ = true; }
  void WriteSack(PacketWriter& writer);

  Instant deadline() const { return deadline_; }
  Tsn cumulative() const { return cumulative_; }
  std::uint16_t streams() const { return streams_; }
  std::size_t window() const;
  const Load& undeliverable() const { return reassembler_.load(); }

 private:
  std::size_t buffer_size() const;
  // The window's worth that `load` takes: its payload, or more if its chunks are tiny.
  static std::size_t Charge(const Load& load);
  std::size_t used() const;
  bool Admits(Tsn tsn) const;

  Inbox& inbox_;
  const ReceiveConfig& config_;
  Counters& counters_;
  Reassembler reassembler_;
  std::uint16_t streams_;
  Tsn cumulative_;
  TsnRangeSet beyond_gaps_;
  std::vector<Tsn> duplicates_;
  // What the peer believes the window to be.
  std::size_t offered_;
  // RFC 9260 5.1: the first DATA is acknowledged at once, as if many packets had come.
  std::size_t unacknowledged_packets_ = kUnlimited;
  bool sack_due_ = false;
  Instant deadline_ = kNever;
};

}  // namespace plait::internal
