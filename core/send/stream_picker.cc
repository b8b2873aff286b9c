#include "core/send/stream_picker.h"

namespace plait::internal {
namespace {

// Service is bytes over weight, in fixed point. It wraps, and only differences count.
constexpr std::uint64_t kServiceUnit = 1 << 16;
constexpr std::uint64_t kLargestLead = kServiceUnit << 31;

}  // namespace

bool StreamPicker::Precedes(const OutgoingStream& a, const OutgoingStream& b) const {
  const OutgoingMessage& first = *a.queue.front();
  const OutgoingMessage& second = *b.queue.front();
  // An open message would shut the others in, and they may hold the room that its rest needs.
  if (!context_.agreed.interleaving && first.is_open() != second.is_open()) return second.is_open();
  switch (context_.config.send.scheduler) {
    case StreamScheduler::kFirstCome:
      return first.number < second.number;
    case StreamScheduler::kPriority:
      if (a.info.value != b.info.value) return a.info.value < b.info.value;
      break;
    case StreamScheduler::kFairCapacity:
    case StreamScheduler::kWeightedFair:
      if (a.service != b.service) return static_cast<std::int64_t>(a.service - b.service) < 0;
      break;
    default:
      break;
  }
  return a.turn < b.turn;
}

void StreamPicker::Put(OutgoingStream& stream, std::size_t place) {
  heap_[place] = &stream;
  stream.place = static_cast<std::uint32_t>(place);
}

void StreamPicker::Settle(std::size_t place) {
  OutgoingStream& stream = *heap_[place];
  for (; place > 0 && Precedes(stream, *heap_[(place - 1) / 2]); place = (place - 1) / 2) {
    Put(*heap_[(place - 1) / 2], place);
  }
  for (std::size_t child = 2 * place + 1; child < heap_.size(); child = 2 * place + 1) {
    if (child + 1 < heap_.size() && Precedes(*heap_[child + 1], *heap_[child])) ++child;
    if (!Precedes(*heap_[child], stream)) break;
    Put(*heap_[child], place);
    place = child;
  }
  Put(stream, place);
}

void StreamPicker::Update(OutgoingStream& stream) {
  const bool has_data = stream.queue.front() != nullptr && stream.queue.front()->unsent != nullptr;
  if (stream.place == OutgoingStream::kIdle) {
    if (!has_data) return;
    stream.turn = ++turns_;
    // A pause earns no credit.
    if (stream.service - service_ > kLargestLead) stream.service = service_;
    heap_.push_back(&stream);
    return Settle(heap_.size() - 1);
  }
  if (has_data) return Settle(stream.place);
  const std::size_t place = std::exchange(stream.place, OutgoingStream::kIdle);
  heap_[place] = heap_.back();
  heap_.pop_back();
  if (place < heap_.size()) Settle(place);
}

void StreamPicker::Reorder() {
  std::sort(heap_.begin(), heap_.end(), [&](auto* a, auto* b) { return Precedes(*a, *b); });
  for (std::size_t place = 0; place < heap_.size(); ++place) Put(*heap_[place], place);
}

void StreamPicker::Served(OutgoingStream& stream, std::size_t bytes, bool ends_message) {
  const StreamScheduler scheduler = context_.config.send.scheduler;
  const bool yields = ends_message || context_.agreed.interleaving;
  midway_ = yields ? nullptr : &stream;
  if (yields && scheduler != StreamScheduler::kRoundRobinPerPacket) stream.turn = ++turns_;
  if (scheduler >= StreamScheduler::kFairCapacity && !heap_.empty()) {
    service_ = heap_.front()->service;
    const bool weighted = scheduler == StreamScheduler::kWeightedFair && stream.info.value != 0;
    stream.service += bytes * kServiceUnit / (weighted ? stream.info.value : 1);
  }
  Update(stream);
}

void StreamPicker::EndPacket(OutgoingStream& stream) {
  if (context_.config.send.scheduler != StreamScheduler::kRoundRobinPerPacket) return;
  stream.turn = ++turns_;
  Update(stream);
}

}  // namespace plait::internal
