#include "core/receive/receiver.h"

#include "core/base/seconds.h"

namespace plait::internal {
namespace {

constexpr std::size_t kLongSackBlocks = 16;
constexpr std::size_t kMaxDuplicates = 32;

}  // namespace

Receiver::Receiver(Context& context, Tsn initial_tsn, std::uint16_t streams)
    : context_(context),
      tsns_(context.pool, initial_tsn),
      offered_(buffer_size()),
      largest_buffer_(buffer_size()),
      streams_(streams) {}

std::size_t Receiver::buffer_size() const {
  return std::max<std::size_t>(context_.receive_buffer_size(), kMinWindow);
}

Load Receiver::undeliverable() const {
  Load load = reassembler_.load();
  load += sequencer_.load();
  if (reset_) load += reset_->load;
  return load;
}

// While there are few chunks, it is their payload that counts.
std::size_t Receiver::used() const {
  const Load load = undeliverable();
  const std::size_t memory = load.memory() + context_.inbox.unread_memory();
  return std::max(load.bytes + context_.inbox.unread_bytes(),
                  (memory - std::min(memory, kMemorySlack)) / 2);
}

std::size_t Receiver::window() const { return buffer_size() - std::min(used(), buffer_size()); }

// A full window takes up to twice the buffer's size of the heap, and what fills its gaps a quarter
// more. Only chunks that can never be delivered pile up beyond that.
bool Receiver::IsOverLimit() const {
  return undeliverable_memory() > largest_buffer_ / 2 * 5 + 4 * kMemorySlack;
}

bool Receiver::Admits(Tsn tsn) const {
  if (tsn - cumulative() > kMaxTsnSpan) return false;
  if (window() > 0 && (reassembler_.empty() || !IsOverLimit())) return true;
  // Where RFC 9260 6.2 would drop later data to fill a gap, the buffer stretches instead.
  const bool fills_gap = tsn < tsns_.highest();
  const std::size_t memory = context_.inbox.unread_memory() + undeliverable_memory();
  if (fills_gap && used() < 2 * largest_buffer_ &&
      memory < largest_buffer_ / 4 * 9 + 2 * kMemorySlack) {
    return true;
  }
  // With nothing for the application to read, only this TSN can unblock the buffer.
  return tsn == cumulative() + 1 && context_.inbox.unread() == 0;
}

Receiver::Verdict Receiver::HandleData(const DataChunk& data, PathId path) {
  DropCounters& dropped = context_.counters.dropped;
  const Tsn tsn = Unwrap(data.tsn, cumulative());
  if (tsns_.Contains(tsn)) {
    ++dropped.duplicate_data;
    if (duplicates_.size() < kMaxDuplicates) duplicates_.push_back(tsn);
    sack_due_ = true;
    return Verdict::kDuplicate;
  }
  // A buffer that is made smaller still has to take what the peer was offered before.
  if (largest_buffer_ != buffer_size()) {
    const bool settled = !tsns_.has_gaps() && offered_ <= buffer_size() && used() <= buffer_size();
    largest_buffer_ = settled ? buffer_size() : std::max(largest_buffer_, buffer_size());
  }
  if (!Admits(tsn)) {
    ++dropped.no_window;
    sack_due_ = true;
    return Verdict::kNoRoom;
  }
  // RFC 9260 6.7: acknowledge at once while there is a gap, and when it closes. Under CMT there
  // nearly always is one (multipath draft 3.3). A long SACK is not worth repeating for each packet
  // that changes no gap.
  const bool in_order = tsn == tsns_.highest() + 1 && (!tsns_.has_gaps() || sack_was_long_);
  sack_due_ |= (!in_order && !delays_gaps()) || (data.flags & kImmediate) != 0;
  tsns_.Add(tsn);
  const bool valid = data.stream < StreamId{streams_};
  if (valid) Accept(tsn, data, path);
  if (!reassembler_.empty()) {
    reassembler_.ConfirmNumbering();
    reassembler_.DropStranded();
  }
  if (reset_) FinishReset();
  if (!reassembler_.empty()) DeliverPiece(data.stream);
  if (!valid) {
    ++dropped.invalid_stream;
    return Verdict::kInvalidStream;
  }
  return IsOverLimit() && tsn <= cumulative() ? Verdict::kOverLimit : Verdict::kTaken;
}

void Receiver::Accept(Tsn tsn, const DataChunk& data, PathId path) {
  const bool unordered = (data.flags & kUnordered) != 0;
  TrafficCounters& received = context_.counters.received;
  ++(unordered ? received.unordered_chunks : received.ordered_chunks);
  received.payload_bytes += data.payload.size();
  const std::size_t charge = Load{data.payload.size(), 1}.charge();
  accepted_ += charge;
  offered_ -= std::min(offered_, charge);
  // Multipath draft 4.4.1, case 2. The Sequencer marks those that become deliverable later.
  if (context_.config.receive.nr_sack_policy == NrSackPolicy::kDeliverable &&
      (unordered || data.sequence == sequencer_.expected(data.stream))) {
    tsns_.MarkDeliverable(data.tsn);
  }
  Run run = reassembler_.MakeRun(tsn, data, path);
  if (reset_ && tsn > reset_->last &&
      (reset_->streams.empty() ||
       std::binary_search(reset_->streams.begin(), reset_->streams.end(), data.stream))) {
    reset_->load += run.load();
    reset_->held.push_back(std::move(run));
  } else {
    reassembler_.Add(std::move(run));
  }
}

void Receiver::DeliverPiece(StreamId stream) {
  const std::size_t half = buffer_size() / 2;
  const std::size_t point = context_.config.receive.partial_delivery_point;
  // With I-DATA, many messages that are each below the point can fill the buffer between them.
  const bool stuck = context_.agreed.interleaving
                         ? reassembler_.load().charge() > half
                         : !tsns_.has_gaps() && undeliverable().charge() > half;
  reassembler_.DeliverPiece(stream, stuck ? 1 : point == 0 ? half : std::min(point, half));
}

// RFC 3758 3.6. The sender's buffer waits for the answer, so that is never delayed.
void Receiver::HandleForwardTsn(const ForwardTsnChunk& forward) {
  sack_due_ = true;
  const Tsn tsn = Unwrap(forward.cumulative_tsn, cumulative());
  if (tsn <= cumulative()) return;
  tsns_.AdvanceTo(tsn);
  reassembler_.DropStranded();
  // With NR-SACK usrsctp's list may end in a message that has merely begun to arrive. If it was
  // abandoned after all, the next TSN shows it, and DropStranded then skips it.
  std::optional<SkippedMessage> premature;
  if (forward.count() > 0 && context_.agreed.nr_sack)
    premature = forward.entry(forward.count() - 1);
  if (premature && !reassembler_.IsStillArriving(*premature)) premature.reset();
  for (std::size_t i = 0; i < forward.count(); ++i) {
    SkippedMessage skipped = forward.entry(i);
    if (skipped == premature) skipped.sequence = (skipped.sequence - 1) & 0xffff;
    if (skipped.stream >= StreamId{streams_}) continue;
    reassembler_.DropThrough(skipped);
    if (!skipped.unordered && !sequencer_.HasPassed(skipped.stream, tsn))
      sequencer_.SkipThrough(skipped.stream, skipped.sequence);
    DeliverPiece(skipped.stream);
  }
  reassembler_.ConfirmNumbering();
  if (reset_) FinishReset();
  DeliverPiece({});
}

void Receiver::ResetStreams(std::uint32_t last_tsn, std::vector<StreamId> streams) {
  if (!reset_) reset_ = DeferredReset{};
  reset_->last = Unwrap(last_tsn, cumulative());
  reset_->streams = std::move(streams);
  // Its event is charged by the list's length, and the request may have repeated one stream.
  reset_->streams.shrink_to_fit();
  FinishReset();
}

void Receiver::FinishReset() {
  if (cumulative() < reset_->last) return;
  DeferredReset reset = *std::exchange(reset_, std::nullopt);
  reassembler_.DropStreams(reset.streams);
  sequencer_.Reset(reset.streams);
  sequencer_.Announce(
      StreamsReset{Direction::kIncoming, Outcome::kPerformed, std::move(reset.streams)});
  for (Run& run : reset.held) reassembler_.Add(std::move(run));
}

void Receiver::Restart(std::uint32_t next_tsn) {
  // Always forward, so that no TSN of the new numbering is taken for an old one.
  tsns_ = ReceivedTsns(context_.pool,
                       cumulative() + 1 + std::uint32_t{next_tsn - Wrap(cumulative() + 1)});
  duplicates_.clear();
  reset_.reset();
  reassembler_.DropStreams({});
  sequencer_.Reset({});
}

// The peer's window may double in the next round trip, and a loss holds data for another. Only what
// the application has taken counts, so a slow reader's buffer stays as it is.
void Receiver::TuneBuffer(Instant now, Duration rtt) {
  context_.pool.MakeRoomFor(buffer_size());
  if (context_.config.receive.buffer_size != kAutomatic || now - tuned_at_ < rtt) return;
  const std::uint64_t taken =
      std::max(taken_, accepted_ - std::min<std::uint64_t>(accepted_, used()));
  const double per_round_trip = static_cast<double>(taken - std::exchange(taken_, taken)) *
                                Seconds(rtt) / Seconds(now - std::exchange(tuned_at_, now));
  context_.receive_buffer.Want(now, static_cast<std::size_t>(4 * per_round_trip));
}

void Receiver::EndPacket(Instant now) {
  const ReceiveConfig& config = context_.config.receive;
  // RFC 9260 5.1: the first DATA is acknowledged at once.
  const bool first = !std::exchange(had_data_, true);
  sack_due_ |= ++unacknowledged_packets_ >= config.sack_frequency || first ||
               config.sack_delay == Duration{};
  if (!sack_due_ && deadline_ == kNever) deadline_ = now + config.sack_delay;
}

void Receiver::HandleTimeout(Instant now) {
  if (now < deadline_) return;
  ++context_.counters.timeouts.sack;
  deadline_ = kNever;
  sack_due_ = true;
}

bool Receiver::ConsiderWindowUpdate() {
  // RFC 9260 6.2: an update is worth a packet when it adds a quarter of the buffer
  // to a window that may be holding the peer back.
  if (offered_ < buffer_size() / 2) return sack_due_ |= window() >= offered_ + buffer_size() / 4;
  // So it is when a small buffer has room for a full packet again.
  return sack_due_ |= offered_ < kMinWindow && window() >= kMinWindow;
}

void Receiver::WriteSack(PacketWriter& writer) {
  // RFC 1122 4.2.3.3: the window does not reopen in silly steps.
  const bool silly = window() < std::min<std::size_t>(kMinWindow, buffer_size() / 4);
  offered_ = silly ? std::min(offered_, window()) : window();
  SackReport report{.cumulative = cumulative(),
                    .window = offered_,
                    .duplicates = duplicates_,
                    .type = sack_type()};
  const NrSackPolicy policy =
      context_.agreed.nr_sack ? context_.config.receive.nr_sack_policy : NrSackPolicy::kNothing;
  const std::size_t slots = SackSlots(writer, report.type);
  std::optional<ReceivedTsns::SplitBlocks> split;
  if (policy == NrSackPolicy::kDeliverable) {
    split = tsns_.LowestSplitBlocks(slots);
    report.renegable = split->others;
    report.kept = split->deliverable;
  } else {
    (policy == NrSackPolicy::kEverything ? report.kept : report.renegable) =
        tsns_.LowestBlocks(slots);
  }
  if (delays_gaps() && unacknowledged_packets_ > 0) {
    report.flags = unacknowledged_packets_ == 1 ? kCoversOnePacket : kCoversTwoPackets;
  }
  sack_was_long_ = context_.config.multipath.delayed_acks &&
                   report.kept.size() + report.renegable.size() >= kLongSackBlocks;
  internal::WriteSack(writer, report);
  ++context_.counters.sent.sacks;
  ++context_.counters.sent.control_chunks;
  duplicates_.clear();
  unacknowledged_packets_ = 0;
  sack_due_ = false;
  deadline_ = kNever;
}

}  // namespace plait::internal
