#include "interop/usrsctp/workload.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

namespace plait::interop {
namespace {

std::size_t ChooseSize(std::uint32_t number, std::mt19937& random) {
  // Larger than either receive buffer, so that it must be delivered in pieces.
  if (number % 100 == 50) return 150'000 + random() % 1000;
  switch (random() % 4) {
    case 0:
      return 1 + random() % 8;
    case 1:
      return 1 + random() % 1000;
    case 2:  // Around both stacks' fragmentation points.
      return 1150 + random() % 350;
    default:
      return 1 + random() % 12'000;
  }
}

}  // namespace

Workload::Workload(unsigned seed, std::uint32_t count) : received_bytes_(count) {
  std::mt19937 random(seed);
  for (std::uint32_t number = 0; number < count; ++number) {
    const Label label{number, static_cast<StreamId>(random() % kStreamCount), random() % 4 == 0};
    std::vector<std::uint8_t> payload(ChooseSize(number, random));
    for (std::uint8_t& byte : payload) byte = static_cast<std::uint8_t>(random());
    messages_.push_back({label, std::move(payload)});
  }
}

void Workload::Receive(const Label& label, Bytes piece, bool ends_message) {
  SCOPED_TRACE(testing::Message() << "message " << label.number);
  ASSERT_LT(label.number, sent_);
  const PlannedMessage& message = messages_[label.number];
  ASSERT_TRUE(label == message.label) << "its stream or ordering changed";
  std::size_t& offset = received_bytes_[label.number];
  ASSERT_LE(offset + piece.size(), message.payload.size()) << "too long, or delivered twice";
  ASSERT_TRUE(std::equal(piece.begin(), piece.end(), message.payload.data() + offset));
  offset += piece.size();
  ASSERT_EQ(ends_message, offset == message.payload.size());
  if (!label.unordered) {
    ASSERT_GE(label.number, last_ordered_[label.stream]) << "out of order";
    last_ordered_[label.stream] = label.number;
  }
  if (ends_message) ++completed_;
}

}  // namespace plait::interop
