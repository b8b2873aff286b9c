#pragma once

#include <algorithm>
#include <cstddef>

namespace plait::internal {

// A large window's data does not fit in the caches, so each queue asks for its next entry one turn
// ahead. Beyond a packet's worth the processor sees the pattern by itself. Any address is harmless.
inline void Prefetch(const void* begin, std::size_t size = 1) {
  constexpr std::size_t kLine = 64;
  constexpr std::size_t kMost = 1536;
  const auto address = reinterpret_cast<std::size_t>(begin);
  for (std::size_t at = 0; at < std::min(size, kMost); at += kLine) {
    __builtin_prefetch(reinterpret_cast<const void*>(address + at));
  }
}

}  // namespace plait::internal
