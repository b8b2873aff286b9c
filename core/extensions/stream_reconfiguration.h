#pragma once

#include <set>
#include <tuple>

#include "core/association/control_queue.h"
#include "core/receive/receiver.h"
#include "core/send/sender.h"

namespace plait::internal {

// Resets and adds streams, and resets the association (RFC 6525). One request of ours is in flight
// at a time. stream_reconfiguration.cc makes ours, and stream_reconfiguration_peer.cc answers the
// peer's.
class StreamReconfiguration {
 public:
  StreamReconfiguration(Context& context, PathSet& paths, ControlQueue& control, SendQueue& queue,
                        Sender& sender, Receiver& receiver, std::uint16_t& outbound_streams,
                        std::uint32_t local_initial_tsn, std::uint32_t remote_initial_tsn)
      : context_(context),
        paths_(paths),
        control_(control),
        queue_(queue),
        sender_(sender),
        receiver_(receiver),
        outbound_streams_(outbound_streams),
        chunk_(paths, control, ChunkType::kReconfig),
        next_number_(local_initial_tsn),
        expected_number_(remote_initial_tsn) {}

  Status ResetStreams(Direction direction, std::span<const StreamId> streams);
  Status AddStreams(std::uint16_t outgoing, std::uint16_t incoming);
  Status ResetAssociation(Instant now);

  // Reports all requests that have not ended as failed.
  void FailAll();

  // Whether the stream must not begin a message now.
  bool Blocks(StreamId stream) const;
  bool resets_association() const {
    return in_flight_ && in_flight_->type == Parameter::kResetAssociation;
  }
  // The peer may have renumbered, so its data cannot be placed until its answer comes.
  bool refuses_data() const { return resets_association() && !chunk_.postponed(); }
  // Data has come by `path` and was refused. The peer counts that as a failure, so ask again soon.
  void HandleRefusedData(Instant now, Path& path) { chunk_.Hasten(now, path); }
  // A SACK may belong to the numbering before or after ours.
  bool DoubtsAcks(Instant now) const { return now < quiet_until_ || resets_association(); }

  // False if the chunk is malformed.
  bool HandleChunk(Instant now, Path& reply, Bytes value);
  // False if Advance has nothing to do.
  bool may_advance() const {
    return peer_waits_ || draining_all_ || !waiting_.empty() || !draining_.empty() ||
           responses_[0].result == Result::kInProgress ||
           responses_[1].result == Result::kInProgress;
  }
  // Sends what has become possible.
  void Advance(Instant now);
  Instant deadline() const { return chunk_.deadline(); }
  void HandleTimeout(Instant now);

 private:
  // RFC 6525 4.4.
  enum class Result : std::uint32_t {
    kNothingToDo,
    kPerformed,
    kDenied,
    kWrongSsn,
    kRequestInProgress,
    kBadNumber,
    kInProgress,
  };
  struct Request {
    Parameter type;
    // Sorted.
    std::vector<StreamId> streams{};
    std::uint16_t count = 0;
  };
  // Streams to be reset. As on the wire, an empty list stands for all of them.
  struct StreamSet {
    bool all = false;
    std::set<StreamId> streams;

    void Add(const std::vector<StreamId>& list);
    void Remove(const std::vector<StreamId>& list);
    bool Overlaps(const std::vector<StreamId>& list) const;
  };
  struct Response {
    std::uint32_t number = 0;
    Result result = Result::kBadNumber;
    // The responder's next TSN, and the requester's.
    std::optional<std::pair<std::uint32_t, std::uint32_t>> tsns{};
  };

  static std::vector<StreamId> Sorted(std::vector<StreamId> streams);
  bool busy() const { return in_flight_ || !waiting_.empty(); }
  bool idle() const { return sender_.drained() && queue_.open_messages() == 0; }
  static bool Covers(const std::vector<StreamId>& list, const std::vector<StreamId>& other);
  std::size_t longest_list() const;
  void WantReset(std::span<const StreamId> streams);
  std::optional<Request> TakeDrainedStreams();
  void Send(Instant now, Request request);
  void HandleResponse(Instant now, Bytes value);
  void Finish(Outcome outcome);
  void Report(Request request, Outcome outcome);
  void Renumber(std::uint32_t local_tsn, std::uint32_t remote_tsn);
  void ReportStreams(Outcome outcome);

  // Nothing if the answer has to wait.
  std::optional<Response> Answer(const Tlv& request);
  Response Record(const Response& response);
  Result Perform(const Tlv& request);
  Result ResetIncoming(Bytes value);
  Result ResetOutgoing(Bytes value);
  bool AwaitsOnlyAcks() const;
  Response ResetAll();
  Result AddIncoming(std::uint16_t count);
  Result AddOutgoing(std::uint16_t count);
  static void AppendResponse(Buffer& out, const Response& response);
  void SendResponse(const Response& response);
  void AnswerDeferred();

  Context& context_;
  PathSet& paths_;
  ControlQueue& control_;
  SendQueue& queue_;
  Sender& sender_;
  Receiver& receiver_;
  std::uint16_t& outbound_streams_;

  RepeatedChunk chunk_;
  std::optional<Request> in_flight_;
  std::vector<Request> waiting_;
  // Outgoing streams to be reset once the peer has all their data.
  std::set<StreamId> draining_;
  bool draining_all_ = false;
  // The cumulative ack, bytes buffered and messages open when none of them was found drained.
  std::optional<std::tuple<Tsn, std::size_t, std::size_t>> undrained_at_;
  // We have asked the peer for a request of its own, which is therefore not ours to deny.
  bool invited_reset_ = false;
  // The same for more incoming streams: how many each of our requests still waits for.
  std::vector<std::uint16_t> invited_streams_;
  // The incoming streams whose reset we have asked for, until there has been an event for that.
  StreamSet unreported_reset_;
  // The list of the peer's reset that waits for earlier data.
  std::vector<StreamId> deferred_reset_;
  // The peer wants the association reset, and gets its answer once our data is acknowledged.
  bool peer_waits_ = false;
  // No other reset of the association until then (RFC 6525 5.1.4).
  Instant quiet_until_ = Instant::min();
  std::uint32_t next_number_;
  std::uint32_t expected_number_;
  // To the peer's last two requests, which may have come in one chunk. The latest is first.
  std::array<Response, 2> responses_{};
};

}  // namespace plait::internal
