#pragma once

#include "core/wire/packet.h"

// DATA and I-DATA (RFC 9260 3.3.1, RFC 8260 2.1).
namespace plait::internal {

inline constexpr std::uint8_t kEnd = 1;
inline constexpr std::uint8_t kBegin = 2;
inline constexpr std::uint8_t kUnordered = 4;
inline constexpr std::uint8_t kImmediate = 8;

constexpr bool IsData(ChunkType type) {
  return type == ChunkType::kData || type == ChunkType::kIData;
}
constexpr std::size_t DataHeaderSize(ChunkType type) { return type == ChunkType::kIData ? 20 : 16; }

struct DataChunk {
  std::uint8_t flags = 0;
  std::uint32_t tsn = 0;
  StreamId stream{};
  // The stream sequence number, or I-DATA's message identifier.
  std::uint32_t sequence = 0;
  // I-DATA carries the first in a message's first chunk, and the second in the others.
  std::uint32_t protocol = 0;
  Bytes payload;
  std::uint32_t fragment = 0;
};

inline std::optional<DataChunk> ParseData(const Tlv& chunk) {
  const std::size_t header = DataHeaderSize(TypeOf(chunk));
  if (chunk.whole.size() < header) return std::nullopt;
  const std::uint8_t* p = chunk.value().data();
  DataChunk data{FlagsOf(chunk), Load32(p),     StreamId{Load16(p + 4)},
                 Load16(p + 6),  Load32(p + 8), chunk.whole.subspan(header)};
  if (TypeOf(chunk) == ChunkType::kIData) {
    data.sequence = std::exchange(data.protocol, 0);
    ((data.flags & kBegin) != 0 ? data.protocol : data.fragment) = Load32(p + 12);
  }
  return data;
}

inline void WriteData(PacketWriter& writer, const DataChunk& data,
                      ChunkType type = ChunkType::kData) {
  const std::size_t fields = DataHeaderSize(type) - kTlvHeaderSize;
  std::uint8_t* p = writer.Add(type, data.flags, fields + data.payload.size());
  if (p == nullptr) return;
  Store32(p, data.tsn);
  Store16(p + 4, static_cast<std::uint16_t>(data.stream));
  if (type == ChunkType::kIData) {
    Store16(p + 6, 0);
    Store32(p + 8, data.sequence);
    Store32(p + 12, (data.flags & kBegin) != 0 ? data.protocol : data.fragment);
  } else {
    Store16(p + 6, data.sequence);
    Store32(p + 8, data.protocol);
  }
  std::copy(data.payload.begin(), data.payload.end(), p + fields);
}

}  // namespace plait::internal
