// The C API's many ways to send and to receive.
#include <climits>

#include "shim/api/handles.h"
#include "shim/socket/ancillary.h"

namespace plait::shim {
namespace {

Expected<std::span<const iovec>> ReadVectors(const iovec* vectors, std::int64_t count) {
  if (count < 0 || count > IOV_MAX) return Error::kInvalidArgument;
  if (vectors == nullptr && count > 0) return Error::kBadPointer;
  return std::span(vectors, count);
}

// Where a message is to go. One address, the usual case, needs no allocation.
class Destinations {
 public:
  Error ReadOne(const void* address, std::size_t size) {
    if (address == nullptr) return Error::kNone;
    const Expected<Name> name = ReadName(address, size);
    if (name) one_ = name.value;
    return name.error;
  }
  Error ReadList(const sockaddr* addresses, int count) {
    if (count == 0) return Error::kNone;
    if (count == 1 && addresses != nullptr) return ReadOne(addresses, sizeof(sockaddr_storage));
    Expected<std::vector<Name>> names = ReadNames(addresses, count);
    more_ = std::move(names.value);
    return names.error;
  }
  Error ReadMessage(const msghdr& message, SendRequest& request) {
    Error error =
        ReadOne(message.msg_namelen > 0 ? message.msg_name : nullptr, message.msg_namelen);
    if (error == Error::kNone) error = ReadControl(message, request, more_);
    if (error != Error::kNone || more_.empty()) return error;
    if (!one_) return Error::kNoDestination;
    for (Name& name : more_) name.port = one_->port;
    more_.insert(more_.begin(), *one_);
    return Error::kNone;
  }

  std::span<const Name> names() const {
    return one_ && more_.empty() ? std::span<const Name>(&*one_, 1) : more_;
  }

 private:
  std::optional<Name> one_;
  std::vector<Name> more_;
};

// `error` is what reading the arguments came to.
Expected<Sent> SendWith(plait_socket_t* socket, Error error, SendRequest& request,
                        const Expected<std::span<const iovec>>& data, const Destinations& to,
                        int flags) {
  if (socket == nullptr) return Error::kClosed;
  if (!data) return data.error;
  if (error != Error::kNone) return error;
  if ((flags & ~(MSG_DONTWAIT | MSG_EOR | MSG_NOSIGNAL)) != 0) return Error::kNotSupported;
  request.data = data.value;
  request.to = to.names();
  request.end_of_record = (flags & MSG_EOR) != 0;
  request.dont_wait = (flags & MSG_DONTWAIT) != 0;
  return FromHandle(socket).Send(request);
}

Expected<Sent> SendBuffer(plait_socket_t* socket, Error error, const void* data, std::size_t size,
                          const Destinations& to, const plait_sctp_sndrcvinfo* info, int flags) {
  SendRequest request;
  if (error == Error::kNone && info != nullptr) error = ReadSndrcvinfo(*info, request);
  const iovec vector{const_cast<void*>(data), size};
  return SendWith(socket, error, request, std::span(&vector, 1), to, flags);
}

Expected<Received> ReceiveWith(plait_socket_t* socket,
                               const Expected<std::span<const iovec>>& buffers, int flags) {
  if (socket == nullptr) return Error::kClosed;
  if (!buffers) return buffers.error;
  // Programs pass in again the flags that the last call returned.
  constexpr int kReturned = MSG_EOR | MSG_CTRUNC | PLAIT_MSG_NOTIFICATION;
  if ((flags & ~(MSG_DONTWAIT | MSG_PEEK | kReturned)) != 0) return Error::kNotSupported;
  return FromHandle(socket).Receive({.buffers = buffers.value,
                                     .peek = (flags & MSG_PEEK) != 0,
                                     .dont_wait = (flags & MSG_DONTWAIT) != 0});
}

template <typename Moved>
ssize_t ToCount(const Expected<Moved>& result) {
  return result ? static_cast<ssize_t>(result.value.size) : ToResult(result.error);
}

}  // namespace
}  // namespace plait::shim

using namespace plait::shim;

ssize_t plait_send(plait_socket_t* socket, const void* data, size_t size, int flags) {
  return plait_sctp_send(socket, data, size, nullptr, flags);
}

ssize_t plait_sendmsg(plait_socket_t* socket, const msghdr* message, int flags) {
  if (message == nullptr) return FailWith(EFAULT);
  SendRequest request;
  Destinations to;
  const Error error = to.ReadMessage(*message, request);
  return ToCount(SendWith(socket, error, request,
                          ReadVectors(message->msg_iov, message->msg_iovlen), to, flags));
}

