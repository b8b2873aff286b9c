#include "fuzz/output_check.h"

#include "core/wire/packet.h"
#include "fuzz/input.h"

namespace plait::fuzz {
namespace {

void CheckForm(Bytes packet) {
  Require(packet.size() <= kMaxPacketSize, "no packet is longer than the largest size");
  const auto view = internal::ParsePacket(packet);
  Require(view && internal::kCommonHeaderSize + view->chunks.size() == packet.size() &&
              (internal::HasValidChecksum(packet) || internal::HasZeroChecksum(packet)),
          "what is sent is well-formed");
}

// The first packet of a batch is its longest.
void CheckSize(const Transmit& batch, const PathInfo& path, bool has_new_data) {
  const Bytes packet = batch.packet(0);
  if (packet.size() <= path.packet_size) return;
  Require(!has_new_data, "new data is cut to the path's packet size");
  if (internal::ParsePacket(packet)->Find(internal::ChunkType::kPad)) {
    Require(path.config.max_packet_size == 0 || packet.size() <= path.config.max_packet_size,
            "a probe keeps to the configured packet size");
  } else {
    // RFC 9260 6.9: a chunk cannot be cut again. Nor can a cookie or an echo of the peer's be cut.
    Require(!batch.dont_fragment, "a packet that is too long for its path may be fragmented");
  }
}

}  // namespace

OutputCheck::OutputCheck(const std::vector<Association*>& associations) {
  for (const Association* association : associations) {
    const TrafficCounters& sent = association->counters().sent;
    before_.push_back({association, sent.packets, sent.payload_bytes});
  }
}

void OutputCheck::Verify(const Transmit& batch, std::size_t max_packets) const {
  Require(!batch.bytes.empty() && batch.packet_count() <= max_packets,
          "a batch has at least one packet, and no more than were asked for");
  for (std::size_t index = 0; index < batch.packet_count(); ++index) CheckForm(batch.packet(index));
  for (const auto& [association, packets, payload_bytes] : before_) {
    const TrafficCounters& sent = association->counters().sent;
    if (sent.packets == packets) continue;
    const auto id = association->FindPath(batch.path.remote);
    Require(id.has_value(), "an association sends only to its peer's addresses");
    CheckSize(batch, *association->path(*id), sent.payload_bytes != payload_bytes);
  }
}

}  // namespace plait::fuzz
