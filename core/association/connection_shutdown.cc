// How a Connection ends: RFC 9260 section 9.
#include "core/association/connection.h"

namespace plait::internal {

void Connection::HandleShutdown(Instant now, Path& path, const Tlv& chunk) {
  if (chunk.value().size() < 4) {
    ++counters_.dropped.malformed;
    return;
  }
  HandleAck(now, chunk);
  if (state_ == State::kClosed) return;
  if (sends_data()) {
    if (std::exchange(state_, State::kShutdownReceived) != State::kShutdownReceived) {
      inbox_.Push(ShutdownReceived{});
    }
    sender_->Flush();
    request_.path = &path;
  } else {
    state_ = State::kShutdownAckSent;
    SendRequest(now, path);
  }
}

void Connection::AdvanceShutdown(Instant now) {
  if (queue_.buffered_bytes() > 0) return;
  if (state_ == State::kShutdownPending) {
    state_ = State::kShutdownSent;
    const Duration guard = config_.shutdown_guard;
    shutdown_guard_ = now + (guard != Duration{} ? guard : 5 * config_.rto.max);
    SendRequest(now, paths_.Preferred());
  } else if (state_ == State::kShutdownReceived) {
    state_ = State::kShutdownAckSent;
    SendRequest(now, *request_.path);
  }
}

void Connection::SendLast(const Path& path, ChunkType type, Bytes value) {
  host_.responder().SendLast(path.addresses, {local_port_, remote_port_, remote_.tag}, type, 0,
                             value);
}

void Connection::AbortWith(Closed::Reason reason, const Buffer& cause) {
  // Without the peer's tag there is nobody to tell, and a failed handshake left it no state.
  if (remote_.tag == 0 || (reason == Closed::Reason::kTimeout && !is_up())) return Close(reason);
  SendLast(paths_.Preferred(), ChunkType::kAbort, cause);
  Buffer chunk;
  AppendTlv(chunk, static_cast<int>(ChunkType::kAbort) << 8, cause);
  Close(reason, chunk);
}

void Connection::DiscardTransfer(std::uint16_t cause) {
  if (receiver_) receiver_->Abandon();
  sender_.reset();
  receiver_.reset();
  queue_.Fail(inbox_, 0, cause);
  paths_.ResetFlights();
  control_.clear();
}

void Connection::Close(Closed::Reason reason, Bytes abort_chunk) {
  const std::uint16_t cause =
      abort_chunk.empty() ? 0 : FirstCause(abort_chunk.subspan(kTlvHeaderSize));
  const bool was_established = is_up();
  state_ = State::kClosed;
  request_ = {};
  shutdown_guard_ = kNever;
  DiscardTransfer(cause);
  host_.Unregister(*this);
  ++(reason == Closed::Reason::kShutdown ? counters_.life.shutdowns : counters_.life.aborts);
  inbox_.Push(Closed{reason, was_established, cause, {abort_chunk.begin(), abort_chunk.end()}});
}

}  // namespace plait::internal
