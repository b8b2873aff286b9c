// How a Connection puts packets together: RFC 9260 6.10.
#include "core/association/connection.h"

namespace plait::internal {

// The path for the next packet that is not just data, or null.
Path* Connection::NextPath() const {
  if (!control_.empty()) return control_.front().path;
  if (is_up() && receiver_->sack_due()) return sack_path_;
  return sends_data() ? paths_.HeartbeatDue() : nullptr;
}

void Connection::WriteControl(Instant now, Path& path, PacketWriter& writer) {
  auto it = control_.begin();
  for (; it != control_.end() && it->path == &path; ++it) {
    const bool must_lead = it->type == ChunkType::kCookieEcho || it->type == ChunkType::kCookieAck;
    if (!writer.empty() && (must_lead || kTlvHeaderSize + it->value.size() > writer.room())) break;
    writer.AddCopy(it->type, 0, it->value);
    ++counters_.sent.control_chunks;
    if (it->type == ChunkType::kHeartbeatAck) ++counters_.sent.heartbeat_acks;
  }
  control_.erase(control_.begin(), it);
  constexpr std::size_t kSmallChunkRoom = 64;
  if (sends_data() && path.heartbeat.due && writer.room() >= kSmallChunkRoom) {
    paths_.WriteHeartbeat(now, path, writer);
  }
  if (is_up() && receiver_->sack_pending() && &path == sack_path_ &&
      writer.room() >= kSmallChunkRoom) {
    receiver_->WriteSack(writer);
  }
}

std::size_t Connection::FinishPacket(Path& path, PacketWriter& writer) {
  const std::uint32_t tag = state_ == State::kCookieWait ? 0 : remote_.tag;
  const std::size_t size = writer.Finish({local_port_, remote_port_, tag}).size();
  ++counters_.sent.packets;
  counters_.sent.bytes += size;
  ++path.counters.packets_sent;
  path.counters.bytes_sent += size;
  return size;
}

std::optional<Transmit> Connection::PollTransmit(Instant now, TransmitBuffer buffer,
                                                 std::size_t max_packets) {
  Path* path = NextPath();
  Path* const data_path = sends_data() ? sender_->ChoosePath(now) : nullptr;
  if (path == nullptr) path = data_path;
  if (path == nullptr) return std::nullopt;

  PacketWriter writer(buffer, path->packet_size);
  WriteControl(now, *path, writer);
  const bool with_data =
      path == data_path && (writer.empty() || sender_->NextChunkSize() <= writer.room());
  if (with_data) sender_->Fill(now, *path, writer);
  const std::size_t segment = FinishPacket(*path, writer);
  const bool oversize = segment > path->packet_size;

  // More data for the same path joins the batch, for as long as the packets are equally long.
  std::size_t size = segment;
  const bool batches = with_data && !oversize && 2 * segment > path->packet_size;
  for (std::size_t count = 1; batches && count < max_packets && size == count * segment; ++count) {
    constexpr std::size_t kMaxUdpPayload = 65507;
    if (size + segment > kMaxUdpPayload || sender_->ChoosePath(now) != path) break;
    PacketWriter next(buffer.subspan(size), segment);
    if (sender_->NextChunkSize() > next.room()) break;
    sender_->Fill(now, *path, next);
    size += FinishPacket(*path, next);
  }
  return Transmit{.path = path->addresses,
                  .bytes = buffer.first(size),
                  .segment_size = segment,
                  .dscp = path->config.dscp,
                  .dont_fragment = is_up() && !oversize};
}

}  // namespace plait::internal
