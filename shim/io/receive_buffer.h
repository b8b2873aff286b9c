#pragma once

#include <sys/socket.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "plait/packet.h"
#include "shim/io/back_end.h"
#include "shim/io/carrier_socket.h"
#include "shim/io/socket_address.h"

namespace plait::shim {

// Reads a batch of datagrams at once, from any socket. A read overwrites the last one's
// results. Create it with make_unique_for_overwrite: then only pages that packets reach are
// resident.
class ReceiveBuffer {
 public:
  // `accept_zero_checksum` is for raw packets that this host sent to itself.
  std::span<const IncomingPacket> ReadPackets(const CarrierSocket& socket,
                                              bool accept_zero_checksum);
  std::span<const IcmpError> ReadErrors(const CarrierSocket& socket);

 private:
  // With receive offload, each may hold many packets.
  static constexpr std::size_t kDatagrams = 16;

  std::span<back_end::Datagram> Prepare();
  Bytes Datagram(std::size_t index) const;
  PathAddresses PathOf(std::size_t index, const CarrierSocket& socket);

  std::array<back_end::Datagram, kDatagrams> messages_{};
  std::array<iovec, kDatagrams> vectors_{};
  std::array<SocketAddress, kDatagrams> peers_{};
  std::array<AncillaryData, kDatagrams> ancillary_{};
  std::vector<IncomingPacket> packets_;
  std::vector<IcmpError> errors_;
  std::array<std::array<std::uint8_t, 65536>, kDatagrams> datagrams_;
};

}  // namespace plait::shim
