#include <array>
#include <cstddef>
#include <cstring>

#include "core/wire/crc32c_kernels.h"

// Only the functions marked PLAIT_CRC_TARGET may use the instructions, so that one binary also runs
// on processors without them.
#if defined(__x86_64__)
#include <nmmintrin.h>
#define PLAIT_CRC_TARGET [[gnu::target("sse4.2")]]
#elif defined(__AARCH64EL__) && (defined(__ARM_FEATURE_CRC32) || defined(__linux__))
#include <arm_acle.h>
#ifdef __ARM_FEATURE_CRC32
#define PLAIT_CRC_TARGET
#else
#include <sys/auxv.h>
#define PLAIT_CRC_TARGET [[gnu::target("+crc")]]
#endif
#endif

namespace plait::internal {

#ifdef PLAIT_CRC_TARGET
namespace {

#ifdef __x86_64__
// As wide as the instruction's operand: narrowing it would add a move to every step.
using Remainder = std::uint64_t;

bool HasInstructions() {
  // A static initialiser may get here before the runtime's own has run.
  __builtin_cpu_init();
  return __builtin_cpu_supports("sse4.2");
}
PLAIT_CRC_TARGET Remainder Step64(Remainder crc, std::uint64_t word) {
  return _mm_crc32_u64(crc, word);
}
PLAIT_CRC_TARGET Remainder Step32(Remainder crc, std::uint32_t word) {
  return _mm_crc32_u32(static_cast<std::uint32_t>(crc), word);
}
PLAIT_CRC_TARGET Remainder Step8(Remainder crc, std::uint8_t byte) {
  return _mm_crc32_u8(static_cast<std::uint32_t>(crc), byte);
}
#else
using Remainder = std::uint32_t;

bool HasInstructions() {
#ifdef __ARM_FEATURE_CRC32
  return true;
#else
  return (getauxval(AT_HWCAP) & HWCAP_CRC32) != 0;
#endif
}
PLAIT_CRC_TARGET Remainder Step64(Remainder crc, std::uint64_t word) {
  return __crc32cd(crc, word);
}
PLAIT_CRC_TARGET Remainder Step32(Remainder crc, std::uint32_t word) {
  return __crc32cw(crc, word);
}
PLAIT_CRC_TARGET Remainder Step8(Remainder crc, std::uint8_t byte) { return __crc32cb(crc, byte); }
#endif

template <typename Word>
Word LoadWord(const std::uint8_t* at) {
  Word word = 0;
  std::memcpy(&word, at, sizeof word);
  return word;
}

// Advances a remainder over a fixed number of zero bytes. That is linear, so four look-ups do it.
class ZeroRun {
 public:
  constexpr explicit ZeroRun(std::size_t length) {
    std::uint32_t image = 0x80000000;
    for (std::size_t bit = 0; bit < 8 * length; ++bit) image = Crc32cTimesX(image);
    for (int bit = 31; bit >= 0; --bit) {
      for (unsigned byte = 0; byte < 256; ++byte) {
        if (((byte >> (bit % 8)) & 1) != 0) tables_[bit / 8][byte] ^= image;
      }
      image = Crc32cTimesX(image);
    }
  }

  Remainder Advance(Remainder crc) const {
    return tables_[0][crc & 0xff] ^ tables_[1][(crc >> 8) & 0xff] ^ tables_[2][(crc >> 16) & 0xff] ^
           tables_[3][(crc >> 24) & 0xff];
  }

 private:
  std::array<std::array<std::uint32_t, 256>, 4> tables_{};
};

// The instruction takes three cycles but can start every cycle, so three independent streams keep
// it busy. Consumes whole blocks of three strides from the front of `bytes`.
template <std::size_t kStride>
PLAIT_CRC_TARGET Remainder Interleave(Remainder crc, Bytes& bytes) {
  static_assert(kStride % 8 == 0);
  static constexpr ZeroRun kOneStride(kStride);
  for (; bytes.size() >= 3 * kStride; bytes = bytes.subspan(3 * kStride)) {
    Remainder second = 0;
    Remainder third = 0;
    for (const std::uint8_t* at = bytes.data(); at != bytes.data() + kStride; at += 8) {
      crc = Step64(crc, LoadWord<std::uint64_t>(at));
      second = Step64(second, LoadWord<std::uint64_t>(at + kStride));
      third = Step64(third, LoadWord<std::uint64_t>(at + 2 * kStride));
    }
    crc = kOneStride.Advance(kOneStride.Advance(crc) ^ second) ^ third;
  }
  return crc;
}

PLAIT_CRC_TARGET std::uint32_t Compute(Bytes bytes, std::uint32_t previous) {
  Remainder crc = ~previous;
  // One long block covers most of a packet of 1,000 to 1,500 bytes.
  if (bytes.size() >= 3 * 64) crc = Interleave<64>(Interleave<336>(crc, bytes), bytes);
  for (; bytes.size() >= 8; bytes = bytes.subspan(8)) {
    crc = Step64(crc, LoadWord<std::uint64_t>(bytes.data()));
  }
  if (bytes.size() >= 4) {
    crc = Step32(crc, LoadWord<std::uint32_t>(bytes.data()));
    bytes = bytes.subspan(4);
  }
  for (const std::uint8_t byte : bytes) crc = Step8(crc, byte);
  return ~static_cast<std::uint32_t>(crc);
}

}  // namespace

std::uint32_t HardwareCrc32c(Bytes bytes, std::uint32_t crc) { return Compute(bytes, crc); }

Crc32cKernel FindHardwareCrc32c() { return HasInstructions() ? Compute : nullptr; }
#else
Crc32cKernel FindHardwareCrc32c() { return nullptr; }
#endif

}  // namespace plait::internal
