#include "shim/preload/beacon.h"

#include <fcntl.h>
#include <sys/socket.h>

#include <array>

#include "shim/preload/libc.h"

namespace plait::preload {
namespace {

// More than the smallest send buffer holds.
using Filler = std::array<char, 8192>;
constexpr int kAtOnce = MSG_DONTWAIT | MSG_NOSIGNAL;

}  // namespace

int Beacon::Open(int flags) {
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | flags, 0, ends.data()) != 0) return -1;
  far_ = shim::FileDescriptor(ends[1]);
  near_ = shim::FileDescriptor(fcntl(ends[0], F_DUPFD_CLOEXEC, 0));
  if (!near_) {
    close(ends[0]);
    return Fail(EMFILE);
  }
  const int least = 1;
  setsockopt(ends[0], SOL_SOCKET, SO_SNDBUF, &least, sizeof least);
  if ((flags & SOCK_CLOEXEC) == 0) fcntl(ends[0], F_SETFD, 0);
  return ends[0];
}

void Beacon::Close() {
  const std::lock_guard lock(mutex_);
  if (!far_) return;
  // A child process may hold copies.
  shutdown(far_.get(), SHUT_RDWR);
  near_ = {};
  far_ = {};
}

void Beacon::Show(const State& state) {
  static constexpr Filler kFiller{};
  const std::lock_guard lock(mutex_);
  if (!far_) return;
  char byte = 0;
  if (state.readable && !shown_.readable) send(far_.get(), &byte, 1, kAtOnce);
  if (!state.readable && shown_.readable) recv(near_.get(), &byte, 1, MSG_DONTWAIT);
  if (state.writable && !shown_.writable) Drain();
  if (!state.writable && shown_.writable) {
    while (send(near_.get(), kFiller.data(), kFiller.size(), kAtOnce) == std::ssize(kFiller))
      continue;
  }
  if (state.ended && !shown_.ended) shutdown(far_.get(), SHUT_WR);
  shown_ = state;
}

void Beacon::Tidy() {
  const std::lock_guard lock(mutex_);
  if (far_ && shown_.writable) Drain();
}

void Beacon::Drain() const {
  Filler room;
  while (recv(far_.get(), room.data(), room.size(), MSG_DONTWAIT) == std::ssize(room)) continue;
}

bool Beacon::AwaitReadable(int descriptor) {
  char byte = 0;
  return PLAIT_LIBC(recv)(descriptor, &byte, 1, MSG_PEEK) >= 0 || errno == ECONNRESET;
}

bool Beacon::AwaitWritable(int descriptor) {
  const char byte = 0;
  return PLAIT_LIBC(send)(descriptor, &byte, 1, MSG_NOSIGNAL) >= 0 || errno == EPIPE ||
         errno == ECONNRESET;
}

}  // namespace plait::preload
