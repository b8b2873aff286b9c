// Parsers on raw and on forged packets. What parses is written again, and must read the same.
#include <tuple>

#include "core/wire/data.h"
#include "core/wire/drop_report.h"
#include "core/wire/forward_tsn.h"
#include "core/wire/sack.h"
#include "fuzz/forger.h"
#include "fuzz/targets.h"

namespace plait::fuzz {
namespace {

using namespace internal;

bool SameBytes(Bytes a, Bytes b) { return std::equal(a.begin(), a.end(), b.begin(), b.end()); }

// Has `write` fill a packet, and gives its one chunk to `check`.
void Rewrite(const auto& write, const auto& check) {
  static Buffer buffer(kMaxPacketSize);
  PacketWriter writer(buffer, buffer.size());
  write(writer);
  const auto view = ParsePacket(writer.Finish({1, 1, 1}));
  Require(view && check(view->first), "a chunk reads as it was written");
}

void RoundTripData(const Tlv& chunk) {
  const auto data = ParseData(chunk);
  if (!data) return;
  const auto fields = [](const DataChunk& d) {
    return std::tie(d.flags, d.tsn, d.stream, d.sequence, d.protocol, d.fragment);
  };
  Rewrite([&](PacketWriter& writer) { WriteData(writer, *data, TypeOf(chunk)); },
          [&](const Tlv& written) {
            const auto again = ParseData(written);
            return again && fields(*again) == fields(*data) &&
                   SameBytes(again->payload, data->payload);
          });
}

void RoundTripForwardTsn(const Tlv& chunk) {
  const auto forward = ParseForwardTsn(chunk);
  if (!forward) return;
  std::vector<SkippedMessage> skipped(forward->count());
  for (std::size_t i = 0; i < skipped.size(); ++i) skipped[i] = forward->entry(i);
  Rewrite(
      [&](PacketWriter& writer) {
        WriteForwardTsn(writer, forward->type, forward->cumulative_tsn, skipped);
      },
      [&](const Tlv& written) {
        const auto again = ParseForwardTsn(written);
        bool same = again && again->cumulative_tsn == forward->cumulative_tsn &&
                    again->count() == skipped.size();
        for (std::size_t i = 0; same && i < skipped.size(); ++i) {
          const auto [stream, unordered, sequence] = again->entry(i);
          same = stream == skipped[i].stream && unordered == skipped[i].unordered &&
                 sequence == skipped[i].sequence;
        }
        return same;
      });
}

void RoundTripOffer(const Tlv& chunk) {
  const auto init = ParseInit(chunk.value());
  if (!init || !init->refusal.empty()) return;
  const auto fields = [](const Offer& o) {
    return std::tie(o.tag, o.window, o.outbound_streams, o.inbound_streams, o.initial_tsn,
                    o.addresses, o.extensions, o.interleaved_skips, o.adaptation, o.primary,
                    o.auth_parameters);
  };
  const Buffer value = EncodeOffer(init->offer);
  const auto again = ParseInit(value);
  Require(again && again->refusal.empty() && fields(again->offer) == fields(init->offer),
          "an offer reads as it was written");
  for (const Address& address : init->offer.addresses)
    Require(Address::Parse(address.ToString()) == address, "an address reads as it was printed");
}

void RoundTripDropReport(const Tlv& chunk) {
  auto report = ParseDropReport(chunk);
  if (!report) return;
  ForEachQuotedChunk(report->packet, [&](const Tlv& quoted) {
    Require(quoted.whole.data() + quoted.whole.size() <= chunk.whole.data() + chunk.whole.size(),
            "a quoted chunk lies within its report");
  });
  const Buffer value = EncodeDropReport(*report, chunk.whole.size());
  Rewrite([&](PacketWriter& writer) { writer.AddCopy(TypeOf(chunk), report->flags, value); },
          [&](const Tlv& written) {
            const auto again = ParseDropReport(written);
            return again && again->capacity == report->capacity &&
                   again->queued == report->queued && SameBytes(again->packet, report->packet);
          });
}

// The writer has a twin of its own, since it takes only what a receiver can have to say.
void ReadSack(const Tlv& chunk) {
  const auto sack = ParseSack(chunk);
  if (!sack) return;
  Require(sack->renegable_count <= sack->block_count() &&
              4 * (sack->block_count() + sack->duplicate_count()) < chunk.whole.size(),
          "a SACK's blocks lie within it");
}

void RoundTripPacket(Bytes packet) {
  const auto view = ParsePacket(packet);
  if (!view) return;
  Buffer copy(kCommonHeaderSize + Padded(view->chunks.size()));
  PacketWriter writer(copy, copy.size());
  TlvReader reader(view->chunks);
  while (const auto chunk = reader.Next()) {
    using enum ChunkType;
    const ChunkType type = TypeOf(*chunk);
    writer.AddCopy(type, FlagsOf(*chunk), chunk->value());
    if (IsData(type)) RoundTripData(*chunk);
    if (type == kInit || type == kInitAck) RoundTripOffer(*chunk);
    if (type == kSack || type == kNrSack) ReadSack(*chunk);
    if (type == kForwardTsn || type == kIForwardTsn) RoundTripForwardTsn(*chunk);
    if (type == kPacketDrop) RoundTripDropReport(*chunk);
  }
  Require(writer.Finish(view->header).size() == copy.size() && HasValidChecksum(copy) &&
              SameBytes(Bytes(copy).first(8), packet.first(8)),
          "a packet keeps its size and header");
  TlvReader before(view->chunks);
  TlvReader after(ParsePacket(copy).value().chunks);
  while (const auto chunk = before.Next())
    Require(SameBytes(chunk->whole, after.Next().value().whole), "a packet keeps its chunks");
  copy.back() ^= 1;
  Require(!HasValidChecksum(copy), "the checksum notices a changed bit");
}

}  // namespace

void FuzzCodec(Input& input) {
  if (input.Flip()) return RoundTripPacket(input.Take(kMaxPacketSize + 1));
  const Transcript silence;
  Buffer packet = Forger(input, silence, silence, {}, 0).Forge(1, 1);
  while (!input.empty()) input.Damage(packet, input.Below(64));
  RoundTripPacket(Buffer(packet));
}

}  // namespace plait::fuzz
