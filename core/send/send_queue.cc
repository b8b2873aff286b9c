#include "core/send/send_queue.h"

#include "core/extensions/authenticator.h"

namespace plait::internal {
namespace {

using Policy = Reliability::Policy;

constexpr std::size_t kMessageMemory = Pool::Footprint(sizeof(OutgoingMessage));
// A node of Expendables.
constexpr std::size_t kRankMemory = Pool::Footprint(64);

std::size_t OwnMemory(const OutgoingMessage& message) {
  return kMessageMemory +
         (message.options.reliability.policy == Policy::kPriority ? kRankMemory : 0);
}

std::size_t MemoryOf(const Payload& payload) {
  return Pool::Footprint(sizeof payload + payload.size);
}

void CountAbandoned(AbandonCounters& counters, const OutgoingMessage& message) {
  const Policy policy = message.options.reliability.policy;
  AbandonCounters::Count& count = policy == Policy::kLifetime   ? counters.lifetime
                                  : policy == Policy::kPriority ? counters.priority
                                                                : counters.retransmissions;
  ++(message.has_begun() ? count.sent : count.unsent);
}

}  // namespace

SendQueue::~SendQueue() {
  while (messages_.front() != nullptr) {
    OutgoingMessage& message = *messages_.front();
    while (message.first != nullptr) FreeFirstPayload(message);
    messages_.Erase(message);
    context_.pool.Free(&message, sizeof message);
  }
}

// The queue may take twice the buffer's size of the heap. The Scoreboard may take as much again as
// the size.
std::size_t SendQueue::RoomWith(std::size_t buffered_bytes, std::size_t memory) const {
  const std::size_t size = context_.send_buffer_size();
  const std::size_t limit =
      2 * context_.send_buffer.ReachFor(context_.config.send.buffer_size, kBookkeepingBuffer) +
      kMemorySlack;
  const std::size_t taken =
      memory + kMessageMemory + kRankMemory + Pool::Footprint(sizeof(Payload));
  return std::min(size - std::min(size, buffered_bytes), (limit - std::min(limit, taken)) / 5 * 4);
}

OutgoingMessage& SendQueue::Begin(Instant now, OutgoingStream& stream, const SendOptions& options) {
  OutgoingMessage& message = *new (context_.pool.Allocate(sizeof(OutgoingMessage)))
                                 OutgoingMessage{options, &stream, ++pushed_};
  const auto [policy, value] = options.reliability;
  if (policy == Policy::kLifetime) message.expiry = now + std::chrono::milliseconds(value);
  if (policy == Policy::kPriority) message.expendable = expendables_.emplace(value, &message);
  if (options.key) ++key_uses_[*options.key];
  memory_ += OwnMemory(message);
  messages_.PushBack(message);
  stream.queue.PushBack(message);
  ++unsent_messages_;
  return message;
}

Payload* SendQueue::NewPayload(OutgoingMessage& message, std::span<const Bytes> parts,
                               std::size_t size) {
  const auto length = static_cast<std::uint32_t>(size);
  auto* payload = new (context_.pool.Allocate(sizeof(Payload) + size))
      Payload{&message, nullptr, length, length, false, false};
  memory_ += MemoryOf(*payload);
  std::uint8_t* out = payload->data();
  for (const Bytes part : parts) out = std::copy(part.begin(), part.end(), out);
  (message.first == nullptr ? message.first : message.last->next) = payload;
  return message.last = payload;
}

void SendQueue::Push(Instant now, std::span<const Bytes> parts, std::size_t size,
                     const SendOptions& options) {
  OutgoingStream& stream = streams_[options.stream];
  const bool begins = stream.open == nullptr;
  OutgoingMessage& message = begins ? Begin(now, stream, options) : *stream.open;
  message.options.end_of_message = options.end_of_message;
  stream.open = message.is_open() ? &message : nullptr;
  open_messages_ = open_messages_ + (message.is_open() ? 1 : 0) - (begins ? 0 : 1);

  Payload* payload = NewPayload(message, parts, size);
  payload->begins_message = begins;
  payload->immediate_sack = options.immediate_sack;
  if (message.unsent == nullptr) message.unsent = payload;
  message.held += size;
  stream.info.buffered_bytes += size;
  buffered_bytes_ += size;
  unsent_bytes_ += size;
  if (context_.config.send.buffer_size == kAutomatic)
    context_.send_buffer.Want(now, std::min(memory_ / 2, kBookkeepingBuffer));
  if (!message.abandoned) return picker_.Update(stream);
  Discard(message, std::nullopt);
  if (!message.is_open()) Free(message);
}

Slice SendQueue::Take(std::size_t size, Tsn tsn) {
  OutgoingMessage& message = *front();
  OutgoingStream& stream = *message.stream;
  const SendOptions& options = message.options;
  const bool begins = !message.has_begun();
  if (begins) {
    message.sequence = options.unordered ? stream.next_unordered++ : stream.next_ordered++;
    if (options.unordered && !context_.agreed.interleaving) message.sequence = 0;
    if (!context_.agreed.partial_reliability) Spare(message);
  }
  Slice slice{.payload = message.unsent,
              .offset = message.offset,
              .sequence = message.sequence,
              .fragment = message.fragments++,
              .previous = begins ? 0
                                 : static_cast<std::uint32_t>(
                                       std::min(tsn - message.newest_tsn, 2 * kMaxTsnSpan)),
              .stream = options.stream,
              .size = static_cast<std::uint16_t>(size),
              .flags = options.unordered ? kUnordered : std::uint8_t{0},
              .reliable = options.reliability.policy == Policy::kReliable ||
                          !context_.agreed.partial_reliability};
  if (begins) slice.flags |= kBegin;
  message.newest_tsn = stream.last_tsn = tsn;
  unsent_bytes_ -= size;
  message.offset += slice.size;
  if (message.offset == message.unsent->size) {
    if (message.unsent->immediate_sack) slice.flags |= kImmediate;
    message.unsent = message.unsent->next;
    message.offset = 0;
  }
  const bool ends = !message.has_unsent();
  if (ends) {
    slice.flags |= kEnd;
    Dequeue(message);
  }
  picker_.Served(stream, size, ends);
  if (ends && stream.queue.front() != nullptr) {
    if (const OutgoingMessage* second = stream.queue.Next(*stream.queue.front())) {
      Prefetch(second->unsent, sizeof(Payload) + second->held);
      Prefetch(stream.queue.Next(*second), sizeof(OutgoingMessage));
    }
  }
  return slice;
}

void SendQueue::Dequeue(OutgoingMessage& message) {
  message.stream->queue.Erase(message);
  --unsent_messages_;
}

void SendQueue::FreeFirstPayload(OutgoingMessage& message) {
  Payload* payload = std::exchange(message.first, message.first->next);
  memory_ -= MemoryOf(*payload);
  context_.pool.Free(payload, sizeof(Payload) + payload->size);
}

void SendQueue::Release(Slice& slice) {
  Payload& payload = *std::exchange(slice.payload, nullptr);
  OutgoingMessage& message = *payload.message;
  payload.held -= slice.size;
  message.held -= slice.size;
  message.stream->info.buffered_bytes -= slice.size;
  buffered_bytes_ -= slice.size;
  while (message.first != nullptr && message.first->held == 0) FreeFirstPayload(message);
  if (message.first == nullptr && !message.is_open()) Free(message);
}

void SendQueue::Spare(OutgoingMessage& message) {
  if (message.expendable) expendables_.erase(*std::exchange(message.expendable, std::nullopt));
}

void SendQueue::Free(OutgoingMessage& message) {
  Spare(message);
  memory_ -= OwnMemory(message);
  if (const auto id = message.options.key; id && --key_uses_[*id] == 0) {
    key_uses_.erase(*id);
    if (FindKey(context_.config.authentication, *id)->deactivated) {
      context_.inbox.Push(KeyEvent{KeyEvent::Kind::kFree, *id});
    }
  }
  messages_.Erase(message);
  context_.pool.Free(&message, sizeof message);
}

std::optional<std::vector<OutgoingMessage*>> SendQueue::FindExpendable(
    std::size_t size, const SendOptions& options) const {
  const OutgoingStream* stream = Find(options.stream);
  const OutgoingMessage* open = stream != nullptr ? stream->open : nullptr;
  const auto [policy, own] = (open != nullptr ? open->options : options).reliability;
  std::vector<OutgoingMessage*> found;
  std::vector<OutgoingMessage*> begun;
  std::size_t bytes = buffered_bytes_;
  std::size_t memory = memory_;
  if (size <= room()) return found;
  const auto take = [&](OutgoingMessage* message) {
    found.push_back(message);
    bytes -= message->held;
    if (!message->is_open()) memory -= OwnMemory(*message);
    for (const Payload* part = message->first; part != nullptr; part = part->next)
      memory -= MemoryOf(*part);
    return size <= RoomWith(bytes, memory);
  };
  for (const auto& [value, message] : expendables_) {
    if (policy == Policy::kPriority && value <= own) break;
    if (message->has_begun() && message->has_unsent()) {
      begun.push_back(message);
    } else if (take(message)) {
      return found;
    }
  }
  // A feed whose every message is cut short by the next delivers nothing. So one that is partly
  // sent makes way only for a message that is no part of such a feed, and only as the last.
  if (policy != Policy::kPriority && std::any_of(begun.begin(), begun.end(), take)) return found;
  return std::nullopt;
}

// Drops and reports the payload. Without a cause, the message was abandoned.
void SendQueue::Discard(OutgoingMessage& message, std::optional<std::uint16_t> cause) {
  for (const Payload* part = message.unsent; part != nullptr; part = part->next)
    unsent_bytes_ -= part->size;
  unsent_bytes_ += message.offset;
  bool sent = true;
  for (; message.first != nullptr; FreeFirstPayload(message)) {
    Payload& part = *message.first;
    if (&part == message.unsent) sent = message.offset > 0;
    if (cause || context_.config.send.report_abandoned) {
      SendOptions options = message.options;
      options.end_of_message &= part.next == nullptr;
      options.immediate_sack = part.immediate_sack;
      context_.inbox.Push(SendFailed{options,
                                     sent,
                                     part.begins_message,
                                     cause.value_or(0),
                                     {part.data(), part.data() + part.size},
                                     !cause});
    }
    if (&part == message.unsent) sent = false;
  }
  message.stream->info.buffered_bytes -= message.held;
  buffered_bytes_ -= std::exchange(message.held, 0);
  message.unsent = nullptr;
  message.offset = 0;
}

void SendQueue::Abandon(OutgoingMessage& message) {
  OutgoingStream& stream = *message.stream;
  CountAbandoned(context_.counters.abandoned, message);
  CountAbandoned(stream.info.abandoned, message);
  if (message.has_unsent()) {
    Dequeue(message);
    message.has_begun() ? picker_.Served(stream, 0, true) : picker_.Update(stream);
  }
  Discard(message, std::nullopt);
  message.abandoned = true;
  message.is_open() ? Spare(message) : Free(message);
}

void SendQueue::Fail(std::uint16_t first_stream, std::uint16_t cause) {
  for (OutgoingMessage* next = messages_.front(); next != nullptr;) {
    OutgoingMessage& message = *std::exchange(next, messages_.Next(*next));
    if (message.options.stream < StreamId{first_stream}) continue;
    OutgoingStream& stream = *message.stream;
    if (message.has_unsent() && !message.abandoned) {
      Dequeue(message);
      picker_.Served(stream, 0, true);
    }
    if (message.is_open()) --open_messages_;
    if (message.first == nullptr && !message.abandoned)
      context_.inbox.Push(SendFailed{message.options, true, false, cause});
    Discard(message, cause);
    Free(message);
  }
  std::erase_if(streams_, [&](const auto& entry) { return entry.first >= StreamId{first_stream}; });
}

const OutgoingStream* SendQueue::Find(StreamId id) const {
  const auto it = streams_.find(id);
  return it == streams_.end() ? nullptr : &it->second;
}

void SendQueue::ResetSequences(std::span<const StreamId> ids) {
  const auto reset = [](OutgoingStream& stream) {
    stream.next_ordered = stream.next_unordered = 0;
  };
  if (ids.empty()) {
    for (auto& entry : streams_) reset(entry.second);
  }
  for (const StreamId id : ids) {
    if (const auto it = streams_.find(id); it != streams_.end()) reset(it->second);
  }
}

}  // namespace plait::internal