ssize_t plait_sctp_sendv(plait_socket_t* socket, const iovec* data, int data_count,
                         const sockaddr* addresses, int address_count, void* info,
                         socklen_t info_size, unsigned int info_type, int flags) {
  SendRequest request;
  Destinations to;
  Error error = to.ReadList(addresses, address_count);
  if (error == Error::kNone) error = ReadSendInfo(info, info_size, info_type, request);
  const Expected<Sent> sent =
      SendWith(socket, error, request, ReadVectors(data, data_count), to, flags);
  if (sent && address_count > 0) WriteBackId(info, info_type, sent.value.association);
  return ToCount(sent);
}

ssize_t plait_sctp_sendmsg(plait_socket_t* socket, const void* data, size_t size,
                           const sockaddr* to, socklen_t to_size, uint32_t ppid, uint32_t flags,
                           uint16_t stream, uint32_t time_to_live, uint32_t context) {
  if (flags > UINT16_MAX) return FailWith(EINVAL);
  const plait_sctp_sndrcvinfo info{.sinfo_stream = stream,
                                   .sinfo_flags = static_cast<std::uint16_t>(flags),
                                   .sinfo_ppid = ppid,
                                   .sinfo_context = context,
                                   .sinfo_timetolive = time_to_live};
  Destinations destinations;
  const Error error = destinations.ReadOne(to, to_size);
  return ToCount(SendBuffer(socket, error, data, size, destinations, &info, 0));
}

ssize_t plait_sctp_send(plait_socket_t* socket, const void* data, size_t size,
                        const plait_sctp_sndrcvinfo* info, int flags) {
  return ToCount(SendBuffer(socket, Error::kNone, data, size, {}, info, flags));
}

ssize_t plait_sctp_sendx(plait_socket_t* socket, const void* data, size_t size,
                         const sockaddr* addresses, int count, plait_sctp_sndrcvinfo* info,
                         int flags) {
  Destinations to;
  const Error error = to.ReadList(addresses, count);
  const Expected<Sent> sent = SendBuffer(socket, error, data, size, to, info, flags);
  if (sent && count > 0 && info != nullptr) info->sinfo_assoc_id = sent.value.association;
  return ToCount(sent);
}

ssize_t plait_recv(plait_socket_t* socket, void* buffer, size_t size, int flags) {
  const iovec vector{buffer, size};
  return ToCount(ReceiveWith(socket, std::span(&vector, 1), flags));
}

ssize_t plait_recvmsg(plait_socket_t* socket, msghdr* message, int flags) {
  if (message == nullptr) return FailWith(EFAULT);
  const Expected<Received> result =
      ReceiveWith(socket, ReadVectors(message->msg_iov, message->msg_iovlen), flags);
  if (result) {
    const Received& received = result.value;
    ReturnName(received.item.from, received.mapped, message->msg_name, &message->msg_namelen);
    message->msg_flags = ReceiveFlags(received);
    WriteControl(received, *message);
  }
  return ToCount(result);
}

ssize_t plait_sctp_recvv(plait_socket_t* socket, const iovec* buffers, int buffer_count,
                         sockaddr* from, socklen_t* from_size, void* info, socklen_t* info_size,
                         unsigned int* info_type, int* flags) {
  const Expected<Received> result =
      ReceiveWith(socket, ReadVectors(buffers, buffer_count), flags != nullptr ? *flags : 0);
  if (result) {
    const Received& received = result.value;
    ReturnName(received.item.from, received.mapped, from, from_size);
    WriteReceiveInfo(received, info, info_size, info_type);
    if (flags != nullptr) *flags = ReceiveFlags(received);
  }
  return ToCount(result);
}

ssize_t plait_sctp_recvmsg(plait_socket_t* socket, void* buffer, size_t size, sockaddr* from,
                           socklen_t* from_size, plait_sctp_sndrcvinfo* info, int* flags) {
  const iovec vector{buffer, size};
  const Expected<Received> result =
      ReceiveWith(socket, std::span(&vector, 1), flags != nullptr ? *flags : 0);
  if (result) {
    const Received& received = result.value;
    ReturnName(received.item.from, received.mapped, from, from_size);
    if (info != nullptr) *info = ToSndrcvinfo(received.item);
    if (flags != nullptr) *flags = ReceiveFlags(received);
  }
  return ToCount(result);
}
