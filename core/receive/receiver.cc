#include "core/receive/receiver.h"

#include "core/wire/init.h"

namespace plait::internal {
namespace {

constexpr std::size_t kMaxDuplicates = 32;

}  // namespace

Receiver::Receiver(Pool& pool, Inbox& inbox, const ReceiveConfig& config, Counters& counters,
                   Tsn initial_tsn, std::uint16_t streams)
    : inbox_(inbox),
      config_(config),
      counters_(counters),
      reassembler_(pool, inbox, counters.received),
      streams_(streams),
      cumulative_(initial_tsn - 1),
      offered_(buffer_size()) {}

std::size_t Receiver::buffer_size() const {
  return std::max<std::size_t>(config_.buffer_size, kMinWindow);
}

std::size_t Receiver::Charge(const Load& load) {
  return std::max(load.bytes, load.chunks * kLeastChunkCharge);
}

std::size_t Receiver::used() const { return Charge(inbox_.load()) + Charge(undeliverable()); }

std::size_t Receiver::window() const { return buffer_size() - std::min(used(), buffer_size()); }

bool Receiver::Admits(Tsn tsn) const {
  if (tsn - cumulative_ > kMaxTsnSpan) return false;
  if (window() > 0) return true;
  // Where RFC 9260 6.2 would drop later data to fill a gap, the buffer stretches instead.
  const bool fills_gap = !beyond_gaps_.empty() && tsn < beyond_gaps_.ranges().back().last;
  if (fills_gap && used() < 2 * buffer_size()) return true;
  // With nothing for the application to read, only this TSN can unblock the buffer.
  return tsn == cumulative_ + 1 && inbox_.load().chunks == 0;
}

Receiver::Verdict Receiver::HandleData(const DataChunk& data, PathId path) {
  const Tsn tsn = Unwrap(data.tsn, cumulative_);
  if (tsn <= cumulative_ || beyond_gaps_.Contains(tsn)) {
    ++counters_.dropped.duplicate_data;
    if (duplicates_.size() < kMaxDuplicates) duplicates_.push_back(tsn);
    sack_due_ = true;
    return Verdict::kHandled;
  }
  if (!Admits(tsn)) {
    ++counters_.dropped.no_window;
    sack_due_ = true;
    return Verdict::kHandled;
  }
  // RFC 9260 6.7: acknowledge at once while there is a gap, and when it closes.
  const bool in_order = tsn == cumulative_ + 1 && beyond_gaps_.empty();
  if (in_order) {
    cumulative_ = tsn;
  } else {
    beyond_gaps_.Insert(tsn, tsn, [](Tsn) {});
    if (tsn == cumulative_ + 1) {
      cumulative_ = beyond_gaps_.ranges().front().last;
      beyond_gaps_.EraseThrough(cumulative_);
    }
  }
  sack_due_ |= !in_order || (data.flags & kImmediate) != 0;
  if (static_cast<std::uint16_t>(data.stream) >= streams_) {
    ++counters_.dropped.invalid_stream;
    return Verdict::kInvalidStream;
  }
  TrafficCounters& received = counters_.received;
  ++((data.flags & kUnordered) != 0 ? received.unordered_chunks : received.ordered_chunks);
  received.payload_bytes += data.payload.size();
  offered_ -= std::min(offered_, data.payload.size());
  reassembler_.Add(tsn, data, path);

  const std::size_t half = buffer_size() / 2;
  const std::size_t point = config_.partial_delivery_point;
  const bool stuck = beyond_gaps_.empty() && Charge(undeliverable()) > half;
  reassembler_.DeliverPiece(cumulative_, stuck ? 1 : point == 0 ? half : std::min(point, half));
  // Only chunks that can never be delivered pile up this far.
  const bool over = Charge(undeliverable()) > 4 * (buffer_size() + kMaxPacketSize);
  return over && tsn <= cumulative_ && inbox_.load().chunks == 0 ? Verdict::kOverLimit
                                                                 : Verdict::kHandled;
}

void Receiver::EndPacket(Instant now) {
  sack_due_ |=
      ++unacknowledged_packets_ >= config_.sack_frequency || config_.sack_delay == Duration{};
  if (!sack_due_ && deadline_ == kNever) deadline_ = now + config_.sack_delay;
}

void Receiver::HandleTimeout(Instant now) {
  if (now < deadline_) return;
  ++counters_.timeouts.sack;
  deadline_ = kNever;
  sack_due_ = true;
}

bool Receiver::ConsiderWindowUpdate() {
  // RFC 9260 6.2: an update is worth a packet when it adds a quarter of the buffer
  // to a window that may be holding the peer back.
  return sack_due_ |= window() >= offered_ + buffer_size() / 4 && offered_ < buffer_size() / 2;
}

void Receiver::WriteSack(PacketWriter& writer) {
  // RFC 1122 4.2.3.3: the window does not reopen in silly steps.
  const bool silly = window() < std::min<std::size_t>(kMinWindow, buffer_size() / 4);
  offered_ = silly ? std::min(offered_, window()) : window();
  internal::WriteSack(writer, cumulative_, offered_, beyond_gaps_.ranges(), duplicates_);
  ++counters_.sent.sacks;
  ++counters_.sent.control_chunks;
  duplicates_.clear();
  unacknowledged_packets_ = 0;
  sack_due_ = false;
  deadline_ = kNever;
}

}  // namespace plait::internal
