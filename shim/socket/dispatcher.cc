#include "shim/socket/dispatcher.h"

namespace plait::shim {

WaitLimit LimitAfter(Duration timeout) {
  const auto now = std::chrono::steady_clock::now();
  if (timeout >= std::chrono::steady_clock::time_point::max() - now) return std::nullopt;
  return now + timeout;
}

void Dispatcher::Schedule(Strand& strand) {
  // A turn that has not got to it yet loses it: that one may be stuck in another callback.
  if (strand.runner_ != nullptr) return;
  (strand.kind_ == Strand::Kind::kPackets ? holder_->packets_ : holder_->sockets_)
      .PushBack(strand.link_);
}

bool Dispatcher::InCallback() const {
  for (const Turn* turn = Turn::ThisThread().calling; turn != nullptr; turn = turn->outer_) {
    if (&turn->dispatcher_ == this) return true;
  }
  return false;
}

void Dispatcher::AwaitTurns() {
  Turn turn(*this);
  while (turns_ > 1) turn.Sleep(progress_, {});
}

Turn::Turn(Dispatcher& dispatcher) : dispatcher_(dispatcher), lock_(dispatcher.mutex_) {
  ++dispatcher_.turns_;
  Resume();
}

Turn::~Turn() {
  Flush();
  dispatcher_.holder_ = nullptr;
  if (--dispatcher_.turns_ == 1) dispatcher_.progress_.Wake();
}

CallerThread& Turn::ThisThread() {
  static thread_local CallerThread thread;
  return thread;
}

void Turn::Resume() {
  dispatcher_.holder_ = this;
  dispatcher_.OnLocked();
}

void Turn::Flush() {
  dispatcher_.Settle();
  while (Strand* strand = packets_.front() != nullptr ? packets_.front() : sockets_.front()) {
    Run(*strand);
  }
}

void Turn::Run(Strand& strand) {
  strand.link_.Unlink();
  strand.runner_ = &ThisThread();
  while (strand.RunSome(*this)) {
    while (strand.kind_ == Strand::Kind::kSocket && packets_.front() != nullptr) {
      Run(*packets_.front());
    }
  }
  strand.runner_ = nullptr;
  strand.OnIdle();
}

bool Turn::Wait(Waiters& waiters, const WaitLimit& limit) {
  const std::uint32_t generation = waiters.generation_;
  Flush();
  return waiters.generation_ != generation || Sleep(waiters, limit);
}

bool Turn::Sleep(Waiters& waiters, const WaitLimit& limit) {
  const auto woken = [&, generation = waiters.generation_] {
    return waiters.generation_ != generation;
  };
  ++waiters.count_;
  if (limit) {
    waiters.condition_.wait_until(lock_, *limit, woken);
  } else {
    waiters.condition_.wait(lock_, woken);
  }
  --waiters.count_;
  Resume();
  return woken();
}

}  // namespace plait::shim
