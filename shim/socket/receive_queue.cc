#include "shim/socket/receive_queue.h"

#include <algorithm>

namespace plait::shim {
namespace {

void SetWeight(Member& member, std::size_t weight) {
  member.unread_weight = weight;
  if (member.core != nullptr) member.core->SetHeldEvents(weight);
}

void ReleaseCharge(Unread& entry, std::size_t amount) {
  if (amount == 0) return;
  Member& member = *entry.member;
  entry.charge -= amount;
  if (entry.kind != Unread::Kind::kMessage) return SetWeight(member, member.unread_weight - amount);
  if (member.core != nullptr) member.core->ReleaseWindow(amount);
}

// A cut counts as a notification: it too keeps its Member in being.
std::size_t& UnreadCount(const Unread& entry) {
  return entry.kind == Unread::Kind::kMessage ? entry.member->unread_messages
                                              : entry.member->unread_notifications;
}

MutableBytes AsBytes(const iovec& buffer) {
  return {static_cast<std::uint8_t*>(buffer.iov_base), buffer.iov_len};
}

bool Continues(const Unread& next, const Unread& piece) {
  return next.kind == Unread::Kind::kMessage && next.member == piece.member &&
         !next.message.info().begins_message &&
         next.message.info().stream == piece.message.info().stream;
}

// Copies as much of the entry as fits into the buffers from `offset` on, and returns the count.
std::size_t CopyInto(std::span<const iovec> buffers, std::size_t offset, const Unread& entry) {
  std::size_t copied = 0;
  for (const iovec& buffer : buffers) {
    const std::size_t skipped = std::min(offset, buffer.iov_len);
    const MutableBytes out = AsBytes(buffer).subspan(skipped);
    offset -= skipped;
    if (entry.kind == Unread::Kind::kMessage) {
      copied += entry.message.Peek(out, copied);
    } else {
      const std::size_t count = std::min(out.size(), entry.size() - copied);
      std::copy_n(entry.notification.data() + copied, count, out.data());
      copied += count;
    }
  }
  return copied;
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
  if (exclusive) return last_pieces_.clear();
  open_ = nullptr;
  AdmitHeld();
}

void ReceiveQueue::Push(Unread&& entry) {
  ++UnreadCount(entry);
  if (entry.kind == Unread::Kind::kNotification)
    SetWeight(*entry.member, entry.member->unread_weight + entry.charge);
  if (!exclusive_ && entry.kind == Unread::Kind::kMessage) return PushPiece(std::move(entry));
  if (!exclusive_ && entry.kind != Unread::Kind::kCut) return ready_.push_back(std::move(entry));
  held_.push_back(std::move(entry));
  Admit(std::prev(held_.end()));
  AdmitHeld();
}

void ReceiveQueue::Push(Member& member, const Address& from, Message&& message,
                        std::size_t charge) {
  // Nearly all messages have nothing to wait for, and are made in place.
  const bool passes = message.info().begins_message && message.info().ends_message &&
                      (!exclusive_ || (open_ == nullptr && held_.empty()));
  if (!passes)
    return Push({.member = &member, .from = from, .message = std::move(message), .charge = charge});
  ++member.unread_messages;
  Unread& entry = ready_.emplace_back();
  entry.member = &member;
  entry.from = from;
  entry.message = std::move(message);
  entry.charge = charge;
}

void ReceiveQueue::PushPiece(Unread&& piece) {
  const MessageInfo info = piece.message.info();
  const auto last = last_pieces_.extract({piece.member, info.stream});
  const auto place = last && !info.begins_message ? std::next(last.mapped()) : ready_.end();
  const auto entry = ready_.insert(place, std::move(piece));
  if (!info.ends_message) last_pieces_[{entry->member, info.stream}] = entry;
}

void ReceiveQueue::PopFront() {
  const auto entry = ready_.begin();
  if (!last_pieces_.empty()) {
    const auto last = last_pieces_.find({entry->member, entry->message.info().stream});
    if (last != last_pieces_.end() && last->second == entry) last_pieces_.erase(last);
  }
  Forget(*entry);
  ready_.pop_front();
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

ReceiveQueue::Copied ReceiveQueue::Peek(std::span<const iovec> buffers) const {
  Copied copied;
  for (auto next = ready_.begin();;) {
    const Unread& entry = *next++;
    const std::size_t count = CopyInto(buffers, copied.size, entry);
    copied.size += count;
    if (count < entry.size()) return {copied.size, false, &entry};
    copied.ends_record = entry.message.info().ends_message;
    copied.next = next == ready_.end() ? nullptr : &*next;
    if (copied.ends_record || copied.next == nullptr || !Continues(*next, entry)) return copied;
  }
}

ReceiveQueue::Copied ReceiveQueue::Read(std::span<const iovec> buffers) {
  const Copied copied = Peek(buffers);
  std::size_t rest = copied.size;
  for (; rest > 0 && rest >= ready_.front().size(); PopFront()) rest -= ready_.front().size();
  if (rest == 0) return copied;
  Unread& entry = ready_.front();
  if (entry.kind == Unread::Kind::kMessage) {
    entry.message.Skip(rest);
    ReleaseCharge(entry, std::min(rest, entry.charge));
  } else {
    entry.notification.erase(entry.notification.begin(), entry.notification.begin() + rest);
  }
  return copied;
}

void ReceiveQueue::MoveTo(ReceiveQueue& other, const Member& member) {
  std::erase_if(last_pieces_, [&](const auto& last) { return last.first.first == &member; });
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
  last_pieces_.clear();
  open_ = nullptr;
}

void ReceiveQueue::Forget(Unread& entry) {
  ReleaseCharge(entry, entry.charge);
  --UnreadCount(entry);
}

}  // namespace plait::shim
