#include "interop/dcsctp/dcsctp_peer.h"

#include <gtest/gtest.h>

#include <chrono>
#include <utility>

#include "net/dcsctp/public/dcsctp_socket_factory.h"
#include "rtc_base/logging.h"

namespace plait::interop {

DcsctpPeer::DcsctpPeer(const dcsctp::DcSctpOptions& options, DcsctpTimers::Clock clock,
                       unsigned seed, Output output)
    : clock_(clock),
      timers_(clock),
      random_(seed),
      output_(std::move(output)),
      socket_(dcsctp::DcSctpSocketFactory().Create("dcSCTP", *this, nullptr, options)) {
  rtc::LogMessage::LogToDebug(rtc::LS_NONE);
}

void DcsctpPeer::HandleTimeouts() {
  while (const auto id = timers_.PollExpired()) socket_->HandleTimeout(*id);
}

bool DcsctpPeer::Send(const PlannedMessage& message) {
  const Label& label = message.label;
  const auto [policy, value] = message.reliability;
  dcsctp::SendOptions options{.unordered = dcsctp::IsUnordered(label.unordered),
                              .lifecycle_id = dcsctp::LifecycleId(label.number + 1)};
  if (policy == Reliability::Policy::kLifetime) {
    options.lifetime = dcsctp::DurationMs(static_cast<std::int32_t>(value));
  } else if (policy == Reliability::Policy::kRetransmissions) {
    options.max_retransmissions = value;
  }
  const dcsctp::SendStatus status =
      socket_->Send({dcsctp::StreamID(static_cast<std::uint16_t>(label.stream)),
                     dcsctp::PPID(label.number), message.payload},
                    options);
  EXPECT_TRUE(status == dcsctp::SendStatus::kSuccess ||
              status == dcsctp::SendStatus::kErrorResourceExhaustion)
      << ToString(status);
  return status == dcsctp::SendStatus::kSuccess;
}

void DcsctpPeer::Read(Workload& incoming) {
  for (const dcsctp::DcSctpMessage& message : std::exchange(unread_, {})) {
    // dcSCTP does not tell whether a message came unordered.
    const std::uint32_t number = *message.ppid();
    incoming.Receive({number, StreamId{*message.stream_id()}, incoming.unordered(number)},
                     {message.payload().data(), message.payload().size()}, true);
  }
}

void DcsctpPeer::Abort() {
  socket_->Close();
  state_ = State::kFailed;
}

bool DcsctpPeer::ResetStreams(Direction direction, std::span<const StreamId> streams) {
  std::vector<dcsctp::StreamID> ids;
  for (const StreamId stream : streams) {
    ids.emplace_back(static_cast<std::uint16_t>(stream));
    if (socket_->buffered_amount(ids.back()) != 0) return false;
  }
  return direction == Direction::kOutgoing &&
         socket_->ResetStreams(ids) == dcsctp::ResetStreamsStatus::kPerformed;
}

dcsctp::SendPacketStatus DcsctpPeer::SendPacketWithStatus(
    rtc::ArrayView<const std::uint8_t> packet) {
  output_({packet.data(), packet.size()});
  return dcsctp::SendPacketStatus::kSuccess;
}

dcsctp::TimeMs DcsctpPeer::TimeMillis() {
  return dcsctp::TimeMs(clock_().time_since_epoch() / std::chrono::milliseconds(1));
}

std::uint32_t DcsctpPeer::GetRandomInt(std::uint32_t low, std::uint32_t high) {
  return low + static_cast<std::uint32_t>(random_() % (high - low));
}

void DcsctpPeer::OnMessageReceived(dcsctp::DcSctpMessage message) {
  unread_.push_back(std::move(message));
}

void DcsctpPeer::OnError(dcsctp::ErrorKind error, absl::string_view text) {
  // That is how it says that its send buffer is full.
  if (error == dcsctp::ErrorKind::kResourceExhaustion) return;
  // A packet that comes before the association or after it has a tag that dcSCTP does not know.
  if (state_ != State::kOpen && text.find("verification tag") != absl::string_view::npos) return;
  ADD_FAILURE() << "dcSCTP reported " << ToString(error) << ": " << text;
}

void DcsctpPeer::OnAborted(dcsctp::ErrorKind error, absl::string_view text) {
  EXPECT_EQ(error, dcsctp::ErrorKind::kPeerReported) << text;
  state_ = error == dcsctp::ErrorKind::kPeerReported ? State::kAbortedByPeer : State::kFailed;
}

void DcsctpPeer::OnConnectionRestarted() { ADD_FAILURE() << "dcSCTP saw a restart"; }

void DcsctpPeer::OnStreamsResetFailed(Streams streams, absl::string_view /*reason*/) {
  RecordReset(Direction::kOutgoing, Outcome::kFailed, streams);
}

void DcsctpPeer::OnStreamsResetPerformed(Streams streams) {
  RecordReset(Direction::kOutgoing, Outcome::kPerformed, streams);
}

void DcsctpPeer::OnIncomingStreamsReset(Streams streams) {
  RecordReset(Direction::kIncoming, Outcome::kPerformed, streams);
}

void DcsctpPeer::RecordReset(Direction direction, Outcome outcome, Streams streams) {
  StreamsReset event{direction, outcome};
  for (const dcsctp::StreamID stream : streams) event.streams.push_back(StreamId{*stream});
  events_.emplace_back(std::move(event));
}

}  // namespace plait::interop
