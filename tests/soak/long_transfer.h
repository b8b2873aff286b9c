#pragma once

#include <cstdint>

namespace plait::soak {

// Sends `bytes` over two unequal paths with some loss, and prints how long each tenth takes in the
// simulator and on the processor. Returns the exit status: 1 if the last is slower than the first.
int RunLongTransfer(std::uint64_t bytes);

}  // namespace plait::soak
