// A socket's table of members, and its own lifetime.
#include "shim/socket/socket_impl.h"

#include <algorithm>

namespace plait::shim {

SocketImpl::SocketImpl(Engine& engine, Address::Family family, Style style,
                       const SocketSettings& settings)
    : Strand(Kind::kSocket), engine_(engine), family_(family), style_(style), settings_(settings) {
  engine_.Add(in_stack_);
  queue_.SetExclusive(settings_.fragment_interleave == FragmentInterleave::kNothing);
}

Error SocketImpl::Patience::Wait(Waiters& waiters) {
  if (!willing_ || socket_.non_blocking_ || !socket_.engine_.may_block()) return Error::kWouldBlock;
  if (!limit_ && timeout_ > Duration::zero()) limit_ = LimitAfter(timeout_);
  // Wake-ups that bring nothing for this call must not keep it beyond its limit.
  const bool woken =
      (!limit_ || std::chrono::steady_clock::now() < *limit_) && call_.Wait(waiters, limit_);
  if (socket_.closed_) return Error::kClosed;
  return woken ? Error::kNone : Error::kWouldBlock;
}

Member* SocketImpl::Find(AssociationId id) {
  Member* member = only_;
  if (!one_to_one()) {
    const auto it = members_.find(id);
    if (it != members_.end()) member = &it->second;
  }
  return member != nullptr && member->core != nullptr ? member : nullptr;
}

Member* SocketImpl::Find(const Name& peer) {
  if (one_to_one()) {
    Member* member = Find(AssociationId{});
    return member != nullptr && member->core->FindPath(peer.address) ? member : nullptr;
  }
  const auto from = [&](const Address& local) -> Member* {
    const Association* association =
        engine_.endpoint().Find(local, binding_.port(), peer.address, peer.port);
    auto* member = association != nullptr ? static_cast<Member*>(association->context()) : nullptr;
    return member != nullptr && member->socket == this ? member : nullptr;
  };
  for (const Address& local : binding_.addresses()) {
    if (Member* member = from(local)) return member;
  }
  // An association that could not be told of sctp_bindx may have none of today's addresses.
  return from(Address::Any(peer.address.family()));
}

std::vector<Member*> SocketImpl::Live() {
  std::vector<Member*> live;
  for (auto& [id, member] : members_) {
    if (member.core != nullptr) live.push_back(&member);
  }
  return live;
}

std::vector<Member*> SocketImpl::Sendable() {
  std::vector<Member*> members = Live();
  std::erase_if(members, [](const Member* member) {
    return member->core->state() != AssociationState::kEstablished;
  });
  return members;
}

std::size_t SocketImpl::CountUndelivered() {
  std::size_t count = 0;
  for (const Member* member : Live()) count += member->core->buffered_bytes();
  return count;
}

AssociationId SocketImpl::NextId() {
  while (next_id_ < kFirstAssociationId || members_.contains(next_id_)) ++next_id_;
  return next_id_++;
}

Member& SocketImpl::Enroll(Association& association, AssociationId id, const Name& peer) {
  Member& member = members_[id] = {
      .core = &association, .id = id, .settings = settings_.association, .peer = peer};
  association.set_context(&member);
  Attach(member);
  return member;
}

void SocketImpl::Attach(Member& member) {
  member.socket = this;
  ++live_;
  if (!one_to_one()) return;
  // An attempt that has failed may be followed by another.
  if (Member* earlier = std::exchange(only_, &member)) ForgetIfSpent(*earlier);
}

void SocketImpl::Retire(Member& member) {
  WantRoom(member, 0);
  engine_.endpoint().Remove(engine_.now(), *std::exchange(member.core, nullptr));
  --live_;
  if (!one_to_one()) listener_.ChangeLoad(1);
  ForgetIfSpent(member);
}

void SocketImpl::ForgetIfSpent(Member& member) {
  if (member.core != nullptr || &member == only_ ||
      member.unread_messages + member.unread_notifications > 0) {
    return;
  }
  if (!one_to_one()) listener_.ChangeLoad(-1);
  members_.erase(AssociationId{member.id});
}

Error SocketImpl::NoAssociation() const {
  return one_to_one() ? Error::kNotConnected : Error::kUnknownAssociation;
}

Error SocketImpl::TakeError() {
  return engine_.usrsctp_errors() ? error_ : std::exchange(error_, Error::kNone);
}

void SocketImpl::Unpin() {
  --pins_;
  DestroyIfDone();
}

void SocketImpl::DestroyIfDone() {
  if (!closed_ || live_ > 0) return;
  if (!std::exchange(finished_, true)) engine_.NoteFinished();
  if (pins_ == 0 && !busy()) delete this;
}

}  // namespace plait::shim
