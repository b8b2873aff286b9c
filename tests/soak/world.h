#pragma once

#include <deque>

#include "tests/soak/exchange_log.h"
#include "tests/soak/flood_meter.h"
#include "tests/soak/heap_bound.h"
#include "tests/soak/liveness.h"
#include "tests/soak/party.h"
#include "tests/soak/trial.h"

namespace plait::soak {

// Two parties and one to three paths between them, with the checks that hold at every instant.
class World {
 public:
  World(Dice& dice, const TrialOptions& options);
  World(const World&) = delete;
  World& operator=(const World&) = delete;

  // Runs until `done`, until `limit` has passed, or until either side has closed. Returns `done`.
  bool RunUntil(const std::function<bool()>& done, Duration limit);
  void RunFor(Duration time) {
    RunUntil([] { return false; }, time);
  }
  // The side loses its association, and its peer is not told.
  void Restart(std::size_t side);
  // The side stops for ever, and packets for it draw `error`, if any.
  void Kill(std::size_t side, std::optional<IcmpError::Kind> error);
  // Destroys the endpoints, which must free all that they hold.
  void End();

  Instant now() const { return network.now(); }
  // Both associations are still open.
  bool open() const { return !parties[0].closed && !parties[1].closed; }
  std::size_t path_count() const { return links.size() / 2; }
  // The one that leads to this side's address.
  sim::Link& link(std::size_t path, std::size_t side) { return *links[2 * path + side]; }
  // Without queues.
  Duration LongestRoundTrip() const;
  std::size_t largest_heap_excess() const {
    return std::max(heap_bounds_[0].largest_excess(), heap_bounds_[1].largest_excess());
  }
  std::string Describe() const;

  Dice& dice;
  sim::Network network;
  // Two for each life of the association.
  std::deque<Ledger> ledgers{2};
  std::array<Party, 2> parties;
  std::vector<sim::Link*> links;
  ExchangeLog log;
  // When the last pause of either process ends.
  Instant paused_until{};
  // Decides the fate of each packet, as sim::Network::filter does.
  std::function<bool(sim::Packet&)> upset;

 private:
  void AddPath();
  bool HandleSent(sim::Packet& packet);
  void HandleArrival(const sim::Packet& packet);
  void BeforeSleep(std::size_t side);
  void JudgeClose(std::size_t side) const;
  bool HadWorkingPath(std::size_t side) const;
  std::size_t LinkTo(const Address& address) const;

  Observer* observer_;
  std::array<Liveness, 2> liveness_{Liveness(0, parties[0], log), Liveness(1, parties[1], log)};
  std::array<HeapBound, 2> heap_bounds_;
  std::vector<FloodMeter> flood_meters_;
  bool killed_ = false;
  bool peer_has_no_sctp_ = false;
  // Turns of the hosts' loops since time last moved.
  Instant turn_at_{};
  std::size_t turns_ = 0;
};

}  // namespace plait::soak
