#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

// Sizes here are bytes of DATA chunks, headers and padding included (RFC 9260 7.2).
namespace plait::internal {

inline constexpr std::size_t kNoThreshold = std::numeric_limits<std::uint32_t>::max();

// One path as its controller sees it. The controller writes the first two fields and reads the
// rest, which the path keeps current.
struct Window {
  std::size_t cwnd = 0;
  std::size_t ssthresh = kNoThreshold;

  // PMDCS: the chunk bytes that one packet holds.
  std::size_t mtu = 0;
  std::size_t in_flight = 0;
  // A running total.
  std::uint64_t delivered = 0;
  bool in_recovery = false;
};

}  // namespace plait::internal
