#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "plait/address.h"
#include "plait/config.h"
#include "plait/types.h"

namespace plait {

// RFC 9260 section 4, and kIdle for an association that has not begun its handshake.
enum class AssociationState : std::uint8_t {
  kIdle,
  kCookieWait,
  kCookieEchoed,
  kEstablished,
  kShutdownPending,
  kShutdownSent,
  kShutdownReceived,
  kShutdownAckSent,
  kClosed,
};

enum class PathState : std::uint8_t { kActive, kPotentiallyFailed, kInactive };

// What went one way.
struct TrafficCounters {
  std::uint64_t packets = 0;
  std::uint64_t bytes = 0;
  std::uint64_t packets_with_data = 0;
  std::uint64_t control_chunks = 0;
  // Chunks and payload bytes, each counted once however often it was sent.
  std::uint64_t ordered_chunks = 0;
  std::uint64_t unordered_chunks = 0;
  std::uint64_t payload_bytes = 0;
  std::uint64_t messages = 0;
  std::uint64_t fragmented_messages = 0;
  // Kinds of control chunk.
  std::uint64_t sacks = 0;
  std::uint64_t heartbeats = 0;
  std::uint64_t heartbeat_acks = 0;
};

// Input that was discarded.
struct DropCounters {
  std::uint64_t malformed = 0;
  std::uint64_t bad_checksum = 0;
  std::uint64_t bad_tag = 0;
  std::uint64_t bad_cookie = 0;
  std::uint64_t stale_cookie = 0;
  // For no association, whether answered or not.
  std::uint64_t stray = 0;
  // A chunk that makes no sense in the current state.
  std::uint64_t unexpected = 0;
  std::uint64_t unknown_chunk = 0;
  std::uint64_t duplicate_data = 0;
  std::uint64_t invalid_stream = 0;
  std::uint64_t no_window = 0;
  // A reply, event or association was not made because a stated limit had been reached.
  std::uint64_t over_limit = 0;
  std::uint64_t bad_icmp = 0;
};

struct RecoveryCounters {
  // Chunks sent again, for any reason.
  std::uint64_t retransmissions = 0;
  // Chunks declared lost from SACKs.
  std::uint64_t fast_retransmissions = 0;
  std::uint64_t reneged_chunks = 0;
  // Duplicate TSNs that the peer reported: retransmissions that were not needed.
  std::uint64_t duplicates_reported = 0;
  std::uint64_t window_probes = 0;
  std::uint64_t loss_reductions = 0;
};

struct TimeoutCounters {
  std::uint64_t init = 0;
  std::uint64_t cookie = 0;
  std::uint64_t data = 0;
  std::uint64_t sack = 0;
  std::uint64_t heartbeat = 0;
  std::uint64_t shutdown = 0;
  std::uint64_t shutdown_ack = 0;
  std::uint64_t shutdown_guard = 0;
};

struct LifeCounters {
  std::uint64_t active_opens = 0;
  std::uint64_t passive_opens = 0;
  std::uint64_t collisions = 0;
  std::uint64_t restarts = 0;
  std::uint64_t shutdowns = 0;
  std::uint64_t aborts = 0;
};

struct Counters {
  TrafficCounters sent{};
  TrafficCounters received{};
  DropCounters dropped{};
  RecoveryCounters recovery{};
  TimeoutCounters timeouts{};
  LifeCounters life{};
};

struct PathCounters {
  std::uint64_t packets_sent = 0;
  std::uint64_t bytes_sent = 0;
  std::uint64_t packets_received = 0;
  std::uint64_t bytes_received = 0;
  // Of DATA chunks, retransmissions included.
  std::uint64_t chunks_sent = 0;
  std::uint64_t payload_bytes_sent = 0;
  std::uint64_t payload_bytes_acked = 0;
  std::uint64_t payload_bytes_received = 0;
  std::uint64_t retransmissions = 0;
  std::uint64_t chunks_lost = 0;
  std::uint64_t timeouts = 0;
  std::uint64_t loss_reductions = 0;
};

struct PathInfo {
  PathId id{};
  PathAddresses addresses{};
  PathState state = PathState::kActive;
  bool confirmed = false;
  bool primary = false;
  // Zero until measured.
  Duration smoothed_rtt{};
  Duration min_rtt{};
  Duration rto{};
  // In bytes, chunk headers included.
  std::size_t congestion_window = 0;
  std::size_t slow_start_threshold = 0;
  std::size_t bytes_in_flight = 0;
  // The largest SCTP packet now in use.
  std::size_t packet_size = 0;
  std::uint32_t error_count = 0;
  PathConfig config{};
  PathCounters counters{};
};

struct AssociationInfo {
  AssociationState state = AssociationState::kIdle;
  std::uint16_t local_port = 0;
  std::uint16_t remote_port = 0;
  std::uint32_t local_tag = 0;
  std::uint32_t remote_tag = 0;
  std::uint16_t outbound_streams = 0;
  std::uint16_t inbound_streams = 0;
  // What the peer has room for, less what is in flight.
  std::size_t peer_window = 0;
  // The most payload in one chunk.
  std::size_t fragment_size = 0;

  std::size_t send_buffer_size = 0;
  std::size_t receive_buffer_size = 0;
  std::size_t receive_window = 0;
  // Payload in the send buffer, and the part of it not yet transmitted.
  std::size_t buffered_bytes = 0;
  std::size_t unsent_bytes = 0;
  std::size_t unsent_messages = 0;
  std::size_t unacknowledged_chunks = 0;
  // Received and waiting for reassembly or for earlier messages.
  std::size_t undeliverable_bytes = 0;
  std::size_t undeliverable_chunks = 0;
  // The TSN that the next new chunk gets, and the highest up to which all have been received.
  std::uint32_t next_tsn = 0;
  std::uint32_t cumulative_tsn = 0;
};

}  // namespace plait
