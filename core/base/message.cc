#include <algorithm>

#include "core/base/fragment.h"

namespace plait {

using internal::Fragment;

Fragment* internal::MessageAccess::Fill(Message& message, Pool& pool, Bytes payload) {
  message.size_ = payload.size();
  message.head_ = new (pool.Allocate(sizeof(Fragment) + payload.size()))
      Fragment{nullptr, &pool, message.info_.tsn, static_cast<std::uint16_t>(payload.size()), 0};
  std::copy(payload.begin(), payload.end(), message.head_->data());
  return message.head_;
}

Bytes Message::front() const { return head_ == nullptr ? Bytes{} : head_->rest(); }

void Message::Skip(std::size_t count) {
  size_ -= std::min(count, size_);
  while (head_ != nullptr) {
    if (count < head_->rest().size()) {
      head_->consumed = static_cast<std::uint16_t>(head_->consumed + count);
      return;
    }
    count -= head_->rest().size();
    Fragment* done = std::exchange(head_, head_->next);
    done->pool->Free(done, sizeof(Fragment) + done->size);
  }
}

std::size_t Message::Peek(MutableBytes out, std::size_t offset) const {
  std::size_t copied = 0;
  for (Fragment* part = head_; part != nullptr && copied < out.size(); part = part->next) {
    const Bytes bytes = part->rest();
    const std::size_t skipped = std::min(offset, bytes.size());
    const std::size_t count = std::min(bytes.size() - skipped, out.size() - copied);
    std::copy_n(bytes.data() + skipped, count, out.data() + copied);
    offset -= skipped;
    copied += count;
  }
  return copied;
}

std::size_t Message::Read(MutableBytes out) {
  const std::size_t count = Peek(out);
  Skip(count);
  return count;
}

std::vector<std::uint8_t> Message::ToVector() const {
  std::vector<std::uint8_t> bytes(size_);
  Peek(bytes);
  return bytes;
}

}  // namespace plait
