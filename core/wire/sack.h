#pragma once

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

struct SackChunk {
  std::uint8_t flags = 0;
  std::uint32_t cumulative_tsn = 0;
  std::uint32_t window = 0;
  // The renegable blocks come first, then the non-renegable ones.
  std::size_t renegable_count = 0;
  Bytes blocks;
  Bytes duplicates;

  std::size_t duplicate_count() const { return duplicates.size() / 4; }
  std::uint32_t duplicate(std::size_t index) const { return Load32(&duplicates[4 * index]); }
  std::size_t block_count() const { return blocks.size() / 4; }
  // `cumulative` is cumulative_tsn unwrapped.
  TsnRangeSet::Range block(std::size_t index, Tsn cumulative) const {
    return {cumulative + Load16(&blocks[4 * index]), cumulative + Load16(&blocks[4 * index + 2])};
  }
};

std::optional<SackChunk> ParseSack(const Tlv& chunk);

// What a receiver has to say.
struct SackReport {
  Tsn cumulative{};
  std::size_t window = 0;
  std::span<const TsnRangeSet::Range> received{};
  std::span<const Tsn> duplicates{};
  ChunkType type = ChunkType::kSack;
  // The part of `received` that an NR-SACK reports as non-renegable.
  std::span<const TsnRangeSet::Range> kept{};
  std::uint8_t flags = 0;
};

// Reports what fits, lowest TSNs first (RFC 9260 6.7, multipath draft 4.4.1). The writer has room
// for the header.
void WriteSack(PacketWriter& writer, const SackReport& report);

}  // namespace plait::internal
