#pragma once

#include <mutex>
#include <system_error>

#include "shim/io/file_descriptor.h"

namespace plait::shim {

// A flag that poll and epoll can wait for: its descriptor is readable exactly while it is set. It
// wakes a loop, or shows a socket's state to the application's. Thread-safe.
class Readiness {
 public:
  // Creates the descriptor, unless there is one. The flag works before that, without system calls.
  std::error_code Open() {
    const std::lock_guard lock(mutex_);
    if (event_) return {};
    const std::error_code error = Create();
    if (!error && ready_) Show(true);
    return error;
  }
  // -1 before Open. Others only poll it, and never read or write it.
  int descriptor() const {
    const std::lock_guard lock(mutex_);
    return event_.get();
  }

  // Only a change costs a system call.
  void Set(bool ready) {
    const std::lock_guard lock(mutex_);
    if (std::exchange(ready_, ready) != ready && event_) Show(ready);
  }

 private:
  // The back end's.
  std::error_code Create();
  void Show(bool ready) const;

  mutable std::mutex mutex_;
  FileDescriptor event_;
  // If the back end needs a second descriptor to make the first readable.
  FileDescriptor trigger_;
  bool ready_ = false;
};

}  // namespace plait::shim
