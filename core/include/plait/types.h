#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <span>

namespace plait {

using Bytes = std::span<const std::uint8_t>;
using MutableBytes = std::span<std::uint8_t>;

using Duration = std::chrono::nanoseconds;

// The caller's monotonic clock. It has no now(): the core never reads time, it is told.
struct CallerClock;
// Any epoch will do, as long as the values given to one object never decrease.
using Instant = std::chrono::time_point<CallerClock, Duration>;
inline constexpr Instant kNever = Instant::max();

enum class StreamId : std::uint16_t {};
// A path's slot in its association.
enum class PathId : std::uint8_t {};
enum class ListenerId : std::uint64_t {};
// A shared key identifier (RFC 4895).
enum class KeyId : std::uint16_t {};

enum class Direction : std::uint8_t { kIncoming, kOutgoing };

// The two ECN bits of the IP header (RFC 3168 section 5).
enum class Ecn : std::uint8_t { kNotEct = 0, kEct1 = 1, kEct0 = 2, kCe = 3 };

// Addresses on either side of one association.
inline constexpr std::size_t kMaxAddresses = 64;
// Bounds of an SCTP packet's size, common header included, IP and UDP headers not.
inline constexpr std::size_t kMinPacketSize = 256;
inline constexpr std::size_t kMaxPacketSize = 65532;

// The result of an application call. Anything but kOk means that nothing changed.
enum class [[nodiscard]] Status : std::uint8_t {
  kOk,
  kInvalidArgument,
  kInvalidStream,
  kUnknownAddress,
  kAddressInUse,
  kMessageTooBig,
  // The send buffer has no room now. Try again later.
  kWouldBlock,
  // A message is open on another stream.
  kOtherMessageOpen,
  kNotConnected,
  kAlreadyConnected,
  kShuttingDown,
  kLimitReached,
  // The extension that the call needs was not agreed in the handshake.
  kNotNegotiated,
  // An earlier request, or data that is still queued, is in the way. Try again later.
  kBusy,
  // The stream takes no data until its StreamsReset event.
  kStreamResetting,
};

}  // namespace plait
