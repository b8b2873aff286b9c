#pragma once

#include "core/congestion/controller.h"

namespace plait::internal {

// A first slow start that ends when a queue begins to build, before it overflows (RFC 9406).
class HyStart {
 public:
  // Grows the window by up to `counted` bytes, or ends slow start by setting its threshold.
  void OnAck(Window& window, const AckSample& sample, std::size_t counted);

 private:
  void BeginRound(Window& window);
  void TakeRtt(Duration rtt);
  std::size_t Ceiling(const Window& window) const;

  // The round ends when something sent after this much was delivered is acknowledged.
  std::uint64_t round_end_ = 0;
  Duration round_min_ = Duration::max();
  Duration last_round_min_ = Duration::max();
  // The RTT that began conservative slow start, or zero outside it.
  Duration baseline_{};
  double best_rate_ = 0;
  int samples_ = 0;
  int cautious_rounds_ = 0;
  bool capped_ = false;
};

}  // namespace plait::internal
