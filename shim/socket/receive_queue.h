#pragma once

#include <sys/uio.h>

#include <cstddef>
#include <cstdint>
#include <list>
#include <span>

#include "core/base/pool.h"
#include "plait/message.h"
#include "shim/socket/member.h"
#include "shim/socket/notifications.h"

namespace plait::shim {

// A message, a piece of one, or a notification, that waits to be read.
struct Unread {
  enum class Kind : std::uint8_t {
    kMessage,
    kNotification,
    // The rest of the association's open message will not come. No reader sees this.
    kCut,
  };

  std::size_t size() const { return kind == Kind::kMessage ? message.size() : notification.size(); }
  void Describe(Item& item) const;

  Kind kind = Kind::kMessage;
  Member* member = nullptr;
  Address from{};
  Message message{};
  Notification notification{};
  // What it still takes of the receive window.
  std::size_t charge = 0;
};

// All that a socket's associations have brought, in the order in which it is to be read. Reading a
// message opens its association's window.
class ReceiveQueue {
 public:
  explicit ReceiveQueue(internal::Pool& pool)
      : ready_(internal::PoolAllocator<Unread>(pool)), held_(ready_.get_allocator()) {}

  bool empty() const { return ready_.empty(); }
  // Entries that can be read now.
  std::size_t size() const { return ready_.size(); }
  // The entry at the front, and the one after it. Null if there is none.
  const Unread* front() const { return empty() ? nullptr : &ready_.front(); }
  const Unread* second() const { return ready_.size() < 2 ? nullptr : &*++ready_.begin(); }

  // Exclusive is level 0 of RFC 6458 8.1.20: once a piece of a message is in the queue, everything
  // else is held back until the last piece is. The core sees to the other levels.
  void SetExclusive(bool exclusive);
  void Push(Unread&& entry);
  void Push(Member& member, const Address& from, Message&& message, std::size_t charge);

  // Copy from the entry at the front, and return the count. Read consumes as much.
  std::size_t Peek(std::span<const iovec> buffers) const;
  std::size_t Read(std::span<const iovec> buffers);

  // Moves one association's entries to the end of another socket's queue.
  void MoveTo(ReceiveQueue& other, const Member& member);
  void Clear();

 private:
  using Entries = std::list<Unread, internal::PoolAllocator<Unread>>;

  // Moves an entry of `held_` to `ready_`, unless it has to wait.
  void Admit(Entries::iterator entry);
  void AdmitHeld();
  static void Forget(Unread& entry);

  Entries ready_;
  Entries held_;
  bool exclusive_ = false;
  // Whose message is open, while exclusive.
  const Member* open_ = nullptr;
  StreamId open_stream_{};
};

}  // namespace plait::shim
