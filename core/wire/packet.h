#pragma once

#include <bitset>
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
  kEcnEcho = 12,
  kCwr = 13,
  kShutdownComplete = 14,
  kAuth = 15,
  kNrSack = 16,
  kIData = 64,
  kAsconfAck = 128,
  kPacketDrop = 129,
  kReconfig = 130,
  kPad = 132,
  kForwardTsn = 192,
  kAsconf = 193,
  kIForwardTsn = 194,
};

class ChunkSet {
 public:
  bool Contains(ChunkType type) const { return bits_[static_cast<std::uint8_t>(type)]; }
  void Insert(ChunkType type) { bits_[static_cast<std::uint8_t>(type)] = true; }
  friend bool operator==(const ChunkSet&, const ChunkSet&) = default;

 private:
  std::bitset<256> bits_;
};

// The chunk types that go behind an AUTH chunk, and that chunk's size (RFC 4895 6.2).
struct SigningRule {
  ChunkSet types;
  std::size_t size = 0;

  friend bool operator==(const SigningRule&, const SigningRule&) = default;
};

// The T bit of ABORT and SHUTDOWN COMPLETE.
inline constexpr std::uint8_t kTagReflected = 1;
// CWR's flags: it is for the echoes of all paths, and it tells of no new reduction.
inline constexpr std::uint8_t kCwrAllPaths = 1;
inline constexpr std::uint8_t kCwrSameWindow = 2;

inline ChunkType TypeOf(const Tlv& chunk) { return ChunkType{chunk.whole[0]}; }
inline std::uint8_t FlagsOf(const Tlv& chunk) { return chunk.whole[1]; }

struct CommonHeader {
  std::uint16_t source_port = 0;
  std::uint16_t destination_port = 0;
  std::uint32_t tag = 0;
};

// A view of a packet that has at least one whole chunk.
struct PacketView {
  PacketView(CommonHeader common, Bytes all, Bytes first_chunk)
      : header(common), chunks(all), first{first_chunk} {}

  CommonHeader header;
  Bytes chunks;
  // Not counting an AUTH chunk, unless that is all there is.
  Tlv first;

  std::optional<Tlv> Find(ChunkType type) const;
};

// Refuses a zero port, and a chunk that must stand alone but does not (RFC 9260 6.10, 8.5.1).
// A partial chunk ends the packet: `chunks` covers what came before it.
std::optional<PacketView> ParsePacket(Bytes packet);
// `packet` holds at least the ports and the tag.
CommonHeader ParseCommonHeader(Bytes packet);
// `packet` holds at least a common header.
bool HasValidChecksum(Bytes packet);
bool HasZeroChecksum(Bytes packet);

// Builds one packet in the caller's buffer.
class PacketWriter {
 public:
  // `limit` is the size that room() keeps to. One chunk may pass it, within `buffer`.
  PacketWriter(MutableBytes buffer, std::size_t limit, const SigningRule* signing = nullptr)
      : buffer_(buffer), limit_(limit), signing_(signing) {}

  bool empty() const { return size_ == kCommonHeaderSize; }
  // For further chunks of this type, their headers and padding included.
  std::size_t room(ChunkType type) const {
    const std::size_t used = size_ + (NeedsAuth(type) ? signing_->size : 0);
    return limit_ > used ? (limit_ - used) & ~std::size_t{3} : 0;
  }

  // Returns where the chunk's value is to be written, or null, with nothing added, if the chunk
  // would pass the end of the buffer. The first chunk that must be signed gets a blank AUTH chunk
  // in front of it.
  std::uint8_t* Add(ChunkType type, std::uint8_t flags, std::size_t value_size);
  void AddCopy(ChunkType type, std::uint8_t flags = 0, Bytes value = {});
  // The AUTH chunk and all behind it, or nothing.
  MutableBytes signed_part() const {
    return auth_at_ == 0 ? MutableBytes{} : buffer_.subspan(auth_at_, size_ - auth_at_);
  }
  // Writes the common header, and returns the packet. Without a checksum that field is zero.
  MutableBytes Finish(const CommonHeader& header, bool checksum = true);

 private:
  bool NeedsAuth(ChunkType type) const {
    return signing_ != nullptr && auth_at_ == 0 && signing_->types.Contains(type);
  }
  std::uint8_t* Place(ChunkType type, std::uint8_t flags, std::size_t value_size);

  MutableBytes buffer_;
  std::size_t limit_;
  const SigningRule* signing_;
  std::size_t size_ = kCommonHeaderSize;
  std::size_t auth_at_ = 0;
};

}  // namespace plait::internal
