#include "core/receive/reassembler.h"

namespace plait::internal {

bool Reassembler::TryJoin(Run& run, Tsn next_first, Run& next) {
  MessageInfo& info = MessageAccess::info(run.message);
  const MessageInfo& more = next.message.info();
  if (run.last + 1 != next_first || info.ends_message || more.begins_message ||
      info.stream != more.stream || info.unordered != more.unordered ||
      (!info.unordered && info.sequence != more.sequence)) {
    return false;
  }
  if (run.chunks == 0) info.tsn = more.tsn;
  info.ends_message = more.ends_message;
  MessageAccess::Join(run.message, run.tail, next.message);
  run.tail = next.tail;
  run.chunks += next.chunks;
  run.last = next.last;
  return true;
}

void Reassembler::Add(Tsn tsn, const DataChunk& data, PathId path) {
  const MessageInfo info{.stream = data.stream,
                         .unordered = (data.flags & kUnordered) != 0,
                         .begins_message = (data.flags & kBegin) != 0,
                         .ends_message = (data.flags & kEnd) != 0,
                         .protocol = data.protocol,
                         .sequence = data.ssn,
                         .tsn = data.tsn,
                         .path = path};
  Run run{MessageAccess::Create(pool_, info, data.payload), nullptr, 1, tsn};
  run.tail = MessageAccess::head(run.message);
  load_ += {data.payload.size(), 1};
  if (info.begins_message && info.ends_message) return Complete(std::move(run));

  const auto after = runs_.upper_bound(tsn);
  const bool extends = after != runs_.begin() && TryJoin(std::prev(after)->second, tsn, run);
  const auto it = extends ? std::prev(after) : runs_.emplace_hint(after, tsn, std::move(run));
  if (after != runs_.end() && TryJoin(it->second, after->first, after->second)) runs_.erase(after);

  const MessageInfo joined = it->second.message.info();
  const bool is_partial = partial_ == it->first;
  if (!joined.ends_message || !(joined.begins_message || is_partial)) return;
  ++counters_.fragmented_messages;
  Run whole = std::move(it->second);
  runs_.erase(it);
  if (!is_partial) return Complete(std::move(whole));
  Emit(std::move(whole));
  Unblock();
  if (!joined.unordered) Advance(joined.stream);
}

void Reassembler::Complete(Run run) {
  const MessageInfo info = run.message.info();
  if (info.unordered) return Deliver(std::move(run));
  const auto ssn = static_cast<std::uint16_t>(info.sequence);
  if (ssn == next_ssn_[info.stream]) {
    Deliver(std::move(run));
    Advance(info.stream);
    return;
  }
  const Load load{run.message.size(), run.chunks};
  // Only a broken peer uses a sequence number twice.
  if (!waiting_.try_emplace({info.stream, ssn}, std::move(run)).second) load_ -= load;
}

void Reassembler::Advance(StreamId stream) {
  std::uint16_t& next = next_ssn_[stream];
  for (;;) {
    const auto it = waiting_.find(std::pair{stream, ++next});
    if (it == waiting_.end()) return;
    Deliver(std::move(it->second));
    waiting_.erase(it);
  }
}

void Reassembler::Deliver(Run run) {
  if (partial_) {
    blocked_.push_back(std::move(run));
  } else {
    Emit(std::move(run));
  }
}

void Reassembler::Emit(Run run) {
  const Load load{run.message.size(), run.chunks};
  load_ -= load;
  if (run.message.info().ends_message) ++counters_.messages;
  inbox_.Push(std::move(run.message), load);
}

void Reassembler::Unblock() {
  partial_.reset();
  for (Run& run : blocked_) Emit(std::move(run));
  blocked_.clear();
}

void Reassembler::DeliverPiece(Tsn cumulative, std::size_t least) {
  auto it = runs_.upper_bound(cumulative);
  if (it == runs_.begin()) return;
  Run& run = (--it)->second;
  const MessageInfo info = run.message.info();
  if (run.message.size() < least) return;
  const bool may_begin =
      info.begins_message && (info.unordered || info.sequence == next_ssn_[info.stream]);
  if (partial_ ? partial_ != it->first : !may_begin) return;
  partial_ = it->first;
  // The emptied run stays, for the next fragment to join.
  Emit(std::exchange(run, Run{{}, nullptr, 0, run.last}));
  MessageAccess::info(run.message) = info;
  MessageAccess::info(run.message).begins_message = false;
}

void Reassembler::Abandon() {
  if (!partial_) return;
  const MessageInfo& info = runs_.at(*partial_).message.info();
  inbox_.Push(PartialDeliveryAborted{info.stream, info.sequence});
  Unblock();
}

}  // namespace plait::internal
