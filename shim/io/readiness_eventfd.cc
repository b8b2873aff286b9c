#include <sys/eventfd.h>

#include <utility>

#include "shim/io/readiness.h"

namespace plait::shim {

std::error_code Readiness::Open() {
  const std::lock_guard lock(mutex_);
  if (!event_) event_ = FileDescriptor(eventfd(ready_ ? 1 : 0, EFD_NONBLOCK | EFD_CLOEXEC));
  return event_ ? std::error_code() : LastError();
}

int Readiness::descriptor() const {
  const std::lock_guard lock(mutex_);
  return event_.get();
}

void Readiness::Set(bool ready) {
  const std::lock_guard lock(mutex_);
  if (std::exchange(ready_, ready) == ready || !event_) return;
  eventfd_t count = 1;
  if (ready) {
    eventfd_write(event_.get(), count);
  } else {
    eventfd_read(event_.get(), &count);
  }
}

}  // namespace plait::shim
