#include "core/receive/reassembler.h"

#include <limits>

namespace plait::internal {
namespace {

constexpr std::int64_t kLastPlace = std::numeric_limits<std::int64_t>::max();
constexpr std::uint32_t kLastSequence = 0xffffffff;
// Keeps the cost of a FORWARD TSN constant.
constexpr int kRunsSearched = 64;

}  // namespace

Run Reassembler::MakeRun(Tsn tsn, const DataChunk& data, PathId path) const {
  Run run;
  MessageAccess::info(run.message) = {.stream = data.stream,
                                      .unordered = (data.flags & kUnordered) != 0,
                                      .begins_message = (data.flags & kBegin) != 0,
                                      .ends_message = (data.flags & kEnd) != 0,
                                      .protocol = data.protocol,
                                      .sequence = data.sequence,
                                      .tsn = data.tsn,
                                      .path = path};
  run.tail = MessageAccess::Fill(run.message, context_.pool, data.payload);
  run.chunks = 1;
  run.last = interleaving() ? data.fragment : static_cast<std::int64_t>(tsn);
  return run;
}

Reassembler::Key Reassembler::KeyOf(const MessageInfo& info, std::int64_t first) const {
  return interleaving() ? Key{info.stream, info.unordered, info.sequence, first}
                        : Key{.first = first};
}

bool Reassembler::IsInPieces(Runs::const_iterator it) const {
  const auto found = in_pieces_.find(it->first.stream);
  return found != in_pieces_.end() && found->second == it;
}

// An abandoned message's fragments can lie on both sides of the TSN that was skipped to.
bool Reassembler::WasSkipped(const MessageInfo& info) {
  if (!info.unordered) return sequencer_.IsBehind(info.stream, info.sequence);
  const auto skipped = skipped_unordered_.Get(info.stream);
  if (!skipped) return false;
  const auto ahead = static_cast<std::int32_t>(info.sequence - *skipped);
  // It is forgotten long before the numbers wrap.
  if (ahead > kMaxTsnSpan) skipped_unordered_.Reset(info.stream);
  return ahead <= 0;
}

// A peer that counts as Linux does has another fragment between the first and the one numbered 1.
// Its TSN lies between theirs, and its arrival ends the association. So once in an association,
// those two wait for the TSNs between them.
bool Reassembler::MayFollowFirstFragment(const MessageInfo& first, const MessageInfo& second) {
  if (numbering_known_) return true;
  const Tsn tsn = Unwrap(second.tsn, tsns_.cumulative());
  numbering_known_ = second.tsn == first.tsn + 1 || tsn <= tsns_.cumulative();
  if (!numbering_known_ && numbering_known_at_ == kNoTsn) numbering_known_at_ = tsn;
  return numbering_known_;
}

void Reassembler::ConfirmNumbering() {
  if (numbering_known_at_ == kNoTsn) return;
  if (!numbering_known_ && tsns_.cumulative() < numbering_known_at_) return;
  numbering_known_ = true;
  numbering_known_at_ = kNoTsn;
  std::vector<Key> firsts;
  for (const auto& [key, run] : runs_) {
    if (run.last == 0) firsts.push_back(key);
  }
  for (const Key& key : firsts) Extend(runs_.find(key));
}

bool Reassembler::TryJoin(Run& run, std::int64_t next_first, Run& next) {
  MessageInfo& info = MessageAccess::info(run.message);
  const MessageInfo& more = next.info();
  if (run.last + 1 != next_first || info.ends_message || more.begins_message ||
      info.stream != more.stream || info.unordered != more.unordered ||
      ((interleaving() || !info.unordered) && info.sequence != more.sequence)) {
    return false;
  }
  if (interleaving() && next_first == 1 && !MayFollowFirstFragment(info, more)) return false;
  if (run.chunks == 0) info.tsn = more.tsn;
  info.ends_message = more.ends_message;
  MessageAccess::Join(run.message, run.tail, next.message);
  run.tail = next.tail;
  run.chunks += next.chunks;
  run.last = next.last;
  return true;
}

void Reassembler::Add(Run&& run) {
  const MessageInfo& info = run.info();
  if (interleaving() && WasSkipped(info)) {
    ++context_.counters.dropped.unexpected;
    return;
  }
  if (info.begins_message && info.ends_message) return sequencer_.AddWhole(std::move(run));
  if (const auto open = in_pieces_.find(info.stream);
      interleaving() && open != in_pieces_.end() && open->second->first == KeyOf(info, 0)) {
    // RFC 8260 2.1: a long message's fragment numbers wrap, as TSNs do.
    run.last = static_cast<std::int64_t>(
        Unwrap(static_cast<std::uint32_t>(run.last), Tsn{open->second->second.last}));
  }

  const Key key = KeyOf(info, run.last);
  const Load load = run.load();
  const auto after = runs_.upper_bound(key);
  const bool first = after == runs_.begin();
  auto it = first ? after : std::prev(after);
  if (first || !TryJoin(it->second, key.first, run)) {
    if (!first && it->first == key) {
      ++context_.counters.dropped.unexpected;
      return;
    }
    it = runs_.emplace_hint(after, key, std::move(run));
  }
  load_ += load;
  Extend(it);
}

void Reassembler::Extend(Runs::iterator it) {
  const auto after = std::next(it);
  if (after != runs_.end() && !IsInPieces(after) &&
      TryJoin(it->second, after->first.first, after->second))
    runs_.erase(after);

  const bool in_pieces = IsInPieces(it);
  if (!it->second.info().ends_message || !(it->second.info().begins_message || in_pieces)) return;
  ++context_.counters.received.fragmented_messages;
  if (in_pieces) in_pieces_.erase(it->first.stream);
  Run whole = std::move(it->second);
  runs_.erase(it);
  load_ -= whole.load();
  in_pieces ? sequencer_.AddPiece(std::move(whole)) : sequencer_.AddWhole(std::move(whole));
}

Reassembler::Runs::iterator Reassembler::NextOnStream(StreamId stream) {
  if (!interleaving()) {
    const auto it = runs_.upper_bound(Key{.first = static_cast<std::int64_t>(tsns_.cumulative())});
    return it == runs_.begin() ? runs_.end() : std::prev(it);
  }
  if (const auto open = in_pieces_.find(stream); open != in_pieces_.end()) return open->second;
  const auto ordered = runs_.find(Key{stream, false, sequencer_.expected(stream), 0});
  if (ordered != runs_.end()) return ordered;
  const auto unordered = runs_.lower_bound(Key{stream, true});
  return unordered != runs_.end() && unordered->first.stream == stream ? unordered : runs_.end();
}

void Reassembler::DeliverPiece(StreamId stream, std::size_t least) {
  if (load_.bytes < least) return;
  const auto it = NextOnStream(stream);
  if (it == runs_.end() || it->second.message.size() < least) return;
  Run& run = it->second;
  const MessageInfo info = run.info();
  if (!IsInPieces(it) &&
      !(sequencer_.MayBegin(info) && in_pieces_.try_emplace(it->first.stream, it).second)) {
    return;
  }
  load_ -= run.load();
  // The emptied run stays, for the next fragment to join.
  sequencer_.AddPiece(std::exchange(run, Run{{}, nullptr, 0, run.last}));
  MessageAccess::info(run.message) = info;
  MessageAccess::info(run.message).begins_message = false;
}

Reassembler::Runs::iterator Reassembler::Drop(Runs::iterator it) {
  if (IsInPieces(it)) {
    in_pieces_.erase(it->first.stream);
    sequencer_.AbortPieces(it->second.info());
  }
  load_ -= it->second.load();
  return runs_.erase(it);
}

void Reassembler::DropStranded() {
  if (interleaving()) return;
  const auto cumulative = static_cast<std::int64_t>(tsns_.cumulative());
  for (auto it = runs_.begin(); it != runs_.end() && it->first.first <= cumulative;) {
    const Run& run = it->second;
    if (run.last >= cumulative && (run.info().begins_message || IsInPieces(it))) return;
    const MessageInfo info = run.info();
    const Tsn last{run.last};
    it = Drop(it);
    if (context_.agreed.partial_reliability && info.begins_message && !info.unordered &&
        !sequencer_.HasPassed(info.stream, last)) {
      sequencer_.SkipThrough(info.stream, info.sequence);
    }
  }
}

bool Reassembler::IsStillArriving(const SkippedMessage& message) const {
  if (interleaving()) return false;
  auto it = runs_.begin();
  for (int count = 0; it != runs_.end() && count < kRunsSearched; ++it, ++count) {
    const MessageInfo& info = it->second.info();
    if (!info.unordered && info.stream == message.stream && info.sequence == message.sequence) {
      return info.begins_message || IsInPieces(it);
    }
  }
  return false;
}

void Reassembler::DropRange(const Key& first, const Key& last) {
  for (auto it = runs_.lower_bound(first); it != runs_.end() && it->first <= last;) it = Drop(it);
}

void Reassembler::DropThrough(const SkippedMessage& skipped) {
  if (!interleaving()) return;
  const auto& [stream, unordered, last] = skipped;
  const std::uint32_t first = last - kLastSequence / 2;
  if (first > last)
    DropRange({stream, unordered, first}, {stream, unordered, kLastSequence, kLastPlace});
  DropRange({stream, unordered, first > last ? 0 : first}, {stream, unordered, last, kLastPlace});
  if (unordered && !WasSkipped({.stream = stream, .unordered = true, .sequence = last})) {
    skipped_unordered_[stream] = last;
  }
}

void Reassembler::DropStreams(std::span<const StreamId> streams) {
  if (streams.empty()) {
    while (!runs_.empty()) Drop(runs_.begin());
    skipped_unordered_.ResetAll();
  }
  // Without I-DATA a reset comes behind all the stream's TSNs, so DropStranded has seen to it.
  if (!interleaving()) return;
  for (const StreamId stream : streams) {
    DropRange({stream}, {stream, true, kLastSequence, kLastPlace});
    skipped_unordered_.Reset(stream);
  }
}

}  // namespace plait::internal
