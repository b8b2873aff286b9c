#include "shim/socket/receive_queue.h"

#include <algorithm>

namespace plait::shim {
namespace {

void ReleaseCharge(Unread& entry, std::size_t amount) {
  if (amount > 0 && entry.member->core != nullptr) entry.member->core->ReleaseWindow(amount);
  entry.charge -= amount;
}

// A cut counts as a notification: it too keeps its Member in being.
std::size_t& UnreadCount(const Unread& entry) {
  return entry.kind == Unread::Kind::kMessage ? entry.member->unread_messages
                                              : entry.member->unread_notifications;
}

MutableBytes AsBytes(const iovec& buffer) {
  return {static_cast<std::uint8_t*>(buffer.iov_base), buffer.iov_len};
}

}  // namespace

void Unread::Describe(Item& item) const {
  item.message = message.info();
  item.from.address = from;
  item.from.port = member->peer.port;
  item.association = member->id;
  item.context = member->settings.context;
  item.notification = kind != Kind::kMessage;
}

void ReceiveQueue::SetExclusive(bool exclusive) {
  exclusive_ = exclusive;
  if (exclusive) return;
  open_ = nullptr;
  AdmitHeld();
}

void ReceiveQueue::Push(Unread&& entry) {
  ++UnreadCount(entry);
  if (!exclusive_ && entry.kind != Unread::Kind::kCut) return ready_.push_back(std::move(entry));
  held_.push_back(std::move(entry));
  Admit(std::prev(held_.end()));
  AdmitHeld();
}

void ReceiveQueue::Push(Member& member, const Address& from, Message&& message,
                        std::size_t charge) {
  // Nearly all messages have nothing to wait for, and are made in place.
  const bool passes =
      !exclusive_ || (open_ == nullptr && held_.empty() && message.info().ends_message);
  if (!passes)
    return Push({.member = &member, .from = from, .message = std::move(message), .charge = charge});
  ++member.unread_messages;
  Unread& entry = ready_.emplace_back();
  entry.member = &member;
  entry.from = from;
  entry.message = std::move(message);
  entry.charge = charge;
}

void ReceiveQueue::Admit(Entries::iterator entry) {
  const MessageInfo& info = entry->message.info();
  const bool is_message = entry->kind == Unread::Kind::kMessage;
  const bool is_cut = entry->kind == Unread::Kind::kCut;
  if (open_ != nullptr) {
    const bool continues = is_message && !info.begins_message && info.stream == open_stream_;
    if (entry->member != open_ || !(continues || is_cut)) return;
  }
  open_ = exclusive_ && is_message && !info.ends_message ? entry->member : nullptr;
  open_stream_ = info.stream;
  if (is_cut) {
    Forget(*entry);
    held_.erase(entry);
  } else {
    ready_.splice(ready_.end(), held_, entry);
  }
}

void ReceiveQueue::AdmitHeld() {
  while (open_ == nullptr && !held_.empty()) {
    Admit(held_.begin());
    for (auto entry = held_.begin(); open_ != nullptr && entry != held_.end();) Admit(entry++);
  }
}

std::size_t ReceiveQueue::Peek(std::span<const iovec> buffers) const {
  const Unread& entry = ready_.front();
  std::size_t copied = 0;
  for (const iovec& buffer : buffers) {
    if (entry.kind == Unread::Kind::kMessage) {
      copied += entry.message.Peek(AsBytes(buffer), copied);
    } else {
      const std::size_t count = std::min(buffer.iov_len, entry.size() - copied);
      std::copy_n(entry.notification.data() + copied, count, AsBytes(buffer).data());
      copied += count;
    }
  }
  return copied;
}

std::size_t ReceiveQueue::Read(std::span<const iovec> buffers) {
  Unread& entry = ready_.front();
  const std::size_t copied = Peek(buffers);
  if (copied == entry.size()) {
    Forget(entry);
    ready_.pop_front();
  } else if (entry.kind == Unread::Kind::kMessage) {
    entry.message.Skip(copied);
    ReleaseCharge(entry, std::min(copied, entry.charge));
  } else {
    entry.notification.erase(entry.notification.begin(), entry.notification.begin() + copied);
  }
  return copied;
}

void ReceiveQueue::MoveTo(ReceiveQueue& other, const Member& member) {
  for (Entries* entries : {&ready_, &held_}) {
    for (auto next = entries->begin(); next != entries->end();) {
      const auto entry = next++;
      if (entry->member == &member) other.held_.splice(other.held_.end(), *entries, entry);
    }
  }
  other.AdmitHeld();
  if (open_ == &member) open_ = nullptr;
  AdmitHeld();
}

void ReceiveQueue::Clear() {
  ready_.splice(ready_.end(), held_);
  for (Unread& entry : ready_) Forget(entry);
  ready_.clear();
  open_ = nullptr;
}

void ReceiveQueue::Forget(Unread& entry) {
  ReleaseCharge(entry, entry.charge);
  --UnreadCount(entry);
}

}  // namespace plait::shim
