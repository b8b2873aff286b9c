#pragma once

#include "tests/soak/world.h"

// Steady unreliable traffic from one side of an association that is at rest.
namespace plait::soak {

// Any policy but the reliable one, with lifetimes down to well below the round trip.
Reliability RollUnreliable(Dice& dice);

// A feed that the links can carry with ease, and that they no longer damage. Throws unless it
// flows, and flows again after an outage.
void RunFeed(World& world, std::size_t side);
// A feed of many times what a slow link carries. Throws if none of it arrives; the world
// checks that the link is not flooded. It does nothing if the links are fast.
void RunOverload(World& world, std::size_t side);

}  // namespace plait::soak
