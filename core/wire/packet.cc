#include "core/wire/packet.h"

#include <array>

#include "plait/crc32c.h"

namespace plait::internal {
namespace {

constexpr std::size_t kChecksumOffset = 8;

// RFC 9260 appendix A: the CRC goes out least significant byte first.
std::array<std::uint8_t, 4> ChecksumField(std::uint32_t crc) {
  std::array<std::uint8_t, 4> field{};
  Store32(field.data(), crc);
  return {field[3], field[2], field[1], field[0]};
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
  PacketView view{ParseCommonHeader(packet), packet.subspan(kCommonHeaderSize), {}};
  if (view.header.source_port == 0 || view.header.destination_port == 0) return std::nullopt;
  TlvReader reader(view.chunks);
  std::size_t count = 0;
  std::size_t size = 0;
  bool must_be_alone = false;
  while (const auto chunk = reader.Next()) {
    if (count++ == 0 || TypeOf(view.first) == ChunkType::kAuth) view.first = *chunk;
    size += Padded(chunk->whole.size());
    const ChunkType type = TypeOf(*chunk);
    must_be_alone |= type == ChunkType::kInit || type == ChunkType::kInitAck ||
                     type == ChunkType::kShutdownComplete;
  }
  if (count == 0 || (must_be_alone && count > 1)) return std::nullopt;
  view.chunks = view.chunks.first(std::min(size, view.chunks.size()));
  return view;
}

bool HasValidChecksum(Bytes packet) {
  std::array<std::uint8_t, kCommonHeaderSize> header{};
  std::copy_n(packet.begin(), kChecksumOffset, header.begin());
  const auto field = ChecksumField(Crc32c(packet.subspan(kCommonHeaderSize), Crc32c(header)));
  return std::equal(field.begin(), field.end(), &packet[kChecksumOffset]);
}

bool HasZeroChecksum(Bytes packet) { return Load32(&packet[kChecksumOffset]) == 0; }

std::uint8_t* PacketWriter::Add(ChunkType type, std::uint8_t flags, std::size_t value_size) {
  if (NeedsAuth(type)) {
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
  std::copy(value.begin(), value.end(), Add(type, flags, value.size()));
}

MutableBytes PacketWriter::Finish(const CommonHeader& header, bool checksum) {
  const MutableBytes packet = buffer_.first(size_);
  Store16(packet.data(), header.source_port);
  Store16(&packet[2], header.destination_port);
  Store32(&packet[4], header.tag);
  Store32(&packet[kChecksumOffset], 0);
  if (!checksum) return packet;
  const auto field = ChecksumField(Crc32c(packet));
  std::copy(field.begin(), field.end(), &packet[kChecksumOffset]);
  return packet;
}

}  // namespace plait::internal
