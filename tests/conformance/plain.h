#pragma once

#include "tests/cmt/script.h"
#include "tests/extensions/support.h"

namespace plait::test {

using State = AssociationState;
using TypeList = std::vector<ChunkType>;

// A script without CMT, so that both ends keep to RFC 9260 alone.
class Plain : public Script {
 public:
  explicit Plain(std::size_t paths = 1) : Script(paths) {
    client.config.multipath.mode = server.config.multipath.mode = MultipathMode::kOff;
    client.config.extensions.packet_drop_reports = false;
  }

  // The client sends its INIT, and the test plays the server from there.
  void BeginHandshake() {
    drop = [](const sim::Packet&) { return true; };
    Start();
    Wait();
  }

  // Like ToServer, but with any tag and size, and no need of an association.
  Packets ToServerWithTag(std::uint32_t tag, const Buffer& chunks) {
    return Play({client.addresses.addresses[0], server.addresses.addresses[0], Wrap(tag, chunks)});
  }

  static Buffer Wrap(std::uint32_t tag, const Buffer& chunks) {
    Buffer packet = Join({Words({5000 << 16 | 5000, tag, 0}), chunks});
    SetChecksum(packet);
    return packet;
  }
};

// The types of the chunks of the only packet, or nothing if there is not exactly one.
inline TypeList OnePacket(const Packets& packets) {
  return packets.size() == 1 ? Types(packets[0]) : TypeList{};
}

inline std::uint32_t TagOf(const sim::Packet& packet) { return internal::Load32(&packet.bytes[4]); }

// Of the packet's first chunk.
inline bool HasTBit(const sim::Packet& packet) { return (packet.bytes[13] & 1) != 0; }

// Of the last chunk of this type.
inline Cause LastCause(const Scenario& s, ChunkType type) {
  return Cause{internal::FirstCause(LastValue(s, type))};
}

inline constexpr std::uint32_t kPeersTag = 77;

// The fixed fields of an INIT or INIT ACK with one stream each way.
inline Tsns SoundOffer() { return {kPeersTag, 9000, 0x00010001, 1}; }

}  // namespace plait::test
