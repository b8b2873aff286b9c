#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <system_error>

#include "plait/address.h"
#include "plait/packet.h"
#include "shim/io/file_descriptor.h"

namespace plait::shim {

// Packets that one system call moves, at most.
inline constexpr std::size_t kBatchSize = 16;

// What a socket reads into. One serves any number of sockets; a read overwrites the last one's
// results.
struct ReceiveBuffer {
  std::array<std::array<std::uint8_t, 65536>, kBatchSize> datagrams;
  std::array<IncomingPacket, kBatchSize> packets;
  std::array<IcmpError, kBatchSize> errors;
};

// One non-blocking UDP socket that carries SCTP packets (RFC 6951).
class UdpSocket {
 public:
  // `address` may be a wildcard, and `port` 0 for a free one.
  std::error_code Open(const Address& address, std::uint16_t port);

  int descriptor() const { return socket_.get(); }
  const Address& address() const { return address_; }
  std::uint16_t port() const { return port_; }

  // Sends up to kBatchSize packets from `batch.path.local`. What the kernel refuses, for want of a
  // route or of room, is lost like any other packet, and SCTP recovers in the same way.
  void Send(const Transmit& batch);
  // Packets that have arrived.
  std::span<const IncomingPacket> Receive(ReceiveBuffer& buffer);
  // ICMP errors that have arrived. Poll reports POLLERR while there are any.
  std::span<const IcmpError> ReceiveErrors(ReceiveBuffer& buffer);

 private:
  bool is_ipv4() const { return address_.family() == Address::Family::kIpv4; }
  bool SetOption(int level, int name, int value);
  void SetDontFragment(bool dont_fragment);

  FileDescriptor socket_;
  Address address_;
  std::uint16_t port_ = 0;
  bool dont_fragment_ = true;
};

}  // namespace plait::shim
