#pragma once

#include "core/send/scoreboard.h"

namespace plait::internal {

// The sending half: what goes out next, on which path, within the peer's window (RFC 9260 6.1).
class Sender {
 public:
  enum class Verdict : std::uint8_t { kHandled, kMalformed, kAcksUnsentData };

  Sender(Pool& pool, Tsn initial_tsn, std::size_t peer_window, const Config& config, PathSet& paths,
         SendQueue& queue, Counters& counters, const CongestionReporter& report);

  // The path that has data to send now, or null.
  Path* ChoosePath(Instant now);
  // Adds chunks for the path that ChoosePath gave.
  void Fill(Instant now, Path& path, PacketWriter& writer);
  // The next chunk's size on the wire; valid once ChoosePath has given a path.
  std::size_t NextChunkSize();

  Verdict HandleSack(Instant now, const SackChunk& sack);
  // The bare cumulative ack of a SHUTDOWN chunk.
  Verdict HandleCumulativeAck(Instant now, std::uint32_t cumulative_tsn);
  void HandleTimeout(Instant now);
  Instant deadline() const;

  // The application has queued data, which lets each path send another burst.
  void AllowBurst();
  // No more data will be queued, so nothing is to be held back.
  void Flush() { flushing_ = true; }

  const Scoreboard& scoreboard() const { return scoreboard_; }
  std::size_t peer_window() const;

 private:
  Path* RetransmissionPath(const SentChunk& chunk) const;
  Path* NewDataPath() const;
  // The payload of the next new chunk, or 0 if none may be sent.
  std::size_t NextPayloadSize() const;
  void Write(Instant now, Tsn tsn, Path& path, PacketWriter& writer);
  void Pause(Instant now);

  const Config& config_;
  PathSet& paths_;
  SendQueue& queue_;
  Counters& counters_;
  CongestionReporter report_;
  Scoreboard scoreboard_;
  std::size_t advertised_window_;
  std::size_t largest_window_;
  bool flushing_ = false;
  // Zero window probing: when the probe may go, that it now may, and the TSN it went as.
  Instant probe_at_ = kNever;
  bool probe_due_ = false;
  Tsn probe_ = kNoTsn;
  bool heard_since_timeout_ = false;
};

// The most payload in one chunk, so that it can be sent again on any path (RFC 9260 7.3).
inline std::size_t FragmentSize(const Config& config, const PathSet& paths) {
  const std::size_t fits = paths.smallest_packet_size() - kCommonHeaderSize - kDataHeaderSize;
  const std::size_t wanted = config.send.max_fragment_size;
  return wanted == 0 ? fits : std::min(wanted, fits);
}

}  // namespace plait::internal
