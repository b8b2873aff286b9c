#pragma once

#include <algorithm>

#include "plait/crc32c.h"

namespace plait::sim {

// Makes the checksum right again in a packet that has at least its common header.
inline void SetChecksum(MutableBytes packet) {
  const MutableBytes field = packet.subspan(8, 4);
  std::fill(field.begin(), field.end(), 0);
  const std::uint32_t crc = Crc32c(packet);
  for (std::size_t i = 0; i < field.size(); ++i) field[i] = static_cast<std::uint8_t>(crc >> 8 * i);
}

}  // namespace plait::sim
