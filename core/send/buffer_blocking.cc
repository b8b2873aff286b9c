#include "core/send/buffer_blocking.h"

#include "core/send/path_scheduler.h"

namespace plait::internal {

// The paper's formulas 1 and 2. A path with nothing in the buffers may always send.
bool BufferBlocking::HasShare(const Path& path) const {
  const std::size_t count = paths_.usable_count();
  if (count < 2 || path.flight.buffered == 0) return true;
  const MultipathConfig& multipath = context_.config.multipath;
  const std::size_t all = count * (path.flight.buffered + path.packet_size());
  return (!multipath.split_send_buffer || all <= context_.config.send.buffer_size) &&
         (!multipath.split_receive_buffer || all <= peer_.advertised);
}

// The paper looks at the send buffer alone. With NR-SACK, ordered data leaves that and fills the
// peer's instead, so the same rule is applied there.
std::optional<std::size_t> BufferBlocking::BlockedBeyond(const Path& path) const {
  const MultipathConfig& multipath = context_.config.multipath;
  const auto half_share = [&](std::size_t buffer, bool split) {
    return buffer / 2 / (split ? paths_.usable_count() : 1);
  };
  const Flight& flight = path.flight;
  const std::size_t ours =
      half_share(context_.config.send.buffer_size, multipath.split_send_buffer);
  if (flight.buffered > path.window.in_flight + ours) return ours;
  const std::size_t theirs = half_share(peer_.largest, multipath.split_receive_buffer);
  if (std::min(flight.acked_ahead, peer_.largest - peer_.advertised) > theirs) return theirs;
  return std::nullopt;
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
    if (window.in_flight == 0) {
      // With nothing left to time out, a heartbeat has to tell whether it is slow or dead.
      previous.resting = true;
      previous.heartbeat.due |= previous.heartbeat.timeout == kNever;
    }
    return true;
  }
  return false;
}

}  // namespace plait::internal
