#include "core/send/sender.h"

#include "core/send/path_scheduler.h"

namespace plait::internal {

Sender::Sender(Pool& pool, Tsn initial_tsn, std::size_t peer_window, const Config& config,
               PathSet& paths, SendQueue& queue, Counters& counters,
               const CongestionReporter& report)
    : config_(config),
      paths_(paths),
      queue_(queue),
      counters_(counters),
      report_(report),
      scoreboard_(pool, initial_tsn, config, paths, queue, counters, report),
      advertised_window_(peer_window),
      largest_window_(peer_window) {
  AllowBurst();
}

std::size_t Sender::peer_window() const {
  return advertised_window_ - std::min(advertised_window_, scoreboard_.window_in_flight());
}

void Sender::AllowBurst() {
  const std::size_t burst = config_.congestion.max_burst;
  for (const auto& path : paths_) path->flight.burst_allowance += burst == 0 ? kUnlimited : burst;
}

std::size_t Sender::NextPayloadSize() const {
  const OutgoingMessage* message = queue_.front();
  if (message == nullptr || scoreboard_.size() >= kMaxTsnSpan) return 0;
  const std::size_t size =
      std::min<std::size_t>(message->size - message->taken, FragmentSize(config_, paths_));
  if (size <= peer_window() || probe_due_) return size;
  // RFC 1122 4.2.3.4: cut a chunk to the window only when that is a fair part of the peer's buffer.
  const bool cut =
      config_.send.fragmentation && scoreboard_.size() == 0 && peer_window() >= largest_window_ / 4;
  return cut ? peer_window() : 0;
}

std::size_t Sender::NextChunkSize() {
  const auto lost = scoreboard_.NextLost();
  return DataChunkSize(lost ? scoreboard_.chunk(*lost).size : NextPayloadSize());
}

// RFC 9260 6.4: a fast retransmission stays on its path, and one that timed out leaves it.
Path* Sender::RetransmissionPath(const SentChunk& chunk) const {
  Path* path = chunk.path;
  if (!chunk.timed_out && path->usable() && path->flight.fast_retransmit_due) return path;
  if (config_.multipath.mode != MultipathMode::kOff) {
    return SchedulerFor(config_.multipath.mode).Pick(paths_);
  }
  if (chunk.timed_out || !path->usable()) path = &paths_.Alternate(*path);
  return HasRoom(*path) ? path : nullptr;
}

Path* Sender::NewDataPath() const {
  if (const auto id = queue_.front()->options.path) {
    Path* path = paths_.Find(*id);
    if (path != nullptr && path->usable()) return HasRoom(*path) ? path : nullptr;
  }
  return SchedulerFor(config_.multipath.mode).Pick(paths_);
}

Path* Sender::ChoosePath(Instant now) {
  Path* path = nullptr;
  if (const auto lost = scoreboard_.NextLost()) {
    path = RetransmissionPath(scoreboard_.chunk(*lost));
  } else if (NextPayloadSize() > 0) {
    const bool nagle = !config_.send.no_delay && !flushing_ && scoreboard_.size() > 0 &&
                       queue_.unsent_bytes() + (queue_.unsent_messages() - 1) * kDataHeaderSize <
                           FragmentSize(config_, paths_);
    if (!nagle) path = NewDataPath();
  }
  if (path == nullptr) Pause(now);
  return path;
}

void Sender::Pause(Instant now) {
  for (const auto& path : paths_) {
    const Window& window = path->window;
    path->flight.window_limited =
        window.in_flight >= window.cwnd || (window.in_flight > 0 && window.cwnd <= window.mtu);
    path->flight.burst_allowance = 0;
  }
  // RFC 9260 6.1 A: with nothing left to bring a SACK, probe after one RTO.
  if (queue_.front() == nullptr || scoreboard_.size() > 0 || NextPayloadSize() > 0) {
    probe_at_ = kNever;
  } else if (probe_at_ == kNever) {
    probe_at_ = now + paths_.Preferred().rtt.rto();
  }
}

void Sender::Fill(Instant now, Path& path, PacketWriter& writer) {
  Flight& flight = path.flight;
  if (path.window.in_flight == 0 && flight.last_sent != kNever) {
    const std::int64_t timeouts = (now - flight.last_sent) / path.rtt.rto();
    if (timeouts > 0) path.controller->OnRestart(path.window, timeouts);
  }
  // A chunk cannot be split again, so one that has outgrown the path goes alone (RFC 9260 6.9).
  const auto fits = [&](std::size_t payload) {
    return writer.empty() || DataChunkSize(payload) <= writer.room();
  };
  std::optional<Tsn> lost;
  while ((lost = scoreboard_.NextLost()) && fits(scoreboard_.chunk(*lost).size)) {
    ++counters_.recovery.retransmissions;
    ++path.counters.retransmissions;
    Write(now, *lost, path, writer);
  }
  const bool has_room = path.window.in_flight < path.window.cwnd;
  // Only messages that were meant for the same path share the packet.
  const OutgoingMessage* first = queue_.front();
  while (!lost && has_room) {
    const std::size_t size = NextPayloadSize();
    if (size == 0 || !fits(size) || queue_.front()->options.path != first->options.path) break;
    if (size > peer_window()) {
      ++counters_.recovery.window_probes;
      probe_ = scoreboard_.next_tsn();
    }
    probe_due_ = false;
    Write(now, scoreboard_.Assign(size), path, writer);
  }
  flight.fast_retransmit_due = false;
  flight.last_sent = path.heartbeat.idle_since = now;
  if (flight.burst_allowance > 0) --flight.burst_allowance;
  ++counters_.sent.packets_with_data;
}

void Sender::Write(Instant now, Tsn tsn, Path& path, PacketWriter& writer) {
  scoreboard_.Transmit(now, tsn, path);
  const SentChunk& chunk = scoreboard_.chunk(tsn);
  OutgoingMessage& message = *chunk.message;
  const SendOptions& options = message.options;
  const bool last = chunk.offset + chunk.size == message.size;
  const bool begins = message.begins && chunk.offset == 0;
  const bool ends = last && options.end_of_message;
  // RFC 9260 6.1: a delayed SACK would stall a sender that can send nothing more until it comes.
  const bool stalls = queue_.front() == nullptr
                          ? flushing_ || queue_.buffered_bytes() > config_.send.buffer_size / 2
                          : NextPayloadSize() == 0;
  const bool immediate =
      (last && options.immediate_sack) ||
      (config_.send.request_immediate_sacks && (stalls || path.window.cwnd <= path.window.mtu));
  const auto flags = static_cast<std::uint8_t>((begins ? kBegin : 0) | (ends ? kEnd : 0) |
                                               (options.unordered ? kUnordered : 0) |
                                               (immediate ? kImmediate : 0));
  WriteData(writer, {flags, Wrap(tsn), options.stream, message.ssn, options.protocol,
                     Bytes(message.data() + chunk.offset, chunk.size)});
  ++path.counters.chunks_sent;
  path.counters.payload_bytes_sent += chunk.size;
  if (chunk.retransmitted) return;
  TrafficCounters& sent = counters_.sent;
  ++(options.unordered ? sent.unordered_chunks : sent.ordered_chunks);
  sent.payload_bytes += chunk.size;
  if (ends) ++sent.messages;
  if (ends && !begins) ++sent.fragmented_messages;
}

Sender::Verdict Sender::HandleCumulativeAck(Instant now, std::uint32_t cumulative_tsn) {
  const Tsn cumulative = Unwrap(cumulative_tsn, scoreboard_.cumulative());
  if (cumulative >= scoreboard_.next_tsn()) return Verdict::kAcksUnsentData;
  if (cumulative > scoreboard_.cumulative()) scoreboard_.Acknowledge(now, cumulative, {});
  AllowBurst();
  return Verdict::kHandled;
}

Sender::Verdict Sender::HandleSack(Instant now, const SackChunk& sack) {
  const Tsn cumulative = Unwrap(sack.cumulative_tsn, scoreboard_.cumulative());
  if (cumulative >= scoreboard_.next_tsn()) return Verdict::kAcksUnsentData;
  counters_.recovery.duplicates_reported += sack.duplicate_count;
  // RFC 9260 6.2.1 D i: it was overtaken by a later one.
  if (cumulative < scoreboard_.cumulative()) return Verdict::kHandled;
  for (std::size_t i = 0; i < sack.block_count(); ++i) {
    const auto block = sack.block(i, cumulative);
    if (block.first <= cumulative || block.first > block.last) return Verdict::kMalformed;
    if (block.last >= scoreboard_.next_tsn()) return Verdict::kAcksUnsentData;
  }
  scoreboard_.Acknowledge(now, cumulative, sack);
  scoreboard_.DetectReneging(cumulative, sack);
  advertised_window_ = sack.window;
  largest_window_ = std::max(largest_window_, advertised_window_);
  heard_since_timeout_ = true;
  if (probe_ > cumulative && sack.window >= scoreboard_.chunk(probe_).size) {
    // The window has opened, and the probe was refused before it did.
    scoreboard_.LoseFlight(*scoreboard_.chunk(std::exchange(probe_, kNoTsn)).path, false);
  }
  AllowBurst();
  return Verdict::kHandled;
}

Instant Sender::deadline() const {
  Instant deadline = probe_at_;
  for (const auto& path : paths_) deadline = std::min(deadline, path->flight.timeout);
  return deadline;
}

// RFC 9260 6.3.3.
void Sender::HandleTimeout(Instant now) {
  if (now >= probe_at_) {
    probe_at_ = kNever;
    probe_due_ = true;
  }
  for (const auto& path : paths_) {
    Flight& flight = path->flight;
    if (now < flight.timeout) continue;
    // RFC 9260 6.1 A: a peer that answers probes may keep its window shut for ever.
    const bool shut =
        advertised_window_ < scoreboard_.chunk(flight.oldest).size && !scoreboard_.has_gaps();
    const bool refused = std::exchange(heard_since_timeout_, false) && shut;
    if (refused) probe_ = flight.oldest;
    scoreboard_.LoseFlight(*path, !refused);
    AllowBurst();
    if (refused) {
      ++counters_.recovery.window_probes;
      paths_.ClearPeerErrors();
      path->rtt.BackOff();
      continue;
    }
    ++counters_.timeouts.data;
    ++path->counters.timeouts;
    flight.reduced_at = flight.sent;
    flight.last_sent = now;
    path->window.in_recovery = false;
    path->controller->OnTimeout(path->window);
    report_(now, *path, CongestionEvent::Kind::kTimeout);
    paths_.RecordTimeout(*path, true);
  }
}

}  // namespace plait::internal
