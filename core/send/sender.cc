#include "core/send/sender.h"

#include "core/send/path_scheduler.h"

namespace plait::internal {
namespace {

// Losses of one chunk that make its size the suspect (RFC 8899 4.3).
constexpr std::uint16_t kSuspiciousLosses = 3;
// For this many, a path that has lost a chunk counts as lossy.
constexpr std::uint64_t kRecentTransmissions = 256;
// Delayed SACKs hide the RTT. After this many, one is asked for at once, to see if the RTT has
// risen.
constexpr std::uint8_t kMaxDelayedSamples = 4;

}  // namespace

Sender::Sender(Context& context, PathSet& paths, SendQueue& queue, Tsn initial_tsn,
               std::size_t peer_window)
    : context_(context),
      paths_(paths),
      queue_(queue),
      peer_{peer_window, peer_window, context.agreed.nr_sack},
      scoreboard_(context, queue, initial_tsn) {
  AllowBurst();
}

std::size_t Sender::peer_window() const {
  // A small buffer whose reader keeps up would take only a few tiny chunks in a round trip, though
  // their overhead never piles up in it.
  const bool has_slack =
      peer_.largest < kMemorySlack && peer_.has_taken_data && peer_.advertised >= peer_.largest / 2;
  const std::size_t taken =
      scoreboard_.window_in_flight(peer_.counts_memory, has_slack ? kMemorySlack / 4 : 0);
  return peer_.advertised - std::min(peer_.advertised, taken);
}

void Sender::AllowBurst() {
  if (paces()) return;
  resting_ = false;
  const std::size_t burst = context_.config.congestion.max_burst;
  for (const auto& path : paths_) path->flight.burst_allowance += burst == 0 ? kUnlimited : burst;
}

// Half a cycle of sequence numbers later, a FORWARD TSN would name a message that is yet to come.
bool Sender::HasTsns() const {
  if (scoreboard_.size() >= scoreboard_.capacity()) return false;
  if (scoreboard_.size() < kMaxTsnSpan / 2) return true;
  const Slice& earlier = scoreboard_.chunk(scoreboard_.next_tsn() - kMaxTsnSpan / 2).slice;
  return earlier.reliable || (earlier.flags & kUnordered) != 0 || context_.agreed.interleaving;
}

std::size_t Sender::NextPayloadSize() const {
  const OutgoingMessage* message = queue_.front();
  if (message == nullptr || !HasTsns()) return 0;
  const std::size_t size = std::min<std::size_t>(message->unsent->size - message->offset,
                                                 FragmentSize(context_, paths_));
  if (size <= peer_window() || probe_due_) return size;
  // RFC 1122 4.2.3.4: cut a chunk to the window only when that is a fair part of the peer's buffer,
  // or of a common packet, since the buffer may have shrunk.
  const bool cut = context_.config.send.fragmentation && scoreboard_.size() == 0 &&
                   peer_window() >= std::min(peer_.largest / 4, kBasePacketSize);
  return cut ? peer_window() : 0;
}

std::size_t Sender::NextChunkSize() {
  const auto lost = scoreboard_.NextLost();
  return context_.ChunkSize(lost ? scoreboard_.chunk(*lost).slice.size : NextPayloadSize());
}

// RFC 9260 6.4: a fast retransmission stays on its path, and one that timed out leaves it.
Path* Sender::RetransmissionPath(Instant now, const SentChunk& chunk) const {
  // RFC 9260 6.1 A: one packet at a time probes a shut window, so that a SACK answers that packet.
  if (chunk.loss == Loss::kRefused && peer_.advertised < chunk.slice.size &&
      scoreboard_.chunks_in_flight() > 0) {
    return nullptr;
  }
  Path* path = chunk.path;
  const bool urgent = path->usable() && path->flight.fast_retransmit_due;
  if (urgent && chunk.loss == Loss::kProbed) return path;
  if (path->usable() && chunk.loss == Loss::kRescheduled && HasRoom(*path)) return path;
  if (picks_by_arrival()) return earliest_.PickForLostData(now);
  if (urgent && chunk.loss == Loss::kMissed) return path;
  if (context_.concurrent()) return PickPath(paths_, context_.config.multipath, nullptr);
  if (chunk.loss == Loss::kTimedOut || !path->usable()) path = &paths_.Alternate(*path);
  return HasRoom(*path) ? path : nullptr;
}

Path* Sender::NewDataPath(Instant now) const {
  if (const auto id = queue_.front()->options.path) {
    Path* path = paths_.Find(*id);
    if (path != nullptr && path->usable()) return HasRoom(*path) ? path : nullptr;
  }
  if (picks_by_arrival()) return earliest_.PickForNewData(now);
  return PickPath(paths_, context_.config.multipath, &blocking_);
}

// Nagle's rule. The tail of a message that has begun is of no use to anyone while it waits.
bool Sender::HoldsBackSmallData(Instant now) const {
  if (context_.config.send.no_delay || flushing_ || small_data_released_ || scoreboard_.size() == 0)
    return false;
  const OutgoingMessage& message = *queue_.front();
  // It must not expire while it waits for a delayed SACK.
  if (message.expiry - now < paths_.LongestRtt() + kLongestAckDelay) return false;
  return (!message.has_begun() || message.is_open()) &&
         queue_.unsent_bytes() + (queue_.unsent_messages() - 1) * context_.ChunkSize(0) <
             FragmentSize(context_, paths_);
}

void Sender::Pace(Instant now, std::size_t backlog) {
  const std::size_t burst = context_.config.congestion.max_burst;
  for (const auto& path : paths_) {
    Flight& flight = path->flight;
    if (flight.burst_allowance > 0) continue;
    flight.burst_allowance = flight.pacer.Grant(now, path->window, burst, backlog);
    // A message for which the window has room must not expire while it waits for the pacer.
    const Instant due = flight.pacer.deadline();
    if (due != kNever && reliability_.FrontExpiry() < due + Pacer::kLatestWake)
      flight.burst_allowance = 1;
  }
}

Path* Sender::ChoosePath(Instant now) {
  resting_ = false;
  reliability_.Sweep(now);
  const bool has_lost = retransmits_next();
  const bool has_new = !has_lost && NextPayloadSize() > 0 && !HoldsBackSmallData(now);
  // A lost chunk, or one that blocks the buffers, does not wait for a run to gather.
  if (paces())
    Pace(now,
         has_new ? std::min(queue_.unsent_bytes(), std::max<std::size_t>(peer_window(), 1)) : 1);
  Path* path = nullptr;
  if (has_lost || (context_.concurrent() && blocking_.Reschedule(now))) {
    path = RetransmissionPath(now, scoreboard_.chunk(*scoreboard_.NextLost()));
  } else if (has_new) {
    path = NewDataPath(now);
  }
  if (path == nullptr) Pause(now, has_new || retransmits_next());
  return path;
}

void Sender::Pause(Path& path, bool paced) {
  const Window& window = path.window;
  Flight& flight = path.flight;
  flight.window_limited = paced || window.in_flight >= window.cwnd ||
                          (window.in_flight > 0 && window.cwnd <= window.mtu);
  if (!flight.window_limited) flight.meter.OnUnderused(window);
  if (!paced) flight.pacer.StopWaiting();
  flight.burst_allowance = 0;
}

bool Sender::TryRest() {
  if (!idle()) return false;
  if (std::exchange(resting_, scoreboard_.size() == 0)) return true;
  for (const auto& path : paths_) Pause(*path, false);
  return true;
}

void Sender::Pause(Instant now, bool has_data) {
  for (const auto& path : paths_) {
    Pause(*path,
          paces() && has_data && path->window.in_flight > 0 && path->flight.burst_allowance == 0);
  }
  // RFC 9260 6.1 A: with nothing left to bring a SACK, probe after one RTO. The timer outlives
  // the messages that wait, which may each expire sooner.
  if (probe_at_ == kNever && queue_.front() != nullptr && scoreboard_.size() == 0 &&
      NextPayloadSize() == 0) {
    probe_at_ = now + paths_.Preferred().rtt.rto();
  }
}

// A chunk cannot be split again, so one that has outgrown the path goes alone (RFC 9260 6.9).
bool Sender::Fits(const PacketWriter& writer, std::size_t payload) const {
  return writer.empty() || context_.ChunkSize(payload) <= writer.room(context_.data_type());
}

Sender::Cargo Sender::Fill(Instant now, Path& path, PacketWriter& writer) {
  Flight& flight = path.flight;
  if (path.window.in_flight == 0 && flight.last_sent != kNever) {
    const std::int64_t timeouts = (now - flight.last_sent) / path.rtt.rto();
    if (timeouts > 0) path.controller->OnRestart(path.window, timeouts);
  }
  // Retransmissions travel apart from new data, which alone may be marked (ECN draft 5.5).
  Cargo cargo{.retransmission = retransmits_next()};
  const std::size_t before = path.window.in_flight;
  cargo.retransmission ? FillWithLost(now, path, writer, cargo)
                       : FillWithNew(now, path, writer, cargo);
  if (paces()) flight.pacer.Charge(path.window.in_flight - before);
  flight.fast_retransmit_due = false;
  flight.last_sent = path.heartbeat.idle_since = now;
  if (flight.burst_allowance > 0) --flight.burst_allowance;
  ++context_.counters.sent.packets_with_data;
  cargo.may_fragment ? paths_.SuspectMtu(path) : paths_.ConsiderRaisingMtu(now, path);
  return cargo;
}

void Sender::FillWithLost(Instant now, Path& path, PacketWriter& writer, Cargo& cargo) {
  cargo.key = scoreboard_.chunk(*scoreboard_.NextLost()).slice.payload->message->options.key;
  while (const auto tsn = scoreboard_.NextLost()) {
    const SentChunk& chunk = scoreboard_.chunk(*tsn);
    if (!Fits(writer, chunk.slice.size) || chunk.slice.payload->message->options.key != cargo.key)
      return;
    cargo.may_fragment |= chunk.losses >= kSuspiciousLosses && path.config.mtu_discovery;
    ++context_.counters.recovery.retransmissions;
    ++path.counters.retransmissions;
    Write(now, *tsn, path, writer);
    reliability_.Sweep(now);
  }
}

void Sender::FillWithNew(Instant now, Path& path, PacketWriter& writer, Cargo& cargo) {
  // The first message may be abandoned before the packet is full.
  const StreamId first_stream = queue_.front()->options.stream;
  const std::optional<PathId> first_path = queue_.front()->options.path;
  const bool one_stream = context_.config.send.scheduler == StreamScheduler::kRoundRobinPerPacket;
  OutgoingStream* stream = nullptr;
  cargo.key = queue_.front()->options.key;
  while (const std::size_t size = NextPayloadSize()) {
    const SendOptions& options = queue_.front()->options;
    if (!Fits(writer, size) || options.path != first_path || options.key != cargo.key ||
        (one_stream && options.stream != first_stream)) {
      break;
    }
    if (size > peer_window()) {
      ++context_.counters.recovery.window_probes;
      probe_ = scoreboard_.next_tsn();
      cargo.window_probe = true;
    }
    probe_due_ = small_data_released_ = false;
    probe_at_ = kNever;
    stream = queue_.front()->stream;
    Write(now, scoreboard_.Assign(size), path, writer);
    reliability_.Sweep(now);
  }
  if (stream != nullptr) queue_.picker().EndPacket(*stream);
}

// RFC 9260 6.1: a delayed SACK would stall a sender that can send nothing more until it comes.
bool Sender::WaitsForAck(const Path& path, const SentChunk& chunk) const {
  if (path.window.cwnd <= path.window.mtu || (chunk.retransmitted && context_.concurrent()))
    return true;
  if (chunk.loss == Loss::kProbed || path.flight.delayed_samples >= kMaxDelayedSamples) return true;
  const Flight& flight = path.flight;
  const bool alone = flight.oldest == flight.newest;
  if (queue_.front() != nullptr)
    return NextPayloadSize() == 0 || (alone && !paces() && flight.burst_allowance <= 1);
  // Nor must that of a lone packet, on a path that has lost one lately.
  if (alone && flight.reduced_at != 0 && flight.sent - flight.reduced_at < kRecentTransmissions)
    return true;
  // The loss of a large message's tail must not be mistaken for a delayed SACK.
  if ((chunk.slice.flags & (kBegin | kEnd)) == kEnd || chunk.retransmitted) return true;
  return flushing_ || queue_.buffered_bytes() > context_.send_buffer_size() / 2;
}

void Sender::Write(Instant now, Tsn tsn, Path& path, PacketWriter& writer) {
  scoreboard_.Transmit(now, tsn, path);
  const SentChunk& chunk = scoreboard_.chunk(tsn);
  const Slice& slice = chunk.slice;
  std::uint8_t flags = slice.flags;
  if (context_.config.send.request_immediate_sacks && WaitsForAck(path, chunk)) flags |= kImmediate;
  WriteData(
      writer,
      {flags, Wrap(tsn), slice.stream, slice.sequence, slice.payload->message->options.protocol,
       Bytes(slice.payload->data() + slice.offset, slice.size), slice.fragment},
      context_.data_type());
  path.flight.asked_for_ack = (flags & kImmediate) != 0;
  if (path.flight.asked_for_ack) {
    path.flight.last_asked = chunk.order;
    path.flight.delayed_samples = 0;
  }
  ++path.counters.chunks_sent;
  path.counters.payload_bytes_sent += slice.size;
  if (chunk.retransmitted) return;
  TrafficCounters& sent = context_.counters.sent;
  ++((flags & kUnordered) != 0 ? sent.unordered_chunks : sent.ordered_chunks);
  sent.payload_bytes += slice.size;
  if ((flags & kEnd) != 0) ++sent.messages;
  if ((flags & (kBegin | kEnd)) == kEnd) ++sent.fragmented_messages;
}

Sender::Verdict Sender::HandleCumulativeAck(Instant now, std::uint32_t cumulative_tsn) {
  const Tsn cumulative = Unwrap(cumulative_tsn, scoreboard_.cumulative());
  if (cumulative >= scoreboard_.next_tsn()) return Verdict::kViolation;
  if (cumulative > scoreboard_.cumulative()) {
    recovery_.HandleAck(now, cumulative, {}, reliability_.SkippedThrough(now, cumulative));
    if (scoreboard_.betrayed()) return Verdict::kViolation;
    // RFC 9260 9.2: a peer that has no gaps sends no SACK, so this is all that shows reneging.
    const bool reneged = scoreboard_.DetectReneging({});
    if (reneged) last_sack_.Forget();
    reliability_.HandleAck(now, reneged);
  }
  AllowBurst();
  return Verdict::kHandled;
}

Sender::Verdict Sender::HandleSack(Instant now, SackChunk& sack) {
  sack.base = Unwrap(sack.cumulative_tsn, scoreboard_.cumulative());
  const Tsn cumulative = sack.ReceivedThrough();
  if (cumulative >= scoreboard_.next_tsn()) return Verdict::kViolation;
  context_.counters.recovery.duplicates_reported += sack.duplicate_count();
  // RFC 9260 6.2.1 D i: it was overtaken by a later one.
  if (cumulative < scoreboard_.cumulative()) return Verdict::kHandled;
  Tsn highest = cumulative;
  bool malformed = false;
  sack.known_count = last_sack_.CountKnown(sack.base, sack);
  for (std::size_t i = sack.known_count; i < sack.block_count(); ++i) {
    const auto block = sack.BlockBeyond(i, sack.base);
    malformed |= !block;
    if (block) highest = std::max(highest, block->last);
  }
  if (highest >= scoreboard_.next_tsn()) return Verdict::kViolation;
  const bool moved = cumulative > scoreboard_.cumulative();
  // With nothing on its way, a window falls only because the buffer has shrunk.
  if (scoreboard_.size() == 0 && sack.window < peer_.advertised) peer_.largest = sack.window;
  TuneBuffer(now);
  recovery_.HandleAck(now, cumulative, sack, reliability_.SkippedThrough(now, cumulative));
  if (scoreboard_.betrayed()) return Verdict::kViolation;
  const bool reneged = scoreboard_.DetectReneging(sack);
  reneged ? last_sack_.Forget() : last_sack_.Remember(sack.base, sack);
  reliability_.HandleAck(now, reneged);
  // While the cumulative ack stands still, only the blocks show that a SACK was overtaken.
  const std::size_t earlier_window = peer_.advertised;
  if (moved || highest >= scoreboard_.highest_acked()) peer_.advertised = sack.window;
  peer_.largest = std::max(peer_.largest, peer_.advertised);
  last_sack_at_ = now;
  peer_.has_taken_data |= moved;
  peer_.counts_memory |= peer_.advertised < scoreboard_.window_in_flight(false);
  if (probe_ > cumulative && sack.window >= scoreboard_.chunk(probe_).slice.size) probe_ = kNoTsn;
  FindRefusals(now, earlier_window, moved);
  AllowBurst();
  return malformed ? Verdict::kMalformed : Verdict::kHandled;
}

// A chunk that got to a shut window, and is not acknowledged, was refused. It goes again as soon as
// the window opens, or the peer shows that it takes what fills its gaps.
void Sender::FindRefusals(Instant now, std::size_t earlier_window, bool moved) {
  if (std::min(earlier_window, peer_.advertised) >= kMaxPacketSize) return;
  for (const auto& path : paths_) {
    while (path->flight.oldest != kNoTsn) {
      const SentChunk& chunk = scoreboard_.chunk(path->flight.oldest);
      const bool worth_it =
          peer_.advertised < chunk.slice.size ? moved : earlier_window < chunk.slice.size;
      if (!worth_it || now - chunk.stamp.sent_at < path->rtt.min()) break;
      scoreboard_.MarkLost(path->flight.oldest, Loss::kRefused);
      if (path->errors == 0) path->rtt.EndBackoff();
    }
  }
}

// The paths' data for two of the longest round trips: one to be acknowledged, one to repair a loss.
void Sender::TuneBuffer(Instant now) {
  context_.pool.MakeRoomFor(context_.send_buffer_size());
  if (context_.config.send.buffer_size != kAutomatic) return;
  context_.send_buffer.Want(now, std::min(2 * scoreboard_.in_use(), kBookkeepingBuffer));
  double rate = 0;
  std::size_t in_flight = 0;
  for (const auto& path : paths_) {
    if (path->window.in_flight > 0) rate += path->window.rate();
    in_flight += path->window.in_flight;
  }
  if (in_flight == 0) return;
  const double wanted =
      std::min(2 * rate * Seconds(paths_.LongestRtt()), 2.0 * static_cast<double>(peer_.largest));
  // Small chunks take more of the buffer than of the path.
  const double records =
      static_cast<double>(scoreboard_.chunks_in_flight() * SentChunkRing::kChunkMemory);
  const double scale = std::max(1.0, records / static_cast<double>(in_flight));
  // An application that sends little needs no more, whatever the window has once been.
  context_.send_buffer.Want(
      now, std::min(static_cast<std::size_t>(wanted * scale), 4 * buffer_in_use()));
}

void Sender::HandleDropReport(const DropReport& report) {
  const bool from_peer = (report.flags & kFromMiddlebox) == 0;
  if (from_peer && report.capacity != 0 && report.queued != 0) {
    peer_.advertised = report.capacity - std::min(report.capacity, report.queued);
    peer_.largest = std::max(peer_.largest, peer_.advertised);
  }
  // Data that was dropped for want of room would only be dropped again.
  if ((from_peer && (report.flags & kBadChecksum) == 0) || peer_.advertised == 0) return;
  ForEachQuotedChunk(report.packet, [&](const Tlv& chunk) {
    const auto data = TypeOf(chunk) == context_.data_type() ? ParseData(chunk) : std::nullopt;
    if (data) recovery_.HandleDroppedData(*data);
  });
  AllowBurst();
}

Instant Sender::deadline() const {
  if (resting_) return kNever;
  Instant deadline =
      std::min({probe_at_, reliability_.deadline(), recovery_.deadline(window_is_open())});
  for (const auto& path : paths_) {
    deadline = std::min(
        {deadline, path->flight.timeout, path->flight.retry_at, path->flight.pacer.deadline()});
  }
  return deadline;
}

void Sender::HandleTimeout(Instant now) {
  if (now >= probe_at_) {
    probe_at_ = kNever;
    probe_due_ = true;
  }
  reliability_.HandleTimeout(now);
  recovery_.HandleTimeout(now, window_is_open());
  AllowBurst();
  for (const auto& path : paths_) {
    Flight& flight = path->flight;
    if (now >= flight.retry_at) flight.retry_at = kNever;
    if (now < flight.timeout) continue;
    // RFC 9260 6.1 A: a peer that answers probes may keep its window shut for ever.
    const SentChunk& oldest = scoreboard_.chunk(flight.oldest);
    if (peer_.advertised >= oldest.slice.size || last_sack_at_ < oldest.stamp.sent_at) {
      recovery_.HandleRetransmissionTimeout(now, *path);
      continue;
    }
    probe_ = flight.oldest;
    scoreboard_.Pardon(probe_);
    scoreboard_.LoseFlight(*path, Loss::kRefused);
    ++context_.counters.recovery.window_probes;
    paths_.ClearPeerErrors();
    path->rtt.BackOff();
  }
  reliability_.Sweep(now);
}

}  // namespace plait::internal
