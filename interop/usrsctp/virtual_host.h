#pragma once

#include <cstdint>
#include <functional>
#include <span>

#include "interop/usrsctp/wire.h"
#include "plait/address.h"

namespace plait::interop {

inline constexpr std::uint16_t kVirtualUdpPort = 9899;

// The usrsctp library on a host that has no sockets: its packets come and go as Datagrams, between
// tokens (AF_CONN) or in UDP between IPv4 addresses. Only the latter makes it multi-homed, and
// linking this in replaces the library's IPv4 output to allow it. One may exist at a time.
class VirtualHost {
 public:
  VirtualHost(std::span<const Address> addresses, std::function<void(Datagram)> output);
  VirtualHost(const VirtualHost&) = delete;
  VirtualHost& operator=(const VirtualHost&) = delete;
  // All sockets must have been closed.
  ~VirtualHost();

  static void Input(const Datagram& packet);
  // usrsctp hands a change of addresses to a thread. This does its work, so that runs repeat.
  static void FinishAddressChange();
};

}  // namespace plait::interop
