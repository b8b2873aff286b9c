#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>

#include "interop/outcomes/link.h"
#include "interop/outcomes/scenario.h"

namespace plait::outcomes {

// Prints a line for each packet and for each thing that an application does or learns. TSNs count
// from each end's first, so that the traces of two libraries can be laid side by side.
class Trace {
 public:
  static void Print(Time now, int end, const std::string& text);
  void Sent(Time now, int end, std::span<const std::uint8_t> packet, Link::Fate fate);
  void Received(Time now, int end, std::span<const std::uint8_t> packet);

 private:
  std::string DescribePacket(int sender, std::span<const std::uint8_t> packet);
  std::string DescribeChunk(int sender, std::span<const std::uint8_t> chunk);

  std::array<std::uint32_t, 2> first_tsn_{};
};

}  // namespace plait::outcomes
