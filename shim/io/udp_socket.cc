#include "shim/io/udp_socket.h"

#include <netinet/icmp6.h>
#include <netinet/ip_icmp.h>
#include <sys/socket.h>

// After the C library's headers, whose timespec it needs.
#include <linux/errqueue.h>

#include <algorithm>
#include <cstring>
#include <optional>

#include "shim/io/socket_address.h"

namespace plait::shim {
namespace {

constexpr int kSocketBufferSize = 4 << 20;
constexpr std::size_t kIpv4Overhead = 20 + 8;
constexpr std::size_t kIpv6Overhead = 40 + 8;
constexpr int kEcnMask = 0x3;

// Room for one datagram's ancillary data.
struct Control {
  alignas(cmsghdr) std::array<std::uint8_t, 256> bytes{};
  std::size_t size = 0;

  template <typename Value>
  void Append(int level, int type, const Value& value) {
    const cmsghdr header{
        .cmsg_len = CMSG_LEN(sizeof value), .cmsg_level = level, .cmsg_type = type};
    std::memcpy(&bytes[size], &header, sizeof header);
    std::memcpy(&bytes[size + CMSG_LEN(0)], &value, sizeof value);
    size += CMSG_SPACE(sizeof value);
  }
};

// The source address and the traffic class. A wildcard source leaves the choice to the kernel.
Control ControlFor(const Transmit& batch, const Address& source) {
  Control control;
  const int traffic_class = batch.dscp << 2 | static_cast<int>(batch.ecn);
  if (source.family() == Address::Family::kIpv4) {
    in_pktinfo info{};
    std::memcpy(&info.ipi_spec_dst, source.bytes().data(), sizeof info.ipi_spec_dst);
    control.Append(IPPROTO_IP, IP_PKTINFO, info);
    if (traffic_class != 0) control.Append(IPPROTO_IP, IP_TOS, traffic_class);
  } else {
    in6_pktinfo info{.ipi6_ifindex = source.scope()};
    std::memcpy(&info.ipi6_addr, source.bytes().data(), sizeof info.ipi6_addr);
    control.Append(IPPROTO_IPV6, IPV6_PKTINFO, info);
    if (traffic_class != 0) control.Append(IPPROTO_IPV6, IPV6_TCLASS, traffic_class);
  }
  return control;
}

template <typename Value>
std::optional<Value> FindControl(msghdr& message, int level, int type) {
  for (cmsghdr* item = CMSG_FIRSTHDR(&message); item != nullptr;
       item = CMSG_NXTHDR(&message, item)) {
    if (item->cmsg_level != level || item->cmsg_type != type) continue;
    if (item->cmsg_len < CMSG_LEN(sizeof(Value))) continue;
    Value value;
    std::memcpy(&value, CMSG_DATA(item), sizeof value);
    return value;
  }
  return std::nullopt;
}

Ecn EcnOf(msghdr& message) {
  if (const auto service = FindControl<std::uint8_t>(message, IPPROTO_IP, IP_TOS)) {
    return static_cast<Ecn>(*service & kEcnMask);
  }
  return static_cast<Ecn>(FindControl<int>(message, IPPROTO_IPV6, IPV6_TCLASS).value_or(0) &
                          kEcnMask);
}

// One recvmmsg call and what it returned.
class Reading {
 public:
  Reading(int socket, ReceiveBuffer& buffer, int flags) : buffer_(buffer) {
    for (std::size_t i = 0; i < kBatchSize; ++i) {
      vectors_[i] = {buffer.datagrams[i].data(), buffer.datagrams[i].size()};
      messages_[i].msg_hdr = {.msg_name = peers_[i].get(),
                              .msg_namelen = SocketAddress::kCapacity,
                              .msg_iov = &vectors_[i],
                              .msg_iovlen = 1,
                              .msg_control = controls_[i].bytes.data(),
                              .msg_controllen = controls_[i].bytes.size()};
    }
    count_ = std::max(recvmmsg(socket, messages_.data(), kBatchSize, flags, nullptr), 0);
  }

