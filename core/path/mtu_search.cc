#include "core/path/mtu_search.h"

#include <algorithm>
#include <utility>

namespace plait::internal {
namespace {

// MAX_PROBES, and the least PROBE_TIMER (RFC 8899 5.1).
constexpr int kMaxProbes = 3;
constexpr Duration kLeastProbeTimeout = std::chrono::seconds(1);
// What fits the 576 bytes that every IPv4 host takes.
constexpr std::size_t kLeastSize = 512;
constexpr std::size_t kPrecision = 16;

}  // namespace

void MtuSearch::SetCeiling(std::size_t ceiling, bool discover) {
  if (ceiling == ceiling_ && discover == discover_) return;
  ceiling_ = ceiling;
  discover_ = discover;
  passed_ = std::min(passed_, ceiling);
  size_ = discover ? std::min(passed_ != 0 ? passed_ : kBasePacketSize, ceiling) : ceiling;
  Begin(size_ < ceiling ? ceiling : 0);
}

void MtuSearch::Begin(std::size_t candidate) {
  failed_ = ceiling_ + 4;
  candidate_ = candidate;
  timeout_ = ended_ = kNever;
  tries_ = 0;
  paused_ = false;
}

void MtuSearch::OnProbeSent(Instant now, Duration rto) {
  if (tries_++ == 0) path_works_ = std::exchange(resumed_, false);
  timeout_ = now + std::max(rto, kLeastProbeTimeout);
}

void MtuSearch::OnProbeAcked(Instant now, std::size_t size) {
  // The size is the peer's word.
  if (candidate_ == 0 || size != candidate_) return;
  size_ = passed_ = size;
  Bisect(now);
}

void MtuSearch::HandleTimeout(Instant now) {
  if (now < timeout_) return;
  timeout_ = kNever;
  if (tries_ < kMaxProbes) return;
  tries_ = 0;
  paused_ = !path_works_;
  if (paused_) return;
  failed_ = candidate_;
  if (failed_ <= size_) size_ = passed_ = kLeastSize;
  Bisect(now);
}

void MtuSearch::Bisect(Instant now) {
  timeout_ = kNever;
  tries_ = 0;
  paused_ = false;
  if (passed_ == 0) {
    // The base size has been taken on trust so far.
    candidate_ = size_;
  } else if (failed_ <= passed_ + kPrecision) {
    candidate_ = 0;
    ended_ = now;
  } else {
    candidate_ = failed_ > ceiling_ ? ceiling_ : (passed_ + failed_) / 2 & ~std::size_t{3};
  }
}

void MtuSearch::OnPathWorks() {
  path_works_ = true;
  resumed_ |= std::exchange(paused_, false);
}

void MtuSearch::OnBlackHole() {
  if (!discover_ || size_ <= kLeastSize) return;
  // The base size is given up only when probes of it fail, and a search tests it by itself.
  if (size_ <= kBasePacketSize && candidate_ != 0) return;
  // If it was only congestion, one probe puts things back.
  Begin(size_);
  size_ = std::min(size_, kBasePacketSize);
  passed_ = 0;
}

bool MtuSearch::Raise(Instant now, Duration interval) {
  if (candidate_ != 0) return false;
  if (ended_ == kNever) ended_ = now;
  if (now - ended_ < interval) return false;
  Begin(size_ < ceiling_ ? ceiling_ : 0);
  return true;
}

}  // namespace plait::internal
