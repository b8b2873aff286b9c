#pragma once

#include "plait/config.h"
#include "tests/sim/link.h"
#include "tests/soak/dice.h"

// Random settings for associations and links. The limits on retransmissions and the shutdown guard
// always keep their defaults.
namespace plait::soak {

// Streams that both sides always have.
inline constexpr std::uint16_t kStreams = 6;

// Any features, with fixed buffers, short timers and the keys 0 and 7. The fuzz targets use it too,
// so their corpus depends on the order of its choices.
Config RollConfig(Dice& dice);
// The same, but mostly with the default timers, and at times with automatic buffers or without
// heartbeats. Its key 0 is that of the default Config.
Config RollTrialConfig(Dice& dice);
MultipathConfig RollMultipath(Dice& dice);
// Changes neither buffer, one or both.
void RollBuffers(Dice& dice, Config& config);
sim::LinkConfig RollLink(Dice& dice);

}  // namespace plait::soak
