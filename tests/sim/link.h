#pragma once

#include <array>
#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "plait/packet.h"
#include "tests/sim/random.h"

namespace plait::sim {

struct Packet {
  Address source;
  Address destination;
  std::vector<std::uint8_t> bytes;
  Ecn ecn = Ecn::kNotEct;
  bool dont_fragment = true;
  // Counts the packets that a network's hosts have sent, from 0. Copies share it.
  std::uint64_t serial = 0;
  // A link has changed a bit of it.
  bool damaged = false;

  std::size_t ip_header_size() const {
    return destination.family() == Address::Family::kIpv6 ? 40 : 20;
  }
};

// Random early detection, with thresholds in packets.
struct Red {
  double weight = 0.002;
  double min_threshold = 20;
  double max_threshold = 80;
  double max_probability = 0.02;
};

struct LinkConfig {
  double bits_per_second = 100e6;
  Duration delay = std::chrono::milliseconds(5);
  // Each packet's delay varies by up to this much either way, which reorders packets.
  Duration jitter{};
  double loss = 0;
  double bit_error_rate = 0;
  double duplication = 0;
  // With the IP header. A larger packet passes only if it may be fragmented.
  std::size_t mtu = 1500;
  std::size_t queue_packets = 100;
  // The queue is FIFO with tail drop when unset.
  std::optional<Red> red;
  // RED marks packets that are ECN-capable in place of dropping them.
  bool marks_ecn = false;
  // Packets sent from the first instant until the second are lost.
  std::vector<std::pair<Instant, Instant>> outages;
  // The ICMP error that answers each packet lost in an outage. Without one the loss is silent.
  std::optional<IcmpError::Kind> outage_error;
  // A packet that is lost for its size draws an ICMP error.
  bool reports_too_big = false;
};

// One direction of a link, with its queue. Routes that name the same Link share a bottleneck.
class Link {
 public:
  Link(LinkConfig settings, Random& random) : config(std::move(settings)), random_(random) {}

  // When copies of the packet arrive: none, one or two times. It may be marked or damaged. The
  // result lasts until the next call.
  std::span<const Instant> Carry(Instant now, Packet& packet);
  // The ICMP error with which the link answers this packet, if any.
  std::optional<IcmpError::Kind> ErrorFor(Instant now, const Packet& packet) const;
  bool IsDown(Instant now) const;
  bool IsTooBig(const Packet& packet) const {
    return packet.dont_fragment && packet.bytes.size() + packet.ip_header_size() > config.mtu;
  }

  LinkConfig config;

 private:
  bool Admit(Instant now, Duration serialization, Packet& packet);

  Random& random_;
  // When each queued packet will have left.
  std::deque<Instant> departures_;
  Instant idle_from_{};
  double average_queue_ = 0;
  int since_congestion_ = 0;
  std::array<Instant, 2> arrivals_{};
};

}  // namespace plait::sim
