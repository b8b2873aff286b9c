#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "interop/usrsctp/virtual_test.h"

// One row of the table of features. Each runs with either stack as the actor, with either one
// opening the association, and on a clean link and on one that loses and reorders packets.
namespace plait::interop {

class FeatureTest;

struct Feature {
  std::string name;
  std::function<void(FeatureTest&)> run;
  // usrsctp cannot be the actor. The row says why.
  bool only_by_plait = false;
};

std::vector<Feature> TransportFeatures();
std::vector<Feature> StreamFeatures();
std::vector<Feature> AuthenticationFeatures();
std::vector<Feature> AddressFeatures();

struct FeatureCase {
  Feature feature;
  bool plait_acts = false;
  Opener opener = Opener::kPlait;
  bool lossy = false;
};

// Both sides send throughout. The actor is the one that uses the feature, or whose data it serves.
class FeatureTest : public VirtualTest, public testing::WithParamInterface<FeatureCase> {
 public:
  FeatureTest();

  static bool plait_acts() { return GetParam().plait_acts; }
  static bool actor_opens() { return plait_acts() == (GetParam().opener == Opener::kPlait); }
  static bool lossy() { return GetParam().lossy; }

  void UseNetworks(std::uint8_t networks, MultipathMode mode);
  // Opens the association, and lets the first third of the messages go.
  bool Open();
  // The same, with time for heartbeats to confirm the addresses, should some be lost.
  bool OpenAllPaths();
  // Opens, and runs until the actor is in the middle of sending them.
  bool Begin();
  // Runs, with the second third let go, until `done`.
  bool Await(const std::function<bool()>& done);
  // Runs until all that has been let go has arrived.
  bool Drain();
  // Open and Finish.
  testing::AssertionResult Transfer();

  Side& actor = plait_acts() ? plait_side : usrsctp_side;
  Side& other = plait_acts() ? usrsctp_side : plait_side;
  const std::array<Side*, 2> sides{&actor, &other};
};

template <typename Items, typename Predicate>
std::size_t CountIf(const Items& items, Predicate predicate) {
  return static_cast<std::size_t>(std::count_if(items.begin(), items.end(), predicate));
}

// The chunks that went to an address, retransmissions aside, from a place in the capture on.
inline std::size_t NewDataTo(const Side& sender, const Address& address, std::size_t first = 0) {
  return CountIf(sender.sent().Data(first), [&](const SeenData& chunk) {
    return !chunk.retransmission && chunk.packet->to == address;
  });
}

}  // namespace plait::interop
