#pragma once

#include <chrono>

#include "plait/environment.h"
#include "plait/types.h"

// Seeded entropy and virtual time for both stacks. They are process-wide, as usrsctp is: linking
// this in replaces gettimeofday and usrsctp's source of random bytes.
namespace plait::interop::virtual_world {

void Seed(unsigned seed);
Entropy& entropy();

Instant Now();
// Moves the clock on, and runs usrsctp's timers.
void Advance(std::chrono::milliseconds step);

}  // namespace plait::interop::virtual_world
