#pragma once

#include "core/receive/reassembler.h"
#include "core/wire/sack.h"

namespace plait::internal {

// The receiving half: what is admitted, the window, and when to acknowledge (RFC 9260 6.2). It
// never reneges.
class Receiver {
 public:
  enum class Verdict : std::uint8_t { kTaken, kDuplicate, kNoRoom, kInvalidStream, kOverLimit };

  Receiver(Context& context, Tsn initial_tsn, std::uint16_t streams);

  Verdict HandleData(const DataChunk& data, PathId path);
  void HandleForwardTsn(const ForwardTsnChunk& forward);
  // Follows the last HandleData of a packet.
  void EndPacket(Instant now);
  // Lets an automatic buffer grow. `rtt`, which is not zero, is the longest of the paths in use.
  void TuneBuffer(Instant now, Duration rtt);
  void HandleTimeout(Instant now);
  // The application has taken data. Returns whether a SACK is due.
  bool ConsiderWindowUpdate();
  // Reports that the messages begun in pieces will not be finished, and passes on those behind.
  void Abandon() { reassembler_.DropStreams({}); }

  // With I-DATA: whether a message on this stream is being delivered in pieces.
  bool HasPieces(StreamId stream) const { return reassembler_.HasPieces(stream); }

  // RFC 6525 5.2.2: resets `streams`, which are sorted, once all TSNs through `last_tsn` are here.
  // It takes the place of a reset that still waits.
  void ResetStreams(std::uint32_t last_tsn, std::vector<StreamId> streams);
  bool reset_waits() const { return reset_.has_value(); }
  // RFC 6525 5.2.4: resets all streams, and goes on from `next_tsn`.
  void Restart(std::uint32_t next_tsn);
  bool may_announce() const { return sequencer_.may_announce(); }
  void AddStreams(std::uint16_t count) { streams_ = static_cast<std::uint16_t>(streams_ + count); }

  bool sack_due() const { return sack_due_; }
  // A SACK is owed, and may as well go along with other chunks.
  bool sack_pending() const { return sack_due_ || deadline_ != kNever; }
  bool has_unacknowledged_packets() const { return unacknowledged_packets_ > 0; }
  ChunkType sack_type() const {
    return context_.agreed.nr_sack ? ChunkType::kNrSack : ChunkType::kSack;
  }
  void RequestSack() { sack_due_ = true; }
  void WriteSack(PacketWriter& writer);

  Instant deadline() const { return deadline_; }
  Tsn cumulative() const { return tsns_.cumulative(); }
  std::uint16_t streams() const { return streams_; }
  std::size_t buffer_size() const;
  std::size_t used() const;
  std::size_t window() const;
  // Received, and waiting for other fragments or for earlier messages.
  Load undeliverable() const;

 private:
  struct DeferredReset {
    Tsn last;
    std::vector<StreamId> streams;
    // Later chunks of these streams.
    std::vector<Run> held{};
    Load load{};
  };

  bool delays_gaps() const {
    return context_.concurrent() && context_.config.multipath.delayed_acks;
  }
  std::size_t undeliverable_memory() const {
    return undeliverable().memory() + reassembler_.piece_memory();
  }
  bool IsOverLimit() const;
  bool Admits(Tsn tsn) const;
  void Accept(Tsn tsn, const DataChunk& data, PathId path);
  void DeliverPiece(StreamId stream);
  void FinishReset();

  Context& context_;
  ReceivedTsns tsns_;
  Sequencer sequencer_{context_, tsns_};
  Reassembler reassembler_{context_, tsns_, sequencer_};
  std::optional<DeferredReset> reset_;
  std::vector<Tsn> duplicates_;
  // What the peer believes the window to be.
  std::size_t offered_;
  // The largest that the buffer has been while the undeliverable data came.
  std::size_t largest_buffer_;
  std::size_t unacknowledged_packets_ = 0;
  Instant deadline_ = kNever;
  // The window's worth that has been accepted. When the buffer was last tuned, and how much of that
  // the application had taken by then.
  std::uint64_t accepted_ = 0;
  Instant tuned_at_{};
  std::uint64_t taken_ = 0;
  std::uint16_t streams_;
  bool sack_due_ = false;
  bool sack_was_long_ = false;
  bool had_data_ = false;
};

}  // namespace plait::internal
