#pragma once

#include "tests/soak/party.h"

namespace plait::soak {

// Holds one endpoint to three times each buffer of its association, at the largest that each has
// been, and a constant. The messages that SendFailed gives back are the application's own, and are
// allowed on top.
class HeapBound {
 public:
  // For the endpoint, the association, its paths and streams, the packets that wait, and the 64 KiB
  // or more that each buffer may take however small it is.
  static constexpr std::size_t kConstant = 256 << 10;

  void Check(Party& party) {
    if (party.association != nullptr) {
      const AssociationInfo info = party.association->info();
      send_buffer_ = std::max(send_buffer_, info.send_buffer_size);
      receive_buffer_ = std::max(receive_buffer_, info.receive_buffer_size);
    }
    const std::size_t peak = party.host.heap.TakePeak();
    overshoot_ = std::max(overshoot_, peak - std::min(peak, 3 * (send_buffer_ + receive_buffer_)));
    // Only reading shows how many messages have come back.
    if (party.has_unread_events()) return;
    const std::size_t returned = party.largest_failure_backlog();
    largest_excess_ = std::max(largest_excess_, overshoot_ - std::min(overshoot_, returned));
    if (largest_excess_ <= kConstant) return;
    throw Violation("the heap stays within three times the buffers\n  excess=" +
                    std::to_string(largest_excess_) + " returned=" + std::to_string(returned) +
                    " largest_send_buffer=" + std::to_string(send_buffer_) +
                    " largest_receive_buffer=" + std::to_string(receive_buffer_));
  }

  // How much of the constant was needed.
  std::size_t largest_excess() const { return largest_excess_; }

 private:
  std::size_t send_buffer_ = 0;
  std::size_t receive_buffer_ = 0;
  std::size_t overshoot_ = 0;
  std::size_t largest_excess_ = 0;
};

}  // namespace plait::soak
