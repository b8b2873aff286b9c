// Sending: which association, with what options, and how much of the message.
#include <arpa/inet.h>
#include <sys/types.h>

#include <algorithm>
#include <array>
#include <limits>

#include "shim/socket/socket_impl.h"

namespace plait::shim {
namespace {

constexpr int kEndingFlags = PLAIT_SCTP_EOF | PLAIT_SCTP_ABORT;

// A run of bytes out of the caller's buffers. It allocates only if there are many.
class Slice {
 public:
  Slice(std::span<const iovec> data, std::size_t offset, std::size_t size) {
    if (data.size() > few_.size()) many_.resize(data.size());
    Bytes* const parts = many_.empty() ? few_.data() : many_.data();
    std::size_t count = 0;
    for (const iovec& buffer : data) {
      const std::size_t skipped = std::min(offset, buffer.iov_len);
      const std::size_t taken = std::min(size, buffer.iov_len - skipped);
      if (taken > 0) {
        parts[count++] = {static_cast<const std::uint8_t*>(buffer.iov_base) + skipped, taken};
      }
      offset -= skipped;
      size -= taken;
    }
    parts_ = {parts, count};
  }
  Slice(const Slice&) = delete;

  std::span<const Bytes> parts() const { return parts_; }

 private:
  std::array<Bytes, 4> few_;
  std::vector<Bytes> many_;
  std::span<const Bytes> parts_;
};

Expected<std::size_t> TotalSize(std::span<const iovec> data) {
  std::size_t size = 0;
  for (const iovec& buffer : data) {
    if (buffer.iov_base == nullptr && buffer.iov_len > 0) return Error::kBadPointer;
    if (buffer.iov_len > std::numeric_limits<ssize_t>::max() - size) return Error::kInvalidArgument;
    size += buffer.iov_len;
  }
  return size;
}

SendInfo InfoFor(const Member& member, const SendRequest& request) {
  const SendDefaults& defaults = member.settings.send;
  return request.info.value_or(
      SendInfo{defaults.stream, defaults.flags, defaults.ppid, defaults.context});
}

// The room in the association's buffer, and in the stream's share of it.
std::size_t RoomFor(const Association& core, StreamId stream) {
  const std::size_t share = core.config().send.stream_buffer_size;
  if (share == 0) return core.send_room();
  const std::size_t used = core.stream(stream).value_or(StreamInfo{}).buffered_bytes;
  return std::min(core.send_room(), share - std::min(share, used));
}

void AbortWithReason(Association& core, Instant now, std::span<const iovec> data) {
  std::vector<std::uint8_t> reason;
  const Slice slice(data, 0, kMaxPacketSize);
  for (const Bytes part : slice.parts()) reason.insert(reason.end(), part.begin(), part.end());
  core.Abort(now, reason);
}

}  // namespace

Expected<Sent> SocketImpl::Send(const SendRequest& request) {
  Call call(*this);
  if (std::exchange(room_reported_, false)) Publish();
  const Expected<std::size_t> size = TotalSize(request.data);
  if (!size) return size.error;
  const int flags = request.info ? request.info->flags : 0;
  if ((flags & kEndingFlags) == kEndingFlags) return Error::kInvalidArgument;
  Patience patience(call, *this, !request.dont_wait && !receiver_, settings_.send_timeout);
  if (!one_to_one() && (flags & PLAIT_SCTP_SENDALL) != 0) {
    return SendToAll(request, size.value, patience);
  }
  Expected<Member*> member = Addressee(request);
  if (!member) return member.error;
  if (member.value != nullptr) return SendTo(member.value, request, size.value, patience);

  // RFC 6458 3.1.4 and 7.5: implicit set-up.
  if ((flags & PLAIT_SCTP_ABORT) != 0 || (size.value == 0 && (flags & PLAIT_SCTP_EOF) != 0)) {
    return Error::kInvalidArgument;
  }
  member = Associate(request.to, request.init);
  if (!member) return member.error;
  const AssociationId id = member.value->id;
  if (size.value == 0) return Sent{0, id};
  const Expected<Sent> sent = SendTo(member.value, request, size.value, patience);
  // An empty buffer refuses a message at once or not at all, so the INIT has not left yet.
  if (Member* unwanted = sent || closed_ ? nullptr : Find(id)) {
    only_ = nullptr;
    Retire(*unwanted);
  }
  return sent;
}

// Null if an association is to be set up.
Expected<Member*> SocketImpl::Addressee(const SendRequest& request) {
  const AssociationId id = request.info ? request.info->association : 0;
  if (Member* member = Find(id)) return member;
  if (one_to_one()) {
    if (error_ != Error::kNone)
      return engine_.usrsctp_errors() ? Error::kDisconnected : TakeError();
    if (only_ != nullptr && only_->was_established) return Error::kDisconnected;
    if (request.to.empty()) return Error::kNotConnected;
  } else if (request.to.empty()) {
    return id < kFirstAssociationId ? Error::kNoDestination : Error::kUnknownAssociation;
  }
  for (const Name& name : request.to) {
    if (Member* member = Find(name)) return member;
  }
  return nullptr;
}

Error SocketImpl::CheckSendable(const Member& member) const {
  if (member.shutdown_wanted) return Error::kShutDown;
  if (member.peer_shut_down) return one_to_one() ? Error::kShutDown : Error::kPeerShutDown;
  return Error::kNone;
}

Expected<Sent> SocketImpl::SendTo(Member* member, const SendRequest& request, std::size_t size,
                                  Patience& patience) {
  const AssociationId id = member->id;
  const int flags = InfoFor(*member, request).flags;
  if ((flags & PLAIT_SCTP_ABORT) != 0) {
    AbortWithReason(*member->core, engine_.now(), request.data);
    return Sent{size, id};
  }
  if (size == 0 && (flags & PLAIT_SCTP_EOF) == 0) return Error::kInvalidArgument;
  for (std::size_t offset = 0; offset < size;) {
    const Expected<std::size_t> taken = Submit(*member, request, offset, size - offset);
    offset += taken.value;
    // A part may leave room at once, if its message has been abandoned.
    if (taken) continue;
    member->owes_send_space = true;
    Error error = taken.error == Error::kWouldBlock ? patience.Wait(writers_) : taken.error;
    member = Find(id);
    if (error == Error::kNone && (member == nullptr || member->id != id)) {
      error = offset == 0 && error_ != Error::kNone ? TakeError() : Error::kDisconnected;
    }
    if (error != Error::kNone) return offset > 0 ? Expected(Sent{offset, id}) : error;
  }
  if ((flags & PLAIT_SCTP_EOF) != 0) BeginShutdown(*member);
  return Sent{size, id};
}

// All of it, or under explicit EOR as much as there is room for.
Expected<std::size_t> SocketImpl::Submit(Member& member, const SendRequest& request,
                                         std::size_t offset, std::size_t size) {
  if (const Error error = CheckSendable(member); error != Error::kNone) return error;
  Association& core = *member.core;
  const SendInfo info = InfoFor(member, request);
  SendOptions options{.stream = StreamId{info.stream},
                      .protocol = ntohl(info.ppid),
                      .unordered = (info.flags & PLAIT_SCTP_UNORDERED) != 0,
                      .immediate_sack = (info.flags & PLAIT_SCTP_SACK_IMMEDIATELY) != 0,
                      .context = info.context,
                      .reliability = request.reliability.value_or(member.settings.send.reliability),
                      .key = request.key};
  if ((info.flags & PLAIT_SCTP_ADDR_OVER) != 0 && !request.to.empty()) {
    options.path = core.FindPath(request.to.front().address);
    if (!options.path) return Error::kAddressNotAvailable;
  }
  std::size_t count = size;
  if (settings_.explicit_eor) {
    // With no room at all, one byte gets the core's verdict on everything else.
    count = std::clamp<std::size_t>(RoomFor(core, options.stream), 1, size);
    options.end_of_message =
        count == size &&
        (request.end_of_record || (info.flags & (PLAIT_SCTP_EOR | PLAIT_SCTP_EOF)) != 0);
  }
  const Slice slice(request.data, offset, count);
  const Error error = ToError(core.SendGathered(engine_.now(), slice.parts(), options));
  const std::size_t low_water = LowWater(member);
  if (error == Error::kWouldBlock) {
    WantRoom(member, std::max(count, low_water));
  } else if (error == Error::kNone && (count < size || core.send_room() < low_water)) {
    WantRoom(member, low_water);
  }
  if (member.wanted_room != 0) Publish();
  return error == Error::kNone ? Expected(count) : error;
}

// Nothing is sent until every established association has room for it.
Expected<Sent> SocketImpl::SendToAll(const SendRequest& request, std::size_t size,
                                     Patience& patience) {
  const SendInfo& info = *request.info;
  if (size == 0 && (info.flags & kEndingFlags) == 0) return Error::kInvalidArgument;
  const auto check_all = [&] {
    for (Member* member : Sendable()) {
      const Association& core = *member->core;
      const SendConfig& config = core.config().send;
      if (info.stream >= core.info().outbound_streams) return Error::kInvalidStream;
      if (size > (config.stream_buffer_size != 0
                      ? std::min(config.stream_buffer_size, core.send_buffer_size())
                      : core.send_buffer_size())) {
        return Error::kMessageTooBig;
      }
      if (size > RoomFor(core, StreamId{info.stream})) {
        WantRoom(*member, std::max(size, LowWater(*member)));
        member->owes_send_space = true;
        Publish();
        return Error::kWouldBlock;
      }
    }
    return Error::kNone;
  };
  while (size > 0 && (info.flags & PLAIT_SCTP_ABORT) == 0) {
    Error error = check_all();
    if (error == Error::kNone) break;
    if (error == Error::kWouldBlock) error = patience.Wait(writers_);
    if (error != Error::kNone) return error;
  }
  Error first_error = Error::kNone;
  patience.Exhaust();
  for (Member* member : (info.flags & PLAIT_SCTP_ABORT) != 0 ? Live() : Sendable()) {
    const Expected<Sent> sent = SendTo(member, request, size, patience);
    if (first_error == Error::kNone) first_error = sent.error;
    // The core keeps only so many ABORTs waiting.
    engine_.SendPackets();
  }
  return first_error == Error::kNone ? Expected(Sent{size, 0}) : first_error;
}

}  // namespace plait::shim
