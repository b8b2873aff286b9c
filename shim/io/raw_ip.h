#pragma once

#include <cstdint>
#include <system_error>

namespace plait::shim {

// Why SCTP cannot run directly on IP here. As an error code, each has a message that says what to
// do about it, and `default_error_condition().value()` is its errno.
enum class RawIpError : std::uint8_t {
  // EPERM.
  kNoPrivilege = 1,
  // EADDRINUSE. The kernel would take our packets for strays and answer them with ABORT.
  kKernelSctp,
};

std::error_code ToErrorCode(RawIpError error);

inline constexpr const char* kKernelProtocolTable = "/proc/net/protocols";

// Whether the file, which has the form of kKernelProtocolTable, lists SCTP; false if it cannot be
// read. Trying to open an SCTP socket would tell too, but would make the kernel load its module.
bool KernelHasSctp(const char* protocol_table);

}  // namespace plait::shim
