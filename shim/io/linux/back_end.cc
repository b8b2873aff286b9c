#include "shim/io/back_end.h"

#include <linux/filter.h>
#include <linux/rtnetlink.h>
#include <netinet/in.h>
#include <netinet/udp.h>

// After the C library's headers, which they only add to.
#include <linux/errqueue.h>
#include <linux/in6.h>

#include <algorithm>

namespace plait::shim::back_end {
namespace {

constexpr std::uint32_t kFlowLabelMask = 0xfffff;

mmsghdr* AsBatch(std::span<Datagram> datagrams) {
  static_assert(sizeof(Datagram) == sizeof(mmsghdr) &&
                offsetof(Datagram, size) == offsetof(mmsghdr, msg_len));
  return reinterpret_cast<mmsghdr*>(datagrams.data());
}

std::size_t ReceiveWith(int socket, std::span<Datagram> datagrams, int flags) {
  return std::max(
      recvmmsg(socket, AsBatch(datagrams), static_cast<unsigned>(datagrams.size()), flags, nullptr),
      0);
}

}  // namespace

bool Tune(int socket, int domain, bool udp, int buffer_size) {
  domain == AF_INET ? SetSocketOption(socket, IPPROTO_IP, IP_RECVERR, 1)
                    : SetSocketOption(socket, IPPROTO_IPV6, IPV6_RECVERR, 1);
  // Without privilege the system's limit caps the size.
  for (const auto& [forced, plain] :
       {std::pair{SO_RCVBUFFORCE, SO_RCVBUF}, {SO_SNDBUFFORCE, SO_SNDBUF}}) {
    if (!SetSocketOption(socket, SOL_SOCKET, forced, buffer_size))
      SetSocketOption(socket, SOL_SOCKET, plain, buffer_size);
  }
  if (!udp) return false;
  SetSocketOption(socket, IPPROTO_UDP, UDP_GRO, 1);
  // A kernel that lacks the option would ignore it on a send, and emit one huge datagram.
  return SetSocketOption(socket, IPPROTO_UDP, UDP_SEGMENT, 0);
}

void SetDontFragment(int socket, int domain, bool dont_fragment) {
  // "Probe" sets DF but ignores the kernel's own estimate of the path MTU: the core keeps that.
  if (domain == AF_INET) {
    SetSocketOption(socket, IPPROTO_IP, IP_MTU_DISCOVER,
                    dont_fragment ? IP_PMTUDISC_PROBE : IP_PMTUDISC_DONT);
  } else {
    SetSocketOption(socket, IPPROTO_IPV6, IPV6_MTU_DISCOVER,
                    dont_fragment ? IPV6_PMTUDISC_PROBE : IPV6_PMTUDISC_DONT);
  }
}

// Linux takes a packet that finds a raw socket's buffer full for one that nobody listens for, and
// answers "protocol unreachable", which aborts the association. This second socket discards all
// that it gets, so it is never full.
std::error_code GuardRawSocket(const SocketAddress& local, FileDescriptor& guard) {
  sock_filter discard{.code = BPF_RET | BPF_K, .k = 0};
  const sock_fprog filter{.len = 1, .filter = &discard};
  guard = FileDescriptor(socket(local.domain(), SOCK_RAW | SOCK_CLOEXEC, IPPROTO_SCTP));
  const bool opened =
      guard && setsockopt(guard.get(), SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof filter) == 0 &&
      bind(guard.get(), local.get(), local.size()) == 0;
  return opened ? std::error_code() : LastError();
}

void AppendFlowLabel(AncillaryData& fields, std::uint32_t label) {
  fields.Append(IPPROTO_IPV6, IPV6_FLOWINFO, htonl(label & kFlowLabelMask));
}

void AppendSegmentSize(AncillaryData& fields, std::size_t size) {
  fields.Append(IPPROTO_UDP, UDP_SEGMENT, static_cast<std::uint16_t>(size));
}

int Send(int socket, std::span<Datagram> datagrams) {
  return sendmmsg(socket, AsBatch(datagrams), static_cast<unsigned>(datagrams.size()), 0);
}

std::size_t Receive(int socket, std::span<Datagram> datagrams) {
  return ReceiveWith(socket, datagrams, 0);
}

std::size_t ReceiveErrors(int socket, std::span<Datagram> datagrams) {
  return ReceiveWith(socket, datagrams, MSG_ERRQUEUE);
}

std::size_t SegmentSizeOf(msghdr& message) {
  return std::max(FindAncillary<int>(message, IPPROTO_UDP, UDP_GRO).value_or(0), 0);
}

std::optional<Icmp> IcmpOf(msghdr& message) {
  auto error = FindAncillary<sock_extended_err>(message, IPPROTO_IP, IP_RECVERR);
  if (!error) error = FindAncillary<sock_extended_err>(message, IPPROTO_IPV6, IPV6_RECVERR);
  if (!error || (error->ee_origin != SO_EE_ORIGIN_ICMP && error->ee_origin != SO_EE_ORIGIN_ICMP6))
    return std::nullopt;
  return Icmp{error->ee_origin == SO_EE_ORIGIN_ICMP, error->ee_type, error->ee_code,
              error->ee_info};
}

int FirstHopMtu(int socket, const Address& source) {
  int mtu = 0;
  socklen_t size = sizeof mtu;
  const int result = source.family() == Address::Family::kIpv4
                         ? getsockopt(socket, IPPROTO_IP, IP_MTU, &mtu, &size)
                         : getsockopt(socket, IPPROTO_IPV6, IPV6_MTU, &mtu, &size);
  return result == 0 ? mtu : 0;
}

std::error_code OpenAddressEvents(FileDescriptor& events) {
  events =
      FileDescriptor(socket(AF_NETLINK, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, NETLINK_ROUTE));
  const sockaddr_nl groups{.nl_family = AF_NETLINK,
                           .nl_groups = RTMGRP_LINK | RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_IFADDR};
  const bool opened =
      events && bind(events.get(), reinterpret_cast<const sockaddr*>(&groups), sizeof groups) == 0;
  return opened ? std::error_code() : LastError();
}

}  // namespace plait::shim::back_end
