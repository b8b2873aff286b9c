#pragma once

#include "core/wire/packet.h"

// The error causes of ABORT and ERROR chunks (RFC 9260 3.3.10).
namespace plait::internal {

enum class Cause : std::uint16_t {
  kInvalidStream = 1,
  kMissingParameter = 2,
  kStaleCookie = 3,
  kOutOfResource = 4,
  kUnresolvableAddress = 5,
  kUnrecognizedChunk = 6,
  kInvalidParameter = 7,
  kUnrecognizedParameters = 8,
  kNoUserData = 9,
  kCookieWhileShuttingDown = 10,
  kRestartWithNewAddresses = 11,
  kUserAbort = 12,
  kProtocolViolation = 13,
};

// The most that a cause quotes, so that it fits a packet of the default size.
inline constexpr std::size_t kMaxCauseInfo = 1024;

inline Buffer MakeCause(Cause cause, Bytes info = {}) {
  Buffer out;
  AppendTlv(out, cause, info.first(std::min(info.size(), kMaxCauseInfo)));
  return out;
}

// For the causes whose information is one 32-bit field.
inline Buffer MakeCause32(Cause cause, std::uint32_t field) {
  Buffer info;
  Append32(info, field);
  return MakeCause(cause, info);
}

// 0 if there is none.
inline std::uint16_t FirstCause(Bytes causes) {
  const auto cause = TlvReader(causes).Next();
  return cause ? cause->type() : 0;
}

inline std::optional<Tlv> FindCause(Bytes causes, Cause wanted) {
  TlvReader reader(causes);
  while (const auto cause = reader.Next()) {
    if (Cause{cause->type()} == wanted) return cause;
  }
  return std::nullopt;
}

}  // namespace plait::internal
