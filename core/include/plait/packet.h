#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include "plait/address.h"
#include "plait/types.h"

namespace plait {

// One SCTP packet, from its common header on. The bytes are only read during the call.
struct IncomingPacket {
  PathAddresses path{};
  Ecn ecn = Ecn::kNotEct;
  Bytes bytes{};
  // The lower layer has checked the packet's integrity, so the CRC32c is not looked at.
  bool checksum_verified = false;
};

// What PollTransmit writes into. The fixed size holds any packet and any UDP offload batch.
inline constexpr std::size_t kTransmitBufferSize = 65536;
using TransmitBuffer = std::span<std::uint8_t, kTransmitBufferSize>;

// One or more packets for one path, back to back in the caller's buffer.
struct Transmit {
  PathAddresses path{};
  MutableBytes bytes{};
  // The size of every packet but the last, which may be shorter.
  std::size_t segment_size = 0;
  Ecn ecn = Ecn::kNotEct;
  // The six DSCP bits, not shifted.
  std::uint8_t dscp = 0;
  // For IPv6. 0 leaves it to the lower layer.
  std::uint32_t flow_label = 0;
  // False when the lower layer must be allowed to fragment.
  bool dont_fragment = true;

  std::size_t packet_count() const { return (bytes.size() + segment_size - 1) / segment_size; }
  MutableBytes packet(std::size_t index) const {
    const MutableBytes rest = bytes.subspan(index * segment_size);
    return rest.first(std::min(segment_size, rest.size()));
  }
};

// An ICMP or ICMPv6 error about a packet that we sent (RFC 9260 section 10).
struct IcmpError {
  enum class Kind : std::uint8_t {
    kPacketTooBig,
    // Also "port unreachable" under UDP encapsulation (RFC 6951 section 5.5).
    kProtocolUnreachable,
    kHostUnreachable,
  };

  Kind kind = Kind::kHostUnreachable;
  // The ends of the packet that we sent.
  PathAddresses path{};
  // What the error quotes of that packet, from the SCTP common header on.
  Bytes quoted{};
  // With kPacketTooBig: the reported MTU less the IP and UDP headers.
  std::size_t max_packet_size = 0;
};

}  // namespace plait
