#pragma once

#include "shim/preload/libc.h"
#include "shim/preload/sctp_socket.h"

// The calls that may wait. While they do, they hold no lock and no socket, so a signal handler or a
// cancellation may leave them for good. They take a descriptor for which Process::IsSctp holds.
namespace plait::preload {

// Runs `work` on the socket in a Section.
template <typename Work>
auto With(int descriptor, Work work) -> decltype(work(std::declval<SctpSocket&>())) {
  const Section section;
  std::shared_ptr<SctpSocket> socket = Process::Find(descriptor);
  if (!socket) return Fail(EBADF);
  const auto result = work(*socket);
  const int error = errno;
  socket.reset();
  errno = error;
  return result;
}

ssize_t Send(int descriptor, const msghdr* message, int flags);
ssize_t Receive(int descriptor, msghdr* message, int flags);
int Accept(int descriptor, sockaddr* address, socklen_t* size, int flags);
// `id`, if given, is also set when the result is EINPROGRESS.
int Connect(int descriptor, const shim::Expected<std::vector<shim::Name>>& names, int* id);

}  // namespace plait::preload
