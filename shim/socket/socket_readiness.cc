// How a socket tells the application that it is ready: its state, its descriptor and its callbacks.
#include <algorithm>
#include <cstdlib>

#include "shim/socket/socket_impl.h"

namespace plait::shim {

std::size_t SocketImpl::LowWater(const Member& member) const {
  return std::clamp<std::size_t>(settings_.send_low_water, 1, member.core->send_buffer_size());
}

PollResult SocketImpl::State() const {
  // RFC 6458 3.2: a one-to-many socket is writable if any of its associations is.
  if (!one_to_one()) return {!queue_.empty(), live_ == 0 || starved_ < live_};
  if (only_ == nullptr) return {listener_.first_pending() != nullptr};
  const Member& member = *only_;
  if (member.core == nullptr) return {true, true, error_ != Error::kNone};
  return {.readable = !queue_.empty() || shut_for_reading_,
          .writable = member.shutdown_wanted || member.peer_shut_down ||
                      (member.was_established && member.core->send_room() >= LowWater(member))};
}

// Zero ends the want. Of two senders, the one that wants less decides; the other then asks again.
void SocketImpl::WantRoom(Member& member, std::size_t room) {
  if (member.wanted_room != 0) {
    --starved_;
    room = std::min(room, member.wanted_room);
  }
  member.wanted_room = room;
  if (room != 0) ++starved_;
}

void SocketImpl::ReportRoom() {
  room_reported_ = true;
  writers_.Wake();
}

void SocketImpl::ShowState() {
  if (descriptor_) descriptor_->Set(room_reported_ || State().readable);
  if (!watcher_) return;
  PollResult state = State();
  const bool refuses_all = only_ != nullptr && CheckSendable(*only_) != Error::kNone;
  state.writable &= starved_ == 0 || refuses_all;
  watcher_->OnChange(state, only_ != nullptr && only_->core == nullptr && only_->was_established);
}

void SocketImpl::SetWatcher(std::shared_ptr<Watcher> watcher) {
  const std::lock_guard lock(engine_.mutex());
  watcher_.swap(watcher);
  Publish();
}

PollResult SocketImpl::Poll() {
  const std::lock_guard lock(engine_.mutex());
  room_reported_ = false;
  Publish();
  return State();
}

Expected<int> SocketImpl::Descriptor() {
  const std::lock_guard lock(engine_.mutex());
  if (!descriptor_) descriptor_ = std::make_unique<Readiness>();
  if (descriptor_->Open()) return Error::kNoDescriptor;
  Publish();
  return descriptor_->descriptor();
}

void SocketImpl::SetReceiver(std::shared_ptr<Receiver> receiver) {
  const auto threshold = receiver ? receiver->send_threshold() : std::nullopt;
  const Call call(*this);
  receiver_.swap(receiver);
  send_threshold_ = threshold;
  if (receiver_) engine_.Schedule(*this);
  readers_.Wake();
}

std::shared_ptr<Receiver> SocketImpl::GetReceiver() {
  const std::lock_guard lock(engine_.mutex());
  return receiver_;
}

void SocketImpl::SetUpcall(std::shared_ptr<Upcall> upcall) {
  const std::lock_guard lock(engine_.mutex());
  upcall_.swap(upcall);
}

void SocketImpl::RequestUpcall() {
  SocketImpl& target = parent_ != nullptr ? *parent_ : *this;
  if (!target.upcall_) return;
  target.upcall_due_ = true;
  engine_.Schedule(target);
}

void SocketImpl::NotePacket(Member& member) {
  if (closed_) return;
  RequestUpcall();
  if (!send_threshold_) return;
  const Association& core = *member.core;
  const bool init_answered = core.state() > AssociationState::kCookieWait && !core.listener();
  const std::uint64_t acknowledgements = core.counters().received.sacks + (init_answered ? 1 : 0);
  if (std::exchange(member.acknowledgements, acknowledgements) != acknowledgements)
    RequestSendSpace(member);
}

void SocketImpl::RequestSendSpace(Member& member) {
  if (!send_threshold_ || std::exchange(member.send_space_due, true)) return;
  send_space_due_.push_back(member.id);
  engine_.Schedule(*this);
}

// One of each kind at a time, so that none starves the others. Each may close the socket.
bool SocketImpl::RunSome(Turn& turn) {
  const auto has_delivery = [&] { return receiver_ && (!queue_.empty() || ends_due_ > 0); };
  if (closed_ || (send_space_due_.empty() && !has_delivery() && !upcall_due_)) return false;

  if (!send_space_due_.empty()) {
    Member* member = Find(send_space_due_.front());
    send_space_due_.erase(send_space_due_.begin());
    if (member != nullptr) member->send_space_due = false;
    if (member != nullptr && send_threshold_ && CheckSendable(*member) == Error::kNone &&
        member->core->send_room() >= *send_threshold_) {
      member->owes_send_space = false;
      turn.Call([this, receiver = receiver_, room = member->core->send_room()] {
        receiver->OnSendSpace(*this, room);
      });
    }
  }
  if (!closed_ && has_delivery()) DeliverOne(turn);
  if (!closed_ && std::exchange(upcall_due_, false) && upcall_ && State()) {
    turn.Call([this, upcall = upcall_] { upcall->OnReady(*this); });
  }
  return true;
}

void SocketImpl::DeliverOne(Turn& turn) {
  if (queue_.empty()) {
    --ends_due_;
    return turn.Call([this, receiver = receiver_] { receiver->OnEnd(*this); });
  }
  const std::size_t size = queue_.front()->size();
  const bool releases = queue_.front()->charge > 0;
  const iovec buffer{std::malloc(size), size};
  if (buffer.iov_base == nullptr) std::abort();
  Received received;
  Take({&buffer, 1}, false, received);
  if (releases) engine_.Settle();
  turn.Call([&, receiver = receiver_] { receiver->OnReceive(*this, buffer.iov_base, received); });
}

}  // namespace plait::shim
