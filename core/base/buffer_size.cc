#include "core/base/buffer_size.h"

#include <utility>

namespace plait::internal {
namespace {

// By then an unused congestion window has decayed, and the buffer can grow again beside it.
constexpr Duration kReviewPeriod = std::chrono::seconds(10);

}  // namespace

void BufferSize::GrowTo(Instant now, std::size_t size) {
  if (size <= size_) return;
  Resize(size);
  largest_ = std::max(largest_, size);
  if (review_at_ == kNever) review_at_ = now + kReviewPeriod;
}

std::size_t BufferSize::Review(Instant now, std::size_t in_use) {
  const std::size_t returned = Close(std::max(in_use, std::exchange(wanted_, 0)));
  if (size_ > kLeastAutomaticBuffer) review_at_ = now + kReviewPeriod;
  return returned;
}

std::size_t BufferSize::Close(std::size_t in_use) {
  const std::size_t before = size_;
  Resize(std::clamp(in_use, kLeastAutomaticBuffer, size_));
  review_at_ = kNever;
  return before - size_;
}

void BufferSize::Resize(std::size_t size) {
  budget_.Return(size_ - kLeastAutomaticBuffer);
  size_ = size;
  budget_.Take(size_ - kLeastAutomaticBuffer);
}

}  // namespace plait::internal
