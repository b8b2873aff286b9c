#pragma once

#include <vector>

#include "plait/association.h"

namespace plait::fuzz {

// Judges what one call of PollTransmit returns. Make it just before the call: the associations'
// counters then show which of them sent the batch, and whether its data is new.
class OutputCheck {
 public:
  explicit OutputCheck(const std::vector<Association*>& associations);

  // Throws a Violation if a packet is malformed, or longer than it may be.
  void Verify(const Transmit& batch, std::size_t max_packets) const;

 private:
  struct Before {
    const Association* association;
    std::uint64_t packets;
    std::uint64_t payload_bytes;
  };

  std::vector<Before> before_;
};

}  // namespace plait::fuzz
