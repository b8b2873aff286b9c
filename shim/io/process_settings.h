#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "plait/config.h"

// What the process's environment says, for programs that cannot be changed.
namespace plait::shim {

template <typename Value>
struct Named {
  std::string_view name;
  Value value;
};

inline constexpr auto kCongestionControls =
    std::to_array<Named<CongestionControl>>({{"cubic", CongestionControl::kCubic},
                                             {"reno", CongestionControl::kReno},
                                             {"bbr", CongestionControl::kBbr}});

// Empty if it is unset. A set-id program must not obey its caller, so for one it always is.
std::string FromEnvironment(const char* variable);
// What PLAIT_CC names. A name that is none is reported on standard error, and ignored.
std::optional<CongestionControl> ControlFromEnvironment();

}  // namespace plait::shim
