#pragma once

#include <array>

#include "plait/environment.h"
#include "plait/types.h"

namespace plait::shim {

// The kernel's random generator. If that fails the process aborts, as guessable tags and cookie
// secrets would let anyone forge packets.
class SystemEntropy final : public Entropy {
 public:
  SystemEntropy();
  void Fill(MutableBytes out) override;

 private:
  // A handshake asks a dozen times for a few bytes. A child process does not inherit these.
  std::array<std::uint8_t, 256> store_{};
  std::size_t left_ = 0;
  std::uint64_t forks_seen_ = 0;
};

}  // namespace plait::shim
