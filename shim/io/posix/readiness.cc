// A pipe that holds one byte while the flag is set.
#include "shim/io/readiness.h"

#include <fcntl.h>

#include <array>

namespace plait::shim {

std::error_code Readiness::Create() {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_NONBLOCK | O_CLOEXEC) != 0) return LastError();
  event_ = FileDescriptor(ends[0]);
  trigger_ = FileDescriptor(ends[1]);
  return {};
}

void Readiness::Show(bool ready) const {
  char byte = 0;
  // Neither can fail: the pipe is ours, and is empty or holds that byte.
  [[maybe_unused]] const ssize_t count =
      ready ? write(trigger_.get(), &byte, 1) : read(event_.get(), &byte, 1);
}

}  // namespace plait::shim
