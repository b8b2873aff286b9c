#pragma once

#include <algorithm>
#include <utility>

#include "tests/sim/link.h"
#include "tests/soak/dice.h"

namespace plait::soak {

// Watches the data that is put on one link. Congestion control may overshoot by a few windows, but
// it may not keep up twice the link's rate.
class FloodMeter {
 public:
  void Add(Instant now, std::size_t bytes, const sim::LinkConfig& link, Duration round_trip) {
    // Windows count bytes and queues count packets, so even the least window of tiny packets may
    // be more than a queue holds.
    if (bytes < kPacketSize / 3) return;
    const auto carried = [&](Duration time) {
      return link.bits_per_second / 8 * std::chrono::duration<double>(time).count();
    };
    excess_ = std::max(0.0, excess_ - 2 * carried(now - std::exchange(last_, now))) +
              static_cast<double>(bytes);
    // The largest window that the path holds. Slow start doubles it before a loss is heard of.
    const double window =
        carried(round_trip) + static_cast<double>(kPacketSize * link.queue_packets);
    Require(excess_ <= 4 * window, "no link is flooded");
  }

 private:
  static constexpr std::size_t kPacketSize = 1500;

  Instant last_{};
  double excess_ = 0;
};

}  // namespace plait::soak
