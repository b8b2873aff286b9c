#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "plait/export.h"
#include "plait/types.h"

// Settings are plain structs that later releases extend at the end. Set fields by name.
namespace plait {

// A threshold or count that is never reached.
inline constexpr std::uint16_t kUnlimited = 0xffff;

// As a buffer's size: it follows the bandwidth-delay product, between the two sizes below.
inline constexpr std::size_t kAutomatic = 0;
inline constexpr std::size_t kLeastAutomaticBuffer = std::size_t{1} << 20;
inline constexpr std::size_t kLargestAutomaticBuffer = std::size_t{32} << 20;

constexpr std::size_t InitialBufferSize(std::size_t setting) {
  return setting == kAutomatic ? kLeastAutomaticBuffer : setting;
}

struct HandshakeConfig {
  std::uint16_t outbound_streams = 10;
  std::uint16_t max_inbound_streams = 65535;
  std::uint16_t max_retransmissions = 8;
  Duration max_timeout = std::chrono::seconds(60);
  Duration cookie_lifetime = std::chrono::seconds(60);
  // Random when unset.
  std::optional<std::uint32_t> initial_tsn{};
  // Told to the peer in an Adaptation Layer Indication (RFC 5061 4.2.6).
  std::optional<std::uint32_t> adaptation{};
};

// What a side offers in the handshake, or what both have agreed to.
struct Extensions {
  bool ecn = true;
  bool nr_sack = true;
  // PKTDROP: a damaged packet is reported, and sent again without a cut in the window.
  bool packet_drop_reports = true;
  // RFC 3758 and 7496.
  bool partial_reliability = true;
  // RFC 6525.
  bool stream_reconfiguration = true;
  // I-DATA (RFC 8260). The application must be ready for ReceiveConfig::interleave_pieces.
  bool interleaving = false;
  // RFC 4895.
  bool authentication = true;
  // ASCONF (RFC 5061). Without authentication it is not offered.
  bool address_reconfiguration = true;
  // RFC 9653. As an offer: DTLS protects our packets, so the peer may leave out its checksum. As
  // an agreement: both sides have said so, and ours is left out.
  bool zero_checksum = false;

  friend bool operator==(const Extensions&, const Extensions&) = default;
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
  // Begin at 1,200 bytes and probe up to the size above (RFC 8899). False uses it at once.
  bool mtu_discovery = true;
  // How long after a search a larger size is tried again.
  Duration mtu_raise_interval = std::chrono::minutes(10);
  // The peer's UDP encapsulation port, until its packets show another. 0 for none.
  std::uint16_t remote_udp_port = 0;
  std::uint8_t dscp = 0;
  // 20 bits, for IPv6.
  std::uint32_t flow_label = 0;

