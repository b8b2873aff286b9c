#include "tests/soak/ledger.h"

#include "core/wire/tlv.h"
#include "tests/soak/dice.h"

namespace plait::soak {

void Ledger::Plan(std::size_t size, SendOptions options) {
  options.context = static_cast<std::uint32_t>(entries_.size());
  entries_.push_back({size, options});
}

Bytes Ledger::Payload(std::size_t index) {
  if (std::exchange(made_, index) == index && !payload_.empty()) return payload_;
  static const auto kNoise = [] {
    std::vector<std::uint8_t> noise(1 << 19);
    sim::Random(1).Fill(noise);
    return noise;
  }();
  const auto* start = &kNoise[index * 61 % (kNoise.size() - size(index))];
  payload_.assign(start, start + size(index));
  if (payload_.size() >= 4) internal::Store32(payload_.data(), index);
  return payload_;
}

void Ledger::Transmit(std::size_t index, Instant now) {
  Require(index < planned() && entries_[index].begun_at != kNever, "only what was sent leaves");
  Entry& entry = entries_[index];
  const auto [policy, value] = entry.options.reliability;
  if (std::exchange(entry.transmitted, true) || policy != Reliability::Policy::kLifetime) return;
  Require(now <= entry.begun_at + std::chrono::milliseconds(value), "a stale message stays unsent");
}

void Ledger::Receive(const Message& piece, bool may_interleave) {
  const MessageInfo& info = piece.info();
  Require(piece.size() > 0, "no piece is empty");
  Require(info.begins_message != pieces_.contains(info.stream), "pieces come in order");
  std::vector<std::uint8_t>& bytes = pieces_[info.stream];
  Require(may_interleave || pieces_.size() == 1, "nothing comes between pieces");
  bytes.resize(bytes.size() + piece.size());
  received_bytes_ += piece.Peek(MutableBytes(bytes).last(piece.size()));
  if (!info.ends_message) return;
  Check(info, bytes);
  pieces_.erase(info.stream);
}

void Ledger::Check(const MessageInfo& info, Bytes bytes) {
  const std::size_t index = bytes.size() >= 4 ? internal::Load32(bytes.data()) : info.protocol;
  Require(index < planned(), "only what was sent arrives");
  Entry& entry = entries_[index];
  Require(!std::exchange(entry.arrived, true), "no message arrives twice");
  const Bytes sent = Payload(index);
  Require(std::equal(bytes.begin(), bytes.end(), sent.begin(), sent.end()),
          "a message arrives whole");
  Require(info.stream == entry.options.stream && info.unordered == entry.options.unordered &&
              info.protocol == entry.options.protocol,
          "a message keeps its labels");
  Require(info.unordered || std::exchange(next_ordered_[info.stream], index + 1) <= index,
          "a stream keeps its order");
  if (!entry.failed) ++settled_;
}

void Ledger::AbortPieces(StreamId stream) {
  Require(pieces_.erase(stream) == 1, "only a message that has begun is cut short");
}

void Ledger::Fail(const SendFailed& failure) {
  Entry& entry = entries_.at(failure.options.context);
  Require(!failure.abandoned || entry.options.reliability.policy != Reliability::Policy::kReliable,
          "no reliable message is abandoned");
  if (!std::exchange(entry.failed, true) && !entry.arrived) ++settled_;
}

}  // namespace plait::soak
