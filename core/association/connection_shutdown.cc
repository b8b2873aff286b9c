// How a Connection ends: RFC 9260 section 9.
#include "core/association/connection.h"

namespace plait::internal {

void Connection::BeginShutdown() {
  state_ = State::kShutdownPending;
  transfer_->sender.Flush();
}

void Connection::HandleShutdown(Instant now, Path& path, const Tlv& chunk) {
  if (chunk.value().size() < 4) {
    ++context_.counters.dropped.malformed;
    return;
  }
  HandleAck(now, chunk);
  if (state_ == State::kClosed) return;
  if (sends_data()) {
    if (std::exchange(state_, State::kShutdownReceived) != State::kShutdownReceived) {
      context_.inbox.Push(ShutdownReceived{});
    }
    transfer_->sender.Flush();
    request_.path = &path;
  } else {
    state_ = State::kShutdownAckSent;
    SendRequest(now, path);
  }
}

// RFC 9260 9.2: T5-shutdown-guard.
void Connection::StartGuard(Instant now) {
  const Duration guard = context_.config.shutdown_guard;
  shutdown_guard_ = now + (guard != Duration{} ? guard : 5 * context_.config.rto.max);
}

void Connection::AdvanceShutdown(Instant now) {
  const Tsn cumulative = transfer_->sender.scoreboard().cumulative();
  if (guarded_at_ && std::exchange(*guarded_at_, cumulative) != cumulative) StartGuard(now);
  if (!transfer_->sender.drained()) return;
  if (state_ == State::kShutdownPending) {
    // After SHUTDOWN the request would not be repeated, and the peer's data would stay refused.
    if (transfer_->reconfiguration && transfer_->reconfiguration->streams.resets_association())
      return;
    state_ = State::kShutdownSent;
    if (!guarded_at_) StartGuard(now);
    SendRequest(now, paths_.Preferred());
  } else if (state_ == State::kShutdownReceived) {
    state_ = State::kShutdownAckSent;
    SendRequest(now, *request_.path);
  }
}

void Connection::SendLast(Path& path, ChunkType type, Bytes value) {
  Buffer bytes(kCommonHeaderSize + authenticator_.signing().size + kTlvHeaderSize +
               Padded(value.size()));
  PacketWriter writer = NewPacket(bytes, bytes.size());
  writer.AddCopy(type, 0, value);
  ++context_.counters.sent.control_chunks;
  bytes.resize(FinishPacket(path, writer).size());
  host_.responder().SendLast({path.addresses, std::move(bytes)});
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
  if (is_up()) {
    transfer_->receiver.Abandon();
    if (transfer_->reconfiguration) transfer_->reconfiguration->FailAll();
    last_inbound_streams_ = transfer_->receiver.streams();
  }
  transfer_.reset();
  queue_.Fail(0, cause);
  paths_.ResetFlights();
  for (const auto& path : paths_) path->echo.reset();
  control_.Clear();
}

void Connection::Close(Closed::Reason reason, Bytes abort_chunk) {
  const std::uint16_t cause =
      abort_chunk.empty() ? 0 : FirstCause(abort_chunk.subspan(kTlvHeaderSize));
  const bool was_established = is_up();
  state_ = State::kClosed;
  request_ = {};
  shutdown_guard_ = kNever;
  DiscardTransfer(cause);
  context_.pool.Trim(context_.send_buffer.Close(0) +
                     context_.receive_buffer.Close(context_.inbox.unread()));
  for (const auto& path : paths_) host_.Unregister(*this, path->addresses.remote);
  ++(reason == Closed::Reason::kShutdown ? context_.counters.life.shutdowns
                                         : context_.counters.life.aborts);
  context_.inbox.Push(
      Closed{reason, was_established, cause, {abort_chunk.begin(), abort_chunk.end()}});
}

}  // namespace plait::internal
