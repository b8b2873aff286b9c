#include "core/receive/sequencer.h"

namespace plait::internal {
namespace {

void Emit(Run&& run, EventQueue& queue) {
  const Load load = run.load();
  MessageAccess::info(run.message).window_charge = load.charge();
  queue.Push(std::move(run.message), load);
}

}  // namespace

std::uint32_t Sequencer::expected(StreamId stream) const { return expected_.Get(stream).sequence; }

bool Sequencer::IsBehind(StreamId stream, std::uint32_t sequence) const {
  return ((sequence - expected(stream)) & mask()) > mask() / 2;
}

void Sequencer::AddWhole(Run&& run) {
  if (run.info().unordered) return Deliver(std::move(run));
  const StreamId stream = run.info().stream;
  Position& expected = expected_[stream];
  if (run.info().sequence != expected.sequence) return Hold(std::move(run));
  expected.tsn = run.info().tsn;
  Deliver(std::move(run));
  expected.sequence = DeliverFrom(stream, expected.sequence + 1);
}

bool Sequencer::HasPassed(StreamId stream, Tsn tsn) const {
  const std::uint32_t wire = expected_.Get(stream).tsn;
  const Tsn last = Unwrap(wire, tsn);
  return wire != 0 && last > tsn && last <= tsns_.highest();
}

void Sequencer::Hold(Run&& run) {
  const std::pair key{run.info().stream, run.info().sequence};
  const bool highest = waiting_.empty() || waiting_.rbegin()->first < key;
  const auto after = highest ? waiting_.end() : waiting_.upper_bound(key);
  Series* series = nullptr;
  if (after != waiting_.begin()) {
    auto& [first, before] = *std::prev(after);
    if (first.first == key.first && key.second - first.second <= before.count) series = &before;
    // Only a broken peer uses a sequence number twice.
    if (series != nullptr && key.second - first.second < before.count) {
      ++context_.counters.dropped.unexpected;
      return;
    }
  }
  if (series == nullptr) series = &waiting_.try_emplace(after, key, context_.pool)->second;
  ++series->count;
  series->last_tsn = run.info().tsn;
  load_ += run.load();
  Emit(std::move(run), series->messages);
}

Sequencer::Waiting::iterator Sequencer::Release(Waiting::iterator it) {
  EventQueue& messages = it->second.messages;
  if (marks_deliverable()) messages.ForEachMessage([&](Message& each) { MarkDeliverable(each); });
  context_.counters.received.messages += it->second.count;
  expected_[it->first.first].tsn = it->second.last_tsn;
  load_ -= messages.load();
  Outlet(it->first.first, messages.load()).Append(messages);
  return waiting_.erase(it);
}

std::uint32_t Sequencer::DeliverFrom(StreamId stream, std::uint32_t sequence) {
  sequence &= mask();
  if (waiting_.empty()) return sequence;
  auto it = waiting_.find(std::pair{stream, sequence});
  while (it != waiting_.end() && it->first == std::pair{stream, sequence}) {
    sequence = (sequence + it->second.count) & mask();
    it = Release(it);
    if (sequence == 0) it = waiting_.find(std::pair{stream, sequence});
  }
  return sequence;
}

void Sequencer::Deliver(Run&& run) {
  if (marks_deliverable()) MarkDeliverable(run.message);
  ++context_.counters.received.messages;
  EventQueue& outlet = Outlet(run.info().stream, run.load());
  Emit(std::move(run), outlet);
}

void Sequencer::MarkDeliverable(Message& message) {
  for (const Fragment* part = MessageAccess::head(message); part != nullptr; part = part->next) {
    tsns_.MarkDeliverable(part->tsn);
  }
}

EventQueue& Sequencer::Outlet(StreamId stream, const Load& load) {
  const auto lane = lanes_.find(LaneOf(stream));
  if (lane == lanes_.end()) return context_.inbox.queue();
  load_ += load;
  return lane->second;
}

bool Sequencer::MayBegin(const MessageInfo& info) const {
  return info.begins_message && !lanes_.contains(LaneOf(info.stream)) &&
         (info.unordered || info.sequence == expected(info.stream));
}

void Sequencer::AddPiece(Run&& piece) {
  const MessageInfo info = piece.info();
  if (lanes_.empty()) {
    lane_per_stream_ = context_.agreed.interleaving || context_.config.receive.interleave_pieces;
  }
  if (info.begins_message) lanes_.try_emplace(LaneOf(info.stream), context_.pool);
  Emit(std::move(piece), context_.inbox.queue());
  if (!info.ends_message) return;
  ++context_.counters.received.messages;
  CloseLane(info);
}

void Sequencer::AbortPieces(const MessageInfo& info) {
  context_.inbox.queue().Push(PartialDeliveryAborted{info.stream, info.sequence, info.unordered});
  CloseLane(info);
}

void Sequencer::CloseLane(const MessageInfo& info) {
  const auto lane = lanes_.find(LaneOf(info.stream));
  load_ -= lane->second.load();
  context_.inbox.queue().Append(lane->second);
  lanes_.erase(lane);
  if (!info.unordered) SkipThrough(info.stream, info.sequence);
}

// RFC 3758 3.6.
void Sequencer::SkipThrough(StreamId stream, std::uint32_t sequence) {
  if (IsBehind(stream, sequence)) return;
  // A series may go on beyond `sequence`.
  std::uint32_t next = sequence + 1;
  const auto release = [&](std::uint32_t first, std::uint32_t last) {
    auto it = waiting_.lower_bound(std::pair{stream, first});
    for (; it != waiting_.end() && it->first <= std::pair{stream, last}; it = Release(it)) {
      const std::uint32_t start = it->first.second;
      if (sequence - start < it->second.count) next = start + it->second.count;
    }
  };
  const std::uint32_t first = expected(stream);
  if (first > sequence) release(first, mask());
  release(first > sequence ? 0 : first, sequence);
  expected_[stream].sequence = DeliverFrom(stream, next);
}

void Sequencer::Reset(std::span<const StreamId> streams) {
  if (streams.empty()) {
    for (auto it = waiting_.begin(); it != waiting_.end();) it = Release(it);
    expected_.ResetAll();
  }
  for (const StreamId stream : streams) {
    auto it = waiting_.lower_bound(std::pair{stream, 0U});
    while (it != waiting_.end() && it->first.first == stream) it = Release(it);
    expected_.Reset(stream);
  }
}

void Sequencer::Announce(Event&& event) {
  // A lane that serves one stream holds nothing of a stream that has just been reset.
  const bool held = !lanes_.empty() && !lane_per_stream_;
  (held ? lanes_.begin()->second : context_.inbox.queue()).Push(std::move(event));
}

}  // namespace plait::internal
