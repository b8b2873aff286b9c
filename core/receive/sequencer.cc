#include "core/receive/sequencer.h"

namespace plait::internal {

std::uint32_t Sequencer::expected(StreamId stream) const {
  const auto it = expected_.find(stream);
  return it == expected_.end() ? 0 : it->second;
}

bool Sequencer::IsBehind(StreamId stream, std::uint32_t sequence) const {
  return ((sequence - expected(stream)) & mask()) > mask() / 2;
}

void Sequencer::AddWhole(Run run) {
  const MessageInfo info = run.info();
  if (info.unordered) return Deliver(std::move(run));
  if (info.sequence == expected(info.stream)) {
    Deliver(std::move(run));
    return DeliverFrom(info.stream, info.sequence + 1);
  }
  const Load load = run.load();
  if (waiting_.try_emplace({info.stream, info.sequence}, std::move(run)).second) {
    load_ += load;
  } else {
    // Only a broken peer uses a sequence number twice.
    ++context_.counters.dropped.unexpected;
  }
}

Sequencer::Waiting::iterator Sequencer::Release(Waiting::iterator it) {
  load_ -= it->second.load();
  Deliver(std::move(it->second));
  return waiting_.erase(it);
}

void Sequencer::DeliverFrom(StreamId stream, std::uint32_t sequence) {
  for (;; ++sequence) {
    sequence &= mask();
    const auto it = waiting_.find(std::pair{stream, sequence});
    if (it == waiting_.end()) break;
    Release(it);
  }
  expected_[stream] = sequence;
}

void Sequencer::Deliver(Run run) {
  if (tsns_.has_gaps() && context_.config.receive.nr_sack_policy == NrSackPolicy::kDeliverable) {
    for (const Fragment* part = MessageAccess::head(run.message); part != nullptr;
         part = part->next) {
      tsns_.MarkDeliverable(part->tsn);
    }
  }
  const auto lane = lanes_.find(LaneOf(run.info().stream));
  if (lane == lanes_.end()) return Emit(std::move(run), context_.inbox);
  load_ += run.load();
  Emit(std::move(run), lane->second);
}

void Sequencer::Emit(Run run, Inbox& inbox) {
  const Load load = run.load();
  MessageAccess::info(run.message).window_charge = load.charge();
  if (run.info().ends_message) ++context_.counters.received.messages;
  inbox.Push(std::move(run.message), load);
}

bool Sequencer::MayBegin(const MessageInfo& info) const {
  return info.begins_message && !lanes_.contains(LaneOf(info.stream)) &&
         (info.unordered || info.sequence == expected(info.stream));
}

void Sequencer::AddPiece(Run piece) {
  const MessageInfo info = piece.info();
  if (lanes_.empty()) {
    lane_per_stream_ = context_.agreed.interleaving || context_.config.receive.interleave_pieces;
  }
  if (info.begins_message) lanes_.try_emplace(LaneOf(info.stream), context_.pool);
  Emit(std::move(piece), context_.inbox);
  if (info.ends_message) CloseLane(info);
}

void Sequencer::AbortPieces(const MessageInfo& info) {
  context_.inbox.Push(PartialDeliveryAborted{info.stream, info.sequence, info.unordered});
  CloseLane(info);
}

void Sequencer::CloseLane(const MessageInfo& info) {
  const auto lane = lanes_.find(LaneOf(info.stream));
  load_ -= lane->second.load();
  context_.inbox.Append(lane->second);
  lanes_.erase(lane);
  if (!info.unordered) SkipThrough(info.stream, info.sequence);
}

// RFC 3758 3.6.
void Sequencer::SkipThrough(StreamId stream, std::uint32_t sequence) {
  if (IsBehind(stream, sequence)) return;
  const auto release = [&](std::uint32_t first, std::uint32_t last) {
    auto it = waiting_.lower_bound(std::pair{stream, first});
    while (it != waiting_.end() && it->first <= std::pair{stream, last}) it = Release(it);
  };
  const std::uint32_t first = expected(stream);
  if (first > sequence) release(first, mask());
  release(first > sequence ? 0 : first, sequence);
  DeliverFrom(stream, sequence + 1);
}

void Sequencer::Reset(std::span<const StreamId> streams) {
  if (streams.empty()) {
    for (auto it = waiting_.begin(); it != waiting_.end();) it = Release(it);
    // Clearing would keep the buckets, and sweep them all again at each reset.
    expected_ = decltype(expected_)();
  }
  for (const StreamId stream : streams) {
    auto it = waiting_.lower_bound(std::pair{stream, 0U});
    while (it != waiting_.end() && it->first.first == stream) it = Release(it);
    expected_.erase(stream);
  }
}

void Sequencer::Announce(Event&& event) {
  // A lane that serves one stream holds nothing of a stream that has just been reset.
  const bool held = !lanes_.empty() && !lane_per_stream_;
  (held ? lanes_.begin()->second : context_.inbox).Push(std::move(event));
}

}  // namespace plait::internal
