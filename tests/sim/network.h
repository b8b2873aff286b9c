#pragma once

#include <functional>
#include <list>
#include <map>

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
  void Inject(Packet packet) { pending_.emplace(now_, InTransit{std::move(packet), 0}); }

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
  struct InTransit {
    Packet packet;
    std::size_t hop;
  };
  struct Way {
    std::vector<Link*> links;
    Host* host = nullptr;
  };

  void Service(Host& host);
  void Forward(InTransit transit);

  Random random_;
  Instant now_{};
  std::list<Host> hosts_;
  std::list<Link> links_;
  std::map<Address, Way> ways_;
  std::multimap<Instant, InTransit> pending_;
  std::array<std::uint8_t, kTransmitBufferSize> buffer_{};
};

}  // namespace plait::sim
