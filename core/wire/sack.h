#pragma once

#include <array>
#include <span>

#include "core/base/tsn_range_set.h"
#include "core/wire/packet.h"

// SACK and NR-SACK (RFC 9260 3.3.4, multipath draft 4.2).
namespace plait::internal {

// With delayed acks under CMT, usrsctp's flags for the packets of data since the last SACK.
inline constexpr std::uint8_t kCoversOnePacket = 0x40;
inline constexpr std::uint8_t kCoversTwoPackets = 0x80;

constexpr std::size_t SackHeaderSize(ChunkType type) {
  return type == ChunkType::kNrSack ? 20 : 16;
}

// As it is on the wire: two offsets from the cumulative ack.
using GapBlock = std::array<std::uint8_t, 4>;

inline GapBlock EncodeBlock(TsnRangeSet::Range range, Tsn cumulative) {
  GapBlock block;
  Store32(block.data(), (range.first - cumulative) << 16 | (range.last - cumulative));
  return block;
}
inline TsnRangeSet::Range DecodeBlock(const std::uint8_t* block, Tsn cumulative) {
  return {cumulative + Load16(block), cumulative + Load16(block + 2)};
}

struct SackChunk {
  std::uint8_t flags = 0;
  std::uint32_t cumulative_tsn = 0;
  std::uint32_t window = 0;
  // The renegable blocks come first, then the non-renegable ones.
  std::size_t renegable_count = 0;
  Bytes blocks;
  Bytes duplicates;
  // For the sender's use: cumulative_tsn unwrapped, and the first blocks, which an earlier SACK has
  // brought already.
  Tsn base{};
  std::size_t known_count = 0;

  std::size_t duplicate_count() const { return duplicates.size() / 4; }
  std::uint32_t duplicate(std::size_t index) const { return Load32(&duplicates[4 * index]); }
  std::size_t block_count() const { return blocks.size() / 4; }
  // `cumulative` is cumulative_tsn unwrapped.
  TsnRangeSet::Range block(std::size_t index, Tsn cumulative) const {
    return DecodeBlock(&blocks[4 * index], cumulative);
  }
  // What a block acknowledges beyond `cumulative`. Nothing if it runs backwards or from offset 0.
  std::optional<TsnRangeSet::Range> BlockBeyond(std::size_t index, Tsn cumulative) const {
    const auto [first, last] = block(index, base);
    if (first <= base || first > last || last <= cumulative) return std::nullopt;
    return TsnRangeSet::Range{std::max(first, cumulative + 1), last};
  }
  // The TSN through which all has arrived: `base`, or the end of the blocks that leave no gap.
  Tsn ReceivedThrough() const;
};

std::optional<SackChunk> ParseSack(const Tlv& chunk);

// What a receiver has to say.
struct SackReport {
  Tsn cumulative{};
  std::size_t window = 0;
  std::span<const GapBlock> renegable{};
  std::span<const Tsn> duplicates{};
  ChunkType type = ChunkType::kSack;
  // Only in an NR-SACK.
  std::span<const GapBlock> kept{};
  std::uint8_t flags = 0;
};

// The blocks and duplicates that fit. The writer has room for the header.
inline std::size_t SackSlots(const PacketWriter& writer, ChunkType type) {
  return (writer.room(type) - SackHeaderSize(type)) / 4;
}
// The blocks must fit. Duplicates that do not are left out.
void WriteSack(PacketWriter& writer, const SackReport& report);

}  // namespace plait::internal
