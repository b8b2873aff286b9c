#pragma once

#include <cstddef>
#include <cstdint>
#include <system_error>

#include "plait/address.h"
#include "plait/packet.h"
#include "shim/io/file_descriptor.h"

namespace plait::shim {

enum class Carrier : std::uint8_t { kUdp, kRawIp };

// One non-blocking socket that carries SCTP packets. A ReceiveBuffer reads from it.
class CarrierSocket {
 public:
  // Every kernel that has UDP segmentation offload takes this many segments at once.
  static constexpr std::size_t kMaxPacketsPerCall = 64;
  // The kernel takes a batch as one datagram before it cuts it up, so the headers must fit too.
  static constexpr std::size_t kMaxOffloadBytes = 65535 - 40 - 8;

  // `address` may be a wildcard. `udp_port` is 0 for a free one, and for raw IP.
  std::error_code Open(Carrier carrier, const Address& address, std::uint16_t udp_port);

  int descriptor() const { return socket_.get(); }
  Carrier carrier() const { return carrier_; }
  const Address& address() const { return address_; }
  bool is_ipv4() const { return address_.family() == Address::Family::kIpv4; }
  std::uint16_t udp_port() const { return udp_port_; }

  // Sends from `batch.path.local`, and stops at the first packet that the kernel refuses.
  std::error_code Send(const Transmit& batch);

 private:
  void SetDontFragment(bool dont_fragment);
  std::error_code SendFront(Transmit& rest, bool offload);

  FileDescriptor socket_;
  FileDescriptor guard_;
  Carrier carrier_ = Carrier::kUdp;
  Address address_;
  std::uint16_t udp_port_ = 0;
  // Only Send uses these.
  bool dont_fragment_ = true;
  bool can_offload_ = false;
};

}  // namespace plait::shim
