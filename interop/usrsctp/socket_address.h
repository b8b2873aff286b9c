#pragma once

#include <sys/socket.h>

#include <cstdint>

#include "plait/address.h"

namespace plait::interop {

// An address as the system and usrsctp take it. A token becomes AF_CONN.
struct SocketAddress {
  SocketAddress(const Address& address, std::uint16_t port);

  sockaddr* get() { return reinterpret_cast<sockaddr*>(&storage); }
  std::uint16_t port() const;

  sockaddr_storage storage{};
  socklen_t size = 0;
};

}  // namespace plait::interop
