#include "core/send/send_queue.h"

#include <algorithm>

namespace plait::internal {

SendQueue::~SendQueue() {
  while (oldest_ != nullptr) Free(std::exchange(oldest_, oldest_->next));
}

void SendQueue::Free(OutgoingMessage* message) {
  pool_.Free(message, sizeof(OutgoingMessage) + message->size);
}

void SendQueue::Push(std::span<const Bytes> parts, std::size_t size, const SendOptions& options) {
  auto* message = new (pool_.Allocate(sizeof(OutgoingMessage) + size))
      OutgoingMessage{.options = open_.value_or(options),
                      .size = static_cast<std::uint32_t>(size),
                      .begins = !open_};
  message->options.end_of_message = options.end_of_message;
  message->options.immediate_sack = options.immediate_sack;
  std::uint8_t* out = message->data();
  for (const Bytes part : parts) out = std::copy(part.begin(), part.end(), out);
  if (!message->options.unordered) {
    std::uint16_t& next = next_ssn_[options.stream];
    message->ssn = options.end_of_message ? next++ : next;
  }
  open_ = options.end_of_message ? std::nullopt : std::optional(message->options);
  Link(message);
}

void SendQueue::Link(OutgoingMessage* message) {
  message->next = nullptr;
  (oldest_ == nullptr ? oldest_ : newest_->next) = message;
  newest_ = message;
  if (unsent_ == nullptr) unsent_ = message;
  buffered_bytes_ += message->size;
  unsent_bytes_ += message->size;
  ++unsent_messages_;
}

void SendQueue::Take(std::size_t bytes) {
  unsent_bytes_ -= bytes;
  unsent_->taken += static_cast<std::uint32_t>(bytes);
  if (unsent_->taken < unsent_->size) return;
  unsent_ = unsent_->next;
  --unsent_messages_;
}

void SendQueue::Release(std::size_t bytes, bool ends) {
  buffered_bytes_ -= bytes;
  if (ends) Free(std::exchange(oldest_, oldest_->next));
}

void SendQueue::Fail(Inbox& inbox, std::uint16_t first_stream, std::uint16_t cause) {
  const auto fails = [&](StreamId stream) { return stream >= StreamId{first_stream}; };
  OutgoingMessage* rest = std::exchange(oldest_, nullptr);
  unsent_ = nullptr;
  buffered_bytes_ = unsent_bytes_ = unsent_messages_ = 0;
  while (rest != nullptr) {
    OutgoingMessage* message = std::exchange(rest, rest->next);
    if (!fails(message->options.stream)) {
      Link(message);
      continue;
    }
    inbox.Push(SendFailed{message->options,
                          message->taken > 0,
                          message->begins,
                          cause,
                          {message->data(), message->data() + message->size}});
    Free(message);
  }
  if (open_ && fails(open_->stream)) open_.reset();
  std::erase_if(next_ssn_, [&](const auto& entry) { return fails(entry.first); });
}

}  // namespace plait::internal
