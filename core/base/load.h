#pragma once

#include <algorithm>
#include <cstddef>

namespace plait::internal {

// Received data held against the window.
struct Load {
  // The most heap that a chunk takes beside its payload: its own header, and the nodes of the
  // queues that it waits in, here or in a socket.
  static constexpr std::size_t kChunkOverhead = 320;

  // The pool rounds a block up by as much as a quarter.
  std::size_t memory() const { return bytes + bytes / 4 + chunks * kChunkOverhead; }
  // The window's worth that it takes: its payload, or half its memory if its chunks are small.
  std::size_t charge() const { return std::max(bytes, memory() / 2); }
  void operator+=(const Load& other) { *this = {bytes + other.bytes, chunks + other.chunks}; }
  void operator-=(const Load& other) { *this = {bytes - other.bytes, chunks - other.chunks}; }

  std::size_t bytes = 0;
  std::size_t chunks = 0;
};

}  // namespace plait::internal
