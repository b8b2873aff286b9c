#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "plait/export.h"
#include "plait/types.h"

// Settings are plain structs that later releases extend at the end. Set fields by name.
namespace plait {

// A threshold or count that is never reached.
inline constexpr std::uint16_t kUnlimited = 0xffff;

struct HandshakeConfig {
  std::uint16_t outbound_streams = 10;
  std::uint16_t max_inbound_streams = 65535;
  std::uint16_t max_retransmissions = 8;
  Duration max_timeout = std::chrono::seconds(60);
  Duration cookie_lifetime = std::chrono::seconds(60);
  // Random when unset.
  std::optional<std::uint32_t> initial_tsn{};
};

struct RtoConfig {
  Duration initial = std::chrono::seconds(1);
  Duration min = std::chrono::seconds(1);
  Duration max = std::chrono::seconds(60);
};

struct PathConfig {
  bool heartbeats = true;
  Duration heartbeat_interval = std::chrono::seconds(30);
  // Consecutive timeouts beyond which the path is inactive, is potentially failed, and stops being
  // the primary for good (RFC 7829). Under CMT the second is always 0.
  std::uint16_t max_retransmissions = 5;
  std::uint16_t potentially_failed_threshold = 0;
  std::uint16_t switchover_threshold = kUnlimited;
  // The largest SCTP packet, common header included. 0 means what the route's first hop carries;
  // with no route, 1,200 bytes.
  std::size_t max_packet_size = 0;
  // The peer's UDP encapsulation port, until its packets show another. 0 for none.
  std::uint16_t remote_udp_port = 0;
  std::uint8_t dscp = 0;

  friend bool operator==(const PathConfig&, const PathConfig&) = default;
};

struct SendConfig {
  // Payload bytes queued or unacknowledged.
  std::size_t buffer_size = std::size_t{1} << 20;
  // False holds back less than a packet of data while some is in flight (Nagle).
  bool no_delay = true;
  // False refuses messages that do not fit in one packet.
  bool fragmentation = true;
  // The most payload in one chunk. 0 means what the smallest path carries.
  std::size_t max_fragment_size = 0;
  // Ask for an immediate SACK (the I bit) when waiting for a delayed one would stall the sender.
  bool request_immediate_sacks = true;
};

struct ReceiveConfig {
  // Payload bytes not yet taken by the application.
  std::size_t buffer_size = std::size_t{1} << 20;
  // A message is delivered in pieces once this much of it, or half the buffer, has arrived.
  // 0 means half the buffer.
  std::size_t partial_delivery_point = 0;
  // At most 500 ms. Zero acknowledges every packet.
  Duration sack_delay = std::chrono::milliseconds(200);
  std::uint16_t sack_frequency = 2;
};

struct CongestionConfig {
  // In packets. 0 takes RFC 9260's rule.
  std::uint16_t initial_window = 0;
  // Packets sent back to back. 0 for no limit.
  std::uint16_t max_burst = 4;
  // L of RFC 9260 section 7.2.1: packets that one SACK may add in slow start.
  std::uint16_t slow_start_limit = 1;
};

// The values are those of the SCTP_CMT_ON_OFF socket option.
enum class MultipathMode : std::uint8_t {
  kOff = 0,
  kConcurrent = 1,
};

struct MultipathConfig {
  MultipathMode mode = MultipathMode::kOff;
  // Judge loss on each path alone. Off, reordering between paths looks like loss.
  bool split_fast_retransmit = true;
  // Grow a window when its own path's earliest chunk is acknowledged. Off, only when the
  // association's cumulative ack moves.
  bool pseudo_cumulative_ack = true;
};

struct Config {
  HandshakeConfig handshake{};
  RtoConfig rto{};
  // For paths not yet known. Association::ConfigurePath changes a known one.
  PathConfig path{};
  SendConfig send{};
  ReceiveConfig receive{};
  CongestionConfig congestion{};
  MultipathConfig multipath{};
  // Consecutive timeouts beyond which the peer is given up.
  std::uint16_t max_retransmissions = 10;
  // Unverified addresses probed at a time.
  std::uint16_t max_heartbeat_burst = 4;
  // Bounds the wait for the peer's part of a shutdown. Zero means five times rto.max.
  Duration shutdown_guard{};
};

// Whom stray packets get an answer from (RFC 9260 section 8.4).
enum class StrayPolicy : std::uint8_t { kAnswer, kIgnoreInit, kIgnoreAll };

struct EndpointConfig {
  StrayPolicy strays = StrayPolicy::kAnswer;
  // How often the cookie secret changes. A cookie is good for one change.
  Duration secret_lifetime = std::chrono::hours(1);
  std::size_t max_associations = std::size_t{1} << 20;
};

// kInvalidArgument if a value is out of range: buffers of 1 byte to 1 GiB, durations of up to
// 50 days, packet sizes of kMinPacketSize to kMaxPacketSize, and what the comments above state.
PLAIT_EXPORT Status Validate(const Config& config);
PLAIT_EXPORT Status Validate(const PathConfig& config);

}  // namespace plait
