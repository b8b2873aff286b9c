#include "shim/preload/blocking.h"

#include <fcntl.h>
#include <sys/time.h>

#include "shim/preload/messages.h"

namespace plait::preload {
namespace {

// Repeats `attempt` for as long as it fails with EAGAIN and `wait` succeeds.
template <typename Attempt>
ssize_t Retry(int descriptor, bool may_wait, bool (*wait)(int), Attempt attempt) {
  for (std::uint64_t serial = 0;;) {
    const ssize_t result = With(descriptor, [&](SctpSocket& socket) -> ssize_t {
      // Another thread may have closed it, and the number gone to a new socket.
      if (serial != 0 && serial != socket.serial()) return Fail(EBADF);
      if (serial != 0 && wait == Beacon::AwaitWritable) socket.beacon().Tidy();
      serial = socket.serial();
      return attempt(socket);
    });
    if (result >= 0 || errno != EAGAIN || !may_wait || !wait(descriptor)) return result;
  }
}

bool AwaitEnd(int descriptor, Handshake& handshake) {
  timeval timeout{};
  socklen_t size = sizeof timeout;
  PLAIT_LIBC(getsockopt)(descriptor, SOL_SOCKET, SO_SNDTIMEO, &timeout, &size);
  if (!timerisset(&timeout)) return sem_wait(&handshake.ended) == 0;
  timeval limit{};
  gettimeofday(&limit, nullptr);
  timeradd(&limit, &timeout, &limit);
  const timespec precise{limit.tv_sec, limit.tv_usec * 1000};
  if (sem_timedwait(&handshake.ended, &precise) == 0) return true;
  if (errno == ETIMEDOUT) errno = EINPROGRESS;
  return false;
}

}  // namespace

ssize_t Send(int descriptor, const msghdr* message, int flags) {
  if (message == nullptr) return Fail(EFAULT);
  if ((flags & MSG_OOB) != 0) return Fail(EOPNOTSUPP);
  const ssize_t sent = Retry(descriptor, (flags & MSG_DONTWAIT) == 0, Beacon::AwaitWritable,
                             [&](SctpSocket& socket) { return TrySend(socket, *message); });
  if (sent >= 0 || errno != EPIPE || (flags & MSG_NOSIGNAL) != 0) return sent;
  raise(SIGPIPE);
  return Fail(EPIPE);
}

ssize_t Receive(int descriptor, msghdr* message, int flags) {
  if (message == nullptr) return Fail(EFAULT);
  if ((flags & MSG_ERRQUEUE) != 0) return Fail(EAGAIN);
  return Retry(
      descriptor, (flags & MSG_DONTWAIT) == 0, Beacon::AwaitReadable,
      [&](SctpSocket& socket) { return TryReceive(socket, *message, (flags & MSG_PEEK) != 0); });
}

int Accept(int descriptor, sockaddr* address, socklen_t* size, int flags) {
  return static_cast<int>(Retry(descriptor, true, Beacon::AwaitReadable, [&](SctpSocket& socket) {
    return socket.Accept(descriptor, address, size, flags);
  }));
}

int Connect(int descriptor, const shim::Expected<std::vector<shim::Name>>& names, int* id) {
  if (!names) return Fail(shim::ToErrno(names.error));
  const auto handshake = std::make_shared<Handshake>();
  With(descriptor, [&](SctpSocket& socket) { return socket.BeginConnect(names.value, handshake); });
  if (errno != EINPROGRESS) return -1;
  if (id != nullptr) *id = static_cast<int>(handshake->id);
  if ((PLAIT_LIBC(fcntl)(descriptor, F_GETFL) & O_NONBLOCK) != 0) return Fail(EINPROGRESS);
  if (!AwaitEnd(descriptor, *handshake)) return -1;
  if (handshake->result == shim::Error::kNone) return 0;
  // The failure is reported here, and so not by the next call.
  With(descriptor, [](SctpSocket& socket) {
    int error = 0;
    socklen_t size = sizeof error;
    return plait_getsockopt(socket.native(), SOL_SOCKET, SO_ERROR, &error, &size);
  });
  return Fail(shim::ToErrno(handshake->result));
}

}  // namespace plait::preload
