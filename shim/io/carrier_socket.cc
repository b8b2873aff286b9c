#include "shim/io/carrier_socket.h"

#include <linux/filter.h>
#include <netinet/in.h>
#include <netinet/udp.h>
#include <sys/socket.h>

// After the C library's header, to which it then only adds IPV6_FLOWINFO and the like.
#include <linux/in6.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "shim/io/ancillary_data.h"
#include "shim/io/raw_ip.h"
#include "shim/io/socket_address.h"

namespace plait::shim {
namespace {

constexpr int kSocketBufferSize = 4 << 20;
constexpr std::uint32_t kFlowLabelMask = 0xfffff;

// A wildcard source leaves the choice to the kernel.
AncillaryData IpFieldsOf(const Transmit& batch, const Address& source) {
  AncillaryData fields;
  const int traffic_class = batch.dscp << 2 | static_cast<int>(batch.ecn);
  if (source.family() == Address::Family::kIpv4) {
    in_pktinfo info{};
    std::memcpy(&info.ipi_spec_dst, source.bytes().data(), sizeof info.ipi_spec_dst);
    fields.Append(IPPROTO_IP, IP_PKTINFO, info);
    if (traffic_class != 0) fields.Append(IPPROTO_IP, IP_TOS, traffic_class);
    return fields;
  }
  in6_pktinfo info{.ipi6_ifindex = source.scope()};
  std::memcpy(&info.ipi6_addr, source.bytes().data(), sizeof info.ipi6_addr);
  fields.Append(IPPROTO_IPV6, IPV6_PKTINFO, info);
  if (traffic_class != 0) fields.Append(IPPROTO_IPV6, IPV6_TCLASS, traffic_class);
  if (batch.flow_label != 0) {
    fields.Append(IPPROTO_IPV6, IPV6_FLOWINFO, htonl(batch.flow_label & kFlowLabelMask));
  }
  return fields;
}

// Linux takes a packet that finds a raw socket's buffer full for one that nobody listens for, and
// answers "protocol unreachable", which aborts the association. This second socket discards all
// that it gets, so it is never full.
std::error_code OpenPlaceholder(const SocketAddress& local, FileDescriptor& placeholder) {
  sock_filter discard{.code = BPF_RET | BPF_K, .k = 0};
  const sock_fprog filter{.len = 1, .filter = &discard};
  placeholder = FileDescriptor(socket(local.domain(), SOCK_RAW | SOCK_CLOEXEC, IPPROTO_SCTP));
  const bool opened =
      placeholder &&
      setsockopt(placeholder.get(), SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof filter) == 0 &&
      bind(placeholder.get(), local.get(), local.size()) == 0;
  return opened ? std::error_code() : LastError();
}

}  // namespace

std::error_code CarrierSocket::Open(Carrier carrier, const Address& address,
                                    std::uint16_t udp_port) {
  if (!address.is_ip()) return std::make_error_code(std::errc::address_family_not_supported);
  const bool udp = carrier == Carrier::kUdp;
  const SocketAddress local(address, udp_port);
  const int type = (udp ? SOCK_DGRAM : SOCK_RAW) | SOCK_NONBLOCK | SOCK_CLOEXEC;
  socket_ = FileDescriptor(socket(local.domain(), type, udp ? IPPROTO_UDP : IPPROTO_SCTP));
  if (!socket_) {
    const bool forbidden = errno == EPERM || errno == EACCES;
    return !udp && forbidden ? ToErrorCode(RawIpError::kNoPrivilege) : LastError();
  }
  carrier_ = carrier;
  address_ = address;

  const bool configured =
      is_ipv4() ? SetOption(IPPROTO_IP, IP_PKTINFO, 1) && SetOption(IPPROTO_IP, IP_RECVTOS, 1)
                : (!udp || SetOption(IPPROTO_IPV6, IPV6_V6ONLY, 1)) &&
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
  if (udp) {
    SetOption(IPPROTO_UDP, UDP_GRO, 1);
    // A kernel that lacks the option would ignore it on a send, and emit one huge datagram.
    can_offload_ = SetOption(IPPROTO_UDP, UDP_SEGMENT, 0);
  }

  if (bind(socket_.get(), local.get(), local.size()) != 0) return LastError();
  if (!udp) return OpenPlaceholder(local, placeholder_);
  udp_port_ = LocalAddressOf(socket_.get()).port();
  return {};
}

std::error_code CarrierSocket::Send(const Transmit& batch) {
  if (batch.dont_fragment != dont_fragment_) SetDontFragment(batch.dont_fragment);
  // Segments are never fragmented.
  bool offload = can_offload_ && batch.dont_fragment && 2 * batch.segment_size <= kMaxOffloadBytes;
  Transmit rest = batch;
  while (!rest.bytes.empty()) {
    offload = offload && rest.packet_count() > 1;
    std::error_code error = SendFront(rest, offload);
    // An ICMP error about an earlier packet, perhaps on another path, fails the next call once. So
    // only a second failure in a row is about these packets.
    if (error) error = SendFront(rest, offload);
    if (!error) continue;
    if (offload) {
      // The device cannot fill in checksums, or IPsec is in the way; that will not change.
      if (error == std::errc::io_error) can_offload_ = false;
      offload = false;
    } else if (rest.flow_label != 0 && error == std::errc::invalid_argument) {
      // Once any program on the host holds an exclusive label, Linux wants a lease for every one.
      rest.flow_label = 0;
    } else {
      return error;
    }
  }
  return {};
}

// One system call, which takes what it has sent off `rest`.
std::error_code CarrierSocket::SendFront(Transmit& rest, bool offload) {
  SocketAddress remote(rest.path.remote, rest.path.remote_udp_port);
  const Address& local = rest.path.local;
  AncillaryData fields =
      IpFieldsOf(rest, local.family() == address_.family() && !local.is_any() ? local : address_);

  std::size_t count = std::min(rest.packet_count(), kMaxPacketsPerCall);
  std::size_t datagram_size = rest.segment_size;
  if (offload) {
    fields.Append(IPPROTO_UDP, UDP_SEGMENT, static_cast<std::uint16_t>(rest.segment_size));
    datagram_size *= std::min(count, kMaxOffloadBytes / rest.segment_size);
    count = 1;
  }

  std::array<iovec, kMaxPacketsPerCall> vectors;
  std::array<mmsghdr, kMaxPacketsPerCall> messages;
  for (std::size_t i = 0; i < count; ++i) {
    const MutableBytes from = rest.bytes.subspan(i * datagram_size);
    vectors[i] = {from.data(), std::min(datagram_size, from.size())};
    messages[i] = {.msg_hdr = {.msg_name = remote.get(),
                               .msg_namelen = remote.size(),
                               .msg_iov = &vectors[i],
                               .msg_iovlen = 1,
                               .msg_control = fields.bytes.data(),
                               .msg_controllen = fields.size}};
  }
  const int sent = sendmmsg(socket_.get(), messages.data(), static_cast<unsigned>(count), 0);
  if (sent < 0) return LastError();
  rest.bytes = rest.bytes.subspan(std::min(sent * datagram_size, rest.bytes.size()));
  return {};
}

bool CarrierSocket::SetOption(int level, int name, int value) {
  return setsockopt(socket_.get(), level, name, &value, sizeof value) == 0;
}

void CarrierSocket::SetDontFragment(bool dont_fragment) {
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
