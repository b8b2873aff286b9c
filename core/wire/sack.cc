#include "core/wire/sack.h"

#include <cstring>

namespace plait::internal {

std::optional<SackChunk> ParseSack(const Tlv& chunk) {
  const std::size_t header = SackHeaderSize(TypeOf(chunk));
  if (chunk.whole.size() < header) return std::nullopt;
  const bool non_renegable = TypeOf(chunk) == ChunkType::kNrSack;
  const std::uint8_t* p = chunk.value().data();
  const std::size_t renegable = Load16(p + 8);
  const std::size_t blocks = renegable + (non_renegable ? Load16(p + 10) : 0);
  const std::size_t duplicates = Load16(p + (non_renegable ? 12 : 10));
  if (chunk.whole.size() < header + 4 * (blocks + duplicates)) return std::nullopt;
  return SackChunk{FlagsOf(chunk),
                   Load32(p),
                   Load32(p + 4),
                   renegable,
                   chunk.whole.subspan(header, 4 * blocks),
                   chunk.whole.subspan(header + 4 * blocks, 4 * duplicates)};
}

Tsn SackChunk::ReceivedThrough() const {
  Tsn through = base;
  const auto absorb = [&](std::size_t& index, std::size_t end) {
    if (index == end || block(index, base).first > through + 1) return false;
    if (const auto range = BlockBeyond(index++, through)) through = range->last;
    return true;
  };
  std::size_t renegable = 0;
  std::size_t kept = renegable_count;
  while (absorb(renegable, renegable_count) || absorb(kept, block_count())) continue;
  return through;
}

void WriteSack(PacketWriter& writer, const SackReport& report) {
  const std::size_t renegable = report.renegable.size();
  const std::size_t kept = report.kept.size();
  const std::size_t duplicates =
      std::min(report.duplicates.size(), SackSlots(writer, report.type) - renegable - kept);

  const std::size_t fields = SackHeaderSize(report.type) - kTlvHeaderSize;
  std::uint8_t* p =
      writer.Add(report.type, report.flags, fields + 4 * (renegable + kept + duplicates));
  if (p == nullptr) return;
  Store32(p, Wrap(report.cumulative));
  Store32(p + 4, report.window);
  Store16(p + 8, renegable);
  if (report.type == ChunkType::kNrSack) {
    Store16(p + 10, kept);
    Store32(p + 12, duplicates << 16);
  } else {
    Store16(p + 10, duplicates);
  }
  p += fields;
  for (const std::span<const GapBlock> blocks : {report.renegable, report.kept}) {
    if (!blocks.empty()) std::memcpy(p, blocks.data(), blocks.size_bytes());
    p += blocks.size_bytes();
  }
  for (std::size_t i = 0; i < duplicates; ++i) Store32(p + 4 * i, Wrap(report.duplicates[i]));
}

}  // namespace plait::internal
