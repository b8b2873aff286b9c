// How a socket ends its associations, and itself.
#include "shim/socket/socket_impl.h"

namespace plait::shim {

void SocketImpl::BeginShutdown(Member& member) {
  member.shutdown_wanted = true;
  writers_.Wake();
  // During the handshake it waits for Established. A message that is open can never be finished.
  if (member.core->Shutdown(engine_.now()) == Status::kOtherMessageOpen) {
    member.core->Abort(engine_.now());
  }
}

Error SocketImpl::Shutdown(int how) {
  const Call call(*this);
  if (!one_to_one()) return Error::kNotSupported;
  if (how != SHUT_RD && how != SHUT_WR && how != SHUT_RDWR) return Error::kInvalidArgument;
  if (live_ == 0) return Error::kNotConnected;
  if (how != SHUT_WR) {
    shut_for_reading_ = true;
    queue_.Clear();
    readers_.Wake();
  }
  if (how != SHUT_RD) BeginShutdown(*only_);
  Publish();
  return Error::kNone;
}

void SocketImpl::Close(bool may_linger) {
  Call call(*this);
  if (closed_) return;
  const std::optional<std::chrono::seconds> linger = settings_.linger;
  Dissolve(call, linger == std::chrono::seconds(0));
  // RFC 6458 8.1.4: if the time runs out, the shutdown goes on in the background.
  if (!linger || !may_linger || non_blocking_ || !engine_.may_block()) return;
  const WaitLimit limit = LimitAfter(*linger);
  while (live_ > 0 && call.Wait(writers_, limit)) {
  }
}

void SocketImpl::Dissolve(Turn& turn, bool abort) {
  closed_ = true;
  engine_.NoteClosed();
  if (SocketImpl* parent = std::exchange(parent_, nullptr)) {
    parent->listener_.Dequeue(in_backlog_);
    parent->Publish();
  }
  listener_.Stop();
  binding_.Release();
  descriptor_.reset();
  readers_.Wake();
  writers_.Wake();

  // The tokens that must be quiet, as far as this socket goes, by the time that Close returns.
  std::vector<std::uint64_t> tokens;
  for (auto& [id, member] : members_) {
    Association* core = member.core;
    const bool graceful = core != nullptr && !abort && member.unread_messages == 0 &&
                          (member.was_established || core->buffered_bytes() > 0);
    if (graceful) {
      BeginShutdown(member);
      core->StartShutdownGuard(engine_.now());
    } else if (core != nullptr) {
      core->Abort(engine_.now());
    }
    // The core keeps only so many ABORTs waiting.
    engine_.SendPackets();
    if (graceful || family_ != Address::Family::kToken) continue;
    for (const Name& name : core != nullptr ? member.PeerNames() : std::vector{member.peer}) {
      tokens.push_back(name.address.token());
    }
  }
  queue_.Clear();
  engine_.Settle();

  // From here on the lock is let go.
  while (SocketImpl* child = listener_.first_pending()) {
    ++child->pins_;
    child->Dissolve(turn, true);
    child->Unpin();
  }
  for (const std::uint64_t token : tokens) engine_.tokens().Drain(turn, token);
  turn.Flush();
  turn.AwaitRunner(*this, [] { return false; });
}

}  // namespace plait::shim
