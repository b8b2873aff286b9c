#include "shim/io/receive_buffer.h"

#include <algorithm>
#include <optional>

#include "shim/io/ip_fields.h"

namespace plait::shim {
namespace {

// The two ports and the verification tag. The checksum follows them.
constexpr std::size_t kPortsAndTagSize = 8;
constexpr std::size_t kChecksumSize = 4;

// The kernel has checked the header.
Bytes WithoutIpv4Header(Bytes datagram) { return datagram.subspan(4 * (datagram[0] & 0xf)); }

// The kernel drops a packet from outside that claims such a source.
bool IsFromThisHost(const PathAddresses& path) {
  return path.remote.is_loopback() || path.remote == path.local;
}

bool LacksChecksum(Bytes packet) {
  if (packet.size() < kPortsAndTagSize + kChecksumSize) return false;
  const Bytes field = packet.subspan(kPortsAndTagSize, kChecksumSize);
  return std::all_of(field.begin(), field.end(), [](std::uint8_t byte) { return byte == 0; });
}

// RFC 9260 section 10. "Port unreachable" means nothing to SCTP itself (ICMP3), but under UDP it
// takes the place of "protocol unreachable" (RFC 6951 section 5.5).
std::optional<IcmpError::Kind> KindOf(const back_end::Icmp& icmp, Carrier carrier) {
  using Kind = IcmpError::Kind;
  // Types and codes are those of RFC 792 and RFC 4443.
  const auto is = [&](int type, int code) { return icmp.type == type && icmp.code == code; };
  if (icmp.ipv4 ? is(3, 4) : icmp.type == 2) return Kind::kPacketTooBig;
  const bool no_port = icmp.ipv4 ? is(3, 3) : is(1, 4);
  const bool no_protocol = icmp.ipv4 ? is(3, 2) : is(4, 1);
  if (no_port && carrier != Carrier::kUdp) return std::nullopt;
  if (no_port || no_protocol) return Kind::kProtocolUnreachable;
  if (icmp.type == (icmp.ipv4 ? 3 : 1)) return Kind::kHostUnreachable;
  return std::nullopt;
}

std::size_t HeaderBytesOf(const CarrierSocket& socket) {
  return (socket.is_ipv4() ? 20 : 40) + (socket.carrier() == Carrier::kUdp ? 8 : 0);
}

}  // namespace

std::span<const IncomingPacket> ReceiveBuffer::ReadPackets(const CarrierSocket& socket,
                                                           bool accept_zero_checksum) {
  packets_.clear();
  const std::size_t count = back_end::Receive(socket.descriptor(), Prepare());
  for (std::size_t i = 0; i < count; ++i) {
    msghdr& message = messages_[i].header;
    IncomingPacket packet{.path = PathOf(i, socket), .ecn = EcnOf(message), .bytes = Datagram(i)};
    if (socket.carrier() == Carrier::kRawIp) {
      if (socket.is_ipv4()) packet.bytes = WithoutIpv4Header(packet.bytes);
      packet.checksum_verified =
          accept_zero_checksum && IsFromThisHost(packet.path) && LacksChecksum(packet.bytes);
      packets_.push_back(packet);
      continue;
    }
    // Source port 0 takes no answer (RFC 768), and would pass for raw IP.
    if (packet.path.remote_udp_port == 0) continue;
    Bytes rest = packet.bytes;
    const std::size_t segment_size = back_end::SegmentSizeOf(message);
    const std::size_t step = segment_size > 0 ? segment_size : rest.size();
    do {
      packet.bytes = rest.first(std::min(step, rest.size()));
      packets_.push_back(packet);
      rest = rest.subspan(packet.bytes.size());
    } while (!rest.empty());
  }
  return packets_;
}

std::span<const IcmpError> ReceiveBuffer::ReadErrors(const CarrierSocket& socket) {
  errors_.clear();
  const std::size_t headers = HeaderBytesOf(socket);
  const std::size_t count = back_end::ReceiveErrors(socket.descriptor(), Prepare());
  for (std::size_t i = 0; i < count; ++i) {
    const auto error = back_end::IcmpOf(messages_[i].header);
    const auto kind = error ? KindOf(*error, socket.carrier()) : std::nullopt;
    if (!kind || Datagram(i).size() < kPortsAndTagSize) continue;
    errors_.push_back({.kind = *kind, .path = PathOf(i, socket), .quoted = Datagram(i)});
    if (*kind == IcmpError::Kind::kPacketTooBig) {
      errors_.back().max_packet_size = std::max<std::size_t>(error->mtu, headers) - headers;
    }
  }
  return errors_;
}

std::span<back_end::Datagram> ReceiveBuffer::Prepare() {
  for (std::size_t i = 0; i < kDatagrams; ++i) {
    vectors_[i] = {datagrams_[i].data(), datagrams_[i].size()};
    messages_[i].header = HeaderOf(peers_[i].get(), SocketAddress::kCapacity, vectors_[i],
                                   ancillary_[i].bytes.data(), ancillary_[i].bytes.size());
  }
  return messages_;
}

Bytes ReceiveBuffer::Datagram(std::size_t index) const {
  return Bytes(datagrams_[index]).first(messages_[index].size);
}

PathAddresses ReceiveBuffer::PathOf(std::size_t index, const CarrierSocket& socket) {
  PathAddresses path{.local = socket.address(), .remote = peers_[index].address()};
  if (socket.carrier() == Carrier::kUdp) path.remote_udp_port = peers_[index].port();
  path.local = DestinationOf(messages_[index].header).value_or(path.local);
  return path;
}

}  // namespace plait::shim
