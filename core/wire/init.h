#pragma once

#include <vector>

#include "core/wire/packet.h"
#include "plait/address.h"

// INIT and INIT ACK (RFC 9260 3.3.2, 3.3.3).
namespace plait::internal {

enum class Parameter : std::uint16_t {
  kHeartbeatInfo = 1,
  kIpv4Address = 5,
  kIpv6Address = 6,
  kStateCookie = 7,
  kUnrecognized = 8,
  kCookiePreservative = 9,
  kHostName = 11,
  kSupportedAddressTypes = 12,
};

inline constexpr std::uint32_t kMinWindow = 1500;

// What one side proposes.
struct Offer {
  std::uint32_t tag = 0;
  std::uint32_t window = 0;
  std::uint16_t outbound_streams = 0;
  std::uint16_t inbound_streams = 0;
  std::uint32_t initial_tsn = 0;
  std::vector<Address> addresses;
};

// The views point into the parsed bytes.
struct InitChunk {
  Offer offer;
  std::optional<Bytes> cookie;
  std::uint32_t cookie_extension_ms = 0;
  // Unknown parameters that ask to be reported, up to kMaxCauseInfo bytes of them.
  std::vector<Tlv> unrecognized;
  // The cause to abort with, if the chunk is well-formed but not acceptable.
  Buffer refusal;
};

// Reads the chunk's value. Nothing if it is malformed.
std::optional<InitChunk> ParseInit(Bytes value);
// The chunk's value, to which more parameters may be appended.
Buffer EncodeOffer(const Offer& offer);
// Writes nothing for a token.
void AppendAddress(Buffer& out, const Address& address);

}  // namespace plait::internal
