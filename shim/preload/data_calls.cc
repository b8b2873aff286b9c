// The C library's calls that send and receive.
#include <fcntl.h>
#include <sys/sendfile.h>

#include <climits>

#include "shim/preload/blocking.h"

using namespace plait::preload;

namespace {

ssize_t SendTo(int descriptor, const void* data, std::size_t size, int flags,
               const sockaddr* to = nullptr, socklen_t to_size = 0) {
  iovec vector{const_cast<void*>(data), size};
  const msghdr message{const_cast<sockaddr*>(to), to_size, &vector, 1};
  return Send(descriptor, &message, flags);
}

ssize_t ReceiveFrom(int descriptor, void* buffer, std::size_t size, int flags,
                    sockaddr* from = nullptr, socklen_t* from_size = nullptr) {
  if (from != nullptr && from_size == nullptr) return Fail(EFAULT);
  iovec vector{buffer, size};
  msghdr message{from, from != nullptr ? *from_size : 0, &vector, 1};
  const ssize_t count = Receive(descriptor, &message, flags);
  if (count >= 0 && from != nullptr) *from_size = message.msg_namelen;
  return count;
}

msghdr MessageOf(const iovec* vectors, int count) {
  return {.msg_iov = const_cast<iovec*>(vectors), .msg_iovlen = static_cast<std::size_t>(count)};
}

// An error after the first message only ends the batch.
template <typename Move>
int MoveEach(mmsghdr* messages, unsigned count, Move move) {
  if (messages == nullptr && count > 0) return Fail(EFAULT);
  int done = 0;
  for (mmsghdr& message : std::span(messages, std::min<unsigned>(count, IOV_MAX))) {
    const ssize_t size = move(message.msg_hdr, done);
    if (size < 0) return done > 0 ? done : -1;
    message.msg_len = static_cast<unsigned>(size);
    ++done;
  }
  return done;
}

}  // namespace

#pragma GCC visibility push(default)
extern "C" {

[[noreturn]] void __chk_fail();

ssize_t write(int descriptor, const void* data, size_t size) {
  return Process::IsSctp(descriptor) ? SendTo(descriptor, data, size, 0)
                                     : PLAIT_LIBC(write)(descriptor, data, size);
}

ssize_t writev(int descriptor, const iovec* vectors, int count) {
  if (!Process::IsSctp(descriptor)) return PLAIT_LIBC(writev)(descriptor, vectors, count);
  const msghdr message = MessageOf(vectors, count);
  return Send(descriptor, &message, 0);
}

ssize_t send(int descriptor, const void* data, size_t size, int flags) {
  return Process::IsSctp(descriptor) ? SendTo(descriptor, data, size, flags)
                                     : PLAIT_LIBC(send)(descriptor, data, size, flags);
}

ssize_t sendto(int descriptor, const void* data, size_t size, int flags, const sockaddr* to,
               socklen_t to_size) {
  return Process::IsSctp(descriptor)
             ? SendTo(descriptor, data, size, flags, to, to_size)
             : PLAIT_LIBC(sendto)(descriptor, data, size, flags, to, to_size);
}

ssize_t sendmsg(int descriptor, const msghdr* message, int flags) {
  return Process::IsSctp(descriptor) ? Send(descriptor, message, flags)
                                     : PLAIT_LIBC(sendmsg)(descriptor, message, flags);
}

int sendmmsg(int descriptor, mmsghdr* messages, unsigned count, int flags) {
  if (!Process::IsSctp(descriptor)) return PLAIT_LIBC(sendmmsg)(descriptor, messages, count, flags);
  return MoveEach(messages, count,
                  [&](const msghdr& message, int) { return Send(descriptor, &message, flags); });
}

ssize_t read(int descriptor, void* buffer, size_t size) {
  if (!Process::IsSctp(descriptor)) return PLAIT_LIBC(read)(descriptor, buffer, size);
  return size == 0 ? 0 : ReceiveFrom(descriptor, buffer, size, 0);
}

ssize_t readv(int descriptor, const iovec* vectors, int count) {
  if (!Process::IsSctp(descriptor)) return PLAIT_LIBC(readv)(descriptor, vectors, count);
  msghdr message = MessageOf(vectors, count);
  return Receive(descriptor, &message, 0);
}

ssize_t recv(int descriptor, void* buffer, size_t size, int flags) {
  return Process::IsSctp(descriptor) ? ReceiveFrom(descriptor, buffer, size, flags)
                                     : PLAIT_LIBC(recv)(descriptor, buffer, size, flags);
}

ssize_t recvfrom(int descriptor, void* buffer, size_t size, int flags, sockaddr* from,
                 socklen_t* from_size) {
  return Process::IsSctp(descriptor)
             ? ReceiveFrom(descriptor, buffer, size, flags, from, from_size)
             : PLAIT_LIBC(recvfrom)(descriptor, buffer, size, flags, from, from_size);
}

ssize_t recvmsg(int descriptor, msghdr* message, int flags) {
  return Process::IsSctp(descriptor) ? Receive(descriptor, message, flags)
                                     : PLAIT_LIBC(recvmsg)(descriptor, message, flags);
}

// Linux looks at the timeout only between messages. Here any timeout ends the waiting at the first.
int recvmmsg(int descriptor, mmsghdr* messages, unsigned count, int flags, timespec* timeout) {
  if (!Process::IsSctp(descriptor))
    return PLAIT_LIBC(recvmmsg)(descriptor, messages, count, flags, timeout);
  const bool waits_once = (flags & MSG_WAITFORONE) != 0 || timeout != nullptr;
  return MoveEach(messages, count, [&](msghdr& message, int done) {
    return Receive(descriptor, &message, flags | (waits_once && done > 0 ? MSG_DONTWAIT : 0));
  });
}

// What programs built with _FORTIFY_SOURCE call.
ssize_t __read_chk(int descriptor, void* buffer, size_t size, size_t room) {
  if (size > room) __chk_fail();
  return read(descriptor, buffer, size);
}

ssize_t __recv_chk(int descriptor, void* buffer, size_t size, size_t room, int flags) {
  if (size > room) __chk_fail();
  return recv(descriptor, buffer, size, flags);
}

ssize_t __recvfrom_chk(int descriptor, void* buffer, size_t size, size_t room, int flags,
                       sockaddr* from, socklen_t* from_size) {
  if (size > room) __chk_fail();
  return recvfrom(descriptor, buffer, size, flags, from, from_size);
}

// These would move bytes inside the kernel, where they would be lost.
ssize_t sendfile(int out, int in, off_t* offset, size_t size) noexcept {
  return Process::IsSctp(out) || Process::IsSctp(in) ? Fail(EINVAL)
                                                     : PLAIT_LIBC(sendfile)(out, in, offset, size);
}

ssize_t sendfile64(int out, int in, off64_t* offset, size_t size) noexcept {
  return Process::IsSctp(out) || Process::IsSctp(in)
             ? Fail(EINVAL)
             : PLAIT_LIBC(sendfile64)(out, in, offset, size);
}

ssize_t splice(int in, off64_t* in_offset, int out, off64_t* out_offset, size_t size,
               unsigned flags) {
  return Process::IsSctp(out) || Process::IsSctp(in)
             ? Fail(EINVAL)
             : PLAIT_LIBC(splice)(in, in_offset, out, out_offset, size, flags);
}

}  // extern "C"
#pragma GCC visibility pop
