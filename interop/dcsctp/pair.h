#pragma once

#include <gtest/gtest.h>

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <ostream>
#include <vector>

#include "interop/dcsctp/dcsctp_peer.h"
#include "interop/dcsctp/packet_log.h"
#include "interop/usrsctp/conversation.h"
#include "interop/usrsctp/memory_link.h"
#include "plait/endpoint.h"
#include "tests/sim/random.h"

namespace plait::interop {

enum class Role : std::uint8_t { kPlaitConnects, kPlaitListens, kBothConnect };

// The conditions of one run.
struct Conditions {
  // Each role on each wire, with the seed that PLAIT_SEED names, or else with 1.
  static std::vector<Conditions> All();

  Role role = Role::kPlaitConnects;
  bool rough = false;
  unsigned seed = 0;
};

// As part of a test's name.
std::ostream& operator<<(std::ostream& out, const Conditions& conditions);

// Plait and dcSCTP with packets passed in memory, in virtual time and from a seed. Both keep their
// default timers and limits. The clock is process-wide, so only one pair may exist at a time.
class DcsctpPair {
 public:
  struct End {
    const Capture& sent() const { return link.capture(); }

    const char* name = nullptr;
    // What it sends. It takes effect in Open.
    Shape shape{.count = 90};
    MemoryLink link{};
    // Set by Open.
    Peer* peer = nullptr;
    Workload* workload = nullptr;
  };

  explicit DcsctpPair(const Conditions& conditions);
  // Checks that Plait understood every packet. If the test has failed, prints the last ones.
  ~DcsctpPair();

  void EnableInterleaving();
  // False if the handshake fails.
  bool Open();
  // Both applications send and read until `done`. False if time runs out or the test fails first.
  bool RunUntil(const std::function<bool()>& done) { return conversation_->RunUntil(done); }
  // Lets time pass in which neither application does anything.
  void Wait(Duration duration);
  // Runs until all that has been released has arrived or been abandoned.
  testing::AssertionResult Drain();
  // From the end that connected, or from both. Everything must have arrived by its end.
  testing::AssertionResult ShutDown();
  // Releases the rest, drains, and shuts down.
  testing::AssertionResult Finish();

  const Association& association() const { return plait_peer_.association(); }
  bool rough() const { return conditions_.rough; }

  // These take effect in Open.
  Config plait_config;
  dcsctp::DcSctpOptions dcsctp_options;

  End plait{.name = "Plait"};
  End dcsctp{.name = "dcSCTP"};
  const std::array<End*, 2> ends{&plait, &dcsctp};

 private:
  void Transmit(End& sender, Bytes packet);
  void Flush();
  bool Turn();

  Conditions conditions_;
  sim::Random entropy_;
  Endpoint endpoint_;
  PlaitPeer plait_peer_;
  std::optional<DcsctpPeer> dcsctp_peer_;
  std::optional<Conversation> conversation_;
  PacketLog log_;
  std::array<std::uint8_t, kTransmitBufferSize> buffer_{};
};

}  // namespace plait::interop