  std::size_t count() const { return count_; }
  msghdr& message(std::size_t index) { return messages_[index].msg_hdr; }
  Bytes bytes(std::size_t index) const {
    return Bytes(buffer_.datagrams[index]).first(messages_[index].msg_len);
  }
  // `bound` stands in when the kernel does not name the local address.
  PathAddresses path(std::size_t index, const Address& bound) {
    PathAddresses ends{
        .local = bound, .remote = peers_[index].address(), .remote_udp_port = peers_[index].port()};
    if (const auto ipv4 = FindControl<in_pktinfo>(message(index), IPPROTO_IP, IP_PKTINFO)) {
      ends.local = ToAddress(ipv4->ipi_addr);
    } else if (const auto ipv6 =
                   FindControl<in6_pktinfo>(message(index), IPPROTO_IPV6, IPV6_PKTINFO)) {
      ends.local = ToAddress(ipv6->ipi6_addr, ipv6->ipi6_ifindex);
    }
    return ends;
  }

 private:
  const ReceiveBuffer& buffer_;
  std::array<mmsghdr, kBatchSize> messages_{};
  std::array<iovec, kBatchSize> vectors_{};
  std::array<SocketAddress, kBatchSize> peers_{};
  std::array<Control, kBatchSize> controls_{};
  std::size_t count_ = 0;
};

// RFC 9260 section 10, with "port unreachable" read as RFC 6951 section 5.5 asks.
std::optional<IcmpError::Kind> KindOf(const sock_extended_err& error) {
  using Kind = IcmpError::Kind;
  if (error.ee_origin == SO_EE_ORIGIN_ICMP && error.ee_type == ICMP_DEST_UNREACH) {
    if (error.ee_code == ICMP_FRAG_NEEDED) return Kind::kPacketTooBig;
    return error.ee_code == ICMP_PORT_UNREACH ? Kind::kProtocolUnreachable : Kind::kHostUnreachable;
  }
  if (error.ee_origin != SO_EE_ORIGIN_ICMP6) return std::nullopt;
  if (error.ee_type == ICMP6_PACKET_TOO_BIG) return Kind::kPacketTooBig;
  if (error.ee_type != ICMP6_DST_UNREACH) return std::nullopt;
  return error.ee_code == ICMP6_DST_UNREACH_NOPORT ? Kind::kProtocolUnreachable
                                                   : Kind::kHostUnreachable;
}

}  // namespace

std::error_code UdpSocket::Open(const Address& address, std::uint16_t port) {
  if (!address.is_ip()) return std::make_error_code(std::errc::address_family_not_supported);
  const SocketAddress local(address, port);
  socket_ = FileDescriptor(socket(local.domain(), SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  if (!socket_) return LastError();
  address_ = address;

  const bool configured =
      is_ipv4() ? SetOption(IPPROTO_IP, IP_PKTINFO, 1) && SetOption(IPPROTO_IP, IP_RECVTOS, 1)
                : SetOption(IPPROTO_IPV6, IPV6_V6ONLY, 1) &&
                      SetOption(IPPROTO_IPV6, IPV6_RECVPKTINFO, 1) &&
                      SetOption(IPPROTO_IPV6, IPV6_RECVTCLASS, 1);
  if (!configured) return LastError();
  // SCTP works without the rest, so a kernel that refuses it is no reason to fail.
  SetOption(is_ipv4() ? IPPROTO_IP : IPPROTO_IPV6, is_ipv4() ? IP_RECVERR : IPV6_RECVERR, 1);
  SetDontFragment(true);
  // Without privilege the system's limit caps the size.
  if (!SetOption(SOL_SOCKET, SO_RCVBUFFORCE, kSocketBufferSize)) {
    SetOption(SOL_SOCKET, SO_RCVBUF, kSocketBufferSize);
  }
  if (!SetOption(SOL_SOCKET, SO_SNDBUFFORCE, kSocketBufferSize)) {
    SetOption(SOL_SOCKET, SO_SNDBUF, kSocketBufferSize);
  }

  if (bind(socket_.get(), local.get(), local.size()) != 0) return LastError();
  port_ = LocalAddressOf(socket_.get()).port();
  return {};
}

void UdpSocket::Send(const Transmit& batch) {
  if (batch.dont_fragment != dont_fragment_) SetDontFragment(batch.dont_fragment);
  SocketAddress remote(batch.path.remote, batch.path.remote_udp_port);
  const Address& local = batch.path.local;
  Control control =
      ControlFor(batch, local.family() == address_.family() && !local.is_any() ? local : address_);

  const std::size_t count = std::min(batch.packet_count(), kBatchSize);
  std::array<iovec, kBatchSize> vectors{};
  std::array<mmsghdr, kBatchSize> messages{};
  for (std::size_t i = 0; i < count; ++i) {
    vectors[i] = {batch.packet(i).data(), batch.packet(i).size()};
    messages[i].msg_hdr = {.msg_name = remote.get(),
                           .msg_namelen = remote.size(),
                           .msg_iov = &vectors[i],
                           .msg_iovlen = 1,
                           .msg_control = control.bytes.data(),
                           .msg_controllen = control.size};
  }

  // An ICMP error about an earlier packet, perhaps on another path, fails the next call once. So
  // only a second failure in a row is about these packets.
  int failures = 0;
  for (std::size_t done = 0; done < count && failures < 2;) {
    const int sent =
        sendmmsg(socket_.get(), &messages[done], static_cast<unsigned>(count - done), 0);
    failures = sent > 0 ? 0 : failures + 1;
    done += std::max(sent, 0);
  }
}

std::span<const IncomingPacket> UdpSocket::Receive(ReceiveBuffer& buffer) {
  Reading reading(socket_.get(), buffer, 0);
  for (std::size_t i = 0; i < reading.count(); ++i) {
    buffer.packets[i] = {.path = reading.path(i, address_),
                         .ecn = EcnOf(reading.message(i)),
                         .bytes = reading.bytes(i)};
  }
  return std::span(buffer.packets).first(reading.count());
}

std::span<const IcmpError> UdpSocket::ReceiveErrors(ReceiveBuffer& buffer) {
  Reading reading(socket_.get(), buffer, MSG_ERRQUEUE);
  const std::size_t overhead = is_ipv4() ? kIpv4Overhead : kIpv6Overhead;
  std::size_t count = 0;
  for (std::size_t i = 0; i < reading.count(); ++i) {
    const auto error =
        is_ipv4() ? FindControl<sock_extended_err>(reading.message(i), IPPROTO_IP, IP_RECVERR)
                  : FindControl<sock_extended_err>(reading.message(i), IPPROTO_IPV6, IPV6_RECVERR);
    const auto kind = error ? KindOf(*error) : std::nullopt;
    if (!kind) continue;
    buffer.errors[count++] = {
        .kind = *kind,
        .path = reading.path(i, address_),
        .quoted = reading.bytes(i),
        .max_packet_size = std::max<std::size_t>(error->ee_info, overhead) - overhead};
  }
  return std::span(buffer.errors).first(count);
}

bool UdpSocket::SetOption(int level, int name, int value) {
  return setsockopt(socket_.get(), level, name, &value, sizeof value) == 0;
}

void UdpSocket::SetDontFragment(bool dont_fragment) {
  dont_fragment_ = dont_fragment;
  // "Probe" sets DF but ignores the kernel's own estimate of the path MTU: the core keeps that.
  if (is_ipv4()) {
    SetOption(IPPROTO_IP, IP_MTU_DISCOVER, dont_fragment ? IP_PMTUDISC_PROBE : IP_PMTUDISC_DONT);
  } else {
    SetOption(IPPROTO_IPV6, IPV6_MTU_DISCOVER,
              dont_fragment ? IPV6_PMTUDISC_PROBE : IPV6_PMTUDISC_DONT);
  }
}

}  // namespace plait::shim
