#pragma once

#include <sys/uio.h>

#include <cstddef>
#include <cstdint>
#include <list>
#include <map>
#include <span>
#include <utility>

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
  // What a message still takes of the receive window, or a notification's EventWeight.
  std::size_t charge = 0;
};

// All that a socket's associations have brought, in the order in which it is to be read. Reading a
// message opens its association's window.
class ReceiveQueue {
 public:
  struct Copied {
    std::size_t size = 0;
    bool ends_record = false;
    // The first entry that was not copied to its end, or null.
    const Unread* next = nullptr;
  };

  explicit ReceiveQueue(internal::Pool& pool)
      : ready_(internal::PoolAllocator<Unread>(pool)), held_(ready_.get_allocator()) {}

  bool empty() const { return ready_.empty(); }
  // Entries that can be read now.
  std::size_t size() const { return ready_.size(); }
  // Null if there is none.
  const Unread* front() const { return empty() ? nullptr : &ready_.front(); }

  // Exclusive is level 0 of RFC 6458 8.1.20: once a piece of a message is in the queue, everything
  // else is held back until the last piece is. The core sees to the other levels.
  void SetExclusive(bool exclusive);
  void Push(Unread&& entry);
  void Push(Member& member, const Address& from, Message&& message, std::size_t charge);

  // Copy from the entry at the front, and from the later pieces of its message that have come. Read
  // consumes as much.
  Copied Peek(std::span<const iovec> buffers) const;
  Copied Read(std::span<const iovec> buffers);

  // Moves one association's entries to the end of another socket's queue.
  void MoveTo(ReceiveQueue& other, const Member& member);
  void Clear();

 private:
  using Entries = std::list<Unread, internal::PoolAllocator<Unread>>;

  void PushPiece(Unread&& piece);
  void PopFront();
  // Moves an entry of `held_` to `ready_`, unless it has to wait.
  void Admit(Entries::iterator entry);
  void AdmitHeld();
  static void Forget(Unread& entry);

  Entries ready_;
  Entries held_;
  // While not exclusive: the last piece in `ready_` of each message that has not ended. The next
  // goes right behind it.
  std::map<std::pair<const Member*, StreamId>, Entries::iterator> last_pieces_;
  bool exclusive_ = false;
  // Whose message is open, while exclusive.
  const Member* open_ = nullptr;
  StreamId open_stream_{};
};

}  // namespace plait::shim
