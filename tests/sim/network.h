#pragma once

#include <functional>
#include <list>
#include <map>
#include <queue>

#include "plait/endpoint.h"
#include "tests/sim/heap_meter.h"
#include "tests/sim/link.h"

namespace plait::sim {

struct Host {
  explicit Host(Entropy& entropy, test::Heap* counter = nullptr)
      : heap(counter), endpoint(heap.Count([&] { return Endpoint({entropy}); })) {}

  // The network counts its own calls of the endpoint here. The application counts the others.
  HeapMeter heap;
  Endpoint endpoint;
  // Runs whenever something has happened, before packets are collected.
  std::function<void()> application;
  // Runs once the packets have been collected, where a real loop would go to sleep.
  std::function<void()> before_sleep;
};

// What a process serves first when a pause is over.
enum class WakeOrder : std::uint8_t { kPacketsFirst, kTimersFirst };

// Hosts joined by links, in virtual time. The same seed gives the same run.
class Network {
 public:
  // With `counter`, each host's meter tells what its endpoint holds.
  explicit Network(std::uint64_t seed, test::Heap* counter = nullptr)
      : random_(seed), counter_(counter) {}

  Host& AddHost() { return hosts_.emplace_back(random_, counter_); }
  Link& AddLink(const LinkConfig& config) { return links_.emplace_back(config, random_); }
  // Packets for `destination` cross `links` in turn and reach `host`.
  void Route(const Address& destination, std::vector<Link*> links, Host& host);
  // Puts a packet on its route, past the filter.
  void Inject(Packet packet);
  // An ICMP error that quotes `packet` reaches its source after `delay`. `mtu` is for
  // kPacketTooBig, and includes the IP header.
  void SendIcmp(const Packet& packet, IcmpError::Kind kind, Duration delay, std::size_t mtu = 0);

  // Stops a host's process until then, which may be kNever. What arrives for it queues up, and its
  // timers and its application wait. A later call replaces the pause.
  void Pause(Host& host, Instant until, WakeOrder order = WakeOrder::kPacketsFirst);
  bool IsPaused(const Host& host) const { return pauses_.contains(&host); }
  // Gives a host a new endpoint. The old one's associations end without a word to their peers.
  void Restart(Host& host);

  // Wakes only for packets and reported deadlines. False if `limit` passed first.
  bool RunUntil(const std::function<bool()>& done, Duration limit);
  void RunFor(Duration time) {
    RunUntil([] { return false; }, time);
  }

  Instant now() const { return now_; }
  Random& random() { return random_; }

  // Sees each packet as it leaves its host, and may change it or, by returning false, drop it.
  std::function<bool(Packet&)> filter;
  // Sees each packet just before an endpoint handles it.
  std::function<void(const Packet&)> on_arrival;

 private:
  struct Way {
    std::vector<Link*> links;
    Host* host = nullptr;
  };
  struct InTransit {
    Packet packet;
    const Way* way = nullptr;
    std::size_t hop = 0;
    // It is an ICMP error about `packet`, on its way back to the source.
    std::optional<IcmpError::Kind> error;
    std::size_t mtu = 0;
  };
  struct Paused {
    Instant until;
    WakeOrder order;
    std::vector<InTransit*> backlog;
  };
  // Those of the same instant happen in the order in which they were scheduled.
  struct Arrival {
    Instant at;
    std::uint64_t order;
    InTransit* transit;

    bool operator>(const Arrival& other) const {
      return at != other.at ? at > other.at : order > other.order;
    }
  };

  // A slot whose buffer is reused, so that a steady run allocates nothing per packet.
  InTransit& Acquire();
  void Launch(InTransit& transit);
  void Service(Host& host);
  void Forward(InTransit& transit);
  void Deliver(InTransit& transit);
  Instant NextDeadline(Host& host);
  void Wake(Host& host);

  Random random_;
  test::Heap* counter_;
  Instant now_{};
  std::list<Host> hosts_;
  std::list<Link> links_;
  std::map<Address, Way> ways_;
  std::map<const Host*, Paused> pauses_;
  std::deque<InTransit> slots_;
  std::vector<InTransit*> spare_;
  std::priority_queue<Arrival, std::vector<Arrival>, std::greater<>> pending_;
  std::uint64_t scheduled_ = 0;
  std::uint64_t sent_ = 0;
  std::array<std::uint8_t, kTransmitBufferSize> buffer_{};
};

}  // namespace plait::sim
