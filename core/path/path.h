#pragma once

#include <memory>
#include <optional>

#include "core/base/tsn.h"
#include "core/congestion/delivery_meter.h"
#include "core/path/mtu_search.h"
#include "core/path/pacer.h"
#include "core/path/rack.h"
#include "core/path/rtt_estimator.h"
#include "plait/info.h"

namespace plait::internal {

// The sender's record of what a path carries.
struct Flight {
  // The ends of the list of chunks in flight, in the order in which they were sent.
  Tsn oldest = kNoTsn;
  Tsn newest = kNoTsn;
  // Counts transmissions, to order them.
  std::uint64_t sent = 0;
  // Losses among the first this many transmissions belong to the last window reduction.
  std::uint64_t reduced_at = 0;
  // The RTT is measured once per round trip, from a transmission later than this one.
  std::uint64_t measured_at = 0;
  // T3-rtx.
  Instant timeout = kNever;
  Instant last_sent = kNever;
  Instant last_acked = Instant::min();
  // When the oldest chunk has been overtaken for long enough to count as lost.
  Instant reordering_timeout = kNever;
  Rack rack;
  Reduction reduction;
  DeliveryMeter meter;
  Pacer pacer;
  // When the first probe or timeout since the last ack came, how many tail probes there have been,
  // and whether a heartbeat has since shown that the path works.
  Instant silent_since = kNever;
  std::uint8_t tail_probes = 0;
  bool revived = false;
  // A probe that is a heartbeat. What was sent before it is lost if it has been answered, and no
  // SACK has followed by the timeout.
  struct {
    Instant sent_at = kNever;
    Duration ack_delay{};
    Instant timeout = kNever;
  } heartbeat_probe;
  // The lower layer has refused packets since then, with no ack in between. While it is given time
  // to recover, no data goes until `retry_at`.
  Instant refused_since = kNever;
  Instant retry_at = kNever;
  // The last transmission that had the I bit, and whether the last packet had it.
  std::uint64_t last_asked = 0;
  bool asked_for_ack = false;
  // RTT samples in a row that may have waited for the peer's SACK timer.
  std::uint8_t delayed_samples = 0;
  // This process stood still while the first this many transmissions were out.
  std::uint64_t paused_at = 0;
  std::size_t burst_allowance = 0;
  bool window_limited = false;
  bool has_had_chunks = false;
  // One packet of fast retransmissions may pass the window (RFC 9260 7.2.4).
  bool fast_retransmit_due = false;
  // Payload last sent on this path that is still in the send buffer, and payload acknowledged
  // beyond the cumulative ack, with the highest TSN of that.
  std::size_t buffered = 0;
  std::size_t acked_ahead = 0;
  Tsn highest_acked = kNoTsn;
  // The highest TSN that an ECN echo has named for this path.
  Tsn echoed = kNoTsn;

  // What the SACK in hand has acknowledged.
  struct Acks {
    AckSample sample;
    DeliveryMeter::Stamp stamp{};
    // The transmission of a tail probe, or 0.
    std::uint64_t probe = 0;
    // The payload that a FORWARD TSN passed after its ack was due, and its latest transmission.
    std::size_t overdue_bytes = 0;
    std::uint64_t overdue = 0;
    // The latest transmission known to have arrived, or 0.
    std::uint64_t latest = 0;
    std::uint64_t earliest = std::numeric_limits<std::uint64_t>::max();
    bool any = false;
    bool reached = false;
    bool oldest = false;
  } acks;
};

// The receiver's record of the marks that came by a path, until a CWR covers them.
struct EcnEcho {
  std::uint32_t tsn = 0;
  std::uint32_t marked_packets = 0;
  bool sent = false;
};

struct Heartbeat {
  std::uint64_t nonce = 0;
  // When the path last carried something that measures it.
  Instant idle_since{};
  Instant sent_at{};
  // The share of the RTO, from a half to one and a half, in the current period (RFC 9260 8.3).
  double jitter = 1;
  // When the one in flight counts as lost.
  Instant timeout = kNever;
  bool due = false;
};

// A source and destination pair, with all that is learned about it.
struct Path {
  Path(PathId path_id, const Address& remote, const Config& settings)
      : id(path_id),
        addresses{{}, remote, settings.path.remote_udp_port},
        config(settings.path),
        rtt(settings.rto),
        window{.rtt = settings.rto.initial} {}

  // False when the last local address of its family has been removed.
  bool has_source() const { return addresses.local.family() != Address::Family::kNone; }
  bool may_carry_data() const { return confirmed && has_source(); }
  bool usable() const { return may_carry_data() && state == PathState::kActive; }
  std::size_t packet_size() const { return mtu.size(); }
  // For a sample from a handshake or a heartbeat.
  void MeasureRtt(Duration sample) {
    rtt.Measure(sample);
    if (window.in_flight == 0 || window.min_rtt == Duration{})
      window.rtt = std::max(sample, Duration{1});
    window.min_rtt = window.min_rtt == Duration{} ? rtt.min() : std::min(window.min_rtt, rtt.min());
  }
  // With nothing left to time out, a heartbeat has to tell whether it is slow or dead.
  void Rest() {
    resting = true;
    heartbeat.due |= heartbeat.timeout == kNever;
  }

  PathId id;
  PathAddresses addresses;
  PathConfig config;
  bool confirmed = false;
  PathState state = PathState::kActive;
  std::uint32_t errors = 0;
  Instant timed_out_at = Instant::min();
  // From the route, and from ICMP; 0 if unknown.
  std::size_t link_mtu = 0;
  std::size_t reported_packet_size = 0;
  MtuSearch mtu;
  RttEstimator rtt;
  Window window;
  std::unique_ptr<CongestionController> controller;
  Flight flight;
  Heartbeat heartbeat;
  // It carries no data until a heartbeat has come back.
  bool resting = false;
  std::optional<EcnEcho> echo;
  PathCounters counters;
};

}  // namespace plait::internal
