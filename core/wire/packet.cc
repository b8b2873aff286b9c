#include "core/wire/packet.h"

#include <array>

#include "plait/crc32c.h"

namespace plait::internal {
namespace {

constexpr std::size_t kChecksumOffset = 8;

// RFC 9260 appendix A: the CRC goes out least significant byte first.
std::uint32_t LoadChecksum(Bytes packet) {
  return __builtin_bswap32(Load32(&packet[kChecksumOffset]));
}
void StoreChecksum(MutableBytes packet, std::uint32_t crc) {
  Store32(&packet[kChecksumOffset], __builtin_bswap32(crc));
}

}  // namespace

std::optional<Tlv> PacketView::Find(ChunkType type) const {
  TlvReader reader(chunks);
  while (const auto chunk = reader.Next()) {
    if (TypeOf(*chunk) == type) return chunk;
  }
  return std::nullopt;
}

CommonHeader ParseCommonHeader(Bytes packet) {
  return {Load16(packet.data()), Load16(&packet[2]), Load32(&packet[4])};
}

std::optional<PacketView> ParsePacket(Bytes packet) {
  if (packet.size() < kCommonHeaderSize || packet.size() > kMaxPacketSize) return std::nullopt;
  if (Load16(packet.data()) == 0 || Load16(&packet[2]) == 0) return std::nullopt;
  const Bytes chunks = packet.subspan(kCommonHeaderSize);
  TlvReader reader(chunks);
  std::size_t count = 0;
  std::size_t size = 0;
  std::size_t first_at = 0;
  bool must_be_alone = false;
  while (const auto chunk = reader.Next()) {
    if (++count > 1 && ChunkType{chunks[first_at]} == ChunkType::kAuth) first_at = size;
    size += Padded(chunk->whole.size());
    const ChunkType type = TypeOf(*chunk);
    must_be_alone |= type == ChunkType::kInit || type == ChunkType::kInitAck ||
                     type == ChunkType::kShutdownComplete;
  }
  if (count == 0 || (must_be_alone && count > 1)) return std::nullopt;
  return std::optional<PacketView>(std::in_place, ParseCommonHeader(packet),
                                   chunks.first(std::min(size, chunks.size())),
                                   chunks.subspan(first_at, Load16(&chunks[first_at + 2])));
}

bool HasValidChecksum(Bytes packet) {
  std::array<std::uint8_t, kCommonHeaderSize> header{};
  std::copy_n(packet.begin(), kChecksumOffset, header.begin());
  return LoadChecksum(packet) == Crc32c(packet.subspan(kCommonHeaderSize), Crc32c(header));
}

bool HasZeroChecksum(Bytes packet) { return Load32(&packet[kChecksumOffset]) == 0; }

std::uint8_t* PacketWriter::Add(ChunkType type, std::uint8_t flags, std::size_t value_size) {
  const bool signs = NeedsAuth(type);
  const std::size_t end =
      size_ + (signs ? signing_->size : 0) + kTlvHeaderSize + Padded(value_size);
  if (end > std::min(buffer_.size(), kMaxPacketSize)) return nullptr;
  if (signs) {
    auth_at_ = size_;
    const std::size_t blank = signing_->size - kTlvHeaderSize;
    std::fill_n(Place(ChunkType::kAuth, 0, blank), blank, 0);
  }
  return Place(type, flags, value_size);
}

std::uint8_t* PacketWriter::Place(ChunkType type, std::uint8_t flags, std::size_t value_size) {
  std::uint8_t* chunk = &buffer_[size_];
  const std::size_t length = kTlvHeaderSize + value_size;
  Store32(chunk + Padded(length) - 4, 0);
  chunk[0] = static_cast<std::uint8_t>(type);
  chunk[1] = flags;
  Store16(chunk + 2, length);
  size_ += Padded(length);
  return chunk + kTlvHeaderSize;
}

void PacketWriter::AddCopy(ChunkType type, std::uint8_t flags, Bytes value) {
  if (std::uint8_t* out = Add(type, flags, value.size()))
    std::copy(value.begin(), value.end(), out);
}

MutableBytes PacketWriter::Finish(const CommonHeader& header, bool checksum) {
  const MutableBytes packet = buffer_.first(size_);
  Store16(packet.data(), header.source_port);
  Store16(&packet[2], header.destination_port);
  Store32(&packet[4], header.tag);
  Store32(&packet[kChecksumOffset], 0);
  if (checksum) StoreChecksum(packet, Crc32c(packet));
  return packet;
}

}  // namespace plait::internal
