#pragma once

#include <algorithm>

#include "core/base/tsn_range_set.h"
#include "core/congestion/window.h"

// What one path remembers for time-based loss detection (RFC 8985). Transmissions are named by
// their place in the path's order of sending.
namespace plait::internal {

class Rack {
 public:
  // The latest transmission known to have arrived.
  std::uint64_t latest() const { return latest_; }
  // Section 6.2, steps 2 and 3.
  void OnArrival(std::uint64_t order, Duration rtt) {
    latest_ = order;
    rtt_ = rtt;
  }
  void OnReordering() { reordering_seen_ = true; }

  // Step 4. `sent` is the latest transmission so far.
  void OnNeedlessRetransmission(std::uint64_t sent) {
    reordering_seen_ = true;
    if (latest_ < widened_at_) return;
    widened_at_ = sent;
    if (steps_ < 0xff) ++steps_;
    recoveries_left_ = kRecoveriesKept;
  }
  void OnRecovery() {
    if (recoveries_left_ > 0 && --recoveries_left_ == 0) steps_ = 1;
  }

  // Step 5: how long after its sending an earlier transmission counts as lost. A mistake about one
  // that may not be sent again would cost its message, so that always gets a reordering window.
  Duration Patience(std::uint64_t order, const Window& window, bool may_resend) const {
    if (may_resend && !reordering_seen_ &&
        (window.in_recovery || latest_ - order >= kDuplicateThreshold))
      return rtt_;
    return rtt_ + std::min<Duration>(steps_ * window.min_rtt / 4, window.rtt);
  }

 private:
  static constexpr std::uint64_t kDuplicateThreshold = 3;
  static constexpr std::uint8_t kRecoveriesKept = 16;

  std::uint64_t latest_ = 0;
  std::uint64_t widened_at_ = 0;
  Duration rtt_{};
  std::uint8_t steps_ = 1;
  std::uint8_t recoveries_left_ = 0;
  bool reordering_seen_ = false;
};

// The last reduction of a window, which is undone if all the losses behind it prove to be none.
class Reduction {
 public:
  void Begin(const Window& window) {
    suspects_.Clear();
    unexplained_ = 0;
    cwnd_ = window.cwnd;
    ssthresh_ = window.ssthresh;
  }
  // It was for more than a suspicion of loss.
  void Confirm() { cwnd_ = 0; }
  void Suspect(Tsn tsn) {
    // So many separate losses are no mistake, and are not worth keeping.
    if (suspects_.ranges().size() >= kMaxRanges) return Confirm();
    suspects_.Insert(tsn, tsn, [](Tsn) {});
    ++unexplained_;
  }
  // The chunk has arrived without its retransmission. False if it was not a suspect.
  bool Acquit(Tsn tsn) {
    if (!suspects_.Contains(tsn)) return false;
    if (unexplained_ > 0) --unexplained_;
    return true;
  }
  // True, once, if the window has been put back.
  bool Undo(Window& window) {
    if (cwnd_ == 0 || unexplained_ > 0 || suspects_.empty()) return false;
    window.cwnd = std::max(window.cwnd, std::exchange(cwnd_, 0));
    window.ssthresh = std::max(window.ssthresh, ssthresh_);
    window.in_recovery = false;
    return true;
  }

 private:
  static constexpr std::size_t kMaxRanges = 256;

  TsnRangeSet suspects_;
  std::size_t unexplained_ = 0;
  std::size_t cwnd_ = 0;
  std::size_t ssthresh_ = 0;
};

}  // namespace plait::internal
