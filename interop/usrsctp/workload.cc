#include "interop/usrsctp/workload.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

namespace plait::interop {
namespace {

std::size_t ChooseSize(const Shape& shape, std::uint32_t number, std::mt19937& random) {
  if (number % 100 == 50) return shape.large_size + random() % 1000;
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

Workload::Workload(unsigned seed, const Shape& shape)
    : received_bytes_(shape.count), released_(shape.count) {
  std::mt19937 random(seed);
  for (std::uint32_t number = 0; number < shape.count; ++number) {
    const Label label{number, static_cast<StreamId>(random() % kStreamCount),
                      random() % 100 < shape.unordered_percent};
    std::vector<std::uint8_t> payload(std::min(ChooseSize(shape, number, random), shape.largest));
    std::generate(payload.begin(), payload.end(), [state = random()]() mutable {
      state = state * 1664525 + 1013904223;
      return static_cast<std::uint8_t>(state >> 24);
    });
    const bool unreliable = number % 2 == 0 && payload.size() <= shape.largest_unreliable;
    messages_.push_back(
        {label, std::move(payload), unreliable ? shape.reliability : Reliability{}});
  }
}

void Workload::Spread(std::uint16_t streams) {
  for (std::size_t i = sent_; i < messages_.size(); ++i) {
    messages_[i].label.stream = static_cast<StreamId>(i % streams);
  }
}

std::string Workload::Missing() const {
  std::string list;
  for (std::uint32_t number = 0; number < released_; ++number) {
    if (!delivered(number)) list += ' ' + std::to_string(number);
  }
  return list;
}

bool Workload::complete(std::size_t abandoned) const {
  if (completed_ + abandoned < released_) return false;
  for (std::uint32_t number = 0; number < released_; ++number) {
    const bool reliable = messages_[number].reliability.policy == Reliability::Policy::kReliable;
    if (reliable && !delivered(number)) return false;
  }
  return true;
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
