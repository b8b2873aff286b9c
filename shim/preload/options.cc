// The options of the levels other than SCTP's.
#include "shim/preload/options.h"

#include <climits>

#include "shim/preload/option_call.h"

namespace plait::preload {
namespace {

// Linux's own least for a send buffer.
constexpr int kLeastBuffer = 4608;
constexpr int kDscpBits = 0xfc;

// The descriptor keeps these itself. Only the first two have an effect there.
bool IsKeptByDescriptor(int level, int name) {
  return level == SOL_SOCKET &&
         (name == SO_RCVTIMEO || name == SO_SNDTIMEO || name == SO_KEEPALIVE ||
          name == SO_PRIORITY || name == SO_REUSEADDR);
}

int BufferSize(OptionCall& call, int name) {
  auto size = call.Read<int>();
  if (!size) return -1;
  // Linux doubles what it is given.
  *size = std::max(2 * std::clamp(*size, 0, 1 << 29), kLeastBuffer);
  return call.Exchange(name, *size, SOL_SOCKET) ? call.Answer(*size) : -1;
}

int TrafficClass(OptionCall& call) {
  const auto value = call.Read<int>();
  if (!value) return -1;
  plait_sctp_paddrparams path{
      .spp_flags = PLAIT_SPP_DSCP,
      .spp_dscp = static_cast<std::uint8_t>(std::max(*value, 0) & kDscpBits)};
  return call.Exchange(PLAIT_SCTP_PEER_ADDR_PARAMS, path) ? call.Answer(int{path.spp_dscp}) : -1;
}

int HandleSocketOption(OptionCall& call, int name) {
  switch (name) {
    case SO_SNDBUF:
    case SO_RCVBUF:
      return BufferSize(call, name);
    case SO_LINGER:
    case SO_ERROR:
    case SO_TYPE:
    case SO_ACCEPTCONN:
      return call.Pass(name, SOL_SOCKET);
    case SO_DOMAIN:
      if (call.sets()) break;
      return call.Answer(call.socket.layer().family() == Address::Family::kIpv4 ? AF_INET
                                                                                : AF_INET6);
    case SO_PROTOCOL:
      if (call.sets()) break;
      return call.Answer(int{IPPROTO_SCTP});
    case SO_REUSEPORT:
      return call.Pass(PLAIT_SCTP_REUSE_PORT);
    default:
      break;
  }
  return Fail(ENOPROTOOPT);
}

int Handle(OptionCall&& call, int level, int name) {
  if (call.argument() == nullptr) return Fail(EFAULT);
  if (level == IPPROTO_SCTP) return HandleSctpOption(call, name);
  if (level == SOL_SOCKET) return HandleSocketOption(call, name);
  if ((level == IPPROTO_IP && name == IP_TOS) || (level == IPPROTO_IPV6 && name == IPV6_TCLASS)) {
    return TrafficClass(call);
  }
  return call.Pass(name, level);
}

}  // namespace

int GetOption(SctpSocket& socket, int descriptor, int level, int name, void* value,
              socklen_t& size) {
  if (IsKeptByDescriptor(level, name))
    return PLAIT_LIBC(getsockopt)(descriptor, level, name, value, &size);
  return Handle({socket, value, value, size}, level, name);
}

int SetOption(SctpSocket& socket, int descriptor, int level, int name, const void* value,
              socklen_t size) {
  if (!IsKeptByDescriptor(level, name)) return Handle({socket, value, nullptr, size}, level, name);
  if (PLAIT_LIBC(setsockopt)(descriptor, level, name, value, size) != 0) return -1;
  // It comes too late for a bound socket, and means nothing to a one-to-many one.
  if (name == SO_REUSEADDR) Handle({socket, value, nullptr, size}, level, SO_REUSEPORT);
  return 0;
}

shim::Expected<std::vector<shim::Name>> ReadPackedNames(const void* addresses, std::size_t size) {
  if (addresses == nullptr) return shim::Error::kBadPointer;
  int count = 0;
  for (std::size_t at = 0; at < size; ++count) {
    const auto family = Load<sa_family_t>(static_cast<const char*>(addresses) + at, size - at);
    at += family == AF_INET ? sizeof(sockaddr_in) : sizeof(sockaddr_in6);
    if (at > size || (family != AF_INET && family != AF_INET6))
      return shim::Error::kInvalidArgument;
  }
  return shim::ReadNames(addresses, count);
}

}  // namespace plait::preload
