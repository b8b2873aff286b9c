#pragma once

#include <mutex>
#include <optional>

#include "shim/io/file_descriptor.h"

namespace plait::preload {

// Makes a real descriptor readable and writable at will, so that poll, select and epoll need no
// help. The descriptor is one end of a Unix socket pair: a byte from the other end makes it
// readable, and filling its send buffer makes it unwritable. Thread-safe.
class Beacon {
 public:
  struct State {
    bool readable = false;
    bool writable = true;
    // It stays readable from then on, and also polls as POLLRDHUP.
    bool ended = false;
  };

  // Returns the program's descriptor, or -1 with errno. `flags` are SOCK_NONBLOCK and SOCK_CLOEXEC.
  int Open(int flags);
  // The program's descriptors are then all that is left, and whoever waits on one is woken.
  void Close();
  void Show(const State& state);
  // To follow a successful AwaitWritable.
  void Tidy();

  // These block as any call on the descriptor would. So the kernel sees to O_NONBLOCK, timeouts,
  // signals and cancellation, and they fail with its errno.
  static bool AwaitReadable(int descriptor);
  static bool AwaitWritable(int descriptor);

 private:
  void Drain() const;

  std::mutex mutex_;
  // The program's end, which it may know by any number, and the other.
  shim::FileDescriptor near_;
  shim::FileDescriptor far_;
  State shown_;
};

}  // namespace plait::preload
