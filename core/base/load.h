#pragma once

#include <algorithm>
#include <cstddef>

#include "core/wire/data.h"

namespace plait::internal {

// Received data held against the window.
struct Load {
  std::size_t bytes = 0;
  std::size_t chunks = 0;

  // The window's worth that it takes: its payload, or more if its chunks are tiny.
  std::size_t charge() const { return std::max(bytes, chunks * kLeastChunkCharge); }
  void operator+=(const Load& other) { *this = {bytes + other.bytes, chunks + other.chunks}; }
  void operator-=(const Load& other) { *this = {bytes - other.bytes, chunks - other.chunks}; }
};

}  // namespace plait::internal
