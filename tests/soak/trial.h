#pragma once

#include "plait/environment.h"
#include "plait/info.h"
#include "tests/soak/dice.h"

namespace plait::soak {

// One association's life over a network that the dice make and upset: random features, paths,
// buffers, outages and slow readers, with data going both ways. It throws a Violation if a reliable
// message is lost, repeated or out of order, if the transfer stalls while a path works, or if a
// window or byte count does not return to where it began. Otherwise it returns one side's counters.
Counters RunTrial(Dice& dice, Observer* observer = nullptr);

}  // namespace plait::soak
