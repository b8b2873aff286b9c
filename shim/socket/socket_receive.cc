// From an association's events to the socket's queue and state, and from there to the reader.
#include "shim/socket/socket_impl.h"

namespace plait::shim {
namespace {

Error FailureOf(const Closed& closed) {
  switch (closed.reason) {
    case Closed::Reason::kShutdown:
      return Error::kNone;
    case Closed::Reason::kAbortedByPeer:
      return closed.was_established ? Error::kAbortedByPeer : Error::kRefused;
    case Closed::Reason::kTimeout:
      return closed.was_established ? Error::kPeerLost : Error::kUnanswered;
    case Closed::Reason::kAbortedByUser:
    case Closed::Reason::kProtocolError:
      break;
  }
  return Error::kAborted;
}

}  // namespace

void SocketImpl::ReportHandshake(Member& member, Error result) {
  if (Error* wanted = std::exchange(member.handshake_result, nullptr)) *wanted = result;
  if (watcher_) watcher_->OnHandshake(member.id, result);
}

void SocketImpl::Serve(Member& member, bool upcall) {
  Association& core = *member.core;
  // What this very turn hands to a callback leaves the window before the SACK is written.
  const bool prompt = receiver_ && !running();
  const std::size_t unread = queue_.size();
  bool news = false;
  bool ended = false;
  while (!ended) {
    std::optional<Event> event = core.HoldEvent();
    if (!event) break;
    if (auto* message = std::get_if<Message>(&*event)) {
      Accommodate(member, std::move(*message), prompt);
    } else {
      ended = std::holds_alternative<Closed>(*event);
      news |= ended || std::holds_alternative<Established>(*event) ||
              std::holds_alternative<ShutdownReceived>(*event);
      Apply(member, *event);
    }
  }
  if (!ended && member.wanted_room != 0 &&
      core.send_room() >= std::min(member.wanted_room, core.send_buffer_size())) {
    WantRoom(member, 0);
    ReportRoom();
    news = true;
  }
  if (closed_) return DestroyIfDone();
  // Room can also come without a SACK, as when messages expire.
  if (!ended && member.owes_send_space) RequestSendSpace(member);
  if (!news && queue_.size() == unread) return;
  if (ended || !queue_.empty()) readers_.Wake();
  if (receiver_) engine_.Schedule(*this);
  if (upcall) RequestUpcall();
  Publish();
}

void SocketImpl::Accommodate(Member& member, Message&& message, bool prompt) {
  // Nobody will read it, and only an ABORT lets the peer know.
  if (closed_) return member.core->Abort(engine_.now());
  std::size_t charge = message.info().window_charge;
  if (prompt || shut_for_reading_) member.core->ReleaseWindow(std::exchange(charge, 0));
  if (shut_for_reading_) return;
  member.in_message = !message.info().ends_message;
  const std::optional<Address> from = member.core->remote_address(message.info().path);
  queue_.Push(member, from ? *from : member.peer.address, std::move(message), charge);
}

void SocketImpl::Apply(Member& member, const Event& event) {
  engine_.diagnostics().LogEvent(member, event);
  const auto* closed = std::get_if<Closed>(&event);
  const bool established = std::holds_alternative<Established>(event);
  if ((closed != nullptr || established || std::holds_alternative<PartialDeliveryAborted>(event)) &&
      std::exchange(member.in_message, false)) {
    queue_.Push({.kind = Unread::Kind::kCut, .member = &member});
  }
  Notify(member, event);
  if (closed != nullptr) return Conclude(member, *closed);
  if (established) {
    // Only a connect that did not wait for this has anybody to tell.
    if (!std::exchange(member.was_established, true) && one_to_one() && !member.core->listener() &&
        member.handshake_result == nullptr) {
      ReportRoom();
    }
    // A peer that has restarted knows nothing of its earlier shutdown.
    member.peer_shut_down = false;
    ReportHandshake(member, Error::kNone);
    if (member.shutdown_wanted) BeginShutdown(member);
    writers_.Wake();
  } else if (std::holds_alternative<ShutdownReceived>(event)) {
    member.peer_shut_down = true;
    if (member.wanted_room != 0) ReportRoom();
  }
}

void SocketImpl::Notify(Member& member, const Event& event) {
  if (closed_ || shut_for_reading_) return;
  for (Notification& notification :
       ToNotifications(event, *member.core, member.settings, member.id, mapped())) {
    if (const auto rewrite = engine_.rewrite_notification()) rewrite(notification);
    const std::vector<Name> names = member.PeerNames();
    queue_.Push({.kind = Unread::Kind::kNotification,
                 .member = &member,
                 .from = (names.empty() ? member.peer : names.front()).address,
                 .notification = std::move(notification),
                 .charge = EventWeight(event)});
  }
}

void SocketImpl::Conclude(Member& member, const Closed& closed) {
  Error failure = FailureOf(closed);
  if (failure == Error::kPeerLost && engine_.usrsctp_errors()) failure = Error::kAborted;
  member.failed = failure != Error::kNone;
  ReportHandshake(member, failure);
  if (one_to_one()) error_ = failure;
  if (failure == Error::kNone && receiver_) ++ends_due_;
  // Whoever waits for room on it must learn that there will be none.
  if (member.wanted_room != 0) ReportRoom();
  writers_.Wake();
  Retire(member);
}

Expected<Received> SocketImpl::Receive(const ReceiveRequest& request) {
  Call call(*this);
  Expected<Received> result = Error::kNone;
  for (const iovec& buffer : request.buffers) {
    if (buffer.iov_base == nullptr && buffer.iov_len > 0) result.error = Error::kBadPointer;
  }
  if (result && (queue_.empty() || receiver_)) result.error = AwaitInput(call, request);
  if (!result || queue_.empty() || receiver_) return result;
  Received& received = result.value;
  const Unread* next = Take(request.buffers, request.peek, received);
  if (!received.end_of_record || !(received.wanted.nxtinfo || received.wanted.extrcvinfo))
    return result;
  if (next != nullptr) {
    next->Describe(received.next.emplace());
    received.next_size = next->size();
  }
  return result;
}

// kNone also at the end of the stream.
Error SocketImpl::AwaitInput(Call& call, const ReceiveRequest& request) {
  Patience patience(call, *this, !request.dont_wait, settings_.receive_timeout);
  while (queue_.empty() || receiver_) {
    if (error_ != Error::kNone) return request.peek ? error_ : std::exchange(error_, Error::kNone);
    if (only_ != nullptr && only_->failed && engine_.usrsctp_errors()) return Error::kAbortedByPeer;
    if (one_to_one() && live_ == 0 && (only_ == nullptr || !only_->was_established)) {
      return Error::kNotConnected;
    }
    if (one_to_one() && (live_ == 0 || shut_for_reading_)) break;
    if (const Error error = patience.Wait(readers_); error != Error::kNone) return error;
  }
  return Error::kNone;
}

std::size_t SocketImpl::NextSize() {
  const std::lock_guard lock(engine_.mutex());
  return queue_.empty() ? 0 : queue_.front()->size();
}

const Unread* SocketImpl::Take(std::span<const iovec> buffers, bool peek, Received& received) {
  const Unread& entry = *queue_.front();
  Member& member = *entry.member;
  entry.Describe(received.item);
  received.mapped = mapped();
  received.wanted = {.rcvinfo = settings_.receive_rcvinfo,
                     .nxtinfo = settings_.receive_nxtinfo,
                     .sndrcvinfo = settings_.data_io_events && !settings_.extended_info,
                     .extrcvinfo = settings_.data_io_events && settings_.extended_info};
  const ReceiveQueue::Copied copied = peek ? queue_.Peek(buffers) : queue_.Read(buffers);
  received.size = copied.size;
  received.end_of_record = copied.ends_record;
  received.item.message.ends_message |= copied.ends_record;
  ForgetIfSpent(member);
  Publish();
  return copied.next;
}

}  // namespace plait::shim
