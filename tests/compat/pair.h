#pragma once

#include <gtest/gtest.h>

#include <optional>

#include "tests/compat/peer.h"
#include "tests/compat/world.h"

namespace plait::compat_test {

// A socket at each end of the link. Emplacing one again makes it take the sysctls of the moment.
class PairTest : public testing::Test {
 protected:
  void Connect() {
    near->Subscribe({SCTP_ASSOC_CHANGE});
    far->Subscribe({SCTP_ASSOC_CHANGE});
    ASSERT_TRUE(Establish(world, *near, *far));
  }

  World world;
  Link& link = world.link;
  std::optional<Peer> near{PeerOptions{}};
  std::optional<Peer> far{PeerOptions{}};
};

}  // namespace plait::compat_test
