#include "plait/crc32c.h"

#include <gtest/gtest.h>

#ifdef __linux__
#include <sys/auxv.h>
#endif

#include <numeric>
#include <random>
#include <vector>

#include "core/wire/crc32c_kernels.h"

namespace plait::internal {
namespace {

// The naive twin: the definition, a bit at a time.
std::uint32_t BitwiseCrc32c(Bytes bytes, std::uint32_t crc) {
  crc = ~crc;
  for (const std::uint8_t byte : bytes) {
    crc ^= byte;
    for (int bit = 0; bit < 8; ++bit) crc = (crc >> 1) ^ (0x82f63b78 * (crc & 1));
  }
  return ~crc;
}

std::vector<std::uint8_t> RandomBytes(std::size_t size) {
  std::mt19937 random(1);
  std::vector<std::uint8_t> bytes(size);
  for (std::uint8_t& byte : bytes) byte = static_cast<std::uint8_t>(random());
  return bytes;
}

struct NamedKernel {
  const char* name;
  Crc32cKernel kernel;
};

void PrintTo(const NamedKernel& named, std::ostream* out) { *out << named.name; }

class Crc32cTest : public testing::TestWithParam<NamedKernel> {
 protected:
  void SetUp() override {
    if (GetParam().kernel == nullptr) GTEST_SKIP() << "this processor lacks the instructions";
  }
  static std::uint32_t Crc(Bytes bytes, std::uint32_t crc = 0) {
    return GetParam().kernel(bytes, crc);
  }
};

TEST_P(Crc32cTest, GivesThePublishedValues) {
  EXPECT_EQ(Crc({}), 0U);
  std::vector<std::uint8_t> bytes(9);
  std::iota(bytes.begin(), bytes.end(), '1');
  EXPECT_EQ(Crc(bytes), 0xe3069283);
  // RFC 3720 B.4.
  bytes.assign(32, 0);
  EXPECT_EQ(Crc(bytes), 0x8a9136aa);
  bytes.assign(32, 0xff);
  EXPECT_EQ(Crc(bytes), 0x62a8ab43U);
  std::iota(bytes.begin(), bytes.end(), 0);
  EXPECT_EQ(Crc(bytes), 0x46dd794eU);
}

TEST_P(Crc32cTest, AgreesWithTheTwinAtEveryLengthAndAlignment) {
  const auto bytes = RandomBytes(4000);
  for (std::size_t offset = 0; offset < 8; ++offset) {
    const Bytes rest = Bytes(bytes).subspan(offset);
    std::uint32_t expected = 0;
    for (std::size_t size = 1; size <= rest.size(); ++size) {
      expected = BitwiseCrc32c(rest.subspan(size - 1, 1), expected);
      ASSERT_EQ(Crc(rest.first(size)), expected) << size << " bytes at offset " << offset;
    }
  }
}

TEST_P(Crc32cTest, GoesOnFromAnEarlierValue) {
  const auto bytes = RandomBytes(kMaxPacketSize);
  const std::uint32_t expected = BitwiseCrc32c(bytes, 0);
  for (std::size_t split = 0; split <= bytes.size(); split += 127) {
    ASSERT_EQ(Crc(Bytes(bytes).subspan(split), Crc(Bytes(bytes).first(split))), expected) << split;
  }
}

// Otherwise a fault in the detection would only skip the tests above.
TEST(Crc32cKernels, TheInstructionsAreFoundWhereTheSystemReportsThem) {
#if defined(__x86_64__)
  EXPECT_EQ(FindHardwareCrc32c() != nullptr, __builtin_cpu_supports("sse4.2") != 0);
#elif defined(__aarch64__) && defined(__linux__)
  EXPECT_EQ(FindHardwareCrc32c() != nullptr, (getauxval(AT_HWCAP) & HWCAP_CRC32) != 0);
#else
  GTEST_SKIP() << "there is no kernel for this processor";
#endif
}

INSTANTIATE_TEST_SUITE_P(Kernels, Crc32cTest,
                         testing::Values(NamedKernel{"Chosen", Crc32c},
                                         NamedKernel{"Portable", PortableCrc32c},
                                         NamedKernel{"Hardware", FindHardwareCrc32c()},
                                         NamedKernel{"Folding", FindFoldingCrc32c()}),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace plait::internal
