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
  // RFC 5061 4.3.
  kDeleteLastAddress = 0xa0,
  kResourceShortage = 0xa1,
  kDeleteSourceAddress = 0xa2,
  kIllegalAsconfAck = 0xa3,
  kNotAuthorized = 0xa4,
  // RFC 4895 4.1.
  kUnsupportedHmac = 0x105,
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
  return MakeCause(cause, Encode32(field));
}

// 0 if there is none.
inline std::uint16_t FirstCause(Bytes causes) {
  const auto cause = TlvReader(causes).Next();
  return cause ? cause->type() : 0;
}

}  // namespace plait::internal
