#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <optional>

#include "plait/types.h"
#include "shim/socket/chain.h"

// A stack's one lock, and how callbacks get to run without it. Everything in the socket layer
// happens in a Turn, which holds the lock and notes the callbacks that its work makes due. It runs
// them when it ends, so they run on the thread that caused them, and never in the middle of a
// change to the stack's state.
namespace plait::shim {

class Turn;

// What other threads need to know of a thread that runs callbacks.
struct CallerThread {
  // The innermost turn whose callback it is in.
  Turn* calling = nullptr;
  // It waits for another thread's callback to return.
  std::atomic<bool> waiting = false;
};

// A source of callbacks that must run one at a time and in order: a socket, or a token's packets.
class Strand {
 public:
  // Packets go first, as they keep the peer working.
  enum class Kind : std::uint8_t { kPackets, kSocket };

  // It is scheduled or running, and so must not be destroyed.
  bool busy() const { return link_.linked() || running(); }
  bool running() const { return runner_ != nullptr; }

 protected:
  explicit Strand(Kind kind) : kind_(kind) {}
  ~Strand() = default;

 private:
  friend class Dispatcher;
  friend class Turn;

  // Makes some of the callbacks that are due, through Turn::Call. False if no more are.
  virtual bool RunSome(Turn& turn) = 0;
  // It is no longer busy, and may destroy itself.
  virtual void OnIdle() = 0;

  ChainLink<Strand> link_{this};
  CallerThread* runner_ = nullptr;
  Kind kind_;
};

// Threads that are blocked until something changes.
class Waiters {
 public:
  void Wake() {
    ++generation_;
    if (count_ > 0) condition_.notify_all();
  }

 private:
  friend class Turn;

  std::condition_variable condition_;
  std::uint32_t generation_ = 0;
  std::uint32_t count_ = 0;
};

// When a blocking call gives up, in real time. Unset for never.
using WaitLimit = std::optional<std::chrono::steady_clock::time_point>;
WaitLimit LimitAfter(Duration timeout);

class Dispatcher {
 public:
  // For calls that only look, and so make nothing due.
  std::mutex& mutex() { return mutex_; }

  // The turn that holds the lock will run `strand`, unless some thread is running it already.
  void Schedule(Strand& strand);
  // Whether the calling thread is inside one of this dispatcher's callbacks.
  bool InCallback() const;

 protected:
  Dispatcher() = default;
  ~Dispatcher() = default;

  // Returns once no thread has a turn. The caller must see to it that none begins.
  void AwaitTurns();

 private:
  friend class Turn;

  // The lock has been taken, so time has passed.
  virtual void OnLocked() = 0;
  // Does all that has become due, short of callbacks.
  virtual void Settle() = 0;

  std::mutex mutex_;
  Turn* holder_ = nullptr;
  std::size_t turns_ = 0;
  // Woken when a callback returns, and when only one turn is left.
  Waiters progress_;
};

class Turn {
 public:
  explicit Turn(Dispatcher& dispatcher);
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;
  ~Turn();

  // Every call below lets go of the lock: whatever is not pinned may have changed, or be gone.

  // Sends what is due and runs the callbacks. The destructor does it too.
  void Flush();
  // Flushes, then waits for a Wake. False if the limit came first.
  bool Wait(Waiters& waiters, const WaitLimit& limit);

  // For a system call.
  template <typename Work>
  void Unlocked(Work work) {
    lock_.unlock();
    work();
    lock_.lock();
    Resume();
  }
  // For the application's code.
  template <typename Callback>
  void Call(Callback callback) {
    CallerThread& thread = ThisThread();
    outer_ = thread.calling;
    thread.calling = this;
    Unlocked(callback);
    thread.calling = outer_;
    dispatcher_.progress_.Wake();
  }

  // Waits until `done`, for as long as another thread is running `strand`. It does not if that
  // could never end: when both are inside callbacks, and the other is waiting in the same way.
  template <typename Done>
  void AwaitRunner(const Strand& strand, Done done) {
    CallerThread& thread = ThisThread();
    thread.waiting = true;
    while (!done() && strand.runner_ != nullptr && strand.runner_ != &thread &&
           (thread.calling == nullptr || !strand.runner_->waiting)) {
      Sleep(dispatcher_.progress_, {});
    }
    thread.waiting = false;
  }

 private:
  friend class Dispatcher;

  static CallerThread& ThisThread();
  void Resume();
  bool Sleep(Waiters& waiters, const WaitLimit& limit);
  void Run(Strand& strand);

  Dispatcher& dispatcher_;
  std::unique_lock<std::mutex> lock_;
  Turn* outer_ = nullptr;
  Chain<Strand> packets_;
  Chain<Strand> sockets_;
};

}  // namespace plait::shim
