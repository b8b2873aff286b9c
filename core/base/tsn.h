#pragma once

#include <cstdint>

namespace plait::internal {

// A TSN that never wraps. Only its low 32 bits go on the wire.
enum class Tsn : std::int64_t {};

constexpr Tsn operator+(Tsn tsn, std::int64_t count) {
  return Tsn{static_cast<std::int64_t>(tsn) + count};
}
constexpr Tsn operator-(Tsn tsn, std::int64_t count) { return tsn + -count; }
constexpr std::int64_t operator-(Tsn a, Tsn b) {
  return static_cast<std::int64_t>(a) - static_cast<std::int64_t>(b);
}
constexpr Tsn& operator++(Tsn& tsn) { return tsn = tsn + 1; }

constexpr std::uint32_t Wrap(Tsn tsn) { return static_cast<std::uint32_t>(tsn); }
// The TSN closest to `near` whose low bits are `wire` (RFC 9260 1.6).
constexpr Tsn Unwrap(std::uint32_t wire, Tsn near) {
  return near + static_cast<std::int32_t>(wire - Wrap(near));
}

inline constexpr Tsn kNoTsn{-1};

// How far a TSN may be ahead of the cumulative one: the reach of a gap ack block.
inline constexpr std::int64_t kMaxTsnSpan = 65535;

}  // namespace plait::internal
