#include "core/wire/sack.h"

namespace plait::internal {
namespace {

// Calls `visit(first, last, is_kept)` for the lowest `limit` blocks, in rising order.
template <typename Visit>
void ForEachBlock(const SackReport& report, std::size_t limit, Visit visit) {
  auto kept = report.kept.begin();
  for (const auto& range : report.received) {
    for (Tsn next = range.first; next <= range.last;) {
      if (limit-- == 0) return;
      const bool more_kept = kept != report.kept.end() && kept->first <= range.last;
      const bool is_kept = more_kept && kept->first <= next;
      const Tsn last = is_kept ? (kept++)->last : more_kept ? kept->first - 1 : range.last;
      visit(next, last, is_kept);
      next = last + 1;
    }
  }
}

}  // namespace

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

void WriteSack(PacketWriter& writer, const SackReport& report) {
  const std::size_t header = SackHeaderSize(report.type);
  const std::size_t slots = (writer.room(report.type) - header) / 4;
  std::size_t renegable = 0;
  std::size_t kept = 0;
  ForEachBlock(report, slots, [&](Tsn, Tsn, bool is_kept) { ++(is_kept ? kept : renegable); });
  const std::size_t duplicates = std::min(report.duplicates.size(), slots - renegable - kept);

  const std::size_t fields = header - kTlvHeaderSize;
  std::uint8_t* p =
      writer.Add(report.type, report.flags, fields + 4 * (renegable + kept + duplicates));
  Store32(p, Wrap(report.cumulative));
  Store32(p + 4, report.window);
  Store16(p + 8, renegable);
  if (report.type == ChunkType::kNrSack) {
    Store16(p + 10, kept);
    Store32(p + 12, duplicates << 16);
  } else {
    Store16(p + 10, duplicates);
  }
  std::uint8_t* next_renegable = p + fields;
  p = next_renegable + 4 * renegable;
  ForEachBlock(report, slots, [&](Tsn first, Tsn last, bool is_kept) {
    std::uint8_t*& out = is_kept ? p : next_renegable;
    Store32(out, (first - report.cumulative) << 16 | (last - report.cumulative));
    out += 4;
  });
  for (std::size_t i = 0; i < duplicates; ++i) Store32(p + 4 * i, Wrap(report.duplicates[i]));
}

}  // namespace plait::internal
