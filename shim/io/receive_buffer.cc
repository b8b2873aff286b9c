#include "shim/io/receive_buffer.h"

#include <netinet/icmp6.h>
#include <netinet/ip_icmp.h>
#include <netinet/udp.h>

// After the C library's headers, whose timespec it needs.
#include <linux/errqueue.h>

#include <algorithm>
#include <optional>

namespace plait::shim {
namespace {

constexpr int kEcnMask = 0x3;
// The two ports and the verification tag. The checksum follows them.
constexpr std::size_t kPortsAndTagSize = 8;
constexpr std::size_t kChecksumSize = 4;

Ecn EcnOf(msghdr& message) {
  if (const auto service = FindAncillary<std::uint8_t>(message, IPPROTO_IP, IP_TOS)) {
    return static_cast<Ecn>(*service & kEcnMask);
  }
  return static_cast<Ecn>(FindAncillary<int>(message, IPPROTO_IPV6, IPV6_TCLASS).value_or(0) &
                          kEcnMask);
}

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
std::optional<IcmpError::Kind> KindOf(const sock_extended_err& error, Carrier carrier) {
  using Kind = IcmpError::Kind;
  const bool ipv4 = error.ee_origin == SO_EE_ORIGIN_ICMP;
  if (!ipv4 && error.ee_origin != SO_EE_ORIGIN_ICMP6) return std::nullopt;
  const auto is = [&](int type, int code) {
    return error.ee_type == type && error.ee_code == code;
  };
  if (ipv4 ? is(ICMP_DEST_UNREACH, ICMP_FRAG_NEEDED) : error.ee_type == ICMP6_PACKET_TOO_BIG) {
    return Kind::kPacketTooBig;
  }
  if (ipv4 ? is(ICMP_DEST_UNREACH, ICMP_PORT_UNREACH)
           : is(ICMP6_DST_UNREACH, ICMP6_DST_UNREACH_NOPORT)) {
    if (carrier == Carrier::kUdp) return Kind::kProtocolUnreachable;
    return std::nullopt;
  }
  if (ipv4 ? is(ICMP_DEST_UNREACH, ICMP_PROT_UNREACH)
           : is(ICMP6_PARAM_PROB, ICMP6_PARAMPROB_NEXTHEADER)) {
    return Kind::kProtocolUnreachable;
  }
  if (error.ee_type == (ipv4 ? ICMP_DEST_UNREACH : ICMP6_DST_UNREACH)) {
    return Kind::kHostUnreachable;
  }
  return std::nullopt;
}

std::size_t HeaderBytesOf(const CarrierSocket& socket) {
  return (socket.is_ipv4() ? 20 : 40) + (socket.carrier() == Carrier::kUdp ? sizeof(udphdr) : 0);
}

}  // namespace

std::span<const IncomingPacket> ReceiveBuffer::ReadPackets(const CarrierSocket& socket,
                                                           bool accept_zero_checksum) {
  packets_.clear();
  const std::size_t count = Read(socket, 0);
  for (std::size_t i = 0; i < count; ++i) {
    msghdr& message = messages_[i].msg_hdr;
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
    const int segment_size = FindAncillary<int>(message, IPPROTO_UDP, UDP_GRO).value_or(0);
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
  const std::size_t count = Read(socket, MSG_ERRQUEUE);
  for (std::size_t i = 0; i < count; ++i) {
    msghdr& message = messages_[i].msg_hdr;
    const auto error = socket.is_ipv4()
                           ? FindAncillary<sock_extended_err>(message, IPPROTO_IP, IP_RECVERR)
                           : FindAncillary<sock_extended_err>(message, IPPROTO_IPV6, IPV6_RECVERR);
    const auto kind = error ? KindOf(*error, socket.carrier()) : std::nullopt;
    if (!kind || Datagram(i).size() < kPortsAndTagSize) continue;
    errors_.push_back({.kind = *kind, .path = PathOf(i, socket), .quoted = Datagram(i)});
    if (*kind == IcmpError::Kind::kPacketTooBig) {
      errors_.back().max_packet_size = std::max<std::size_t>(error->ee_info, headers) - headers;
    }
  }
  return errors_;
}

std::size_t ReceiveBuffer::Read(const CarrierSocket& socket, int flags) {
  for (std::size_t i = 0; i < kDatagrams; ++i) {
    vectors_[i] = {datagrams_[i].data(), datagrams_[i].size()};
    messages_[i].msg_hdr = {.msg_name = peers_[i].get(),
                            .msg_namelen = SocketAddress::kCapacity,
                            .msg_iov = &vectors_[i],
                            .msg_iovlen = 1,
                            .msg_control = ancillary_[i].bytes.data(),
                            .msg_controllen = ancillary_[i].bytes.size()};
  }
  return std::max(recvmmsg(socket.descriptor(), messages_.data(), kDatagrams, flags, nullptr), 0);
}

Bytes ReceiveBuffer::Datagram(std::size_t index) const {
  return Bytes(datagrams_[index]).first(messages_[index].msg_len);
}

PathAddresses ReceiveBuffer::PathOf(std::size_t index, const CarrierSocket& socket) {
  PathAddresses path{.local = socket.address(), .remote = peers_[index].address()};
  if (socket.carrier() == Carrier::kUdp) path.remote_udp_port = peers_[index].port();
  msghdr& message = messages_[index].msg_hdr;
  if (const auto ipv4 = FindAncillary<in_pktinfo>(message, IPPROTO_IP, IP_PKTINFO)) {
    path.local = ToAddress(ipv4->ipi_addr);
  } else if (const auto ipv6 = FindAncillary<in6_pktinfo>(message, IPPROTO_IPV6, IPV6_PKTINFO)) {
    path.local = ToAddress(ipv6->ipi6_addr, ipv6->ipi6_ifindex);
  }
  return path;
}

}  // namespace plait::shim
