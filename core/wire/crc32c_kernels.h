#pragma once

#include <cstdint>

#include "plait/types.h"

// The implementations that plait::Crc32c chooses from. Each has its contract.
namespace plait::internal {

using Crc32cKernel = std::uint32_t (*)(Bytes bytes, std::uint32_t crc);

// RFC 9260 appendix A's polynomial, bit-reversed: the top bit is the coefficient of x^0.
inline constexpr std::uint32_t kCrc32cPolynomial = 0x82f63b78;

// Multiplies a remainder by x, which is what one more zero bit of input does.
constexpr std::uint32_t Crc32cTimesX(std::uint32_t remainder) {
  return (remainder >> 1) ^ ((remainder & 1) != 0 ? kCrc32cPolynomial : 0);
}

// Slicing-by-8, for any processor and byte order.
std::uint32_t PortableCrc32c(Bytes bytes, std::uint32_t crc);
// The kernel that uses SSE4.2 or ARMv8 CRC instructions, or null if this processor has neither.
Crc32cKernel FindHardwareCrc32c();
// That kernel by name, for a caller which knows that it exists.
std::uint32_t HardwareCrc32c(Bytes bytes, std::uint32_t crc);
// The one that uses AVX-512's carry-less multiplication, or null.
Crc32cKernel FindFoldingCrc32c();

}  // namespace plait::internal
