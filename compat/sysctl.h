#pragma once

#include <cstdint>

#include "compat/sysctl_table.h"
#include "plait/address.h"
#include "plait/config.h"
#include "shim/socket/options/settings.h"

// The process's sysctls, and what they mean to the socket layer. Thread-safe.
namespace plait::compat {

// The core's limit. A larger size acts as this one.
inline constexpr std::uint32_t kLargestBuffer = 1 << 30;

enum class Sysctl : std::uint8_t {
#define PLAIT_SYSCTL_NAME(kind, name, ...) name,
  PLAIT_SYSCTLS(PLAIT_SYSCTL_NAME)
#undef PLAIT_SYSCTL_NAME
};

std::uint32_t Read(Sysctl sysctl);
// False if the value is out of range.
bool Write(Sysctl sysctl, std::uint32_t value);
// Restores every default, but not those of the tunables.
void ResetSysctls();

// A value that upstream takes and the core does not becomes the nearest that it does.
shim::SocketSettings SocketSettingsFromSysctls(Address::Family family);
EndpointConfig EndpointConfigFromSysctls();

}  // namespace plait::compat
