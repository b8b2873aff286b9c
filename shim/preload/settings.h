#pragma once

#include <chrono>
#include <cstdint>
#include <optional>

#include "plait/config.h"

namespace plait::preload {

// What the environment asks for. docs/preload.md describes the variables.
struct Settings {
  // Nothing if a value makes no sense, which is then reported on standard error.
  static std::optional<Settings> Read();

  // Unset for raw IP.
  std::optional<std::uint16_t> udp_port;
  std::uint16_t peer_udp_port = 0;
  MultipathMode multipath = MultipathMode::kOff;
  std::chrono::seconds exit_wait{60};
};

}  // namespace plait::preload
