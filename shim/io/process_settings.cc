#include "shim/io/process_settings.h"

#include <unistd.h>

#include <cstdio>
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
  for (const auto& [name, control] : kCongestionControls) {
    if (name == wanted) return control;
  }
  if (!wanted.empty())
    std::fprintf(stderr, "plait: PLAIT_CC=%s is none of cubic, reno and bbr\n", wanted.c_str());
  return std::nullopt;
}

}  // namespace plait::shim
