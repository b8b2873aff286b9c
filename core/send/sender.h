#pragma once

#include "core/send/earliest_arrival.h"
#include "core/send/partial_reliability.h"
#include "core/send/recovery.h"
#include "core/send/sack_memory.h"

namespace plait::internal {

// The sending half: what goes out next, on which path, within the peer's window (RFC 9260 6.1).
class Sender {
 public:
  // kMalformed: a gap block was ignored, and the rest of the SACK was taken.
  enum class Verdict : std::uint8_t { kHandled, kMalformed, kViolation };

  // What Fill put into a packet.
  struct Cargo {
    // Neither may be ECN-capable (RFC 3168 6.1.5, 6.1.6).
    bool retransmission = false;
    bool window_probe = false;
    // It has been lost so often that the path may be too narrow for it.
    bool may_fragment = false;
    std::optional<KeyId> key{};
  };

  Sender(Context& context, PathSet& paths, SendQueue& queue, Tsn initial_tsn,
         std::size_t peer_window);

  // True if ChoosePath would find no data, new or old.
  bool idle() const {
    return queue_.front() == nullptr && !scoreboard_.may_have_lost() &&
           !scoreboard_.has_abandoned() && (!context_.concurrent() || scoreboard_.size() == 0);
  }
  // Stands for ChoosePath, if the sender is idle.
  bool TryRest();
  // The path that has data to send now, or null.
  Path* ChoosePath(Instant now);
  // Adds chunks for the path that ChoosePath gave.
  Cargo Fill(Instant now, Path& path, PacketWriter& writer);
  // The next chunk's size on the wire; valid once ChoosePath has given a path.
  std::size_t NextChunkSize();
  bool retransmits_next() { return scoreboard_.NextLost().has_value(); }

  Verdict HandleSack(Instant now, SackChunk& sack);
  // The bare cumulative ack of a SHUTDOWN chunk.
  Verdict HandleCumulativeAck(Instant now, std::uint32_t cumulative_tsn);
  void HandleDropReport(const DropReport& report);
  void HandleTimeout(Instant now);
  Instant deadline() const;

  // The application has queued data, which lets each path send another burst.
  void AllowBurst();
  // A packet has arrived. As in usrsctp, what Nagle's rule holds goes with the answer to it.
  void ReleaseSmallData() { small_data_released_ = queue_.front() != nullptr; }
  // No more data will be queued, so nothing is to be held back.
  void Flush() { flushing_ = true; }

  Scoreboard& scoreboard() { return scoreboard_; }
  const Scoreboard& scoreboard() const { return scoreboard_; }
  Recovery& recovery() { return recovery_; }
  PartialReliability& reliability() { return reliability_; }
  std::size_t peer_window() const;
  // The least size of a send buffer that holds what is in it.
  std::size_t buffer_in_use() const { return std::max(queue_.in_use(), scoreboard_.in_use()); }
  // Nothing is queued, and the peer waits for nothing.
  bool drained() const { return queue_.buffered_bytes() == 0 && scoreboard_.size() == 0; }

 private:
  bool paces() const {
    const CongestionConfig& config = context_.config.congestion;
    return config.pacing || config.control == CongestionControl::kBbr;
  }
  bool picks_by_arrival() const {
    return context_.concurrent() &&
           context_.config.multipath.scheduler == PathScheduler::kEarliestArrival &&
           paths_.Preferred().usable();
  }
  bool window_is_open() const {
    return peer_.advertised >= std::min(paths_.smallest_packet_size(), kBasePacketSize) &&
           probe_ <= scoreboard_.cumulative();
  }
  Path* RetransmissionPath(Instant now, const SentChunk& chunk) const;
  Path* NewDataPath(Instant now) const;
  bool HoldsBackSmallData(Instant now) const;
  void Pace(Instant now, std::size_t backlog);
  void FindRefusals(Instant now, std::size_t earlier_window, bool moved);
  void TuneBuffer(Instant now);
  bool HasTsns() const;
  // The payload of the next new chunk, or 0 if none may be sent.
  std::size_t NextPayloadSize() const;
  bool Fits(const PacketWriter& writer, std::size_t payload) const;
  void FillWithLost(Instant now, Path& path, PacketWriter& writer, Cargo& cargo);
  void FillWithNew(Instant now, Path& path, PacketWriter& writer, Cargo& cargo);
  bool WaitsForAck(const Path& path, const SentChunk& chunk) const;
  void Write(Instant now, Tsn tsn, Path& path, PacketWriter& writer);
  void Pause(Instant now, bool has_data);
  static void Pause(Path& path, bool paced);

  Context& context_;
  PathSet& paths_;
  SendQueue& queue_;
  PeerWindow peer_;
  Scoreboard scoreboard_;
  Recovery recovery_{context_, paths_, scoreboard_};
  BufferBlocking blocking_{context_, paths_, scoreboard_, peer_};
  EarliestArrival earliest_{context_, paths_, queue_, scoreboard_, peer_, blocking_};
  PartialReliability reliability_{context_, paths_, queue_, scoreboard_};
  SackMemory last_sack_{context_.pool};
  Instant last_sack_at_ = Instant::min();
  // Zero window probing: when the probe may go, the TSN it went as, and that it now may.
  Instant probe_at_ = kNever;
  Tsn probe_ = kNoTsn;
  bool probe_due_ = false;
  // TryRest found nothing outstanding, and no path has been given leave to send since.
  bool resting_ = false;
  bool flushing_ = false;
  bool small_data_released_ = false;
};

// The most payload in one chunk, so that it can be sent again on any path (RFC 9260 7.3).
inline std::size_t FragmentSize(const Context& context, const PathSet& paths) {
  const std::size_t fits = paths.smallest_packet_size() - kCommonHeaderSize -
                           context.data_signature_size - context.ChunkSize(0);
  const std::size_t wanted = context.config.send.max_fragment_size;
  return wanted == 0 ? fits : std::min(wanted, fits);
}

}  // namespace plait::internal
