#pragma once

#include <list>
#include <map>

#include "core/association/connection.h"

namespace plait::internal {

struct Member;
using MemberList = std::list<Member*, PoolAllocator<Member*>>;
using MemberTimes =
    std::multimap<Instant, Member*, std::less<>, PoolAllocator<std::pair<const Instant, Member*>>>;

// A connection, with its places in its endpoint's queues.
struct Member final : Connection {
  using Connection::Connection;

  std::optional<MemberList::iterator> sending;
  std::optional<MemberList::iterator> ready;
  std::optional<MemberTimes::iterator> timer;
};

// First in, first out, and each member at most once.
class MemberQueue {
 public:
  using Place = std::optional<MemberList::iterator> Member::*;

  MemberQueue(Pool& pool, Place place) : list_(PoolAllocator<Member*>(pool)), place_(place) {}

  void Push(Member& member) {
    if (!(member.*place_)) member.*place_ = list_.insert(list_.end(), &member);
  }
  void Erase(Member& member) {
    if (member.*place_) list_.erase(*std::exchange(member.*place_, std::nullopt));
  }
  Member* Pop() {
    if (list_.empty()) return nullptr;
    Member* member = list_.front();
    Erase(*member);
    return member;
  }

 private:
  MemberList list_;
  Place place_;
};

// Members by deadline. Nearly every packet moves a deadline later, so an entry is moved only when
// its deadline comes earlier, or when it reaches the front.
class TimerQueue {
 public:
  explicit TimerQueue(Pool& pool) : times_(PoolAllocator<Member*>(pool)) {}

  void Update(Member& member) {
    const Instant deadline = member.NextDeadline();
    if (deadline >= (member.timer ? (*member.timer)->first : kNever)) return;
    Erase(member);
    member.timer = times_.emplace(deadline, &member);
  }
  void Erase(Member& member) {
    if (member.timer) times_.erase(*std::exchange(member.timer, std::nullopt));
  }
  Instant Next() {
    while (!times_.empty()) {
      const auto [time, member] = *times_.begin();
      if (member->NextDeadline() <= time) return time;
      Erase(*member);
      Update(*member);
    }
    return kNever;
  }
  // Takes out a member whose deadline has passed, if there is one.
  Member* PopDue(Instant now) {
    if (times_.empty() || Next() > now) return nullptr;
    Member* member = times_.begin()->second;
    Erase(*member);
    return member;
  }

 private:
  MemberTimes times_;
};

}  // namespace plait::internal
