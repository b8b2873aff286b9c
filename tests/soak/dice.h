#pragma once

#include <stdexcept>

#include "tests/sim/random.h"

namespace plait::soak {

// The choices that make up a trial. Zero is always the mildest one.
class Dice {
 public:
  virtual ~Dice() = default;

  virtual std::size_t Below(std::size_t bound) = 0;
  bool OneIn(std::size_t count) { return Below(count) == count - 1; }
  template <typename Enum>
  Enum Through(Enum last) {
    return static_cast<Enum>(Below(static_cast<std::size_t>(last) + 1));
  }
  // Up to `limit`, with small values as likely as large ones.
  std::size_t Scaled(std::size_t limit) { return Below(1 + (limit >> Below(8))); }
  Duration Millis(std::size_t limit) { return std::chrono::milliseconds(Scaled(limit)); }
};

class SeededDice final : public Dice {
 public:
  explicit SeededDice(std::uint64_t seed) : random_(seed) {}
  std::size_t Below(std::size_t bound) override { return random_.Below(bound); }

 private:
  sim::Random random_;
};

// A promise of the protocol was broken.
class Violation : public std::logic_error {
  using std::logic_error::logic_error;
};

inline void Require(bool holds, const char* promise) {
  if (!holds) throw Violation(promise);
}

}  // namespace plait::soak
