#pragma once

#include <array>
#include <cstdio>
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

inline constexpr auto kMultipathModes =
    std::to_array<Named<MultipathMode>>({{"off", MultipathMode::kOff},
                                         {"cmt", MultipathMode::kConcurrent},
                                         {"rp1", MultipathMode::kPooledV1},
                                         {"rp2", MultipathMode::kPooledV2},
                                         {"lia", MultipathMode::kLinkedIncreases}});

// What a variable's text names. A name that is none is reported on standard error.
template <typename Value, std::size_t kCount>
std::optional<Value> FindNamed(const std::array<Named<Value>, kCount>& choices,
                               const char* variable, const std::string& wanted) {
  std::string names;
  for (const auto& [name, value] : choices) {
    if (name == wanted) return value;
    names.append(names.empty() ? "" : ", ").append(name);
  }
  std::fprintf(stderr, "plait: %s=%s is none of %s\n", variable, wanted.c_str(), names.c_str());
  return std::nullopt;
}

// Empty if it is unset. A set-id program must not obey its caller, so for one it always is.
std::string FromEnvironment(const char* variable);
// What PLAIT_CC names. A name that is none is reported on standard error, and ignored.
std::optional<CongestionControl> ControlFromEnvironment();

}  // namespace plait::shim
