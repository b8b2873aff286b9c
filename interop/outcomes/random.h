#pragma once

#include <cmath>
#include <cstdint>
#include <initializer_list>

namespace plait::outcomes {

// SplitMix64. The standard distributions would give each C++ library other scenarios for a seed.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  std::uint64_t Bits() {
    std::uint64_t bits = state_ += 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return bits ^ bits >> 31;
  }

  // In [0, 1).
  double Fraction() { return static_cast<double>(Bits() >> 11) * 0x1p-53; }
  bool Chance(double probability) { return Fraction() < probability; }
  double Uniform(double least, double most) { return least + (most - least) * Fraction(); }
  // Each order of magnitude is as likely as the next.
  double LogUniform(double least, double most) {
    return least * std::pow(most / least, Fraction());
  }
  double Exponential(double mean) { return -mean * std::log(1 - Fraction()); }

  template <typename T>
  T OneOf(std::initializer_list<T> values) {
    return values.begin()[Bits() % values.size()];
  }

 private:
  std::uint64_t state_;
};

}  // namespace plait::outcomes
