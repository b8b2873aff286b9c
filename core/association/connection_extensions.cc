// How a Connection takes the chunks of the extensions.
#include "core/association/connection.h"

namespace plait::internal {
namespace {

bool IsAgreed(const Extensions& agreed, ChunkType type) {
  switch (type) {
    case ChunkType::kEcnEcho:
    case ChunkType::kCwr:
      return agreed.ecn;
    case ChunkType::kAuth:
      return agreed.authentication;
    case ChunkType::kAsconf:
    case ChunkType::kAsconfAck:
      return agreed.address_reconfiguration;
    case ChunkType::kPacketDrop:
      return agreed.packet_drop_reports;
    case ChunkType::kReconfig:
      return agreed.stream_reconfiguration;
    case ChunkType::kForwardTsn:
    case ChunkType::kIForwardTsn:
      return agreed.partial_reliability;
    default:
      return false;
  }
}

bool IsAfter(std::uint32_t a, std::uint32_t b) { return static_cast<std::int32_t>(a - b) > 0; }

}  // namespace

bool Connection::HandleExtension(Intake& intake, const Tlv& chunk) {
  const ChunkType type = TypeOf(chunk);
  // RFC 4820 section 3.
  if (type == ChunkType::kPad) return true;
  if (!IsAgreed(context_.agreed, type)) return HandleUnknown(intake, chunk);
  if (type == ChunkType::kAuth) return HandleAuth(intake, chunk);
  if (!is_up() || state_ == State::kShutdownAckSent) {
    ++context_.counters.dropped.unexpected;
    return true;
  }
  switch (type) {
    case ChunkType::kEcnEcho:
    case ChunkType::kCwr:
      return HandleEcnChunk(intake, chunk);
    case ChunkType::kAsconf:
      return HandleAsconf(intake, chunk);
    case ChunkType::kAsconfAck:
      return HandleAsconfAck(intake.arrival.now, chunk);
    case ChunkType::kPacketDrop:
      return HandleDropReport(intake, chunk);
    case ChunkType::kReconfig:
      ++context_.counters.received.reconfigurations;
      return reconfiguration().streams.HandleChunk(intake.arrival.now, ReplyPath(*intake.path),
                                                   chunk.value()) ||
             RefuseMalformed();
    default:
      return HandleForwardTsn(intake, chunk);
  }
}

// RFC 4895 6.3.
bool Connection::HandleAuth(Intake& intake, const Tlv& chunk) {
  ++context_.counters.received.auth_chunks;
  if (intake.is_signed) return RefuseMalformed();
  DropCounters& dropped = context_.counters.dropped;
  switch (authenticator_.Verify(context_.config.authentication, intake.arrival.packet, chunk)) {
    case Authenticator::Verdict::kGenuine:
      break;
    case Authenticator::Verdict::kUnknownHmac:
      ++dropped.unknown_hmac;
      control_.Push({&paths_.Preferred(), ChunkType::kError,
                     MakeCause(Cause::kUnsupportedHmac, chunk.value().subspan(2, 2))});
      return false;
    case Authenticator::Verdict::kUnknownKey:
      ++dropped.unknown_key;
      return false;
    case Authenticator::Verdict::kForged:
      ++dropped.bad_signature;
      return false;
  }
  intake.is_signed = true;
  const KeyId key{Load16(chunk.value().data())};
  if (is_up() && std::exchange(transfer_->peer_key, key) != key)
    context_.inbox.Push(KeyEvent{KeyEvent::Kind::kUsedByPeer, key});
  return true;
}

bool Connection::HandleForwardTsn(Intake& intake, const Tlv& chunk) {
  // RFC 8260 2.3.1.
  if (TypeOf(chunk) != transfer_->sender.reliability().forward_type()) return RefuseViolation();
  const auto forward = ParseForwardTsn(chunk);
  if (!forward) return RefuseMalformed();
  ++context_.counters.received.forward_tsns;
  if (transfer_->refuses_data()) {
    transfer_->reconfiguration->streams.HandleRefusedData(intake.arrival.now,
                                                          ReplyPath(*intake.path));
    return true;
  }
  transfer_->receiver.HandleForwardTsn(*forward);
  transfer_->sack_path = &ReplyPath(*intake.path);
  return true;
}

// ECN draft 5.3. Each path has its own echo, so that marks on one do not hide those on another.
void Connection::NoteMark(Path& path, std::uint32_t tsn) {
  if (!context_.agreed.ecn) return;
  ++path.counters.marks_received;
  const EcnEcho old = path.echo.value_or(EcnEcho{tsn});
  path.echo = {IsAfter(tsn, old.tsn) ? tsn : old.tsn, old.marked_packets + 1};
}

bool Connection::HandleEcnChunk(Intake& intake, const Tlv& chunk) {
  // An echo may lack its count of packets, which is not used.
  if (chunk.value().size() < 4) return RefuseMalformed();
  const std::uint32_t tsn = Load32(chunk.value().data());
  if (TypeOf(chunk) == ChunkType::kEcnEcho) {
    ++context_.counters.received.ecn_echoes;
    const auto answer = transfer_->sender.recovery().HandleEcnEcho(intake.arrival.now, tsn);
    control_.Replace(
        {&ReplyPath(answer.path), ChunkType::kCwr, Encode32(answer.tsn), answer.flags});
    return true;
  }
  ++context_.counters.received.window_reduced_chunks;
  for (const auto& path : paths_) {
    const bool meant = path.get() == intake.path || (FlagsOf(chunk) & kCwrAllPaths) != 0;
    if (meant && path->echo && path->echo->sent && !IsAfter(path->echo->tsn, tsn))
      path->echo.reset();
  }
  return true;
}

void Connection::HandleDamaged(const IncomingPacket& packet) {
  // Without the tag, anyone could have us send reports.
  if (!is_up() || ParseCommonHeader(packet.bytes).tag != local_.tag) return;
  ReportDrop(*paths_.Find(packet.path.remote), packet.bytes, kBadChecksum);
}

void Connection::ReportDrop(Path& path, Bytes packet, std::uint8_t flags) {
  bool reportable = context_.agreed.packet_drop_reports;
  ForEachQuotedChunk(packet, [&](const Tlv& chunk) {
    const ChunkType type = TypeOf(chunk);
    reportable &=
        type != ChunkType::kPacketDrop && type != ChunkType::kAbort && type != ChunkType::kInitAck;
  });
  if (!reportable) return;
  const Receiver& receiver = transfer_->receiver;
  DropReport report{flags, static_cast<std::uint32_t>(receiver.buffer_size()),
                    static_cast<std::uint32_t>(receiver.buffer_size() - receiver.window()), packet};
  Path& reply = ReplyPath(path);
  Buffer value =
      EncodeDropReport(report, NewPacket({}, reply.packet_size()).room(ChunkType::kPacketDrop));
  control_.Push({&reply, ChunkType::kPacketDrop, std::move(value), report.flags});
}

bool Connection::HandleDropReport(Intake& intake, const Tlv& chunk) {
  const auto report = ParseDropReport(chunk);
  if (!report) return RefuseMalformed();
  ++context_.counters.received.drop_reports;
  transfer_->sender.HandleDropReport(*report);
  if ((report->flags & (kFromMiddlebox | kBadChecksum)) == 0) return true;
  // Other control chunks have timers of their own.
  ForEachQuotedChunk(report->packet, [&](const Tlv& quoted) {
    if (TypeOf(quoted) == transfer_->receiver.sack_type()) transfer_->receiver.RequestSack();
    Heartbeat& heartbeat = intake.path->heartbeat;
    heartbeat.due |= TypeOf(quoted) == ChunkType::kHeartbeat && heartbeat.timeout != kNever;
  });
  return true;
}

bool Connection::HandleAsconf(Intake& intake, const Tlv& chunk) {
  const Arrival& arrival = intake.arrival;
  ++context_.counters.received.address_changes;
  if (!context_.inbox.takes_requests()) {
    ++context_.counters.dropped.over_limit;
    return true;
  }
  auto answer =
      reconfiguration().peer_addresses.Handle(arrival.now, arrival.path.remote, chunk.value());
  if (!answer) {
    ++context_.counters.dropped.unexpected;
    return true;
  }
  reconfiguration().addresses_settle_at = arrival.now + kMaximumSegmentLifetime;
  // Rule E6: back to where it came from, which may only now be one of the peer's addresses.
  if (intake.path == nullptr) {
    intake.path = paths_.Find(arrival.path.remote);
    if (intake.path != nullptr)
      intake.path->addresses.remote_udp_port = arrival.path.remote_udp_port;
  }
  Path* reply =
      intake.path != nullptr && intake.path->has_source() ? intake.path : &paths_.Preferred();
  control_.Push({reply, ChunkType::kAsconfAck, std::move(*answer)});
  return true;
}

bool Connection::HandleAsconfAck(Instant now, const Tlv& chunk) {
  if (chunk.value().size() < 4) return RefuseMalformed();
  reconfiguration().addresses_settle_at = now + kMaximumSegmentLifetime;
  if (reconfiguration().own_addresses.HandleAck(now, chunk.value())) return true;
  AbortWith(Closed::Reason::kProtocolError, MakeCause(Cause::kIllegalAsconfAck));
  return false;
}

}  // namespace plait::internal
