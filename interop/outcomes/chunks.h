#pragma once

#include <usrsctp.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

// Reads the packets of either library, with no help from ours.
namespace plait::outcomes {

using Bytes = std::span<const std::uint8_t>;

inline constexpr std::uint8_t kInterleavedData = 64;

// What lies beyond the end reads as zero.
inline std::uint32_t Read16(Bytes bytes, std::size_t at) {
  return at + 2 <= bytes.size() ? bytes[at] << 8 | bytes[at + 1] : 0;
}

inline std::uint32_t Read32(Bytes bytes, std::size_t at) {
  return Read16(bytes, at) << 16 | Read16(bytes, at + 2);
}

template <typename Visit>
void ForEachChunk(Bytes packet, Visit visit) {
  for (std::size_t at = sizeof(sctp_common_header); at + 4 <= packet.size();) {
    const std::size_t size = std::clamp<std::size_t>(Read16(packet, at + 2), 4, packet.size() - at);
    visit(packet.subspan(at, size));
    at += (size + 3) / 4 * 4;
  }
}

}  // namespace plait::outcomes
