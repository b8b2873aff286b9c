// The peer's requests: RFC 6525 5.2.1 to 5.2.6.
#include "core/extensions/stream_reconfiguration.h"
#include "core/wire/cause.h"

namespace plait::internal {
namespace {

// The fixed fields of each parameter, or 0 for one that does not belong in the chunk.
std::size_t FixedSize(Parameter type) {
  switch (type) {
    case Parameter::kResetOutgoing:
      return 12;
    case Parameter::kReconfigResponse:
    case Parameter::kAddOutgoing:
    case Parameter::kAddIncoming:
      return 8;
    case Parameter::kResetIncoming:
    case Parameter::kResetAssociation:
      return 4;
    default:
      return 0;
  }
}

// RFC 6525 3.1, in either order.
bool MayGoTogether(Parameter a, Parameter b) {
  if (b < a) std::swap(a, b);
  if (b == Parameter::kReconfigResponse) return a == b || a == Parameter::kResetOutgoing;
  return (a == Parameter::kResetOutgoing && b == Parameter::kResetIncoming) ||
         (a == Parameter::kAddOutgoing && b == Parameter::kAddIncoming);
}

// Rule G1 suggests a step of 2^31, after which usrsctp's old TSNs soon look new to it. It also
// takes our TSN for the last that it has had acknowledged, and ignores all SACKs behind that. So
// the step is the least that leaves old packets far behind and lands ahead of ours.
std::uint32_t FarFrom(std::uint32_t theirs, std::uint32_t ours) {
  constexpr std::uint32_t kStep = 1U << 24;
  std::uint32_t next = theirs + kStep;
  while (static_cast<std::int32_t>(next - ours) <= 0 && next - theirs < 1U << 31) next += kStep;
  return next;
}

std::vector<StreamId> ReadStreams(Bytes list) {
  std::vector<StreamId> streams;
  for (std::size_t i = 0; i + 2 <= list.size(); i += 2)
    streams.push_back(StreamId{Load16(&list[i])});
  return streams;
}

}  // namespace

bool StreamReconfiguration::HandleChunk(Instant now, Path& reply, Bytes value) {
  TlvReader reader(value);
  const std::array<std::optional<Tlv>, 2> parameters = {reader.Next(), reader.Next()};
  bool valid = parameters[0] && reader.done() &&
               (!parameters[1] ||
                MayGoTogether(Parameter{parameters[0]->type()}, Parameter{parameters[1]->type()}));
  for (const auto& parameter : parameters) {
    if (!parameter) continue;
    const std::size_t size = FixedSize(Parameter{parameter->type()});
    valid = valid && size != 0 && parameter->value().size() >= size;
  }
  if (!valid) {
    control_.Push({&reply, ChunkType::kError, MakeCause(Cause::kProtocolViolation)});
    return false;
  }

  Buffer answers;
  for (const auto& parameter : parameters) {
    if (!parameter) continue;
    if (Parameter{parameter->type()} == Parameter::kReconfigResponse) {
      HandleResponse(now, parameter->value());
    } else if (receiver_.may_announce()) {
      if (const auto response = Answer(*parameter)) AppendResponse(answers, *response);
    } else {
      // Too many events are unread. The peer asks again, by when the application may have read.
      ++context_.counters.dropped.over_limit;
    }
  }
  if (answers.empty()) return true;
  control_.Push({&reply, ChunkType::kReconfig, std::move(answers)});
  receiver_.RequestSack();
  return true;
}

void StreamReconfiguration::AppendResponse(Buffer& out, const Response& response) {
  Buffer body = Encode32(response.number);
  Append32(body, static_cast<std::uint32_t>(response.result));
  if (response.tsns) {
    Append32(body, response.tsns->first);
    Append32(body, response.tsns->second);
  }
  AppendTlv(out, Parameter::kReconfigResponse, body);
}

void StreamReconfiguration::SendResponse(const Response& response) {
  Buffer value;
  AppendResponse(value, response);
  control_.Push({&paths_.Preferred(), ChunkType::kReconfig, std::move(value)});
}

std::optional<StreamReconfiguration::Response> StreamReconfiguration::Answer(const Tlv& request) {
  const std::uint32_t number = Load32(request.value().data());
  if (number != expected_number_) {
    for (const Response& earlier : responses_) {
      if (earlier.number == number) return earlier;
    }
    return Response{number};
  }
  const bool repeated = std::exchange(peer_waits_, false);
  if (Parameter{request.type()} != Parameter::kResetAssociation)
    return Record({number, Perform(request)});
  // "In progress" would not do: usrsctp takes it for a failure, and does not ask again.
  peer_waits_ =
      !repeated && context_.config.reconfiguration.allow_association_reset && AwaitsOnlyAcks();
  if (peer_waits_) return std::nullopt;
  return Record(ResetAll());
}

StreamReconfiguration::Response StreamReconfiguration::Record(const Response& response) {
  ++expected_number_;
  responses_ = {response, responses_[0]};
  return response;
}

StreamReconfiguration::Result StreamReconfiguration::Perform(const Tlv& request) {
  const Bytes body = request.value();
  switch (Parameter{request.type()}) {
    case Parameter::kResetOutgoing:
      return ResetIncoming(body);
    case Parameter::kResetIncoming:
      return ResetOutgoing(body);
    case Parameter::kAddOutgoing:
      return AddIncoming(Load16(&body[4]));
    default:
      return AddOutgoing(Load16(&body[4]));
  }
}

StreamReconfiguration::Result StreamReconfiguration::ResetIncoming(Bytes value) {
  std::vector<StreamId> streams = Sorted(ReadStreams(value.subspan(12)));
  // Rule E1: this request answers ours. One for other streams may follow a refusal that was lost.
  if (in_flight_ && in_flight_->type == Parameter::kResetIncoming &&
      Load32(&value[4]) == next_number_ - 1 && Covers(streams, in_flight_->streams)) {
    Finish(Outcome::kPerformed);
  }
  // The peer may first make requests of its own, and may reset our streams a few at a time.
  const bool invited = std::exchange(invited_reset_, false) || unreported_reset_.Overlaps(streams);
  if (!(context_.config.reconfiguration.allow_stream_reset || invited) ||
      (!streams.empty() && streams.back() >= StreamId{receiver_.streams()})) {
    return Result::kDenied;
  }
  // dcSCTP repeats a deferred request under a new number, so a new one takes the old one's place.
  receiver_.ResetStreams(Load32(&value[8]), streams);
  if (receiver_.reset_waits()) {
    deferred_reset_ = std::move(streams);
    return Result::kInProgress;
  }
  unreported_reset_.Remove(streams);
  return Result::kPerformed;
}

void StreamReconfiguration::AnswerDeferred() {
  if (peer_waits_ && !AwaitsOnlyAcks()) {
    peer_waits_ = false;
    SendResponse(Record(ResetAll()));
  }
  if (receiver_.reset_waits()) return;
  for (Response& response : responses_) {
    if (response.result != Result::kInProgress) continue;
    response.result = Result::kPerformed;
    unreported_reset_.Remove(deferred_reset_);
    SendResponse(response);
  }
}

StreamReconfiguration::Result StreamReconfiguration::ResetOutgoing(Bytes value) {
  const std::vector<StreamId> streams = Sorted(ReadStreams(value.subspan(4)));
  if (!context_.config.reconfiguration.allow_stream_reset ||
      (!streams.empty() && streams.back() >= StreamId{outbound_streams_})) {
    return Result::kDenied;
  }
  if (in_flight_ && in_flight_->type == Parameter::kResetOutgoing &&
      Covers(in_flight_->streams, streams))
    return Result::kNothingToDo;
  WantReset(streams);
  return Result::kPerformed;
}

bool StreamReconfiguration::AwaitsOnlyAcks() const {
  return !idle() && queue_.unsent_messages() == 0;
}

// Rule G3 would take all our data as delivered. The request is denied instead.
StreamReconfiguration::Response StreamReconfiguration::ResetAll() {
  // Rules D3 and D4, whatever the result: usrsctp ignores an answer without the TSNs.
  Response response{
      expected_number_, Result::kPerformed,
      std::pair{Wrap(sender_.scoreboard().next_tsn()), Wrap(receiver_.cumulative() + 1)}};
  if (!context_.config.reconfiguration.allow_association_reset || !idle()) {
    response.result = Result::kDenied;
  } else if (resets_association()) {
    response.result = Result::kRequestInProgress;
  } else {
    response.tsns->second = FarFrom(response.tsns->second, response.tsns->first);
    Renumber(response.tsns->first, response.tsns->second);
  }
  return response;
}

StreamReconfiguration::Result StreamReconfiguration::AddIncoming(std::uint16_t count) {
  const bool invited = !invited_streams_.empty();
  const int limit = invited ? 0xffff : context_.config.handshake.max_inbound_streams;
  if (!(context_.config.reconfiguration.allow_added_streams || invited) ||
      receiver_.streams() + count > limit) {
    return Result::kDenied;
  }
  for (std::uint16_t left = count; left > 0 && !invited_streams_.empty();) {
    const std::uint16_t granted = std::min(left, invited_streams_.front());
    left -= granted;
    invited_streams_.front() -= granted;
    if (invited_streams_.front() == 0) invited_streams_.erase(invited_streams_.begin());
  }
  receiver_.AddStreams(count);
  ReportStreams(Outcome::kPerformed);
  return Result::kPerformed;
}

StreamReconfiguration::Result StreamReconfiguration::AddOutgoing(std::uint16_t count) {
  const auto adds = [](const Request& request) { return request.type == Parameter::kAddOutgoing; };
  const int promised = in_flight_ && adds(*in_flight_) ? in_flight_->count : 0;
  if (!context_.config.reconfiguration.allow_added_streams ||
      outbound_streams_ + promised + count > 0xffff)
    return Result::kDenied;
  if (count == 0) return Result::kNothingToDo;
  if (std::any_of(waiting_.begin(), waiting_.end(), adds)) return Result::kRequestInProgress;
  waiting_.push_back({.type = Parameter::kAddOutgoing, .count = count});
  return Result::kPerformed;
}

}  // namespace plait::internal
