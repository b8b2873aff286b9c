// How a Connection takes packets apart.
#include "core/association/connection.h"

namespace plait::internal {
namespace {

// Data never gets this far, but each skip or reset may add 2^31, and a Tsn must not overflow.
constexpr Tsn kLastTsn{std::int64_t{1} << 62};

bool ReflectsTag(const Tlv& chunk) {
  const ChunkType type = TypeOf(chunk);
  return (type == ChunkType::kAbort || type == ChunkType::kShutdownComplete) &&
         (FlagsOf(chunk) & kTagReflected) != 0;
}

// At most one in an RTO.
void AskForHeartbeat(Instant now, Path& path) {
  Heartbeat& heartbeat = path.heartbeat;
  heartbeat.due |= heartbeat.timeout == kNever && heartbeat.sent_at + path.rtt.rto() < now;
}

}  // namespace

// RFC 9260 8.5. A reflected tag vouches only for the chunk that says so, which ends the packet.
bool Connection::HasValidTag(const PacketView& packet) const {
  if (!ReflectsTag(packet.first)) return packet.header.tag == local_.tag;
  return packet.header.tag == remote_.tag && (is_up() || TypeOf(packet.first) == ChunkType::kAbort);
}

// RFC 5061 5.3.1: while an address comes or goes, packets by it are answered as strays. Such an
// answer may be on its way for as long as any packet, by when the address can be back.
bool Connection::IsStaleAbort(const Arrival& arrival, const Tlv& chunk) const {
  // Whoever has an address that was never confirmed need not be the peer.
  const Path* path = paths_.Find(arrival.path.remote);
  if (ReflectsTag(chunk) && path != nullptr && !path->confirmed) return true;
  return transfer_->IsChanging(arrival.path.local) ||
         (ReflectsTag(chunk) && transfer_->reconfiguration &&
          arrival.now < transfer_->reconfiguration->addresses_settle_at);
}

void Connection::HandlePacket(const Arrival& arrival) {
  const PacketView& packet = arrival.packet;
  // RFC 9260 8.5.1 E.
  if (state_ == State::kIdle || (!is_up() && packet.Find(ChunkType::kShutdownAck))) {
    return host_.responder().AnswerStray(arrival);
  }
  if (!HasValidTag(packet)) {
    ++context_.counters.dropped.bad_tag;
    return;
  }
  HandleChunks(arrival);
}

void Connection::HandleChunks(const Arrival& arrival) {
  const std::size_t size = kCommonHeaderSize + arrival.packet.chunks.size();
  ++context_.counters.received.packets;
  context_.counters.received.bytes += size;
  if (TypeOf(arrival.packet.first) == ChunkType::kInitAck) {
    ++context_.counters.received.control_chunks;
    HandleInitAck(arrival);
  }
  Intake intake{arrival, paths_.Find(arrival.path.remote)};
  if (Path* path = intake.path) {
    ++path->counters.packets_received;
    path->counters.bytes_received += size;
  }
  if (TypeOf(arrival.packet.first) == ChunkType::kInitAck) return;
  // RFC 6951 5.4.
  if (intake.path != nullptr && !ReflectsTag(arrival.packet.first) &&
      intake.path->addresses.remote_udp_port != arrival.path.remote_udp_port) {
    intake.path->addresses.remote_udp_port = arrival.path.remote_udp_port;
    paths_.UpdatePacketSize(*intake.path);
  }

  // Without heartbeats nothing else would show that a path is back, and the answers to what comes
  // by it could take a dead one for ever.
  if (Path* path = intake.path; path != nullptr && path->errors > 0 && !path->config.heartbeats &&
                                is_up() && &ReplyPath(*path) != path) {
    AskForHeartbeat(arrival.now, *path);
  }

  control_.BeginAnswer(authenticator_.signing().size);
  TlvReader reader(arrival.packet.chunks);
  while (const auto chunk = reader.Next()) {
    const ChunkType type = TypeOf(*chunk);
    if (!IsData(type)) ++context_.counters.received.control_chunks;
    if (!intake.is_signed && authenticator_.Requires(type) && type != ChunkType::kCookieEcho) {
      ++context_.counters.dropped.unsigned_chunk;
    } else if (intake.path == nullptr && type != ChunkType::kAuth && type != ChunkType::kAsconf) {
      ++context_.counters.dropped.stray;
    } else if (!HandleChunk(intake, *chunk) || state_ == State::kClosed) {
      break;
    }
    // RFC 9260 3.3.7: nothing behind an ABORT counts, even if the ABORT itself was not believed.
    if (type == ChunkType::kAbort) break;
  }
  if (is_up() && intake.had_data) EndData(intake);
  control_.EndAnswer();
  if (!is_up()) return;
  if (transfer_->receiver.cumulative() > kLastTsn)
    return AbortWith(Closed::Reason::kProtocolError, MakeCause(Cause::kOutOfResource));
  transfer_->sender.ReleaseSmallData();
  Settle(arrival.now);
}

// RFC 9260 6.4: duplicates that keep coming suggest that our SACKs do not arrive. Every other one
// is then answered by the other paths in turn, and a heartbeat tests the usual one.
Path& Connection::SackPath(const Intake& intake) {
  Path& usual = ReplyPath(*intake.path);
  std::uint32_t& count = transfer_->duplicate_packets;
  count = intake.first_tsn || intake.lacked_room ? 0 : count + 1;
  if (count == 0 || count % 2 != 0) return usual;
  Path* other = &paths_.Alternate(usual);
  // What we know of a path may be old, so if the best does not help, even failed ones are tried.
  if (count > 2 || other == &usual)
    other = std::next(paths_.begin(), count / 2 % paths_.size())->get();
  if (other == &usual || !other->may_carry_data()) return usual;
  if (usual.config.heartbeats) AskForHeartbeat(intake.arrival.now, usual);
  return *other;
}

void Connection::EndData(const Intake& intake) {
  const Arrival& arrival = intake.arrival;
  ++context_.counters.received.packets_with_data;
  transfer_->active_at = arrival.now;
  // RFC 9260 6.4: a SACK for packets of several paths may take any of them. Were it the last one's,
  // paths that alternate would have all their SACKs on one, which may be the slowest.
  Path& path = SackPath(intake);
  const Path& earlier = *transfer_->sack_path;
  if (!transfer_->receiver.has_unacknowledged_packets() || !context_.concurrent() ||
      !earlier.usable() || path.rtt.expected() <= earlier.rtt.expected()) {
    transfer_->sack_path = &path;
  }
  transfer_->receiver.EndPacket(arrival.now);
  transfer_->receiver.TuneBuffer(arrival.now, paths_.LongestRtt());
  if (arrival.ecn == Ecn::kCe && intake.first_tsn) NoteMark(*intake.path, *intake.first_tsn);
  if (intake.lacked_room) ReportDrop(*intake.path, arrival.bytes, 0);
  if (state_ == State::kShutdownSent) {
    // RFC 9260 9.2.
    request_.retransmissions = 0;
    transfer_->receiver.RequestSack();
    SendRequest(arrival.now, *transfer_->sack_path);
  }
}

bool Connection::HandleChunk(Intake& intake, const Tlv& chunk) {
  const Arrival& arrival = intake.arrival;
  const Instant now = arrival.now;
  // Each case returns if the chunk belongs to the present state.
  switch (TypeOf(chunk)) {
    case ChunkType::kData:
    case ChunkType::kIData:
      if (!is_up() || state_ > State::kShutdownSent) break;
      if (!transfer_->refuses_data()) return HandleData(intake, chunk);
      transfer_->reconfiguration->streams.HandleRefusedData(now, ReplyPath(*intake.path));
      break;
    case ChunkType::kNrSack:
      if (!context_.agreed.nr_sack) return HandleUnknown(intake, chunk);
      [[fallthrough]];
    case ChunkType::kSack:
      if (!is_up()) break;
      HandleAck(now, chunk);
      return true;
    case ChunkType::kHeartbeat:
      if (state_ < State::kCookieEchoed || !intake.path->has_source()) break;
      ++context_.counters.received.heartbeats;
      // The answer must fit the buffer, with an AUTH chunk in front.
      if (chunk.whole.size() > kMaxPacketSize / 2) return RefuseMalformed();
      control_.Push(
          {intake.path, ChunkType::kHeartbeatAck, {chunk.value().begin(), chunk.value().end()}});
      return true;
    case ChunkType::kHeartbeatAck:
      if (!is_up() ||
          !paths_.HandleHeartbeatAck(now, chunk.value(), transfer_->sender.scoreboard().size() > 0))
        break;
      ++context_.counters.received.heartbeat_acks;
      transfer_->sender.AllowBurst();
      return true;
    case ChunkType::kAbort:
      if (arrival.packet.header.tag != (ReflectsTag(chunk) ? remote_.tag : local_.tag)) break;
      if (is_up() && IsStaleAbort(arrival, chunk)) break;
      // A peer that has sent SHUTDOWN COMPLETE answers our earlier packets as strays.
      state_ == State::kShutdownAckSent&& ReflectsTag(chunk)
          ? Close(Closed::Reason::kShutdown)
          : Close(Closed::Reason::kAbortedByPeer, chunk.whole);
      return false;
    case ChunkType::kShutdown:
      if (!is_up()) break;
      HandleShutdown(now, ReplyPath(*intake.path), chunk);
      return true;
    case ChunkType::kShutdownAck:
      if (!is_up() || sends_data()) break;
      SendLast(ReplyPath(*intake.path), ChunkType::kShutdownComplete);
      Close(Closed::Reason::kShutdown);
      return false;
    case ChunkType::kShutdownComplete:
      if (state_ != State::kShutdownAckSent) break;
      Close(Closed::Reason::kShutdown);
      return false;
    case ChunkType::kError:
      HandleError(now, chunk);
      return true;
    case ChunkType::kCookieEcho:
      if (chunk.whole.data() == arrival.packet.first.whole.data()) return true;
      break;
    case ChunkType::kCookieAck:
      if (state_ != State::kCookieEchoed) break;
      ++context_.counters.life.active_opens;
      control_.Cancel(ChunkType::kCookieEcho);
      Establish(now, false);
      return true;
    default:
      return HandleExtension(intake, chunk);
  }
  ++context_.counters.dropped.unexpected;
  return true;
}

bool Connection::HandleUnknown(Intake& intake, const Tlv& chunk) {
  ++context_.counters.dropped.unknown_chunk;
  if (ReportsWhenUnknown(chunk) && state_ >= State::kCookieEchoed && intake.path != nullptr) {
    control_.Push({&ReplyPath(*intake.path), ChunkType::kError,
                   MakeCause(Cause::kUnrecognizedChunk, chunk.whole)});
  }
  return SkipsWhenUnknown(chunk);
}

bool Connection::RefuseMalformed() {
  ++context_.counters.dropped.malformed;
  return false;
}

bool Connection::RefuseViolation() {
  AbortWith(Closed::Reason::kProtocolError, MakeCause(Cause::kProtocolViolation));
  return false;
}

bool Connection::HandleData(Intake& intake, const Tlv& chunk) {
  // RFC 8260 2.2.3.
  if (TypeOf(chunk) != context_.data_type()) return RefuseViolation();
  const auto data = ParseData(chunk);
  if (!data) return RefuseMalformed();
  // RFC 8260 2.1. Linux 6.1 numbers the second fragment 0, and its message could never be finished.
  // The numbers of a message that is long enough to come in pieces may wrap to 0.
  if (context_.agreed.interleaving && (data->flags & kBegin) == 0 && data->fragment == 0 &&
      !transfer_->receiver.HasPieces(data->stream))
    return RefuseViolation();
  if (data->payload.empty()) {
    AbortWith(Closed::Reason::kProtocolError, MakeCause32(Cause::kNoUserData, data->tsn));
    return false;
  }
  intake.had_data = true;
  intake.path->counters.payload_bytes_received += data->payload.size();
  switch (transfer_->receiver.HandleData(*data, intake.path->id)) {
    case Receiver::Verdict::kTaken:
      if (!intake.first_tsn) intake.first_tsn = data->tsn;
      break;
    case Receiver::Verdict::kDuplicate:
      break;
    case Receiver::Verdict::kNoRoom:
      intake.lacked_room = true;
      break;
    case Receiver::Verdict::kInvalidStream:
      control_.Push(
          {&ReplyPath(*intake.path), ChunkType::kError,
           MakeCause32(Cause::kInvalidStream, static_cast<std::uint32_t>(data->stream) << 16)});
      break;
    case Receiver::Verdict::kOverLimit:
      AbortWith(Closed::Reason::kProtocolError, MakeCause(Cause::kOutOfResource));
  }
  return true;
}

// A SACK or NR-SACK, or the cumulative ack of a SHUTDOWN.
void Connection::HandleAck(Instant now, const Tlv& chunk) {
  Sender::Verdict verdict = Sender::Verdict::kMalformed;
  if (TypeOf(chunk) == ChunkType::kShutdown) {
    verdict = transfer_->sender.HandleCumulativeAck(now, Load32(chunk.value().data()));
  } else if (auto sack = ParseSack(chunk)) {
    ++context_.counters.received.sacks;
    verdict = transfer_->sender.HandleSack(now, *sack);
  }
  if (verdict == Sender::Verdict::kMalformed) RefuseMalformed();
  if (verdict != Sender::Verdict::kViolation) return;
  // pion puts the wrong side's TSN into SHUTDOWN. What it has not acknowledged is sent again.
  if ((TypeOf(chunk) == ChunkType::kShutdown || transfer_->DoubtsAcks(now)) &&
      !transfer_->sender.scoreboard().betrayed()) {
    ++context_.counters.dropped.unexpected;
  } else {
    RefuseViolation();
  }
}

void Connection::HandleError(Instant now, const Tlv& chunk) {
  if (const auto stale = FindTlv(chunk.value(), Cause::kStaleCookie)) {
    if (state_ == State::kCookieEchoed) return HandleStaleCookie(now, stale->value());
    ++context_.counters.dropped.unexpected;
    return;
  }
  const auto unknown = FindTlv(chunk.value(), Cause::kUnrecognizedChunk);
  if (is_up() && unknown && !unknown->value().empty() &&
      ChunkType{unknown->value()[0]} == ChunkType::kAsconf) {
    reconfiguration().own_addresses.GiveUp();
  }
  if (!context_.inbox.takes_reports()) {
    ++context_.counters.dropped.over_limit;
    return;
  }
  const Bytes kept = chunk.whole.first(std::min(chunk.whole.size(), 2 * kMaxCauseInfo));
  context_.inbox.Push(RemoteError{FirstCause(chunk.value()), {kept.begin(), kept.end()}});
}

// RFC 9260 section 10.
bool Connection::HandleIcmp(const IcmpError& error) {
  const Bytes quoted = error.quoted;
  const std::uint32_t tag = ParseCommonHeader(quoted).tag;
  const bool quotes_init = state_ == State::kCookieWait && quoted.size() >= 20 &&
                           ChunkType{quoted[12]} == ChunkType::kInit &&
                           Load32(&quoted[16]) == local_.tag;
  if (tag == 0 ? !quotes_init : tag != remote_.tag) return false;
  Path& path = *paths_.Find(error.path.remote);
  if (error.kind == IcmpError::Kind::kPacketTooBig) {
    // RFC 8899 4.6.2: it must be about a size that we may have sent.
    const bool ipv6 = error.path.remote.family() == Address::Family::kIpv6;
    if (error.max_packet_size < (ipv6 ? kBasePacketSize : kMinPacketSize) ||
        error.max_packet_size >= path.mtu.largest_sent())
      return false;
    path.reported_packet_size = error.max_packet_size;
    paths_.UpdatePacketSize(path);
  } else if (error.kind == IcmpError::Kind::kProtocolUnreachable && path.confirmed) {
    Close(Closed::Reason::kAbortedByPeer);
  } else if (is_up()) {
    paths_.RecordUnreachable(path);
  }
  return true;
}

}  // namespace plait::internal
