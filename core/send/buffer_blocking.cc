#include "core/send/buffer_blocking.h"

#include "core/send/path_scheduler.h"

namespace plait::internal {
namespace {

// A path that blocked the buffers sits out this many times the data that it held up, which bounds
// what trying it again can cost. The time doubles while it blocks as soon as it is back.
constexpr std::size_t kShortestSuspension = 32;
constexpr std::size_t kLongestSuspension = 128;

// A byte of buffer moves clearly less data on `path` than on `other`.
bool IsSlower(const Path& path, const Path& other) {
  return 5 * path.rtt.expected() > 6 * other.rtt.expected();
}

}  // namespace

// The smoothed RTT lags far behind a queue that is growing, but the flight's span does not.
Duration BufferBlocking::RoundTrip(const Path& path) const {
  const Flight& flight = path.flight;
  if (flight.oldest == kNoTsn) return path.rtt.expected();
  return std::max(path.rtt.expected(),
                  flight.last_sent - scoreboard_.chunk(flight.oldest).stamp.sent_at);
}

bool BufferBlocking::HasSpareRate(const Path& path) const {
  return 2 * RoundTrip(path) < 3 * path.rtt.min();
}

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

// The paper's formulas 1 and 2. However small the buffers, a path with nothing in them may send.
bool BufferBlocking::HasShare(const Path& path) const {
  if (paths_.usable_count() < 2) return true;
  if (IsSuspended(path)) return false;
  if (path.flight.buffered == 0) return true;
  const Config& config = context_.config;
  const std::size_t wanted = path.flight.buffered + path.packet_size();
  return (!config.multipath.split_send_buffer ||
          wanted <= Share(path, context_.send_buffer_size())) &&
         (!config.multipath.split_receive_buffer || wanted <= Share(path, peer_.advertised));
}

// The paper looks at the send buffer alone. With NR-SACK, ordered data leaves that and fills the
// peer's instead, and unordered data only uses up the scoreboard.
std::optional<BufferBlocking::Blockage> BufferBlocking::BlockageOf(const Path& path) const {
  const MultipathConfig& multipath = context_.config.multipath;
  const auto in = [&](std::size_t buffer, bool split) {
    return Blockage{buffer, buffer / 2 / (split ? paths_.usable_count() : 1)};
  };
  const Flight& flight = path.flight;
  const Blockage ours = in(context_.send_buffer_size(), multipath.split_send_buffer);
  if (flight.buffered > path.window.in_flight + ours.threshold) return ours;
  const Blockage theirs = in(peer_.largest, multipath.split_receive_buffer);
  if (std::min(flight.acked_ahead, peer_.largest - peer_.advertised) > theirs.threshold) {
    return theirs;
  }
  if (scoreboard_.size() <= scoreboard_.capacity() / 2) return std::nullopt;
  return in(flight.acked_ahead, true);
}

// The paper asks nothing more than its threshold, and so copies chunks that are about to arrive,
// from paths that add more than they block.
bool BufferBlocking::IsWorthCopying(Instant now, const SentChunk& chunk, const Path& rescuer,
                                    std::size_t buffer) const {
  if (now - chunk.stamp.sent_at <= rescuer.rtt.expected()) return false;
  // T3-rtx restarts whenever the path's oldest chunk is acknowledged.
  const Path& path = *chunk.path;
  const Duration silence = now - (path.flight.timeout - path.rtt.rto());
  if (2 * silence > 3 * path.rtt.expected()) return true;
  // Otherwise only if the rescuer by itself would nearly fill the buffer while the chunk travels.
  const std::chrono::duration<double> wait =
      std::max(path.rtt.expected(), now - chunk.stamp.sent_at);
  const Window& window = rescuer.window;
  const auto each_trip =
      static_cast<double>(HasSpareRate(rescuer) ? window.cwnd : window.in_flight);
  return wait / RoundTrip(rescuer) * each_trip > 0.75 * static_cast<double>(buffer);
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
  path.Rest();
  if (scoreboard_.cumulative() >= suspended_until_) {
    const bool again =
        suspended_.any() &&
        scoreboard_.cumulative() < suspended_until_ + kShortestSuspension * scoreboard_.size();
    suspension_ = again ? std::min(2 * suspension_, kLongestSuspension) : kShortestSuspension;
    suspended_.reset();
  }
  suspended_.set(static_cast<std::size_t>(path.id)).reset(static_cast<std::size_t>(rescuer.id));
  suspended_until_ = scoreboard_.next_tsn() + suspension_ * scoreboard_.size();
  rescuer_ = rescuer.id;
}

bool BufferBlocking::Reschedule(Instant now) {
  if (!context_.config.multipath.chunk_rescheduling) return false;
  for (const auto& path : paths_) {
    if (path->flight.acked_ahead == 0 || !path->usable() || !HasRoom(*path)) continue;
    const auto blockage = BlockageOf(*path);
    if (!blockage) continue;
    const Tsn tsn = FirstInFlightElsewhere(*path);
    if (tsn >= path->flight.highest_acked) continue;
    const SentChunk& chunk = scoreboard_.chunk(tsn);
    // Only a chunk that blocks that much by itself. One that may be given up is left to its policy.
    const std::size_t blocked = (path->flight.highest_acked - tsn) * path->window.mtu;
    if (blocked < blockage->threshold || !chunk.slice.reliable ||
        !IsWorthCopying(now, chunk, *path, blockage->buffer)) {
      continue;
    }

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
