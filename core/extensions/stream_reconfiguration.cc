// Our own requests: RFC 6525 5.1 and 5.2.7.
#include "core/extensions/stream_reconfiguration.h"

namespace plait::internal {

std::vector<StreamId> StreamReconfiguration::Sorted(std::vector<StreamId> streams) {
  std::sort(streams.begin(), streams.end());
  streams.erase(std::unique(streams.begin(), streams.end()), streams.end());
  return streams;
}

bool StreamReconfiguration::Covers(const std::vector<StreamId>& list,
                                   const std::vector<StreamId>& other) {
  return list.empty() ||
         (!other.empty() && std::includes(list.begin(), list.end(), other.begin(), other.end()));
}

void StreamReconfiguration::StreamSet::Add(const std::vector<StreamId>& list) {
  all |= list.empty();
  streams.insert(list.begin(), list.end());
}

void StreamReconfiguration::StreamSet::Remove(const std::vector<StreamId>& list) {
  if (list.empty()) *this = {};
  for (const StreamId stream : list) streams.erase(stream);
}

bool StreamReconfiguration::StreamSet::Overlaps(const std::vector<StreamId>& list) const {
  return all || (list.empty() && !streams.empty()) ||
         std::any_of(list.begin(), list.end(), [&](StreamId id) { return streams.contains(id); });
}

std::size_t StreamReconfiguration::longest_list() const {
  // Room for the headers and an AUTH chunk. usrsctp takes no more than 200 streams at once.
  constexpr std::size_t kOverhead = 72;
  return std::min<std::size_t>((paths_.smallest_packet_size() - kOverhead) / 2, 200);
}

Status StreamReconfiguration::ResetStreams(Direction direction, std::span<const StreamId> streams) {
  const StreamId end{direction == Direction::kOutgoing ? outbound_streams_ : receiver_.streams()};
  if (std::any_of(streams.begin(), streams.end(), [&](StreamId id) { return id >= end; }))
    return Status::kInvalidStream;
  if (direction == Direction::kOutgoing) {
    WantReset(streams);
    return Status::kOk;
  }
  if (streams.size() > longest_list()) return Status::kLimitReached;
  if (busy()) return Status::kBusy;
  waiting_.push_back({Parameter::kResetIncoming, Sorted({streams.begin(), streams.end()})});
  return Status::kOk;
}

void StreamReconfiguration::WantReset(std::span<const StreamId> streams) {
  draining_all_ |= streams.empty();
  undrained_at_.reset();
  draining_.insert(streams.begin(), streams.end());
}

Status StreamReconfiguration::AddStreams(std::uint16_t outgoing, std::uint16_t incoming) {
  if (outgoing == 0 && incoming == 0) return Status::kInvalidArgument;
  if (outbound_streams_ + outgoing > 0xffff || receiver_.streams() + incoming > 0xffff)
    return Status::kLimitReached;
  if (busy()) return Status::kBusy;
  if (outgoing != 0) waiting_.push_back({.type = Parameter::kAddOutgoing, .count = outgoing});
  if (incoming != 0) waiting_.push_back({.type = Parameter::kAddIncoming, .count = incoming});
  return Status::kOk;
}

Status StreamReconfiguration::ResetAssociation(Instant now) {
  if (busy() || !idle() || peer_waits_ || now < quiet_until_) return Status::kBusy;
  Send(now, {Parameter::kResetAssociation});
  return Status::kOk;
}

bool StreamReconfiguration::Blocks(StreamId stream) const {
  if (draining_all_ || resets_association() || draining_.contains(stream)) return true;
  if (!in_flight_ || in_flight_->type != Parameter::kResetOutgoing) return false;
  const auto& streams = in_flight_->streams;
  return streams.empty() || std::binary_search(streams.begin(), streams.end(), stream);
}

// Some peers reset a stream as soon as they are asked, so the request waits for the last ack.
std::optional<StreamReconfiguration::Request> StreamReconfiguration::TakeDrainedStreams() {
  Request request{Parameter::kResetOutgoing};
  if (draining_all_) {
    if (!idle()) return std::nullopt;
    draining_all_ = false;
    draining_.clear();
    return request;
  }
  const std::tuple progress(sender_.scoreboard().cumulative(), queue_.buffered_bytes(),
                            queue_.open_messages());
  if (draining_.empty() || undrained_at_ == progress) return std::nullopt;
  for (auto it = draining_.begin();
       it != draining_.end() && request.streams.size() < longest_list();) {
    const OutgoingStream* stream = queue_.Find(*it);
    if (stream != nullptr && (stream->info.buffered_bytes > 0 || stream->open != nullptr ||
                              stream->last_tsn > sender_.scoreboard().cumulative())) {
      ++it;
    } else {
      request.streams.push_back(*it);
      it = draining_.erase(it);
    }
  }
  if (!request.streams.empty()) return request;
  undrained_at_ = progress;
  return std::nullopt;
}

void StreamReconfiguration::Advance(Instant now) {
  AnswerDeferred();
  if (in_flight_) return;
  if (!waiting_.empty()) {
    Send(now, std::move(waiting_.front()));
    waiting_.erase(waiting_.begin());
  } else if (auto request = TakeDrainedStreams()) {
    Send(now, std::move(*request));
  }
}

void StreamReconfiguration::Send(Instant now, Request request) {
  Buffer body = Encode32(next_number_++);
  if (request.type == Parameter::kResetOutgoing) {
    Append32(body, expected_number_ - 1);
    // All of these streams' chunks have been acknowledged, so the peer need wait for no later TSN.
    // usrsctp never ends a deferred reset while a request of its own is open.
    Append32(body, Wrap(sender_.scoreboard().cumulative()));
  }
  for (const StreamId stream : request.streams) Append16(body, static_cast<std::uint16_t>(stream));
  if (request.count != 0) Append32(body, std::uint32_t{request.count} << 16);
  Buffer value;
  AppendTlv(value, request.type, body);
  chunk_.Start(now, std::move(value));
  invited_reset_ |= request.type == Parameter::kResetIncoming;
  if (request.type == Parameter::kResetIncoming) unreported_reset_.Add(request.streams);
  if (request.type == Parameter::kAddIncoming) invited_streams_.push_back(request.count);
  in_flight_ = std::move(request);
}

void StreamReconfiguration::HandleTimeout(Instant now) {
  if (chunk_.HandleTimeout(now)) ++context_.counters.timeouts.reconfiguration;
}

void StreamReconfiguration::HandleResponse(Instant now, Bytes value) {
  if (!in_flight_ || Load32(value.data()) != next_number_ - 1) return;
  const Result result{Load32(&value[4])};
  if (result == Result::kInProgress) return chunk_.Postpone(now);
  if (result > Result::kPerformed)
    return Finish(result == Result::kDenied ? Outcome::kDenied : Outcome::kFailed);
  // RFC 6525 5.2.3: no request of the peer's need follow, so its event cannot be waited for.
  if (result == Result::kNothingToDo && in_flight_->type == Parameter::kResetIncoming &&
      unreported_reset_.Overlaps(in_flight_->streams)) {
    unreported_reset_.Remove(in_flight_->streams);
    context_.inbox.Push(
        StreamsReset{Direction::kIncoming, Outcome::kPerformed, in_flight_->streams});
  }
  if (!resets_association()) return Finish(Outcome::kPerformed);
  if (value.size() < 16) return Finish(Outcome::kFailed);
  quiet_until_ = now + kMaximumSegmentLifetime;
  Renumber(Load32(&value[12]), Load32(&value[8]));
  Finish(Outcome::kPerformed);
}

void StreamReconfiguration::Renumber(std::uint32_t local_tsn, std::uint32_t remote_tsn) {
  sender_.scoreboard().Renumber(local_tsn);
  queue_.ResetSequences({});
  receiver_.Restart(remote_tsn);
  context_.inbox.Push(AssociationReset{Outcome::kPerformed, local_tsn, remote_tsn});
}

void StreamReconfiguration::ReportStreams(Outcome outcome) {
  context_.inbox.Push(StreamsAdded{outcome, receiver_.streams(), outbound_streams_});
}

void StreamReconfiguration::Finish(Outcome outcome) {
  chunk_.Stop();
  Report(*std::exchange(in_flight_, std::nullopt), outcome);
}

void StreamReconfiguration::FailAll() {
  // One about the other direction is open for as long as the peer's own request has not come.
  if (in_flight_ && in_flight_->type != Parameter::kResetIncoming &&
      in_flight_->type != Parameter::kAddIncoming) {
    Report(*in_flight_, Outcome::kFailed);
  }
  if (unreported_reset_.all) unreported_reset_.streams.clear();
  if (const auto& [all, streams] = unreported_reset_; all || !streams.empty())
    Report({Parameter::kResetIncoming, {streams.begin(), streams.end()}}, Outcome::kFailed);
  while (!invited_streams_.empty()) Report({Parameter::kAddIncoming}, Outcome::kFailed);
  for (const Request& request : waiting_) Report(request, Outcome::kFailed);
  if (draining_all_) draining_.clear();
  if (draining_all_ || !draining_.empty())
    Report({Parameter::kResetOutgoing, {draining_.begin(), draining_.end()}}, Outcome::kFailed);
}

void StreamReconfiguration::Report(Request request, Outcome outcome) {
  const bool performed = outcome == Outcome::kPerformed;
  // A request for the other direction is reported when the peer's own request is performed.
  switch (request.type) {
    case Parameter::kResetOutgoing:
      if (performed) queue_.ResetSequences(request.streams);
      context_.inbox.Push(StreamsReset{Direction::kOutgoing, outcome, std::move(request.streams)});
      break;
    case Parameter::kResetIncoming:
      if (performed) break;
      invited_reset_ = false;
      unreported_reset_.Remove(request.streams);
      context_.inbox.Push(StreamsReset{Direction::kIncoming, outcome, std::move(request.streams)});
      break;
    case Parameter::kAddOutgoing:
      if (performed)
        outbound_streams_ = static_cast<std::uint16_t>(outbound_streams_ + request.count);
      ReportStreams(outcome);
      break;
    case Parameter::kAddIncoming:
      if (performed) break;
      if (!invited_streams_.empty()) invited_streams_.pop_back();
      ReportStreams(outcome);
      break;
    default:
      if (!performed) context_.inbox.Push(AssociationReset{outcome});
  }
}

}  // namespace plait::internal
