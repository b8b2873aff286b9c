#pragma once

#include <map>

#include "core/association/connection.h"

namespace plait::internal {

struct Member;
using MemberTimes =
    std::multimap<Instant, Member*, std::less<>, PoolAllocator<std::pair<const Instant, Member*>>>;

// A connection, with its places in its endpoint's queues.
struct Member final : Connection {
  using Connection::Connection;

  ListLinks<Member> sending;
  ListLinks<Member> ready;
  ListLinks<Member> changed;
  std::optional<MemberTimes::iterator> timer;
};

// First in, first out, and each member at most once.
template <ListLinks<Member> Member::*kLinks>
class MemberQueue {
 public:
  Member* front() const { return list_.front(); }
  void Push(Member& member) {
    if (!list_.Contains(member)) list_.PushBack(member);
  }
  void Erase(Member& member) {
    if (list_.Contains(member)) list_.Erase(member);
  }
  Member* Pop() {
    Member* member = front();
    if (member != nullptr) list_.Erase(*member);
    return member;
  }

 private:
  IntrusiveList<Member, kLinks> list_;
};

// Members by deadline. A deadline is looked at only when someone asks for the time. Nearly every
// packet moves it later, so an entry is moved only when its deadline comes earlier, or when it
// reaches the front.
class TimerQueue {
 public:
  explicit TimerQueue(Pool& pool) : times_(PoolAllocator<Member*>(pool)) {}

  // Its deadline may have changed.
  void Update(Member& member) { changed_.Push(member); }
  void Erase(Member& member) {
    changed_.Erase(member);
    Unlist(member);
  }
  Instant Next() {
    while (Member* member = changed_.Pop()) {
      const Instant deadline = member->NextDeadline();
      if (deadline < (member->timer ? (*member->timer)->first : kNever) || IsFirst(*member))
        List(*member, deadline);
      if (IsFirst(*member) && changed_.front() == nullptr) return deadline;
    }
    while (!times_.empty()) {
      const auto [time, member] = *times_.begin();
      const Instant deadline = member->NextDeadline();
      if (deadline <= time) return time;
      List(*member, deadline);
    }
    return kNever;
  }
  // Takes out a member whose deadline has passed, if there is one.
  Member* PopDue(Instant now) {
    if (Next() > now || times_.empty()) return nullptr;
    Member* member = times_.begin()->second;
    Unlist(*member);
    return member;
  }

 private:
  bool IsFirst(const Member& member) const { return member.timer == times_.begin(); }
  void List(Member& member, Instant deadline) {
    if (member.timer && (*member.timer)->first == deadline) return;
    Unlist(member);
    if (deadline != kNever) member.timer = times_.emplace(deadline, &member);
  }
  void Unlist(Member& member) {
    if (member.timer) times_.erase(*std::exchange(member.timer, std::nullopt));
  }

  MemberQueue<&Member::changed> changed_;
  MemberTimes times_;
};

}  // namespace plait::internal
