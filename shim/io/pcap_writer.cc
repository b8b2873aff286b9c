#include "shim/io/pcap_writer.h"

#include <netinet/in.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cstring>

#include "shim/io/file_descriptor.h"

namespace plait::shim {
namespace {

// Both headers are in host order, which readers tell from the magic number.
struct FileHeader {
  std::uint32_t magic = 0xa1b2c3d4;
  std::uint16_t major_version = 2;
  std::uint16_t minor_version = 4;
  std::uint32_t time_zone = 0;
  std::uint32_t accuracy = 0;
  std::uint32_t snapshot_length = 262144;
  std::uint32_t link_type = 101;  // LINKTYPE_RAW: IPv4 or IPv6.
};

struct RecordHeader {
  std::uint32_t seconds = 0;
  std::uint32_t microseconds = 0;
  std::uint32_t captured_length = 0;
  std::uint32_t original_length = 0;
};

constexpr std::size_t kIpv4HeaderSize = 20;
constexpr std::size_t kIpv6HeaderSize = 40;
constexpr std::uint8_t kHopLimit = 64;

using IpHeader = std::array<std::uint8_t, kIpv6HeaderSize>;

void Store16(IpHeader& header, std::size_t offset, std::size_t value) {
  header[offset] = static_cast<std::uint8_t>(value >> 8);
  header[offset + 1] = static_cast<std::uint8_t>(value);
}

// RFC 791 section 3.1.
IpHeader Ipv4Header(const Address& from, const Address& to, Ecn ecn, std::size_t payload_size) {
  IpHeader header{0x45, static_cast<std::uint8_t>(ecn)};
  Store16(header, 2, std::min<std::size_t>(kIpv4HeaderSize + payload_size, 0xffff));
  header[8] = kHopLimit;
  header[9] = IPPROTO_SCTP;
  std::memcpy(&header[12], from.bytes().data(), 4);
  std::memcpy(&header[16], to.bytes().data(), 4);
  std::uint32_t sum = 0;
  for (std::size_t i = 0; i < kIpv4HeaderSize; i += 2) sum += header[i] << 8 | header[i + 1];
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >> 16);
  Store16(header, 10, ~sum);
  return header;
}

// RFC 8200 section 3.
IpHeader Ipv6Header(const Address& from, const Address& to, Ecn ecn, std::size_t payload_size) {
  IpHeader header{0x60, static_cast<std::uint8_t>(static_cast<unsigned>(ecn) << 4)};
  Store16(header, 4, payload_size);
  header[6] = IPPROTO_SCTP;
  header[7] = kHopLimit;
  std::memcpy(&header[8], from.bytes().data(), from.bytes().size());
  std::memcpy(&header[24], to.bytes().data(), to.bytes().size());
  return header;
}

// From the prefix for documentation (RFC 3849), which no real packet carries.
Address ShownAs(const Address& address, std::uint8_t subnet) {
  if (address.family() != Address::Family::kToken) return address;
  std::array<std::uint8_t, 16> bytes{0x20, 0x01, 0x0d, 0xb8, 0, 0, 0, subnet};
  for (std::size_t i = 0; i < sizeof(std::uint64_t); ++i) {
    bytes[bytes.size() - 1 - i] = static_cast<std::uint8_t>(address.token() >> 8 * i);
  }
  return Address::Ipv6(bytes);
}

}  // namespace

std::error_code PcapWriter::Open(const std::string& path, Instant now) {
  const std::lock_guard lock(mutex_);
  file_.reset(std::fopen(path.c_str(), "wbe"));
  if (!file_) return LastError();
  error_.clear();
  clock_offset_ = std::chrono::system_clock::now().time_since_epoch() - now.time_since_epoch();
  const FileHeader header;
  Write(&header, sizeof header);
  return WriteBuffered();
}

std::error_code PcapWriter::Flush() {
  const std::lock_guard lock(mutex_);
  return WriteBuffered();
}

std::error_code PcapWriter::error() const {
  const std::lock_guard lock(mutex_);
  return error_;
}

std::error_code PcapWriter::WriteBuffered() {
  if (file_ && !error_ && std::fflush(file_.get()) != 0) error_ = LastError();
  return error_;
}

void PcapWriter::OnPacket(Instant now, Direction direction, const PathAddresses& path, Ecn ecn,
                          Bytes packet) {
  const Address local = ShownAs(path.local, 1);
  const Address remote = ShownAs(path.remote, 2);
  const Address& from = direction == Direction::kOutgoing ? local : remote;
  const Address& to = direction == Direction::kOutgoing ? remote : local;
  const bool ipv4 = path.remote.family() == Address::Family::kIpv4;
  const IpHeader header =
      ipv4 ? Ipv4Header(from, to, ecn, packet.size()) : Ipv6Header(from, to, ecn, packet.size());
  const std::size_t header_size = ipv4 ? kIpv4HeaderSize : kIpv6HeaderSize;

  const std::lock_guard lock(mutex_);
  const auto length = static_cast<std::uint32_t>(header_size + packet.size());
  const Duration time = now.time_since_epoch() + clock_offset_;
  const auto seconds = std::chrono::floor<std::chrono::seconds>(time);
  const RecordHeader record{
      .seconds = static_cast<std::uint32_t>(seconds.count()),
      .microseconds = static_cast<std::uint32_t>((time - seconds) / std::chrono::microseconds(1)),
      .captured_length = length,
      .original_length = length};
  Write(&record, sizeof record);
  Write(header.data(), header_size);
  Write(packet.data(), packet.size());
}

void PcapWriter::Write(const void* data, std::size_t size) {
  if (!file_ || error_ || size == 0) return;
  if (std::fwrite(data, size, 1, file_.get()) != 1) error_ = LastError();
}

}  // namespace plait::shim
