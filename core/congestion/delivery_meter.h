#pragma once

#include <algorithm>

#include "core/congestion/controller.h"

namespace plait::internal {

// Measures the rate at which one path delivers (BBR draft, "Delivery Rate Samples").
class DeliveryMeter {
 public:
  // What a chunk remembers of its sending.
  struct Stamp {
    Instant sent_at;
    Instant first_sent_at;
    Instant delivered_at;
    std::uint64_t delivered : 63;
    bool app_limited : 1;
  };

  // Before the chunk counts as in flight.
  void OnSend(Instant now, const Window& window, Stamp& stamp) {
    if (window.in_flight == 0) first_sent_at_ = delivered_at_ = now;
    stamp.sent_at = now;
    stamp.first_sent_at = first_sent_at_;
    stamp.delivered_at = delivered_at_;
    stamp.delivered = window.delivered & (~std::uint64_t{0} >> 1);
    stamp.app_limited = window.delivered < app_limited_until_;
  }
  // The path could carry more than it is given, so what is sent now will understate its rate.
  void OnUnderused(const Window& window) {
    app_limited_until_ = window.delivered + window.in_flight + 1;
  }
  void OnDelivery(Instant now) { delivered_at_ = now; }

  // `newest` is of the last-sent chunk that the SACK acknowledges.
  void Sample(const Stamp& newest, const Window& window, Duration min_rtt, AckSample& sample) {
    first_sent_at_ = newest.sent_at;
    sample.prior_delivered = newest.delivered;
    sample.app_limited = newest.app_limited;
    // Acks that come in a bunch must not make the path look faster than it was fed.
    const Duration interval =
        std::max(newest.sent_at - newest.first_sent_at, delivered_at_ - newest.delivered_at);
    if (interval < min_rtt || interval <= Duration{}) return;
    sample.delivery_rate =
        static_cast<double>(window.delivered - newest.delivered) / Seconds(interval);
  }

 private:
  Instant first_sent_at_{};
  Instant delivered_at_{};
  std::uint64_t app_limited_until_ = 0;
};

}  // namespace plait::internal
