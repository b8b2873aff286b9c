#include "core/send/buffer_blocking.h"

#include "core/send/path_scheduler.h"

namespace plait::internal {
namespace {

// A path that blocked the buffers sits out this many times the data that it held up, which bounds
// what trying it again can cost.
constexpr std::size_t kSuspension = 16;

std::size_t Excess(std::size_t bytes, std::size_t over) { return bytes - std::min(bytes, over); }

// More data in flight would fill its link, and not just its queue.
bool HasSpareRate(const Path& path) { return 2 * path.rtt.smoothed() < 3 * path.rtt.min(); }

// A byte of buffer moves clearly less data on `path` than on `other`.
bool IsSlower(const Path& path, const Path& other) {
  return 5 * path.rtt.expected() > 6 * other.rtt.expected();
}

}  // namespace

bool BufferBlocking::IsSuspended(const Path& path) const {
  if (scoreboard_.cumulative() >= suspended_until_) return false;
  const Path* rescuer = paths_.Find(rescuer_);
  return suspended_[static_cast<std::size_t>(path.id)] && rescuer != nullptr && rescuer->usable();
}

// The paper's shares are equal, so a path whose round trip needs more than its share would do worse
// than it does alone. Such a path borrows what the others leave unused or would use worse.
std::size_t BufferBlocking::Share(const Path& path, std::size_t buffer) const {
  const std::size_t equal = buffer / paths_.usable_count();
  if (!HasSpareRate(path)) return equal;
  std::size_t share = buffer;
  for (const auto& other : paths_) {
    if (other.get() == &path || !other->usable() || IsSuspended(*other)) continue;
    if (!IsSlower(*other, path)) share -= std::min(equal, other->window.cwnd + other->window.mtu);
  }
  return share;
}

// The paper's formulas 1 and 2.
std::size_t BufferBlocking::Allowance(const Path& path) const {
  const MultipathConfig& multipath = context_.config.multipath;
  std::size_t allowance = SIZE_MAX;
  if (multipath.split_send_buffer) allowance = Share(path, context_.config.send.buffer_size);
  if (multipath.split_receive_buffer) {
    allowance = std::min(allowance, Share(path, peer_.advertised));
  }
  return Excess(allowance, path.flight.buffered);
}

bool BufferBlocking::HasShare(const Path& path) const {
  if (paths_.usable_count() < 2) return true;
  // However small the buffers are, a path with nothing in them may send.
  return !IsSuspended(path) && (path.flight.buffered == 0 || Allowance(path) >= path.packet_size());
}

bool BufferBlocking::StallsSoon(const Path& path) const {
  std::size_t ours = context_.config.send.buffer_size;
  for (const auto& each : paths_) ours = Excess(ours, each->flight.buffered);
  const std::size_t theirs = Excess(peer_.advertised, scoreboard_.window_in_flight());
  // What is in flight is about what the path sends in the round trip that a rescue takes.
  return std::min({ours, theirs, Allowance(path)}) < path.window.in_flight + 2 * path.packet_size();
}

// The paper looks at the send buffer alone. With NR-SACK, ordered data leaves that and fills the
// peer's instead, and unordered data only uses up the TSNs that a gap block can reach.
std::optional<std::size_t> BufferBlocking::BlockedBeyond(const Path& path) const {
  if (scoreboard_.size() > kMaxTsnSpan / 2) return kMaxTsnSpan / 4 * path.window.mtu;
  const MultipathConfig& multipath = context_.config.multipath;
  // A copy costs capacity, so beyond the paper's half of a share it is put off for as long as the
  // path keeps moving, up to a whole share.
  const auto limit = [&](std::size_t blocked, std::size_t buffer, bool split) {
    const std::size_t half = buffer / 2 / (split ? paths_.usable_count() : 1);
    const bool over = blocked > half && (blocked > 2 * half || StallsSoon(path));
    return over ? std::optional(half) : std::nullopt;
  };
  const Flight& flight = path.flight;
  const auto ours = limit(Excess(flight.buffered, path.window.in_flight),
                          context_.config.send.buffer_size, multipath.split_send_buffer);
  return ours ? ours
              : limit(std::min(flight.acked_ahead, peer_.largest - peer_.advertised), peer_.largest,
                      multipath.split_receive_buffer);
}

Tsn BufferBlocking::FirstInFlightElsewhere(const Path& path) const {
  // A retransmission stands late in its path's order, however low its TSN is.
  const Tsn first = scoreboard_.cumulative() + 1;
  const SentChunk& chunk = scoreboard_.chunk(first);
  if (chunk.state == SentChunk::State::kInFlight && chunk.path != &path) return first;
  Tsn lowest = scoreboard_.next_tsn();
  for (const auto& other : paths_) {
    if (other.get() != &path && other->flight.oldest != kNoTsn)
      lowest = std::min(lowest, other->flight.oldest);
  }
  return lowest;
}

void BufferBlocking::Suspend(Path& path, const Path& rescuer) {
  // With nothing left to time out, a heartbeat has to tell whether it is slow or dead.
  path.resting = true;
  path.heartbeat.due |= path.heartbeat.timeout == kNever;
  if (scoreboard_.cumulative() >= suspended_until_) suspended_.reset();
  suspended_.set(static_cast<std::size_t>(path.id)).reset(static_cast<std::size_t>(rescuer.id));
  suspended_until_ = scoreboard_.next_tsn() + kSuspension * scoreboard_.size();
  rescuer_ = rescuer.id;
}

bool BufferBlocking::Reschedule(Instant now) {
  if (!context_.concurrent() || !context_.config.multipath.chunk_rescheduling) return false;
  for (const auto& path : paths_) {
    if (path->flight.acked_ahead == 0 || !path->usable() || !HasRoom(*path)) continue;
    const auto limit = BlockedBeyond(*path);
    if (!limit) continue;
    const Tsn tsn = FirstInFlightElsewhere(*path);
    if (tsn >= path->flight.highest_acked) continue;
    const SentChunk& chunk = scoreboard_.chunk(tsn);
    // Only a chunk that blocks that much by itself, and that this path would have delivered by now.
    // One that may be given up is left to its policy.
    const std::size_t blocked = (path->flight.highest_acked - tsn) * path->window.mtu;
    if (blocked < *limit || now - chunk.sent_at <= path->rtt.expected() || !chunk.slice.reliable)
      continue;

    Path& previous = *chunk.path;
    // The first copy is still in the network.
    Window& window = previous.window;
    const std::size_t size = context_.ChunkSize(chunk.slice.size);
    window.cwnd = std::max(window.cwnd, window.mtu + size) - size;
    scoreboard_.Reschedule(tsn, *path);
    ++context_.counters.recovery.rescheduled_chunks;
    if (window.in_flight == 0) Suspend(previous, *path);
    return true;
  }
  return false;
}

}  // namespace plait::internal