  friend bool operator==(const PathConfig&, const PathConfig&) = default;
};

// Which stream's data goes next (RFC 8260 section 3).
enum class StreamScheduler : std::uint8_t {
  kFirstCome,
  kRoundRobin,
  kRoundRobinPerPacket,
  // The lowest stream value first, and equal ones in turn.
  kPriority,
  kFairCapacity,
  // Capacity in proportion to the stream values, with 0 taken as 1.
  kWeightedFair,
};

struct SendConfig {
  // Payload bytes queued or unacknowledged, or kAutomatic. The memory that they take is kept within
  // three times this, so small messages fill the buffer sooner.
  std::size_t buffer_size = kAutomatic;
  // False holds back less than a packet of data while some is in flight, until any packet arrives
  // (Nagle).
  bool no_delay = true;
  // False refuses messages that do not fit in one packet.
  bool fragmentation = true;
  // The most payload in one chunk. 0 means what the smallest path carries.
  std::size_t max_fragment_size = 0;
  // Ask for an immediate SACK (the I bit) when waiting for a delayed one would stall the sender.
  bool request_immediate_sacks = true;
  StreamScheduler scheduler = StreamScheduler::kRoundRobin;
  // The most of the buffer that one stream may take, so that others find room. 0 for all of it.
  std::size_t stream_buffer_size = 0;
  // What each chunk in flight is assumed to cost the peer's window beyond its payload.
  std::uint16_t peer_chunk_overhead = 0;
  // The association is given up when one chunk has to be sent again more often than this.
  std::uint16_t max_chunk_retransmissions = kUnlimited;
  // False saves the SendFailed event, and its copy of the payload, for an abandoned message.
  bool report_abandoned = true;
};

// What an NR-SACK reports as non-renegable (multipath draft 4.4.1, cases 1 to 3).
enum class NrSackPolicy : std::uint8_t { kNothing, kDeliverable, kEverything };

struct ReceiveConfig {
  // Payload bytes not yet taken by the application, or kAutomatic. Likewise for the memory.
  std::size_t buffer_size = kAutomatic;
  // A message is delivered in pieces once this much of it, or half the buffer, has arrived.
  // 0 means half the buffer.
  std::size_t partial_delivery_point = 0;
  // At most 500 ms. Zero acknowledges every packet.
  Duration sack_delay = std::chrono::milliseconds(200);
  std::uint16_t sack_frequency = 2;
  NrSackPolicy nr_sack_policy = NrSackPolicy::kEverything;
  // Other streams' messages may come between the pieces of a large one. Always so with I-DATA.
  bool interleave_pieces = false;
};

enum class CongestionControl : std::uint8_t {
  // RFC 9438, with HyStart++ (RFC 9406).
  kCubic,
  // RFC 9260 7.2.
  kReno,
  // draft-ietf-ccwg-bbr, which goes by the path's rate and RTT and not by loss. It always paces.
  kBbr,
};

enum class LossDetection : std::uint8_t {
  // By time, with probes for a lost tail, and needless cuts of the window undone (RFC 8985).
  kRack,
  // After three SACKs that miss a chunk (RFC 9260 7.2.4).
  kMissReports,
};

struct CongestionConfig {
  // In packets. 0 takes RFC 9260's rule.
  std::uint16_t initial_window = 0;
  // Packets sent back to back. 0 for no limit. With pacing, a millisecond's worth if that is more.
  std::uint16_t max_burst = 4;
  // L of RFC 9260 section 7.2.1, for kReno: packets that one SACK may add in slow start.
  std::uint16_t slow_start_limit = 1;
  // Bytes that no path's window grows beyond, though it always holds a packet. 0 for no limit.
  std::size_t max_window = 0;
  // The pooled multipath modes are variants of kReno, and take its place whatever this says.
  CongestionControl control = CongestionControl::kCubic;
  LossDetection loss_detection = LossDetection::kRack;
  // Spread a window's packets over the round trip.
  bool pacing = true;
};

// The values are those of the SCTP_CMT_ON_OFF socket option.
enum class MultipathMode : std::uint8_t {
  kOff = 0,
  // Each path has its own window, as if it were a connection of its own.
  kConcurrent = 1,
  // The windows are coupled, so that paths through one bottleneck take one flow's share of it:
  // CMT/RPv1, CMT/RPv2, and RFC 6356.
  kPooledV1 = 2,
  kPooledV2 = 3,
  kLinkedIncreases = 4,
};

// Which path gets the next packet under CMT.
enum class PathScheduler : std::uint8_t {
  // The one by which it arrives first, even if that means waiting for room there. A slower path
  // gets only what the buffers can spare.
  kEarliestArrival,
  kLowestRtt,
  // The primary. When its window is full, the path with the largest window, then the lowest RTT.
  kPrimaryFirst,
};

struct MultipathConfig {
  MultipathMode mode = MultipathMode::kOff;
  // Judge loss on each path alone. Off, loss is judged by miss reports, and reordering between
  // paths looks like it.
  bool split_fast_retransmit = true;
  // Grow a window when its own path's earliest chunk is acknowledged. Off, only when the
  // association's cumulative ack moves.
  bool pseudo_cumulative_ack = true;
  // As a receiver, let a gap wait for the next SACK that is due anyway, and say in it how many
  // packets it covers. As a sender, count that many miss reports.
  bool delayed_acks = true;
  // No path may occupy more than its share of the send buffer, or of the peer's window.
  bool split_send_buffer = true;
  bool split_receive_buffer = true;
  // A path whose acknowledged data fills the buffers sends the chunk that it waits for itself.
  bool chunk_rescheduling = true;
  // The ack of a chunk that has changed paths is no evidence of loss on the new one.
  bool smart_fast_retransmit = true;
  PathScheduler scheduler = PathScheduler::kEarliestArrival;
};

// Which of the peer's requests are granted (RFC 6525 6.3.1).
struct ReconfigurationConfig {
  bool allow_stream_reset = true;
  bool allow_association_reset = true;
  bool allow_added_streams = true;
};

// The values are the HMAC identifiers of RFC 4895 3.3.
enum class Hmac : std::uint16_t { kSha1 = 1, kSha256 = 3 };

struct SharedKey {
  KeyId id{};
  std::vector<std::uint8_t> secret{};
  // It signs no more new messages, and a KeyEvent tells when no queued one needs it.
  bool deactivated = false;

  friend bool operator==(const SharedKey&, const SharedKey&) = default;
};

struct AuthenticationConfig {
  // The chunk types that the peer must sign, besides ASCONF and ASCONF-ACK. INIT, INIT ACK,
  // SHUTDOWN COMPLETE and AUTH cannot be among them.
  std::vector<std::uint8_t> chunks{};
  // By preference. SHA-1 must be among them.
  std::vector<Hmac> hmacs{Hmac::kSha256, Hmac::kSha1};
  // With distinct ids, and secrets of up to 65,535 bytes.
  std::vector<SharedKey> keys{SharedKey{}};
  // One of `keys` that is not deactivated.
  KeyId active_key{};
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
  // Shut down when no data has gone either way for this long. Zero for never.
  Duration idle_timeout{};
  Extensions extensions{};
  ReconfigurationConfig reconfiguration{};
  AuthenticationConfig authentication{};
};

// Whom stray packets get an answer from (RFC 9260 section 8.4).
enum class StrayPolicy : std::uint8_t {
  kAnswer,
  kIgnoreInit,
  kIgnoreAll,
  // Only a SHUTDOWN ACK is answered, since a peer whose SHUTDOWN COMPLETE was lost waits for that.
  kNoAborts,
};

struct EndpointConfig {
  StrayPolicy strays = StrayPolicy::kAnswer;
  // How often the cookie secret changes. A cookie is good for one change.
  Duration secret_lifetime = std::chrono::hours(1);
  std::size_t max_associations = std::size_t{1} << 20;
  // Packets for token addresses leave with a zero checksum, for the lower layer to fill in.
  bool token_checksum_offload = false;
  // A stray packet whose checksum is zero is answered as if it were right (RFC 9653 5.3).
  bool answer_zero_checksum_strays = false;
  // What all automatic buffers together may grow by, beyond kLeastAutomaticBuffer each. A buffer
  // gives back what it has not needed for ten seconds.
  std::size_t buffer_budget = std::size_t{256} << 20;
};

// kInvalidArgument if a value is out of range: buffers of up to 1 GiB, durations of up to
// 50 days, packet sizes of kMinPacketSize to kMaxPacketSize, and what the comments above state.
PLAIT_EXPORT Status Validate(const Config& config);
PLAIT_EXPORT Status Validate(const PathConfig& config);

}  // namespace plait
