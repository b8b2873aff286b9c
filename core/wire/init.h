#pragma once

#include <vector>

#include "core/wire/packet.h"
#include "plait/address.h"
#include "plait/config.h"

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
  // RFC 6525 section 4.
  kResetOutgoing = 13,
  kResetIncoming = 14,
  kResetAssociation = 15,
  kReconfigResponse = 16,
  kAddOutgoing = 17,
  kAddIncoming = 18,
  kEcnSupport = 0x8000,
  kZeroChecksum = 0x8001,
  // RFC 4895 section 3.
  kRandom = 0x8002,
  kSignedChunks = 0x8003,
  kHmacs = 0x8004,
  kSupportedExtensions = 0x8008,
  kForwardTsnSupport = 0xc000,
  // RFC 5061 4.2.
  kAddAddress = 0xc001,
  kDeleteAddress = 0xc002,
  kErrorIndication = 0xc003,
  kSetPrimary = 0xc004,
  kSuccessIndication = 0xc005,
  kAdaptation = 0xc006,
};

inline constexpr Extensions kNoExtensions{false, false, false, false, false, false, false, false};
inline constexpr std::size_t kRandomSize = 32;

inline constexpr std::uint32_t kMinWindow = 1500;

// What one side proposes.
struct Offer {
  std::uint32_t tag = 0;
  std::uint32_t window = 0;
  std::uint16_t outbound_streams = 0;
  std::uint16_t inbound_streams = 0;
  std::uint32_t initial_tsn = 0;
  std::vector<Address> addresses;
  Extensions extensions = kNoExtensions;
  // It lists I-FORWARD-TSN.
  bool interleaved_skips = false;
  std::optional<std::uint32_t> adaptation{};
  // The address that it would like to be sent to (RFC 5061 5.4).
  std::optional<Address> primary{};
  // With authentication: the RANDOM, CHUNKS and HMAC-ALGO parameters, in that order.
  Buffer auth_parameters{};
};

// Of an HMAC-ALGO parameter's value.
std::optional<Hmac> FirstKnownHmac(Bytes identifiers);
Extensions Agree(const Offer& local, const Offer& remote);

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
// Reads the address parameter that `bytes` begin with.
std::optional<Address> ParseAddress(Bytes bytes);

}  // namespace plait::internal
