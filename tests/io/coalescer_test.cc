#include "shim/io/coalescer.h"

#include <gtest/gtest.h>

#include <random>

#include "tests/io/traffic.h"

namespace plait::shim {
namespace {

class Coalescing : public testing::Test {
 protected:
  using Counts = std::vector<std::size_t>;

  void Add(std::size_t size, std::size_t segment_size, Transmit batch = {}) {
    ByteVector bytes(size, static_cast<std::uint8_t>(given_.size()));
    batch.bytes = bytes;
    batch.segment_size = segment_size;
    Split(batch, given_);
    coalescer_.Add(batch);
  }

  // The packets in each batch that was sent since the last call.
  Counts Flush() {
    coalescer_.Flush();
    EXPECT_EQ(sent_, given_);
    return std::exchange(counts_, {});
  }

 private:
  static void Split(const Transmit& batch, std::vector<ByteVector>& packets) {
    for (std::size_t i = 0; i < batch.packet_count(); ++i) {
      packets.emplace_back(batch.packet(i).begin(), batch.packet(i).end());
    }
  }

  std::vector<ByteVector> given_;
  std::vector<ByteVector> sent_;
  Counts counts_;
  Coalescer coalescer_{[this](const Transmit& batch) {
    counts_.push_back(batch.packet_count());
    Split(batch, sent_);
  }};
};

TEST_F(Coalescing, EqualPacketsJoinUpToWhatOneDatagramHolds) {
  for (int i = 0; i < 100; ++i) Add(28, 28);
  EXPECT_EQ(Flush(), (Counts{64, 36}));
  for (int i = 0; i < 25; ++i) Add(2 * 1472, 1472);
  EXPECT_EQ(Flush(), (Counts{44, 6}));
  EXPECT_EQ(Flush(), Counts{});
}

TEST_F(Coalescing, AShorterPacketEndsABatchAndALongerOneBeginsTheNext) {
  for (const std::size_t size : {32, 32, 28, 28, 32}) Add(size, size);
  EXPECT_EQ(Flush(), (Counts{3, 1, 1}));
}

TEST_F(Coalescing, PacketsWithOtherIpFieldsStayApart) {
  for (const Transmit& other :
       {Transmit{.path = {.remote_udp_port = 1}}, Transmit{.ecn = Ecn::kEct0}, Transmit{.dscp = 1},
        Transmit{.flow_label = 1}, Transmit{.dont_fragment = false}}) {
    Add(28, 28);
    Add(28, 28, other);
    EXPECT_EQ(Flush(), (Counts{1, 1}));
  }
}

TEST_F(Coalescing, AnyMixKeepsItsPacketsAndTheirOrder) {
  constexpr std::size_t kBatches = 500;
  std::mt19937 random(1);
  for (std::size_t i = 0; i < kBatches; ++i) {
    const std::size_t segment = std::array{28, 56, 1472, 1472}[random() % 4];
    const std::size_t packets = random() % 4 == 0 ? 1 + random() % 44 : 1;
    Add(packets * segment - (random() % 4 == 0 ? 4 : 0), segment);
  }
  EXPECT_LT(Flush().size(), kBatches);
}

}  // namespace
}  // namespace plait::shim
