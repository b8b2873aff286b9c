#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "plait/export.h"
#include "plait/types.h"

namespace plait {

// An IPv4 address, an IPv6 address, or an opaque token that names a lower layer such as one DTLS
// connection. It holds no port.
class PLAIT_EXPORT Address {
 public:
  enum class Family : std::uint32_t { kNone, kIpv4, kIpv6, kToken };

  constexpr Address() = default;

  // `bytes` are in network order.
  static Address Ipv4(std::span<const std::uint8_t, 4> bytes);
  // An IPv4-mapped address becomes IPv4. `scope` is kept for link-local addresses only.
  static Address Ipv6(std::span<const std::uint8_t, 16> bytes, std::uint32_t scope = 0);
  static Address Token(std::uint64_t token) {
    Address address = Any(Family::kToken);
    std::memcpy(address.bytes_.data(), &token, sizeof token);
    return address;
  }
  // The wildcard of a family: 0.0.0.0, :: or token 0.
  static constexpr Address Any(Family family) {
    Address address;
    address.family_ = family;
    return address;
  }
  // Reads a numeric IPv4 or IPv6 address, the latter with an optional numeric "%scope".
  static std::optional<Address> Parse(std::string_view text);

  Family family() const { return family_; }
  bool is_ip() const { return family_ == Family::kIpv4 || family_ == Family::kIpv6; }
  // 4 bytes for IPv4, else 16. Valid as long as this object.
  Bytes bytes() const { return Bytes(bytes_).first(family_ == Family::kIpv4 ? 4 : 16); }
  std::uint32_t scope() const { return scope_; }
  std::uint64_t token() const {
    std::uint64_t token = 0;
    std::memcpy(&token, bytes_.data(), sizeof token);
    return token;
  }

  bool is_any() const { return *this == Any(family_); }
  bool is_loopback() const;
  bool is_link_local() const;
  // False for wildcard, multicast and broadcast addresses.
  bool is_unicast() const;

  std::string ToString() const;

  friend bool operator==(const Address& a, const Address& b) {
    return std::memcmp(&a, &b, sizeof(Address)) == 0;
  }
  friend auto operator<=>(const Address&, const Address&) = default;

 private:
  Family family_ = Family::kNone;
  std::array<std::uint8_t, 16> bytes_{};
  std::uint32_t scope_ = 0;
};

// The two ends of a packet, seen from this host.
struct PathAddresses {
  // On output it is a wildcard when the carrier may choose.
  Address local{};
  Address remote{};
  // The peer's UDP encapsulation port (RFC 6951), or 0 without encapsulation.
  std::uint16_t remote_udp_port = 0;

  friend bool operator==(const PathAddresses&, const PathAddresses&) = default;
};

// One side of an association: an SCTP port on one or more addresses.
//
// On the local side a wildcard accepts packets sent to any address of its family, and the other
// entries are the ones offered to the peer. A single entry is never written into the handshake, so
// that the association passes through NAT.
struct TransportAddresses {
  std::vector<Address> addresses{};
  std::uint16_t port = 0;
};

}  // namespace plait
