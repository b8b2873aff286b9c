#include "shim/io/poller.h"

#include <fcntl.h>
#include <poll.h>

#include <algorithm>
#include <condition_variable>
#include <mutex>
#include <vector>

#include "shim/io/clock.h"
#include "shim/io/quiet_thread.h"
#include "shim/io/readiness.h"

namespace plait::shim {

// POSIX has no descriptor that stands for several, so a thread of the set's own sets a flag. It is
// started only if descriptor() is asked for.
class Poller::Set {
 public:
  Set() {
    for (Readiness* flag : {&waiter_alarm_, &relay_alarm_, &any_ready_}) {
      if (!error_) error_ = flag->Open();
    }
  }
  Set(const Set&) = delete;
  ~Set() {
    Change([&] { stopping_ = true; });
    if (relay_.joinable()) relay_.join();
  }

  std::error_code Add(int descriptor) {
    if (fcntl(descriptor, F_GETFD) < 0) return LastError();
    if (!error_) Change([&] { members_.push_back(descriptor); });
    return error_;
  }
  void Remove(int descriptor) {
    Change([&] { std::erase(members_, descriptor); });
  }

  std::span<Ready> Wait(Duration timeout, std::span<Ready> out) {
    const Instant end = timeout == Duration::max() ? kNever : Now() + timeout;
    std::unique_lock lock(mutex_);
    std::vector<Ready> ready;
    while (Poll(lock, waiter_alarm_, TimeUntil(end, Now()), ready) && ready.empty()) continue;
    const std::size_t count = std::min(ready.size(), out.size());
    std::copy_n(ready.begin(), count, out.begin());
    // Those that have had their turn go last.
    for (const Ready& served : out.first(count)) {
      std::erase(members_, served.descriptor);
      members_.push_back(served.descriptor);
    }
    if (count == 0) Rearm();
    return out.first(count);
  }

  int descriptor() {
    const std::lock_guard lock(mutex_);
    if (!relay_.joinable() && !error_) error_ = StartQuietThread(relay_, [this] { Relay(); });
    return error_ ? -1 : any_ready_.descriptor();
  }

 private:
  template <typename Edit>
  void Change(Edit edit) {
    const std::lock_guard lock(mutex_);
    edit();
    waiter_alarm_.Set(true);
    relay_alarm_.Set(true);
    Rearm();
  }
  void Rearm() {
    any_ready_.Set(reported_ = false);
    rearmed_.notify_one();
  }

  // False after the timeout or a signal. With true and nothing ready, the set has changed.
  bool Poll(std::unique_lock<std::mutex>& lock, Readiness& alarm, Duration timeout,
            std::vector<Ready>& ready) {
    alarm.Set(false);
    std::vector<pollfd> watched;
    watched.reserve(members_.size() + 1);
    for (const int member : members_) watched.push_back({member, POLLIN, 0});
    watched.push_back({alarm.descriptor(), POLLIN, 0});
    const timespec limit = ToTimespec(timeout);
    lock.unlock();
    const int count = ppoll(watched.data(), watched.size(),
                            timeout == Duration::max() ? nullptr : &limit, nullptr);
    lock.lock();
    for (const pollfd& one : watched) {
      if (one.revents == 0 || std::count(members_.begin(), members_.end(), one.fd) == 0) continue;
      ready.push_back({one.fd, (one.revents & POLLERR) != 0});
    }
    return count > 0;
  }

  void Relay() {
    std::unique_lock lock(mutex_);
    while (!stopping_) {
      std::vector<Ready> ready;
      Poll(lock, relay_alarm_, Duration::max(), ready);
      any_ready_.Set(reported_ = !ready.empty());
      rearmed_.wait(lock, [&] { return !reported_ || stopping_; });
    }
  }

  std::mutex mutex_;
  std::error_code error_;
  std::vector<int> members_;
  // They tell Wait and the relay that the members have changed.
  Readiness waiter_alarm_;
  Readiness relay_alarm_;
  // Set from when the relay has seen a member ready until a Wait finds none.
  Readiness any_ready_;
  bool reported_ = false;
  bool stopping_ = false;
  std::condition_variable rearmed_;
  std::thread relay_;
};

Poller::Poller() : set_(std::make_unique<Set>()) {}
Poller::~Poller() = default;
std::error_code Poller::Add(int descriptor) { return set_->Add(descriptor); }
void Poller::Remove(int descriptor) { set_->Remove(descriptor); }
std::span<Poller::Ready> Poller::Wait(Duration timeout, std::span<Ready> out) {
  return set_->Wait(timeout, out);
}
int Poller::descriptor() const { return set_->descriptor(); }

}  // namespace plait::shim
