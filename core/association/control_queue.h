#pragma once

#include "core/path/path_set.h"

namespace plait::internal {

// Control chunks that wait for the next packet on their path.
class ControlQueue {
 public:
  struct Chunk {
    Path* path;
    ChunkType type;
    Buffer value{};
    std::uint8_t flags = 0;
    // For a packet that must not come from the path's own source address.
    std::optional<Address> source{};
  };

  explicit ControlQueue(Counters& counters) : counters_(counters) {}

  // For replies, which a peer can ask for without bound. Past a limit it is a counted drop.
  void Push(Chunk chunk);
  // RFC 9260 12.4: between these calls Push takes only as much as one packet holds, less `reserved`
  // bytes, so that a packet of many requests draws no burst.
  void BeginAnswer(std::size_t reserved) { answer_ = {nullptr, kCommonHeaderSize + reserved}; }
  void EndAnswer() { answer_.reset(); }
  // For a request of our own. It is never dropped.
  void Request(Chunk chunk) { chunks_.push_back(std::move(chunk)); }
  // For a chunk that outdates any waiting one of its type on its path. It is never dropped.
  void Replace(Chunk chunk);
  void Cancel(ChunkType type);
  void Forget(const Path& path);
  void Clear() { chunks_.clear(); }

  // Null if none waits.
  const Chunk* front() const { return chunks_.empty() ? nullptr : &chunks_.front(); }
  // Writes the first chunks, as far as they are for `path` and fit. Returns their types.
  ChunkSet Write(const Path& path, PacketWriter& writer);

 private:
  // The packet that the replies pushed so far will make.
  struct Answer {
    const Path* path;
    std::size_t size;
  };

  bool JoinAnswer(const Chunk& chunk);

  Counters& counters_;
  std::optional<Answer> answer_;
  std::vector<Chunk> chunks_;
};

// A control chunk that is sent again, by another path if there is one, until it is answered
// (RFC 5061 5.1, RFC 6525 5.1.1).
class RepeatedChunk {
 public:
  RepeatedChunk(PathSet& paths, ControlQueue& control, ChunkType type)
      : paths_(paths), control_(control), type_(type) {}

  // `alternative` is tried as the source address on every other attempt.
  void Start(Instant now, Buffer value, std::optional<Address> alternative = {});
  void Stop();
  // The peer is working on it, so the next timeout is no sign of failure.
  void Postpone(Instant now);
  // The peer has been heard on `path`. Sends it again there, if the answer is overdue.
  void Hasten(Instant now, Path& path);
  bool postponed() const { return postponed_; }

  Instant deadline() const { return timeout_; }
  // True if it had to be sent again.
  bool HandleTimeout(Instant now);

 private:
  void Send(Instant now, Path& path);

  PathSet& paths_;
  ControlQueue& control_;
  Buffer value_;
  Instant sent_at_{};
  Instant timeout_ = kNever;
  std::optional<Address> alternative_;
  ChunkType type_;
  PathId path_{};
  bool alternates_ = false;
  bool postponed_ = false;
};

}  // namespace plait::internal
