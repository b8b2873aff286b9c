#include "shim/io/socket_address.h"

#include <array>
#include <bit>
#include <cstring>

namespace plait::shim {

SocketAddress::SocketAddress(const Address& address, std::uint16_t port) {
  if (address.family() == Address::Family::kIpv4) {
    storage_.ipv4 = {.sin_family = AF_INET, .sin_port = htons(port)};
    std::memcpy(&storage_.ipv4.sin_addr, address.bytes().data(), sizeof(in_addr));
  } else if (address.family() == Address::Family::kIpv6) {
    storage_.ipv6 = {
        .sin6_family = AF_INET6, .sin6_port = htons(port), .sin6_scope_id = address.scope()};
    std::memcpy(&storage_.ipv6.sin6_addr, address.bytes().data(), sizeof(in6_addr));
  }
}

SocketAddress::SocketAddress(const sockaddr& address) {
  if (address.sa_family == AF_INET) std::memcpy(&storage_, &address, sizeof(sockaddr_in));
  if (address.sa_family == AF_INET6) std::memcpy(&storage_, &address, sizeof(sockaddr_in6));
}

Address SocketAddress::address() const {
  if (domain() == AF_INET) return ToAddress(storage_.ipv4.sin_addr);
  if (domain() == AF_INET6) return ToAddress(storage_.ipv6.sin6_addr, storage_.ipv6.sin6_scope_id);
  return {};
}

std::uint16_t SocketAddress::port() const {
  return ntohs(domain() == AF_INET ? storage_.ipv4.sin_port : storage_.ipv6.sin6_port);
}

Address ToAddress(const in_addr& address) {
  return Address::Ipv4(std::bit_cast<std::array<std::uint8_t, 4>>(address));
}

Address ToAddress(const in6_addr& address, std::uint32_t scope) {
  return Address::Ipv6(address.s6_addr, scope);
}

SocketAddress LocalAddressOf(int socket) {
  SocketAddress local;
  socklen_t size = SocketAddress::kCapacity;
  if (getsockname(socket, local.get(), &size) != 0) return {};
  return local;
}

}  // namespace plait::shim
