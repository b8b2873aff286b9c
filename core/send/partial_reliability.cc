#include "core/send/partial_reliability.h"

#include "core/wire/forward_tsn.h"

namespace plait::internal {
namespace {

// RFC 3758 3.5 F3 allows 500 ms. The rest is left to a caller whose timers are coarse.
constexpr Duration kLongestHold = std::chrono::milliseconds(400);
// By this much a small packet may beat the least RTT, if full ones on a slow link have measured it.
constexpr Duration kLongestSerialization = std::chrono::milliseconds(50);
constexpr Duration kLeastRepeat = std::chrono::milliseconds(20);
// At most four leave in a round trip. Further ones are remembered as one.
constexpr std::size_t kMaxForwards = 16;

bool IsWholeAndUnordered(const Slice& slice) {
  constexpr std::uint8_t kFlags = kBegin | kEnd | kUnordered;
  return (slice.flags & kFlags) == kFlags;
}

}  // namespace

void PartialReliability::AbandonSpent(Instant now) {
  while (const auto lost = scoreboard_.NextLost()) {
    const SentChunk& chunk = scoreboard_.chunk(*lost);
    if (chunk.slice.reliable) break;
    OutgoingMessage& message = *chunk.slice.payload->message;
    if (message.Allows(now, chunk.losses)) break;
    scoreboard_.Abandon(message, paths_.Preferred());
  }
  while (now > FrontExpiry()) scoreboard_.Abandon(*queue_.front(), paths_.Preferred());
}

// RFC 3758 stops at an acknowledged chunk, which costs a round trip for each loss. A whole
// unordered message can be passed, since the peer has delivered it. Any other, usrsctp would throw
// away.
bool PartialReliability::MaySkip(const SentChunk& chunk) const {
  if (chunk.abandoned || chunk.state != SentChunk::State::kAcked) return chunk.abandoned;
  const Slice& slice = chunk.slice;
  return IsWholeAndUnordered(slice) && (slice.payload == nullptr || !slice.reliable);
}

// usrsctp aborts if a whole unordered message with the TSN after a FORWARD TSN's arrives later than
// that chunk and some further fragment.
bool PartialReliability::ShouldArriveFirst(Tsn tsn) const {
  if (context_.agreed.interleaving || tsn + 1 >= scoreboard_.next_tsn()) return false;
  const SentChunk& chunk = scoreboard_.chunk(tsn);
  return chunk.state != SentChunk::State::kAcked && !chunk.abandoned &&
         IsWholeAndUnordered(chunk.slice);
}

// Long enough for a chunk to be found lost, sent again and acknowledged.
Duration PartialReliability::LongestHold() const {
  return std::min(paths_.Preferred().rtt.expected() * 5 / 2, kLongestHold);
}

bool PartialReliability::FindNews(Instant now) {
  // A sequence number more than half its range ahead would look old.
  const Tsn end = std::min(scoreboard_.next_tsn(), scoreboard_.cumulative() + kMaxTsnSpan / 2);
  const Tsn before = reach_;
  scanned_ = std::max(scanned_, scoreboard_.cumulative());
  while (scanned_ + 1 < end && MaySkip(scoreboard_.chunk(scanned_ + 1))) {
    if (scoreboard_.chunk(++scanned_).abandoned) reach_ = scanned_;
  }
  const Tsn passed = std::max(point_, scoreboard_.cumulative());
  if (reach_ <= passed) return has_news();
  if (reach_ > before) next_release_ = std::min(next_release_, now + LongestHold());
  if (held_.tsn <= passed) held_ = {reach_, std::exchange(next_release_, kNever)};
  // Abandoned chunks that are all still in flight may arrive, and then need no skip.
  if (now >= held_.at || (scoreboard_.has_lost_abandoned() && !ShouldArriveFirst(reach_ + 1))) {
    point_ = reach_;
    EndHold();
  }
  return has_news();
}

void PartialReliability::WriteForward(Instant now, const Path& path, PacketWriter& writer) {
  const ChunkType type = forward_type();
  const std::size_t slots = (writer.room(type) - kTlvHeaderSize - 4) / SkippedMessageSize(type);
  std::map<std::pair<StreamId, bool>, std::uint32_t> last;
  for (told_ = scoreboard_.cumulative(); told_ < point_; ++told_) {
    const SentChunk& chunk = scoreboard_.chunk(told_ + 1);
    const std::pair key{chunk.slice.stream, (chunk.slice.flags & kUnordered) != 0};
    if (!chunk.abandoned || (key.second && !context_.agreed.interleaving)) continue;
    // Rule C4: as far as the packet has room for.
    if (last.size() == slots && !last.contains(key)) break;
    last[key] = chunk.slice.sequence;
  }
  std::vector<SkippedMessage> skipped;
  for (const auto& [key, sequence] : last) {
    skipped.push_back({key.first, key.second, sequence});
    // A reset of the stream must not come before this chunk.
    Tsn& done = queue_.stream(key.first).last_tsn;
    done = std::max(done, told_);
  }
  WriteForwardTsn(writer, type, Wrap(told_), skipped);
  ++context_.counters.sent.forward_tsns;
  ++context_.counters.sent.control_chunks;
  if (forwards_.empty() || forwards_.back().tsn < told_) {
    if (forwards_.size() < kMaxForwards) forwards_.push_back({told_, now});
    forwards_.back().tsn = told_;
  }
  told_at_ = now;
  path_ = path.id;
  if (timeout_ == kNever) {
    timed_from_ = now;
    timeout_ = now + path.rtt.rto();
  }
  // Reliable data may wait behind it, so it is probed for as a tail of data is.
  asked_at_ = std::min(asked_at_, now);
  if (context_.config.congestion.loss_detection == LossDetection::kRack)
    repeat_at_ = now + std::max({2 * path.rtt.expected(), kLeastRepeat, (now - asked_at_) / 4});
  // Each one repeats what the last said, so a few in a round trip are enough. One that was full
  // can say no more until it has been acknowledged.
  not_before_ = told_ < point_ ? kNever
                               : now + std::min<Duration>(path.rtt.smoothed() / 4,
                                                          std::chrono::milliseconds(200));
}

// An ack that comes sooner than any answer to a FORWARD TSN can is for the data itself. One that
// comes only a little sooner is believed just once in a row, and only while no path is failing.
Tsn PartialReliability::SkippedThrough(Instant now, Tsn cumulative) {
  if (cumulative == scoreboard_.cumulative()) return kNoTsn;
  bool believes = std::exchange(acks_were_sure_, true);
  if (forwards_.empty()) return kNoTsn;
  for (const auto& path : paths_) believes &= path->errors == 0;
  Duration soonest = paths_.Preferred().rtt.min();
  if (const Path* path = paths_.Find(path_)) soonest = std::min(soonest, path->rtt.min());
  Tsn skipped = kNoTsn;
  for (const Mark& forward : forwards_) {
    if (forward.tsn > cumulative || now - forward.at + kLongestSerialization < soonest) break;
    acks_were_sure_ = false;
    if (believes && now - forward.at < soonest) break;
    skipped = forward.tsn;
  }
  return skipped;
}

void PartialReliability::HandleAck(Instant now, bool reneged) {
  if (reneged) scanned_ = reach_ = point_ = kNoTsn;
  if (reach_ <= scoreboard_.cumulative()) EndHold();
  std::erase_if(forwards_, [&](const Mark& each) { return each.tsn <= scoreboard_.cumulative(); });
  if (timeout_ == kNever) return;
  const bool answered = scoreboard_.cumulative() >= told_;
  // Rule C3, held back for a round trip as F2 allows.
  if (!answered && now - told_at_ <= paths_.Preferred().rtt.expected() * 5 / 4) {
    timed_from_ = told_at_;
    timeout_ = told_at_ + paths_.Preferred().rtt.rto();
    return;
  }
  told_ = kNoTsn;
  timeout_ = asked_at_ = repeat_at_ = kNever;
  not_before_ = now;
}

Instant PartialReliability::deadline() const {
  const Instant expiry = FrontExpiry();
  return std::min({timeout_, repeat_at_, held_.at, has_news() ? not_before_ : kNever,
                   expiry == kNever ? kNever : expiry + Duration{1}});
}

// Rules C5 and A5.
void PartialReliability::HandleTimeout(Instant now) {
  Sweep(now);
  if (now < std::min(timeout_, repeat_at_)) return;
  told_ = kNoTsn;
  repeat_at_ = kNever;
  not_before_ = now;
  if (now < timeout_) return;
  timeout_ = kNever;
  Path* path = paths_.Find(path_);
  // Data on the same path has a timer of its own to count the silence.
  if (path == nullptr || path->window.in_flight > 0) return;
  ++context_.counters.timeouts.data;
  paths_.RecordTimeout(now, *path, timed_from_, true);
}

}  // namespace plait::internal
