// How a Connection puts packets together: RFC 9260 6.10.
#include "core/association/connection.h"

namespace plait::internal {
namespace {

// A chunk of variable length is not begun in less room than this.
constexpr std::size_t kSmallChunkRoom = 64;
constexpr std::size_t kEcnEchoSize = 12;

void Describe(const Path& path, MutableBytes packet, Transmit& out) {
  out.path = path.addresses;
  out.bytes = packet;
  out.segment_size = packet.size();
  out.dscp = path.config.dscp;
  out.flow_label = path.config.flow_label;
}

}  // namespace

// The path for the next packet that is not just data, or null.
Path* Connection::NextPath(Instant now) {
  if (const ControlQueue::Chunk* chunk = control_.front()) return chunk->path;
  if (is_up() && transfer_->receiver.sack_due()) return transfer_->sack_path;
  if (!sends_data()) return nullptr;
  if (transfer_->sender.reliability().ForwardDue(now)) return &paths_.Preferred();
  return paths_.may_probe() ? paths_.HeartbeatDue() : nullptr;
}

// The chunks that are made as the packet is: heartbeat, acks and FORWARD TSN.
void Connection::WriteUpkeep(Instant now, Path& path, PacketWriter& writer) {
  if (sends_data() && path.heartbeat.due && writer.room(ChunkType::kHeartbeat) >= kSmallChunkRoom) {
    paths_.WriteHeartbeat(now, path, writer);
  }
  if (transfer_->receiver.sack_pending() && &path == transfer_->sack_path) WriteAcks(writer);
  PartialReliability& reliability = transfer_->sender.reliability();
  if (reliability.ForwardDue(now) && &path == &paths_.Preferred() &&
      writer.room(reliability.forward_type()) >= kSmallChunkRoom) {
    reliability.WriteForward(now, path, writer);
  }
}

// ECN draft 5.3: the echoes go ahead of the SACK, while the sender still knows their TSNs' paths.
void Connection::WriteAcks(PacketWriter& writer) {
  Receiver& receiver = transfer_->receiver;
  const auto room = [&] {
    return std::min(writer.room(ChunkType::kEcnEcho), writer.room(receiver.sack_type()));
  };
  const std::size_t echoes = std::count_if(paths_.begin(), paths_.end(),
                                           [](const auto& path) { return path->echo.has_value(); });
  if (!writer.empty() && room() < kSmallChunkRoom + echoes * kEcnEchoSize) return;
  for (const auto& path : paths_) {
    if (!path->echo || room() < kSmallChunkRoom) continue;
    std::array<std::uint8_t, kEcnEchoSize - kTlvHeaderSize> value;
    Store32(&value[0], path->echo->tsn);
    Store32(&value[4], path->echo->marked_packets);
    writer.AddCopy(ChunkType::kEcnEcho, 0, value);
    path->echo->sent = true;
    ++context_.counters.sent.ecn_echoes;
    ++context_.counters.sent.control_chunks;
  }
  receiver.WriteSack(writer);
}

MutableBytes Connection::FinishPacket(Path& path, PacketWriter& writer, std::optional<KeyId> key,
                                      bool needs_checksum) {
  TrafficCounters& sent = context_.counters.sent;
  if (const MutableBytes signed_part = writer.signed_part(); !signed_part.empty()) {
    const AuthenticationConfig& config = context_.config.authentication;
    authenticator_.Sign(*FindKey(config, key.value_or(config.active_key)), signed_part);
    ++sent.auth_chunks;
    ++sent.control_chunks;
  }
  // RFC 9653 5.2.
  const bool zero = context_.agreed.zero_checksum && is_up() && !needs_checksum;
  if (zero) ++sent.zero_checksums;
  // The tag of an INIT is 0, as the peer's is until it has answered.
  const MutableBytes packet =
      writer.Finish({local_port_, remote_port_, remote_.tag},
                    !zero && !host_.responder().OffloadsChecksum(path.addresses));
  ++sent.packets;
  sent.bytes += packet.size();
  ++path.counters.packets_sent;
  path.counters.bytes_sent += packet.size();
  return packet;
}

bool Connection::TryRest() {
  if (control_.front() != nullptr || !sends_data() || transfer_->receiver.sack_due() ||
      transfer_->may_advance_streams() || paths_.may_probe()) {
    return false;
  }
  return transfer_->sender.TryRest();
}

bool Connection::PollTransmit(Instant now, TransmitBuffer buffer, std::size_t max_packets,
                              Transmit& out) {
  const std::size_t events = context_.inbox.size();
  if (sends_data() && transfer_->may_advance_streams()) reconfiguration().streams.Advance(now);
  const bool found =
      PollChunks(now, buffer, max_packets, out) || (sends_data() && PollProbe(now, buffer, out));
  if (queue_.buffered_bytes() < known_buffered_ || context_.inbox.size() != events)
    unsettled_at_ = std::min(unsettled_at_, now);
  return found;
}

bool Connection::PollChunks(Instant now, TransmitBuffer buffer, std::size_t max_packets,
                            Transmit& out) {
  Path* const data_path =
      sends_data() && !transfer_->sender.TryRest() ? transfer_->sender.ChoosePath(now) : nullptr;
  Path* const control_path = NextPath(now);
  Path* const path = control_path != nullptr ? control_path : data_path;
  if (path == nullptr) return false;

  PacketWriter writer = NewPacket(buffer, path->packet_size());
  if (const ControlQueue::Chunk* chunk = control_.front(); chunk != nullptr && chunk->source) {
    const Address source = *chunk->source;
    control_.Write(*path, writer);
    Describe(*path, FinishPacket(*path, writer, std::nullopt, true), out);
    out.path.local = source;
    out.dont_fragment = out.segment_size <= path->packet_size();
    return true;
  }
  const bool has_asconf =
      control_.front() != nullptr && control_.Write(*path, writer).Contains(ChunkType::kAsconf);
  if (is_up() && (control_path != nullptr || transfer_->receiver.sack_pending()))
    WriteUpkeep(now, *path, writer);
  const bool has_data =
      path == data_path &&
      (writer.empty() || transfer_->sender.NextChunkSize() <= writer.room(context_.data_type()));
  Sender::Cargo cargo;
  if (has_data) {
    cargo = transfer_->sender.Fill(now, *path, writer);
    transfer_->active_at = now;
  }
  Describe(*path, FinishPacket(*path, writer, cargo.key, has_asconf), out);
  const bool oversize = out.segment_size > path->packet_size();
  out.dont_fragment = is_up() && !oversize && !cargo.may_fragment;
  if (!has_data || cargo.retransmission || cargo.window_probe) return true;
  if (context_.agreed.ecn) out.ecn = Ecn::kEct0;
  if (max_packets > 1 && !oversize && 2 * out.segment_size > path->packet_size() &&
      !transfer_->sender.idle()) {
    ExtendBatch(now, *path, out, buffer, max_packets);
  }
  return true;
}

// More new data for the same path joins the batch, for as long as the packets are equally long.
void Connection::ExtendBatch(Instant now, Path& path, Transmit& batch, TransmitBuffer buffer,
                             std::size_t max_packets) {
  constexpr std::size_t kMaxUdpPayload = 65507;
  Sender& sender = transfer_->sender;
  const std::size_t segment = batch.segment_size;
  std::size_t size = segment;
  for (std::size_t count = 1; count < max_packets && size == count * segment; ++count) {
    if (size + segment > kMaxUdpPayload || sender.ChoosePath(now) != &path ||
        sender.retransmits_next())
      break;
    PacketWriter writer = NewPacket(buffer.subspan(size), segment);
    if (sender.NextChunkSize() > writer.room(context_.data_type())) break;
    const Sender::Cargo cargo = sender.Fill(now, path, writer);
    size += FinishPacket(path, writer, cargo.key).size();
  }
  batch.bytes = buffer.first(size);
}

// Other chunks have timers of their own.
void Connection::HandleUnsent(Instant now, const Address& remote, Bytes packet) {
  if (!sends_data() || ParseCommonHeader(packet).tag != remote_.tag) return;
  ForEachQuotedChunk(packet, [&](const Tlv& chunk) {
    const auto data = TypeOf(chunk) == context_.data_type() ? ParseData(chunk) : std::nullopt;
    if (data) transfer_->sender.recovery().HandleUnsentData(now, *paths_.Find(remote), data->tsn);
  });
}

bool Connection::PollProbe(Instant now, TransmitBuffer buffer, Transmit& out) {
  Path* path = paths_.ProbeDue();
  if (path == nullptr) return false;
  PacketWriter writer = NewPacket(buffer, path->mtu.probe_due());
  paths_.WriteProbe(now, *path, writer);
  Describe(*path, FinishPacket(*path, writer), out);
  return true;
}

}  // namespace plait::internal
