#pragma once

#include <functional>
#include <list>
#include <map>
#include <queue>

#include "plait/endpoint.h"
#include "tests/sim/link.h"

namespace plait::sim {

struct Host {
  explicit Host(Entropy& entropy) : endpoint({entropy}) {}

  Endpoint endpoint;
  // Runs whenever something has happened, before packets are collected.
  std::function<void()> application;
};

// Hosts joined by links, in virtual time. The same seed gives the same run.
class Network {
 public:
  explicit Network(std::uint64_t seed) : random_(seed) {}

  Host& AddHost() { return hosts_.emplace_back(random_); }
  Link& AddLink(const LinkConfig& config) { return links_.emplace_back(config, random_); }
  // Packets for `destination` cross `links` in turn and reach `host`.
  void Route(const Address& destination, std::vector<Link*> links, Host& host);
  // Puts a packet on its route, past the filter.
  void Inject(Packet packet);

  // Wakes only for packets and reported deadlines. False if `limit` passed first.
  bool RunUntil(const std::function<bool()>& done, Duration limit);
  void RunFor(Duration time) {
    RunUntil([] { return false; }, time);
  }

  Instant now() const { return now_; }
  Random& random() { return random_; }

  // Sees each packet as it leaves its host, and may change it or, by returning false, drop it.
  std::function<bool(Packet&)> filter;

 private:
  struct Way {
    std::vector<Link*> links;
    Host* host = nullptr;
  };
  struct InTransit {
    Packet packet;
    const Way* way = nullptr;
    std::size_t hop = 0;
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

  Random random_;
  Instant now_{};
  std::list<Host> hosts_;
  std::list<Link> links_;
  std::map<Address, Way> ways_;
  std::deque<InTransit> slots_;
  std::vector<InTransit*> spare_;
  std::priority_queue<Arrival, std::vector<Arrival>, std::greater<>> pending_;
  std::uint64_t scheduled_ = 0;
  std::array<std::uint8_t, kTransmitBufferSize> buffer_{};
};

}  // namespace plait::sim
