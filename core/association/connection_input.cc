// How a Connection takes packets apart.
#include "core/association/connection.h"

namespace plait::internal {
namespace {

bool ReflectsTag(const Tlv& chunk) {
  const ChunkType type = TypeOf(chunk);
  return (type == ChunkType::kAbort || type == ChunkType::kShutdownComplete) &&
         (FlagsOf(chunk) & kTagReflected) != 0;
}

}  // namespace

// RFC 9260 8.5. A reflected tag vouches only for the chunk that says so, which ends the packet.
bool Connection::HasValidTag(const PacketView& packet) const {
  if (!ReflectsTag(packet.first)) return packet.header.tag == local_.tag;
  return packet.header.tag == remote_.tag && (is_up() || TypeOf(packet.first) == ChunkType::kAbort);
}

void Connection::HandlePacket(const Arrival& arrival) {
  const PacketView& packet = arrival.packet;
  // RFC 9260 8.5.1 E.
  if (state_ == State::kIdle || (!is_up() && packet.Find(ChunkType::kShutdownAck))) {
    return host_.responder().AnswerStray(arrival);
  }
  if (!HasValidTag(packet)) {
    ++counters_.dropped.bad_tag;
    return;
  }
  HandleChunks(arrival);
}

void Connection::HandleChunks(const Arrival& arrival) {
  const std::size_t size = kCommonHeaderSize + arrival.packet.chunks.size();
  ++counters_.received.packets;
  counters_.received.bytes += size;
  if (TypeOf(arrival.packet.first) == ChunkType::kInitAck) {
    ++counters_.received.control_chunks;
    HandleInitAck(arrival);
  }
  Path* path = paths_.Find(arrival.path.remote);
  if (path == nullptr) return;
  ++path->counters.packets_received;
  path->counters.bytes_received += size;
  if (TypeOf(arrival.packet.first) == ChunkType::kInitAck) return;
  // RFC 6951 5.4.
  if (path->addresses.remote_udp_port != arrival.path.remote_udp_port) {
    path->addresses.remote_udp_port = arrival.path.remote_udp_port;
    paths_.UpdatePacketSize(*path);
  }

  bool had_data = false;
  TlvReader reader(arrival.packet.chunks);
  while (const auto chunk = reader.Next()) {
    const bool is_data = TypeOf(*chunk) == ChunkType::kData;
    had_data |= is_data;
    if (!is_data) ++counters_.received.control_chunks;
    if (!HandleChunk(arrival, *path, *chunk) || state_ == State::kClosed) break;
  }
  if (!is_up()) return;
  if (had_data) {
    ++counters_.received.packets_with_data;
    sack_path_ = &ReplyPath(*path);
    receiver_->EndPacket(arrival.now);
    if (state_ == State::kShutdownSent) {
      // RFC 9260 9.2.
      request_.retransmissions = 0;
      receiver_->RequestSack();
      SendRequest(arrival.now, *sack_path_);
    }
  }
  AdvanceShutdown(arrival.now);
}

bool Connection::HandleChunk(const Arrival& arrival, Path& path, const Tlv& chunk) {
  const Instant now = arrival.now;
  // Each case returns if the chunk belongs to the present state.
  switch (TypeOf(chunk)) {
    case ChunkType::kData:
      if (is_up() && state_ <= State::kShutdownSent) return HandleData(path, chunk);
      break;
    case ChunkType::kSack:
      if (!is_up()) break;
      HandleAck(now, chunk);
      return true;
    case ChunkType::kHeartbeat:
      if (state_ < State::kCookieEchoed) break;
      ++counters_.received.heartbeats;
      Queue(path, ChunkType::kHeartbeatAck, {chunk.value().begin(), chunk.value().end()});
      return true;
    case ChunkType::kHeartbeatAck:
      if (!is_up() ||
          !paths_.HandleHeartbeatAck(now, chunk.value(), sender_->scoreboard().size() > 0)) {
        break;
      }
      ++counters_.received.heartbeat_acks;
      sender_->AllowBurst();
      return true;
    case ChunkType::kAbort:
      if (arrival.packet.header.tag != (ReflectsTag(chunk) ? remote_.tag : local_.tag)) break;
      Close(Closed::Reason::kAbortedByPeer, chunk.whole);
      return false;
    case ChunkType::kShutdown:
      if (!is_up()) break;
      HandleShutdown(now, ReplyPath(path), chunk);
      return true;
    case ChunkType::kShutdownAck:
      if (!is_up() || sends_data()) break;
      SendLast(ReplyPath(path), ChunkType::kShutdownComplete);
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
      ++counters_.life.active_opens;
      std::erase_if(control_, [](const Control& c) { return c.type == ChunkType::kCookieEcho; });
      Establish(now, false);
      return true;
    default:
      ++counters_.dropped.unknown_chunk;
      if (ReportsWhenUnknown(chunk) && state_ >= State::kCookieEchoed) {
        Queue(ReplyPath(path), ChunkType::kError,
              MakeCause(Cause::kUnrecognizedChunk, chunk.whole));
      }
      return SkipsWhenUnknown(chunk);
  }
  ++counters_.dropped.unexpected;
  return true;
}

bool Connection::HandleData(Path& path, const Tlv& chunk) {
  const auto data = ParseData(chunk);
  if (!data) {
    ++counters_.dropped.malformed;
    return false;
  }
  if (data->payload.empty()) {
    AbortWith(Closed::Reason::kProtocolError, MakeCause32(Cause::kNoUserData, data->tsn));
    return false;
  }
  path.counters.payload_bytes_received += data->payload.size();
  const Receiver::Verdict verdict = receiver_->HandleData(*data, path.id);
  if (verdict == Receiver::Verdict::kInvalidStream) {
    Queue(ReplyPath(path), ChunkType::kError,
          MakeCause32(Cause::kInvalidStream, static_cast<std::uint32_t>(data->stream) << 16));
  } else if (verdict == Receiver::Verdict::kOverLimit) {
    AbortWith(Closed::Reason::kProtocolError, MakeCause(Cause::kOutOfResource));
  }
  return true;
}

// A SACK, or the cumulative ack of a SHUTDOWN.
void Connection::HandleAck(Instant now, const Tlv& chunk) {
  const std::size_t buffered = queue_.buffered_bytes();
  Sender::Verdict verdict = Sender::Verdict::kMalformed;
  if (TypeOf(chunk) == ChunkType::kShutdown) {
    verdict = sender_->HandleCumulativeAck(now, Load32(chunk.value().data()));
  } else if (const auto sack = ParseSack(chunk)) {
    ++counters_.received.sacks;
    verdict = sender_->HandleSack(now, *sack);
  }
  if (verdict == Sender::Verdict::kMalformed) ++counters_.dropped.malformed;
  if (verdict == Sender::Verdict::kAcksUnsentData) {
    return AbortWith(Closed::Reason::kProtocolError, MakeCause(Cause::kProtocolViolation));
  }
  if (queue_.buffered_bytes() == buffered) return;
  room_gained_ = true;
  if (queue_.buffered_bytes() == 0 && !inbox_.PushIfRoom(SenderDry{})) {
    ++counters_.dropped.over_limit;
  }
}

void Connection::HandleError(Instant now, const Tlv& chunk) {
  if (const auto stale = FindCause(chunk.value(), Cause::kStaleCookie)) {
    if (state_ == State::kCookieEchoed) return HandleStaleCookie(now, stale->value());
    ++counters_.dropped.unexpected;
    return;
  }
  const Bytes kept = chunk.whole.first(std::min(chunk.whole.size(), 2 * kMaxCauseInfo));
  if (!inbox_.PushIfRoom(RemoteError{FirstCause(chunk.value()), {kept.begin(), kept.end()}})) {
    ++counters_.dropped.over_limit;
  }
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
    if (error.max_packet_size < kMinPacketSize) return false;
    path.reported_packet_size = std::min(error.max_packet_size, path.packet_size);
    paths_.UpdatePacketSize(path);
  } else if (error.kind == IcmpError::Kind::kProtocolUnreachable && path.confirmed) {
    Close(Closed::Reason::kAbortedByPeer);
  } else if (is_up()) {
    paths_.RecordTimeout(path, false);
  }
  return true;
}

}  // namespace plait::internal
