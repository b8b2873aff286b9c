// The C library's calls that copy and close descriptors, and that end the process.
#include <fcntl.h>
#include <sys/ioctl.h>

#include <climits>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>

#include "shim/preload/blocking.h"

using namespace plait::preload;

namespace {

// Runs `copy`, which returns a new descriptor for the same file as `from`. The new one may take the
// place of `to`.
template <typename Copy>
int Duplicate(int from, int to, Copy copy) {
  if (!Process::IsSctp(from) && !Process::IsSctp(to)) return copy();
  const Section section;
  const int result = copy();
  if (result < 0 || result == from) return result;
  if (!Process::IsSctp(from)) {
    Process::Forget(result, result);
  } else if (!Process::Assign(result, Process::Find(from))) {
    close(result);
    return Fail(EMFILE);
  }
  return result;
}

int Control(decltype(&fcntl) next, int descriptor, int command, void* argument) {
  const auto call = [&] { return next(descriptor, command, argument); };
  return command == F_DUPFD || command == F_DUPFD_CLOEXEC ? Duplicate(descriptor, -1, call)
                                                          : call();
}

void Forget(int descriptor) {
  if (!Process::IsSctp(descriptor)) return;
  const Section section;
  Process::Forget(descriptor, descriptor);
}

// The kernel would go on delivering after the process has gone.
[[gnu::destructor]] void FinishDelivering() {
  if (Process* process = Process::Current()) process->Finish();
}

}  // namespace

#pragma GCC visibility push(default)
extern "C" {

int dup(int from) noexcept {
  return Duplicate(from, -1, [&] { return PLAIT_LIBC(dup)(from); });
}

int dup2(int from, int to) noexcept {
  return Duplicate(from, to, [&] { return PLAIT_LIBC(dup2)(from, to); });
}

int dup3(int from, int to, int flags) noexcept {
  return Duplicate(from, to, [&] { return PLAIT_LIBC(dup3)(from, to, flags); });
}

// As in the C library, the one optional argument is taken as a pointer whatever it is.
#define PLAIT_LAST_ARGUMENT(name, after)       \
  std::va_list arguments;                      \
  va_start(arguments, after);                  \
  void* const name = va_arg(arguments, void*); \
  va_end(arguments)

int fcntl(int descriptor, int command, ...) {
  PLAIT_LAST_ARGUMENT(argument, command);
  return Control(PLAIT_LIBC(fcntl), descriptor, command, argument);
}

int fcntl64(int descriptor, int command, ...) {
  PLAIT_LAST_ARGUMENT(argument, command);
  return Control(PLAIT_LIBC(fcntl64), descriptor, command, argument);
}

int ioctl(int descriptor, unsigned long request, ...) noexcept {
  PLAIT_LAST_ARGUMENT(argument, request);
  if (!Process::IsSctp(descriptor) || (request != FIONREAD && request != TIOCOUTQ)) {
    return PLAIT_LIBC(ioctl)(descriptor, request, argument);
  }
  if (request == TIOCOUTQ) return Fail(ENOTTY);
  if (argument == nullptr) return Fail(EFAULT);
  return With(descriptor, [&](SctpSocket& socket) {
    *static_cast<int*>(argument) = static_cast<int>(socket.layer().NextSize());
    return 0;
  });
}

int close(int descriptor) {
  Forget(descriptor);
  return PLAIT_LIBC(close)(descriptor);
}

int fclose(std::FILE* stream) {
  const int error = errno;
  Forget(fileno(stream));
  errno = error;
  return PLAIT_LIBC(fclose)(stream);
}

int close_range(unsigned first, unsigned last, int flags) noexcept {
  if ((flags & CLOSE_RANGE_CLOEXEC) == 0) {
    const Section section;
    Process::Forget(first, last);
  }
  return PLAIT_LIBC(close_range)(first, last, flags);
}

void closefrom(int first) noexcept {
  {
    const Section section;
    Process::Forget(std::max(first, 0), UINT_MAX);
  }
  PLAIT_LIBC(closefrom)(first);
}

void _exit(int status) {
  FinishDelivering();
  PLAIT_LIBC(_exit)(status);
  __builtin_unreachable();
}

void _Exit(int status) noexcept { _exit(status); }

}  // extern "C"
#pragma GCC visibility pop
