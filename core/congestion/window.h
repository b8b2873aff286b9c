#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <utility>

#include "core/base/seconds.h"

// Sizes here are bytes of DATA chunks, headers and padding included (RFC 9260 7.2).
namespace plait::internal {

inline constexpr std::size_t kNoThreshold = std::numeric_limits<std::uint32_t>::max();

// One path as its controller sees it. The controller writes the first four fields and reads the
// rest, which the path keeps current.
struct Window {
  // Bytes per second that the path is believed to carry.
  double rate() const {
    return model_rate > 0 ? model_rate : static_cast<double>(cwnd) / Seconds(rtt);
  }

  std::size_t cwnd = 0;
  std::size_t ssthresh = kNoThreshold;
  // In bytes per second, from a controller that models the path. Zero lets both follow from cwnd.
  double model_rate = 0;
  double pacing_rate = 0;

  // PMDCS: the chunk bytes that one packet holds.
  std::size_t mtu = 0;
  std::size_t in_flight = 0;
  // Running totals.
  std::uint64_t delivered = 0;
  std::uint64_t lost = 0;
  // An average of the last few samples, which is quicker than the RTO's and never zero; and the
  // least of all, which is zero until there is one.
  Duration rtt{1};
  Duration min_rtt{};
  bool in_recovery = false;
};

}  // namespace plait::internal
