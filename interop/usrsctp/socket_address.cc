#include "interop/usrsctp/socket_address.h"

#include <netinet/in.h>
#include <usrsctp.h>

#include <bit>
#include <cstddef>
#include <cstring>

namespace plait::interop {

SocketAddress::SocketAddress(const Address& address, std::uint16_t port) {
  if (address.family() == Address::Family::kIpv4) {
    sockaddr_in ipv4{.sin_family = AF_INET, .sin_port = htons(port)};
    std::memcpy(&ipv4.sin_addr, address.bytes().data(), sizeof ipv4.sin_addr);
    size = sizeof ipv4;
    std::memcpy(&storage, &ipv4, size);
  } else if (address.family() == Address::Family::kToken) {
    const sockaddr_conn token{
        .sconn_family = AF_CONN,
        .sconn_port = htons(port),
        .sconn_addr = std::bit_cast<void*>(static_cast<std::uintptr_t>(address.token()))};
    size = sizeof token;
    std::memcpy(&storage, &token, size);
  } else {
    sockaddr_in6 ipv6{.sin6_family = AF_INET6, .sin6_port = htons(port)};
    std::memcpy(&ipv6.sin6_addr, address.bytes().data(), sizeof ipv6.sin6_addr);
    size = sizeof ipv6;
    std::memcpy(&storage, &ipv6, size);
  }
}

std::uint16_t SocketAddress::port() const {
  static_assert(offsetof(sockaddr_in, sin_port) == offsetof(sockaddr_in6, sin6_port));
  sockaddr_in ipv4{};
  std::memcpy(&ipv4, &storage, sizeof ipv4);
  return ntohs(ipv4.sin_port);
}

}  // namespace plait::interop
