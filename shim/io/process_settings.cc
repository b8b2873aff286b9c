#include "shim/io/process_settings.h"

#include <unistd.h>

#include <cstdlib>

namespace plait::shim {

std::string FromEnvironment(const char* variable) {
#ifdef __GLIBC__
  const char* value = secure_getenv(variable);
#else
  const char* value = issetugid() != 0 ? nullptr : std::getenv(variable);
#endif
  return value == nullptr ? "" : value;
}

std::optional<CongestionControl> ControlFromEnvironment() {
  const std::string wanted = FromEnvironment("PLAIT_CC");
  return wanted.empty() ? std::nullopt : FindNamed(kCongestionControls, "PLAIT_CC", wanted);
}

}  // namespace plait::shim
