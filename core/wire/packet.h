#pragma once

#include <cstdint>
#include <optional>

#include "core/wire/tlv.h"

namespace plait::internal {

inline constexpr std::size_t kCommonHeaderSize = 12;

enum class ChunkType : std::uint8_t {
  kData = 0,
  kInit = 1,
  kInitAck = 2,
  kSack = 3,
  kHeartbeat = 4,
  kHeartbeatAck = 5,
  kAbort = 6,
  kShutdown = 7,
  kShutdownAck = 8,
  kError = 9,
  kCookieEcho = 10,
  kCookieAck = 11,
  kShutdownComplete = 14,
};

// The T bit of ABORT and SHUTDOWN COMPLETE.
inline constexpr std::uint8_t kTagReflected = 1;

inline ChunkType TypeOf(const Tlv& chunk) { return ChunkType{chunk.whole[0]}; }
inline std::uint8_t FlagsOf(const Tlv& chunk) { return chunk.whole[1]; }

struct CommonHeader {
  std::uint16_t source_port = 0;
  std::uint16_t destination_port = 0;
  std::uint32_t tag = 0;
};

// A view of a packet that has at least one whole chunk.
struct PacketView {
  CommonHeader header;
  Bytes chunks;
  Tlv first;

  std::optional<Tlv> Find(ChunkType type) const;
};

// Refuses a zero port, and a chunk that must stand alone but does not (RFC 9260 6.10, 8.5.1).
// A partial chunk ends the packet: `chunks` covers what came before it.
std::optional<PacketView> ParsePacket(Bytes packet);
// `packet` holds at least a common header.
CommonHeader ParseCommonHeader(Bytes packet);
bool HasValidChecksum(Bytes packet);

// Builds one packet in the caller's buffer.
class PacketWriter {
 public:
  // `limit` is the size that room() keeps to. One chunk may pass it, within `buffer`.
  PacketWriter(MutableBytes buffer, std::size_t limit) : buffer_(buffer), limit_(limit) {}

  bool empty() const { return size_ == kCommonHeaderSize; }
  // For further chunks, their headers and padding included.
  std::size_t room() const { return limit_ > size_ ? (limit_ - size_) & ~std::size_t{3} : 0; }

  // Returns where the chunk's value is to be written.
  std::uint8_t* Add(ChunkType type, std::uint8_t flags, std::size_t value_size);
  void AddCopy(ChunkType type, std::uint8_t flags = 0, Bytes value = {});
  // Writes the common header and checksum, and returns the packet.
  MutableBytes Finish(const CommonHeader& header);

 private:
  MutableBytes buffer_;
  std::size_t limit_;
  std::size_t size_ = kCommonHeaderSize;
};

}  // namespace plait::internal
