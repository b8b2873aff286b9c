#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "plait/types.h"

namespace plait::internal {

// RFC 8899's BASE_PLPMTU, and the packet size where nothing is known.
inline constexpr std::size_t kBasePacketSize = 1200;

// Finds the largest packet that one path carries (RFC 8899). The ceiling is tried first, since it
// is nearly always the answer; then the range is halved. Sizes are of SCTP packets.
class MtuSearch {
 public:
  // The size to use now.
  std::size_t size() const { return size_; }
  std::size_t largest_sent() const { return std::max(size_, candidate_); }
  void SetCeiling(std::size_t ceiling, bool discover);

  // The size to probe with now, or 0.
  std::size_t probe_due() const { return timeout_ == kNever && !paused_ ? candidate_ : 0; }
  void OnProbeSent(Instant now, Duration rto);
  void OnProbeAcked(Instant now, std::size_t size);
  Instant deadline() const { return timeout_; }
  void HandleTimeout(Instant now);

  // Something smaller than a probe has got through.
  void OnPathWorks();
  // Probes go unanswered on an idle path. Only a small packet can tell whether size is the reason.
  bool needs_witness() const { return tries_ > 1 && !path_works_; }
  // Packets of the present size may be vanishing (RFC 8899 4.3).
  void OnBlackHole();
  // Begins a new search if the last one ended `interval` ago, and says so. It is asked when data
  // is sent, so an idle path needs no timer. Without discovery it only tells the time.
  bool Raise(Instant now, Duration interval);

 private:
  void Begin(std::size_t candidate);
  void Bisect(Instant now);

  std::size_t size_ = 0;
  std::size_t ceiling_ = 0;
  // The largest size that has passed, or 0, and the smallest that has not.
  std::size_t passed_ = 0;
  std::size_t failed_ = 0;
  std::size_t candidate_ = 0;
  Instant timeout_ = kNever;
  Instant ended_ = kNever;
  std::uint8_t tries_ = 0;
  bool discover_ = false;
  // Lost probes tell nothing about their size while nothing else gets through either.
  bool path_works_ = false;
  bool paused_ = false;
  // The path has just been seen to work, which vouches for the next round even if it falls idle.
  bool resumed_ = false;
};

}  // namespace plait::internal
