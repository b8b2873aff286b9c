#pragma once

#include "tests/soak/world.h"

namespace plait::soak {

// What goes wrong in a trial, beyond the links' own loss: from its construction until Stop.
class Faults {
 public:
  explicit Faults(World& world);
  Faults(const Faults&) = delete;
  Faults& operator=(const Faults&) = delete;
  ~Faults() { world_.upset = nullptr; }

  // Begins an outage, a pause, a burst of ICMP errors, a fall of the MTU or a restart, or none.
  void Roll();
  // From when the last fault is over the first path works, and others may never work again.
  void Stop();

  // When the last outage or pause ends.
  Instant calm_at() const { return std::max(outages_until_, world_.paused_until); }

 private:
  bool Upset(sim::Packet& packet);
  Instant RollEnd(std::size_t usual_ms);
  void CutLinks();
  void Pause();
  void SendIcmpBurst(const sim::Packet& packet);
  void NarrowLink();
  void Restart();

  World& world_;
  Dice& dice_;
  std::vector<sim::Packet> late_;
  // The next packet draws ICMP errors, though it may well arrive.
  bool icmp_due_ = false;
  Instant outages_until_{};
};

}  // namespace plait::soak
