#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>

#include "plait/config.h"
#include "plait/types.h"

namespace plait::internal {

// Heap that any buffer may take, however small: enough for the largest chunk, and for the payload
// alone to count while there are few messages.
inline constexpr std::size_t kMemorySlack = 64 << 10;

// What an endpoint's automatic buffers have grown by, out of EndpointConfig::buffer_budget.
class BufferBudget {
 public:
  explicit BufferBudget(const EndpointConfig& config) : config_(config) {}

  std::size_t left() const {
    return config_.buffer_budget - std::min(config_.buffer_budget, used_);
  }
  void Take(std::size_t bytes) { used_ += bytes; }
  void Return(std::size_t bytes) { used_ -= bytes; }

 private:
  const EndpointConfig& config_;
  std::size_t used_ = 0;
};

// A buffer's size: the one that is set, or one that grows out of the budget and gives back what it
// no longer needs.
class BufferSize {
 public:
  explicit BufferSize(BufferBudget& budget) : budget_(budget) {}
  BufferSize(const BufferSize&) = delete;
  BufferSize& operator=(const BufferSize&) = delete;
  ~BufferSize() { Resize(kLeastAutomaticBuffer); }

  std::size_t For(std::size_t setting) const { return setting != kAutomatic ? setting : size_; }
  std::size_t LargestFor(std::size_t setting) const {
    return setting != kAutomatic ? setting : largest_;
  }

  // The size that Want would give it.
  std::size_t ReachFor(std::size_t setting, std::size_t wanted) const {
    if (setting != kAutomatic) return setting;
    return std::clamp(wanted, size_, std::min(size_ + budget_.left(), kLargestAutomaticBuffer));
  }
  // Grows towards `wanted`, as far as the budget allows.
  void Want(Instant now, std::size_t wanted) {
    wanted_ = std::max(wanted_, wanted);
    if (wanted > size_) GrowTo(now, ReachFor(kAutomatic, wanted));
  }
  // Grows whatever the budget says.
  void GrowTo(Instant now, std::size_t size);

  Instant deadline() const { return review_at_; }
  // Shrinks to the most that has been wanted since the last review, or to `in_use` if that is more.
  // Returns the bytes given back.
  std::size_t Review(Instant now, std::size_t in_use);
  // The same for a buffer that nothing more will enter.
  std::size_t Close(std::size_t in_use);

 private:
  void Resize(std::size_t size);

  BufferBudget& budget_;
  std::size_t size_ = kLeastAutomaticBuffer;
  std::size_t largest_ = kLeastAutomaticBuffer;
  std::size_t wanted_ = 0;
  Instant review_at_ = kNever;
};

}  // namespace plait::internal
