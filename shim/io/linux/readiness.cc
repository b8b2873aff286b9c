#include "shim/io/readiness.h"

#include <sys/eventfd.h>

namespace plait::shim {

std::error_code Readiness::Create() {
  event_ = FileDescriptor(eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC));
  return event_ ? std::error_code() : LastError();
}

void Readiness::Show(bool ready) const {
  eventfd_t count = 1;
  ready ? eventfd_write(event_.get(), count) : eventfd_read(event_.get(), &count);
}

}  // namespace plait::shim
