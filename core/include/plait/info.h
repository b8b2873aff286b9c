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
  // Kinds of control chunk. SACKs include NR-SACKs.
  std::uint64_t sacks = 0;
  std::uint64_t heartbeats = 0;
  std::uint64_t heartbeat_acks = 0;
  std::uint64_t ecn_echoes = 0;
  std::uint64_t window_reduced_chunks = 0;
  std::uint64_t drop_reports = 0;
  std::uint64_t forward_tsns = 0;
  std::uint64_t reconfigurations = 0;
  std::uint64_t address_changes = 0;
  std::uint64_t auth_chunks = 0;
  // Packets whose checksum was left out (RFC 9653).
  std::uint64_t zero_checksums = 0;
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
  // A chunk that had to be signed and was not, and AUTH chunks that did not hold.
  std::uint64_t unsigned_chunk = 0;
  std::uint64_t unknown_hmac = 0;
  std::uint64_t unknown_key = 0;
  std::uint64_t bad_signature = 0;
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
  std::uint64_t ecn_reductions = 0;
  // Chunks moved to another path because they blocked the buffers.
  std::uint64_t rescheduled_chunks = 0;
  // Chunks sent again because the peer reported their packet dropped.
  std::uint64_t reported_drops = 0;
  std::uint64_t mtu_probes = 0;
  std::uint64_t tail_probes = 0;
  // Reductions for losses that proved to be none.
  std::uint64_t undone_reductions = 0;
};

// Messages given up under each policy, before and after any of them was transmitted (RFC 7496).
struct AbandonCounters {
  struct Count {
    std::uint64_t unsent = 0;
    std::uint64_t sent = 0;
  };

  Count lifetime{};
  Count retransmissions{};
  Count priority{};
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
  std::uint64_t reconfiguration = 0;
  std::uint64_t address_change = 0;
  std::uint64_t idle = 0;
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
  AbandonCounters abandoned{};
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
  std::uint64_t ecn_reductions = 0;
  // Packets that arrived marked Congestion Experienced.
  std::uint64_t marks_received = 0;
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

// One outgoing stream.
struct StreamInfo {
  // Payload queued or unacknowledged.
  std::size_t buffered_bytes = 0;
  // Its priority or weight, by the scheduler.
  std::uint16_t value = 0;
  AbandonCounters abandoned{};
};

struct AuthenticationInfo {
  // The chunk types that we, and that the peer, accept only when signed.
  std::vector<std::uint8_t> local_chunks{};
  std::vector<std::uint8_t> peer_chunks{};
  // What we sign with.
  Hmac hmac = Hmac::kSha1;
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
  // What was agreed. All false until the association is up.
  Extensions extensions{};
};

}  // namespace plait
