#include "shim/io/ip_fields.h"

#include <netinet/in.h>

#include "shim/io/back_end.h"

namespace plait::shim {
namespace {

constexpr int kEcnMask = 0x3;

// For IPv4 there are two traditions, of which FreeBSD and OpenBSD keep the second.
#ifdef IP_PKTINFO
constexpr int kWantDestination = IP_PKTINFO;
using TypeOfService = int;

void AppendSource(AncillaryData& fields, in_addr source) {
  in_pktinfo info{};
  info.ipi_spec_dst = source;
  fields.Append(IPPROTO_IP, IP_PKTINFO, info);
}
std::optional<in_addr> Ipv4DestinationOf(msghdr& message) {
  const auto info = FindAncillary<in_pktinfo>(message, IPPROTO_IP, IP_PKTINFO);
  return info ? std::optional(info->ipi_addr) : std::nullopt;
}
#else
constexpr int kWantDestination = IP_RECVDSTADDR;
using TypeOfService = std::uint8_t;

void AppendSource(AncillaryData& fields, in_addr source) {
  if (source.s_addr != INADDR_ANY) fields.Append(IPPROTO_IP, IP_SENDSRCADDR, source);
}
std::optional<in_addr> Ipv4DestinationOf(msghdr& message) {
  return FindAncillary<in_addr>(message, IPPROTO_IP, IP_RECVDSTADDR);
}
#endif

}  // namespace

bool AskForIpFields(int socket, int domain) {
  const auto ask = [&](int level, int name) { return SetSocketOption(socket, level, name, 1); };
  return domain == AF_INET
             ? ask(IPPROTO_IP, kWantDestination) && ask(IPPROTO_IP, IP_RECVTOS)
             : ask(IPPROTO_IPV6, IPV6_RECVPKTINFO) && ask(IPPROTO_IPV6, IPV6_RECVTCLASS);
}

std::optional<Address> DestinationOf(msghdr& message) {
  if (const auto ipv4 = Ipv4DestinationOf(message)) return ToAddress(*ipv4);
  const auto ipv6 = FindAncillary<in6_pktinfo>(message, IPPROTO_IPV6, IPV6_PKTINFO);
  return ipv6 ? std::optional(ToAddress(ipv6->ipi6_addr, ipv6->ipi6_ifindex)) : std::nullopt;
}

Ecn EcnOf(msghdr& message) {
  for (const int type : {IP_TOS, IP_RECVTOS}) {
    if (const auto service = FindAncillary<std::uint8_t>(message, IPPROTO_IP, type))
      return static_cast<Ecn>(*service & kEcnMask);
  }
  return static_cast<Ecn>(FindAncillary<int>(message, IPPROTO_IPV6, IPV6_TCLASS).value_or(0) &
                          kEcnMask);
}

AncillaryData IpFieldsOf(const Transmit& batch, const Address& source) {
  AncillaryData fields;
  const int traffic_class = batch.dscp << 2 | static_cast<int>(batch.ecn);
  if (source.family() == Address::Family::kIpv4) {
    in_addr address{};
    std::memcpy(&address, source.bytes().data(), sizeof address);
    AppendSource(fields, address);
    if (traffic_class != 0)
      fields.Append(IPPROTO_IP, IP_TOS, static_cast<TypeOfService>(traffic_class));
    return fields;
  }
  in6_pktinfo info{.ipi6_ifindex = source.scope()};
  std::memcpy(&info.ipi6_addr, source.bytes().data(), sizeof info.ipi6_addr);
  fields.Append(IPPROTO_IPV6, IPV6_PKTINFO, info);
  if (traffic_class != 0) fields.Append(IPPROTO_IPV6, IPV6_TCLASS, traffic_class);
  if (batch.flow_label != 0) back_end::AppendFlowLabel(fields, batch.flow_label);
  return fields;
}

}  // namespace plait::shim
