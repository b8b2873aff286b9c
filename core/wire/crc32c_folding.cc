// CRC32c by carry-less multiplication, 64 bytes to an instruction. A block is "folded" onto a later
// one by multiplying it with the power of x that lies between them, which leaves the CRC unchanged.
#include "core/wire/crc32c_kernels.h"

#ifdef __x86_64__
#include <immintrin.h>

#define PLAIT_FOLDING_TARGET [[gnu::target("sse4.2,pclmul,avx512f,vpclmulqdq")]]

namespace plait::internal {
namespace {

constexpr std::size_t kBlock = sizeof(__m512i);
constexpr std::size_t kLane = sizeof(__m128i);

constexpr std::int64_t PowerOfX(std::size_t exponent) {
  std::uint32_t remainder = 0x80000000;
  while (exponent-- > 0) remainder = Crc32cTimesX(remainder);
  return remainder;
}

// For the two halves of a lane that is to move `kDistance` bytes on.
template <std::size_t kDistance>
PLAIT_FOLDING_TARGET __m128i Multipliers() {
  constexpr std::int64_t kFirst = PowerOfX(8 * kDistance + 31);
  constexpr std::int64_t kSecond = PowerOfX(8 * kDistance - 33);
  return _mm_set_epi64x(kSecond, kFirst);
}

template <std::size_t kDistance>
PLAIT_FOLDING_TARGET __m512i Fold(__m512i from, __m512i onto) {
  constexpr int kExclusiveOrOfAll = 0x96;
  const __m512i by = _mm512_maskz_broadcast_i32x4(0xffff, Multipliers<kDistance>());
  return _mm512_ternarylogic_epi64(_mm512_clmulepi64_epi128(from, by, 0x00),
                                   _mm512_clmulepi64_epi128(from, by, 0x11), onto,
                                   kExclusiveOrOfAll);
}

template <std::size_t kDistance>
PLAIT_FOLDING_TARGET __m128i Fold(__m128i from, __m128i onto) {
  const __m128i by = Multipliers<kDistance>();
  return _mm_clmulepi64_si128(from, by, 0x00) ^ _mm_clmulepi64_si128(from, by, 0x11) ^ onto;
}

template <int kIndex>
PLAIT_FOLDING_TARGET __m128i LaneOf(__m512i block) {
  return _mm512_maskz_extracti32x4_epi32(0xf, block, kIndex);
}

PLAIT_FOLDING_TARGET __m512i TakeBlock(Bytes& bytes) {
  const __m512i block = _mm512_loadu_si512(bytes.data());
  bytes = bytes.subspan(kBlock);
  return block;
}

// Consumes all of `bytes`, which are at least four blocks, but for less than a lane.
PLAIT_FOLDING_TARGET std::uint32_t FoldFront(Bytes& bytes, std::uint32_t previous) {
  // Four chains hide the multiplier's latency.
  __m512i a = TakeBlock(bytes) ^ _mm512_maskz_set1_epi32(1, static_cast<int>(~previous));
  __m512i b = TakeBlock(bytes);
  __m512i c = TakeBlock(bytes);
  __m512i d = TakeBlock(bytes);
  while (bytes.size() >= 4 * kBlock) {
    for (__m512i* chain : {&a, &b, &c, &d}) *chain = Fold<4 * kBlock>(*chain, TakeBlock(bytes));
  }
  d = Fold<3 * kBlock>(a, Fold<2 * kBlock>(b, Fold<kBlock>(c, d)));
  while (bytes.size() >= kBlock) d = Fold<kBlock>(d, TakeBlock(bytes));

  __m128i lane = Fold<3 * kLane>(
      LaneOf<0>(d), Fold<2 * kLane>(LaneOf<1>(d), Fold<kLane>(LaneOf<2>(d), LaneOf<3>(d))));
  for (; bytes.size() >= kLane; bytes = bytes.subspan(kLane)) {
    lane = Fold<kLane>(lane, _mm_loadu_si128(reinterpret_cast<const __m128i*>(bytes.data())));
  }
  return ~static_cast<std::uint32_t>(
      _mm_crc32_u64(_mm_crc32_u64(0, _mm_cvtsi128_si64(lane)), _mm_extract_epi64(lane, 1)));
}

std::uint32_t FoldingCrc32c(Bytes bytes, std::uint32_t crc) {
  if (bytes.size() >= 4 * kBlock) crc = FoldFront(bytes, crc);
  return HardwareCrc32c(bytes, crc);
}

}  // namespace

Crc32cKernel FindFoldingCrc32c() {
  const bool has = FindHardwareCrc32c() != nullptr && __builtin_cpu_supports("avx512f") &&
                   __builtin_cpu_supports("vpclmulqdq");
  return has ? FoldingCrc32c : nullptr;
}

}  // namespace plait::internal
#else
plait::internal::Crc32cKernel plait::internal::FindFoldingCrc32c() { return nullptr; }
#endif
