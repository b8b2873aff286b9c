#include <poll.h>
#include <sys/epoll.h>

#include <algorithm>
#include <array>

#include "shim/io/clock.h"
#include "shim/io/file_descriptor.h"
#include "shim/io/poller.h"

namespace plait::shim {

class Poller::Set {
 public:
  FileDescriptor epoll{epoll_create1(EPOLL_CLOEXEC)};
  std::error_code creation_error = epoll ? std::error_code() : LastError();
};

Poller::Poller() : set_(std::make_unique<Set>()) {}

Poller::~Poller() = default;

int Poller::descriptor() const { return set_->epoll.get(); }

std::error_code Poller::Add(int descriptor) {
  if (!set_->epoll) return set_->creation_error;
  epoll_event event{.events = EPOLLIN, .data = {.fd = descriptor}};
  if (epoll_ctl(set_->epoll.get(), EPOLL_CTL_ADD, descriptor, &event) != 0) return LastError();
  return {};
}

void Poller::Remove(int descriptor) {
  epoll_ctl(set_->epoll.get(), EPOLL_CTL_DEL, descriptor, nullptr);
}

std::span<Poller::Ready> Poller::Wait(Duration timeout, std::span<Ready> out) {
  const bool forever = timeout == Duration::max();
  if (!forever && timeout > Duration::zero()) {
    // epoll_wait counts whole milliseconds, which is too coarse for pacing.
    pollfd set{.fd = set_->epoll.get(), .events = POLLIN};
    const timespec limit = ToTimespec(timeout);
    if (ppoll(&set, 1, &limit, nullptr) <= 0) return {};
  }
  std::array<epoll_event, 16> events;
  const int capacity = static_cast<int>(std::min(events.size(), out.size()));
  const int count =
      std::max(epoll_wait(set_->epoll.get(), events.data(), capacity, forever ? -1 : 0), 0);
  for (int i = 0; i < count; ++i) {
    out[i] = {.descriptor = events[i].data.fd, .error = (events[i].events & EPOLLERR) != 0};
  }
  return out.first(count);
}

}  // namespace plait::shim
