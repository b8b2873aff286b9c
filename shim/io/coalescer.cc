#include "shim/io/coalescer.h"

#include <algorithm>

#include "shim/io/carrier_socket.h"

namespace plait::shim {
namespace {

// Beyond this, a copy costs about as much as the system call that it might save.
constexpr std::size_t kLargestCopy = 16384;

bool EndsShort(const Transmit& batch) { return batch.bytes.size() % batch.segment_size != 0; }

}  // namespace

void Coalescer::Add(const Transmit& batch) {
  const bool small = batch.bytes.size() <= kLargestCopy;
  if (!small || !Joins(batch)) {
    Flush();
    if (!small || EndsShort(batch)) return send_(batch);
    if (!buffer_) buffer_ = std::make_unique_for_overwrite<decltype(buffer_)::element_type>();
    kept_ = batch;
    kept_->bytes = {};
  }
  const std::size_t size = kept_->bytes.size();
  std::copy(batch.bytes.begin(), batch.bytes.end(), buffer_->begin() + size);
  kept_->bytes = MutableBytes(*buffer_).first(size + batch.bytes.size());
  if (EndsShort(*kept_)) Flush();
}

bool Coalescer::Joins(const Transmit& batch) const {
  if (!kept_) return false;
  const Transmit& kept = *kept_;
  const bool sizes_agree = batch.segment_size == kept.segment_size ||
                           (batch.packet_count() == 1 && batch.bytes.size() <= kept.segment_size);
  return sizes_agree && batch.path == kept.path && batch.ecn == kept.ecn &&
         batch.dscp == kept.dscp && batch.flow_label == kept.flow_label &&
         batch.dont_fragment == kept.dont_fragment &&
         kept.packet_count() + batch.packet_count() <= CarrierSocket::kMaxPacketsPerCall &&
         kept.bytes.size() + batch.bytes.size() <= CarrierSocket::kMaxOffloadBytes;
}

}  // namespace plait::shim
