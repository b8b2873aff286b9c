#pragma once

#include <array>

#include "core/wire/tlv.h"
#include "plait/environment.h"

namespace plait::internal {

inline std::uint64_t Random64(Entropy& entropy) {
  std::array<std::uint8_t, 8> bytes{};
  entropy.Fill(bytes);
  return Load64(bytes.data());
}

// Never 0.
inline std::uint32_t RandomTag(Entropy& entropy) {
  return static_cast<std::uint32_t>(Random64(entropy) % 0xffffffff + 1);
}

}  // namespace plait::internal
