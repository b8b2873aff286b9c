#pragma once

#include <random>

#include "plait/environment.h"

namespace plait::sim {

// The one source of chance in a simulation. It avoids the standard distributions, whose results
// differ between libraries.
class Random final : public Entropy {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  void Fill(MutableBytes out) override {
    for (std::uint8_t& byte : out) byte = static_cast<std::uint8_t>(engine_());
  }
  std::size_t Below(std::size_t bound) { return engine_() % bound; }
  // In [0, 1).
  double Unit() { return static_cast<double>(engine_() >> 11) * 0x1p-53; }
  bool Chance(double probability) { return probability > 0 && Unit() < probability; }

 private:
  std::mt19937_64 engine_;
};

}  // namespace plait::sim
