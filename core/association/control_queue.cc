#include "core/association/control_queue.h"

namespace plait::internal {
namespace {

constexpr std::size_t kMaxWaitingControl = 64;

void CountSent(TrafficCounters& sent, ChunkType type) {
  ++sent.control_chunks;
  if (type == ChunkType::kHeartbeatAck) ++sent.heartbeat_acks;
  if (type == ChunkType::kCwr) ++sent.window_reduced_chunks;
  if (type == ChunkType::kPacketDrop) ++sent.drop_reports;
  if (type == ChunkType::kReconfig) ++sent.reconfigurations;
  if (type == ChunkType::kAsconf) ++sent.address_changes;
}

}  // namespace

bool ControlQueue::JoinAnswer(const Chunk& chunk) {
  if (!answer_) return true;
  const std::size_t size = answer_->size + kTlvHeaderSize + Padded(chunk.value.size());
  // The first reply goes whatever its size, as the peer's probes of the MTU need.
  if (answer_->path != nullptr && (answer_->path != chunk.path || size > chunk.path->packet_size()))
    return false;
  answer_ = {chunk.path, size};
  return true;
}

void ControlQueue::Push(Chunk chunk) {
  if (chunks_.size() < kMaxWaitingControl && JoinAnswer(chunk))
    return chunks_.push_back(std::move(chunk));
  ++counters_.dropped.over_limit;
}

void ControlQueue::Replace(Chunk chunk) {
  std::erase_if(chunks_,
                [&](const Chunk& old) { return old.type == chunk.type && old.path == chunk.path; });
  chunks_.push_back(std::move(chunk));
}

void ControlQueue::Cancel(ChunkType type) {
  std::erase_if(chunks_, [&](const Chunk& chunk) { return chunk.type == type; });
}

void ControlQueue::Forget(const Path& path) {
  std::erase_if(chunks_, [&](const Chunk& chunk) { return chunk.path == &path; });
  if (answer_ && answer_->path == &path) answer_->path = nullptr;
}

ChunkSet ControlQueue::Write(const Path& path, PacketWriter& writer) {
  ChunkSet written;
  auto it = chunks_.begin();
  for (; it != chunks_.end() && it->path == &path; ++it) {
    const bool must_lead =
        it->type == ChunkType::kCookieEcho || it->type == ChunkType::kCookieAck || it->source;
    if (!writer.empty() && (must_lead || kTlvHeaderSize + it->value.size() > writer.room(it->type)))
      break;
    writer.AddCopy(it->type, it->flags, it->value);
    written.Insert(it->type);
    CountSent(counters_.sent, it->type);
  }
  chunks_.erase(chunks_.begin(), it);
  if (chunks_.empty()) chunks_.shrink_to_fit();
  return written;
}

void RepeatedChunk::Start(Instant now, Buffer value, std::optional<Address> alternative) {
  value_ = std::move(value);
  alternative_ = alternative;
  alternates_ = postponed_ = false;
  Send(now, paths_.Preferred());
}

void RepeatedChunk::Send(Instant now, Path& path) {
  const bool other_source =
      alternates_ && alternative_ && alternative_->family() == path.addresses.remote.family();
  control_.Request({&path, type_, value_, 0, other_source ? alternative_ : std::nullopt});
  path_ = path.id;
  sent_at_ = now;
  timeout_ = now + path.rtt.rto();
}

void RepeatedChunk::Stop() {
  value_ = Buffer();
  timeout_ = kNever;
  if (Path* path = paths_.Find(path_)) paths_.RecordSuccess(*path);
  paths_.ClearPeerErrors();
}

void RepeatedChunk::Postpone(Instant now) {
  postponed_ = true;
  // Not a whole RTO, or the repeats could keep colliding with the peer's retransmissions.
  timeout_ = now + paths_.Preferred().rtt.rto() * 13 / 8;
  paths_.ClearPeerErrors();
}

void RepeatedChunk::Hasten(Instant now, Path& path) {
  if (now - sent_at_ > 2 * path.rtt.expected()) Send(now, path);
}

bool RepeatedChunk::HandleTimeout(Instant now) {
  if (now < timeout_) return false;
  Path* path = paths_.Find(path_);
  const bool failed = !std::exchange(postponed_, false) && path != nullptr;
  if (failed) paths_.RecordTimeout(now, *path, sent_at_, true);
  alternates_ = !alternates_;
  Send(now, failed ? paths_.Alternate(*path) : paths_.Preferred());
  return true;
}

}  // namespace plait::internal
