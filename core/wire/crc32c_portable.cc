#include <array>
#include <cstddef>

#include "core/wire/crc32c_kernels.h"

namespace plait::internal {
namespace {

// kSlices[n][byte] is the remainder of `byte` followed by n zero bytes.
constexpr auto kSlices = [] {
  std::array<std::array<std::uint32_t, 256>, 8> slices{};
  for (std::uint32_t byte = 0; byte < 256; ++byte) {
    std::uint32_t remainder = byte;
    for (auto& slice : slices) {
      for (int bit = 0; bit < 8; ++bit) remainder = Crc32cTimesX(remainder);
      slice[byte] = remainder;
    }
  }
  return slices;
}();

}  // namespace

std::uint32_t PortableCrc32c(Bytes bytes, std::uint32_t crc) {
  crc = ~crc;
  for (; bytes.size() >= 8; bytes = bytes.subspan(8)) {
    crc = kSlices[7][(crc ^ bytes[0]) & 0xff] ^ kSlices[6][((crc >> 8) ^ bytes[1]) & 0xff] ^
          kSlices[5][((crc >> 16) ^ bytes[2]) & 0xff] ^ kSlices[4][(crc >> 24) ^ bytes[3]] ^
          kSlices[3][bytes[4]] ^ kSlices[2][bytes[5]] ^ kSlices[1][bytes[6]] ^ kSlices[0][bytes[7]];
  }
  for (const std::uint8_t byte : bytes) crc = (crc >> 8) ^ kSlices[0][(crc ^ byte) & 0xff];
  return ~crc;
}

}  // namespace plait::internal
