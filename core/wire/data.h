#pragma once

#include <span>

#include "core/base/tsn_range_set.h"
#include "core/wire/packet.h"

// The chunks of data transfer: DATA and SACK (RFC 9260 3.3.1, 3.3.4).
namespace plait::internal {

inline constexpr std::size_t kDataHeaderSize = 16;
inline constexpr std::size_t kSackHeaderSize = 16;

inline constexpr std::uint8_t kEnd = 1;
inline constexpr std::uint8_t kBegin = 2;
inline constexpr std::uint8_t kUnordered = 4;
inline constexpr std::uint8_t kImmediate = 8;

// A chunk costs the window at least this much, which bounds the bookkeeping that tiny ones cause.
inline constexpr std::size_t kLeastChunkCharge = 32;

constexpr std::size_t DataChunkSize(std::size_t payload) {
  return kDataHeaderSize + Padded(payload);
}

struct DataChunk {
  std::uint8_t flags = 0;
  std::uint32_t tsn = 0;
  StreamId stream{};
  std::uint16_t ssn = 0;
  std::uint32_t protocol = 0;
  Bytes payload;
};

inline std::optional<DataChunk> ParseData(const Tlv& chunk) {
  if (chunk.whole.size() < kDataHeaderSize) return std::nullopt;
  const std::uint8_t* p = chunk.value().data();
  return DataChunk{FlagsOf(chunk), Load32(p),     StreamId{Load16(p + 4)},
                   Load16(p + 6),  Load32(p + 8), chunk.whole.subspan(kDataHeaderSize)};
}

inline void WriteData(PacketWriter& writer, const DataChunk& data) {
  std::uint8_t* p = writer.Add(ChunkType::kData, data.flags, 12 + data.payload.size());
  Store32(p, data.tsn);
  Store16(p + 4, static_cast<std::uint16_t>(data.stream));
  Store16(p + 6, data.ssn);
  Store32(p + 8, data.protocol);
  std::copy(data.payload.begin(), data.payload.end(), p + 12);
}

struct SackChunk {
  std::uint32_t cumulative_tsn = 0;
  std::uint32_t window = 0;
  std::size_t duplicate_count = 0;
  Bytes blocks;

  std::size_t block_count() const { return blocks.size() / 4; }
  // `cumulative` is cumulative_tsn unwrapped.
  TsnRangeSet::Range block(std::size_t index, Tsn cumulative) const {
    return {cumulative + Load16(&blocks[4 * index]), cumulative + Load16(&blocks[4 * index + 2])};
  }
};

inline std::optional<SackChunk> ParseSack(const Tlv& chunk) {
  if (chunk.whole.size() < kSackHeaderSize) return std::nullopt;
  const std::uint8_t* p = chunk.value().data();
  const std::size_t blocks = Load16(p + 8);
  const std::size_t duplicates = Load16(p + 10);
  if (chunk.whole.size() < kSackHeaderSize + 4 * (blocks + duplicates)) return std::nullopt;
  return SackChunk{Load32(p), Load32(p + 4), duplicates,
                   chunk.whole.subspan(kSackHeaderSize, 4 * blocks)};
}

// Reports what fits, lowest gaps first (RFC 9260 6.7). The writer has room for the header.
inline void WriteSack(PacketWriter& writer, Tsn cumulative, std::size_t window,
                      std::span<const TsnRangeSet::Range> gaps, std::span<const Tsn> duplicates) {
  const std::size_t slots = (writer.room() - kSackHeaderSize) / 4;
  gaps = gaps.first(std::min(gaps.size(), slots));
  duplicates = duplicates.first(std::min(duplicates.size(), slots - gaps.size()));
  std::uint8_t* p = writer.Add(ChunkType::kSack, 0, 12 + 4 * (gaps.size() + duplicates.size()));
  Store32(p, Wrap(cumulative));
  Store32(p + 4, window);
  Store16(p + 8, gaps.size());
  Store16(p + 10, duplicates.size());
  p += 12;
  for (const auto& gap : gaps) {
    Store16(p, gap.first - cumulative);
    Store16(p + 2, gap.last - cumulative);
    p += 4;
  }
  for (const Tsn tsn : duplicates) {
    Store32(p, Wrap(tsn));
    p += 4;
  }
}

}  // namespace plait::internal
