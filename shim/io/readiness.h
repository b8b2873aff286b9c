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
  std::error_code Open();
  // -1 before Open. Others only poll it, and never read or write it.
  int descriptor() const;

  // Only a change costs a system call.
  void Set(bool ready);

 private:
  mutable std::mutex mutex_;
  FileDescriptor event_;
  bool ready_ = false;
};

}  // namespace plait::shim
