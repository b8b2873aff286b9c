#pragma once

#include "interop/outcomes/ledger.h"
#include "interop/outcomes/scenario.h"

namespace plait::outcomes {

// Runs a scenario in virtual time on whichever libusrsctp.so.2 is loaded, and records the outcome
// in the ledger. It leaves the library running, so each scenario needs a process of its own.
void Simulate(const Scenario& scenario, Ledger& ledger, bool traced);

}  // namespace plait::outcomes
