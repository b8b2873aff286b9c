#pragma once

#include <netinet/in.h>
#include <sys/socket.h>

#include <cstdint>

#include "plait/address.h"

namespace plait::shim {

// An IP address and port in the form that system calls take and fill.
class SocketAddress {
 public:
  static constexpr socklen_t kCapacity = sizeof(sockaddr_in6);

  SocketAddress() = default;
  SocketAddress(const Address& address, std::uint16_t port);
  // Empty unless `address` is IPv4 or IPv6.
  explicit SocketAddress(const sockaddr& address);

  Address address() const;
  std::uint16_t port() const;

  int domain() const { return storage_.any.sa_family; }
  sockaddr* get() { return &storage_.any; }
  const sockaddr* get() const { return &storage_.any; }
  socklen_t size() const { return domain() == AF_INET ? sizeof(sockaddr_in) : kCapacity; }

 private:
  union Storage {
    sockaddr_in6 ipv6;
    sockaddr_in ipv4;
    sockaddr any;
  };

  Storage storage_{};
};

Address ToAddress(const in_addr& address);
Address ToAddress(const in6_addr& address, std::uint32_t scope);

// What a socket is bound to; empty on failure.
SocketAddress LocalAddressOf(int socket);

}  // namespace plait::shim
