#pragma once

#include "core/base/pool.h"
#include "plait/message.h"

namespace plait::internal {

// One received chunk's payload, which follows this header in the same block.
struct Fragment {
  Fragment* next;
  Pool* pool;
  std::uint32_t tsn;
  std::uint16_t size;
  std::uint16_t consumed;

  std::uint8_t* data() { return reinterpret_cast<std::uint8_t*>(this + 1); }
  Bytes rest() { return {data() + consumed, std::size_t{size} - consumed}; }
};

// Builds Messages out of fragments.
struct MessageAccess {
  // Gives an empty message, whose info is set, its one fragment.
  static Fragment* Fill(Message& message, Pool& pool, Bytes payload);
  static MessageInfo& info(Message& message) { return message.info_; }
  static Fragment* head(Message& message) { return message.head_; }
  // Moves the bytes of `rest` behind `tail`, the last fragment of `message`.
  static void Join(Message& message, Fragment* tail, Message& rest) {
    (message.head_ == nullptr ? message.head_ : tail->next) = std::exchange(rest.head_, nullptr);
    message.size_ += std::exchange(rest.size_, 0);
  }
};

}  // namespace plait::internal
