#pragma once

#include <chrono>
#include <cstdint>

// Linking this in replaces the clocks and the sources of random bytes that both libraries use, so
// that tags, TSNs and the jitter of timers are the same on every run.
namespace plait::outcomes::virtual_system {

void SeedEntropy(std::uint64_t seed);
void AdvanceClock(std::chrono::microseconds step);

}  // namespace plait::outcomes::virtual_system
