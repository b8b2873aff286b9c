#pragma once

#include "core/wire/packet.h"

// FORWARD TSN and I-FORWARD-TSN (RFC 3758 3.2, RFC 8260 2.3.1).
namespace plait::internal {

// The last message of a stream that the receiver is not to wait for.
struct SkippedMessage {
  StreamId stream{};
  bool unordered = false;
  std::uint32_t sequence = 0;

  friend bool operator==(const SkippedMessage&, const SkippedMessage&) = default;
};

constexpr std::size_t SkippedMessageSize(ChunkType type) {
  return type == ChunkType::kIForwardTsn ? 8 : 4;
}

struct ForwardTsnChunk {
  ChunkType type{};
  std::uint32_t cumulative_tsn = 0;
  Bytes entries;

  std::size_t count() const { return entries.size() / SkippedMessageSize(type); }
  SkippedMessage entry(std::size_t index) const {
    const std::uint8_t* p = &entries[index * SkippedMessageSize(type)];
    if (type == ChunkType::kForwardTsn) return {StreamId{Load16(p)}, false, Load16(p + 2)};
    return {StreamId{Load16(p)}, (p[3] & 1) != 0, Load32(p + 4)};
  }
};

inline std::optional<ForwardTsnChunk> ParseForwardTsn(const Tlv& chunk) {
  const Bytes value = chunk.value();
  if (value.size() < 4 || (value.size() - 4) % SkippedMessageSize(TypeOf(chunk)) != 0) {
    return std::nullopt;
  }
  return ForwardTsnChunk{TypeOf(chunk), Load32(value.data()), value.subspan(4)};
}

inline void WriteForwardTsn(PacketWriter& writer, ChunkType type, std::uint32_t cumulative_tsn,
                            std::span<const SkippedMessage> skipped) {
  std::uint8_t* p = writer.Add(type, 0, 4 + skipped.size() * SkippedMessageSize(type));
  if (p == nullptr) return;
  Store32(p, cumulative_tsn);
  p += 4;
  for (const SkippedMessage& message : skipped) {
    Store16(p, static_cast<std::uint16_t>(message.stream));
    if (type == ChunkType::kForwardTsn) {
      Store16(p + 2, message.sequence);
    } else {
      Store16(p + 2, message.unordered ? 1 : 0);
      Store32(p + 4, message.sequence);
    }
    p += SkippedMessageSize(type);
  }
}

}  // namespace plait::internal
