#pragma once

#include "plait/environment.h"
#include "plait/types.h"

namespace plait::shim {

// The kernel's random generator. If that fails the process aborts, as guessable tags and cookie
// secrets would let anyone forge packets.
class SystemEntropy final : public Entropy {
 public:
  void Fill(MutableBytes out) override;
};

}  // namespace plait::shim
