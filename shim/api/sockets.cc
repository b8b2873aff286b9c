// The C API's sockets, but for sending and receiving.
#include <poll.h>

#include <cstdlib>

#include "shim/api/handles.h"
#include "shim/socket/options/options.h"
#include "shim/socket/options/settings.h"

namespace plait::shim {
namespace {

plait_socket_t* NoSocket(int number) {
  errno = number;
  return nullptr;
}

int ReturnNames(Socket& socket, const Expected<std::vector<Name>>& names, sockaddr** addresses) {
  if (addresses == nullptr) return FailWith(EFAULT);
  *addresses = AllocateNames(names.value, socket.WantsMappedAddresses());
  // RFC 6458 9.3: a socket without an association has an empty list.
  if (!names && names.error != Error::kNotConnected) return ToResult(names.error);
  if (*addresses == nullptr && !names.value.empty()) return FailWith(ENOMEM);
  return static_cast<int>(names.value.size());
}

}  // namespace
}  // namespace plait::shim

using namespace plait::shim;

plait_socket_t* plait_socket(plait_stack_t* stack, int domain, int type, int protocol) {
  if (stack == nullptr) return NoSocket(EINVAL);
  if (type != SOCK_STREAM && type != SOCK_SEQPACKET) return NoSocket(ESOCKTNOSUPPORT);
  if (protocol != 0 && protocol != PLAIT_IPPROTO_SCTP) return NoSocket(EPROTONOSUPPORT);
  const Expected<Socket*> socket = stack->stack->Open(
      FamilyOfDomain(domain), type == SOCK_STREAM ? Style::kOneToOne : Style::kOneToMany, {});
  if (socket && !stack->threaded()) socket.value->SetNonBlocking(true);
  return ToHandle(socket);
}

int plait_bind(plait_socket_t* socket, const sockaddr* address, socklen_t size) {
  if (socket == nullptr) return FailWith(EBADF);
  const Expected<Name> name = ReadName(address, size);
  return ToResult(name ? FromHandle(socket).Bind(name.value) : name.error);
}

int plait_sctp_bindx(plait_socket_t* socket, const sockaddr* addresses, int count, int flags) {
  if (socket == nullptr) return FailWith(EBADF);
  const Expected<std::vector<Name>> names = ReadNames(addresses, count);
  if (!names) return ToResult(names.error);
  switch (flags) {
    case PLAIT_SCTP_BINDX_ADD_ADDR:
      return ToResult(FromHandle(socket).AddAddresses(names.value));
    case PLAIT_SCTP_BINDX_REM_ADDR:
      return ToResult(FromHandle(socket).RemoveAddresses(names.value));
    default:
      return FailWith(EINVAL);
  }
}

int plait_listen(plait_socket_t* socket, int backlog) {
  return socket == nullptr ? FailWith(EBADF) : ToResult(FromHandle(socket).Listen(backlog));
}

plait_socket_t* plait_accept(plait_socket_t* socket, sockaddr* address, socklen_t* size) {
  if (socket == nullptr) return NoSocket(EBADF);
  if (address != nullptr && size == nullptr) return NoSocket(EFAULT);
  Name peer;
  const Expected<Socket*> accepted = FromHandle(socket).Accept(&peer);
  if (accepted) ReturnName(peer, accepted.value->WantsMappedAddresses(), address, size);
  return ToHandle(accepted);
}

int plait_connect(plait_socket_t* socket, const sockaddr* address, socklen_t size) {
  if (socket == nullptr) return FailWith(EBADF);
  const Expected<Name> name = ReadName(address, size);
  return ToResult(name ? FromHandle(socket).Connect({&name.value, 1}, nullptr) : name.error);
}

int plait_sctp_connectx(plait_socket_t* socket, const sockaddr* addresses, int count,
                        plait_sctp_assoc_t* id) {
  if (socket == nullptr) return FailWith(EBADF);
  const Expected<std::vector<Name>> names = ReadNames(addresses, count);
  return ToResult(names ? FromHandle(socket).Connect(names.value, id) : names.error);
}

plait_socket_t* plait_sctp_peeloff(plait_socket_t* socket, plait_sctp_assoc_t id) {
  return socket == nullptr ? NoSocket(EBADF) : ToHandle(FromHandle(socket).PeelOff(id));
}

int plait_shutdown(plait_socket_t* socket, int how) {
  return socket == nullptr ? FailWith(EBADF) : ToResult(FromHandle(socket).Shutdown(how));
}

int plait_close(plait_socket_t* socket) {
  if (socket == nullptr) return FailWith(EBADF);
  FromHandle(socket).Close(true);
  return 0;
}

int plait_getsockopt(plait_socket_t* socket, int level, int name, void* value, socklen_t* size) {
  if (socket == nullptr) return FailWith(EBADF);
  return ToResult(FromHandle(socket).GetOption(level, name, value, size));
}

int plait_setsockopt(plait_socket_t* socket, int level, int name, const void* value,
                     socklen_t size) {
  if (socket == nullptr) return FailWith(EBADF);
  return ToResult(FromHandle(socket).SetOption(level, name, value, size));
}

int plait_sctp_opt_info(plait_socket_t* socket, plait_sctp_assoc_t id, int name, void* value,
                        socklen_t* size) {
  if (socket == nullptr) return FailWith(EBADF);
  if (size == nullptr) return FailWith(EFAULT);
  if (ToResult(WriteAssociationId(name, id, value, *size)) != 0) return -1;
  return plait_getsockopt(socket, PLAIT_IPPROTO_SCTP, name, value, size);
}

int plait_getsockname(plait_socket_t* socket, sockaddr* address, socklen_t* size) {
  if (socket == nullptr) return FailWith(EBADF);
  if (address == nullptr || size == nullptr) return FailWith(EFAULT);
  Socket& self = FromHandle(socket);
  ReturnName(self.BoundName(), self.WantsMappedAddresses(), address, size);
  return 0;
}

int plait_getpeername(plait_socket_t* socket, sockaddr* address, socklen_t* size) {
  if (socket == nullptr) return FailWith(EBADF);
  if (address == nullptr || size == nullptr) return FailWith(EFAULT);
  Socket& self = FromHandle(socket);
  if (self.style() == Style::kOneToMany) return FailWith(EOPNOTSUPP);
  const Expected<std::vector<Name>> names = self.PeerNames(0);
  if (names) ReturnName(names.value.front(), self.WantsMappedAddresses(), address, size);
  return ToResult(names.error);
}

int plait_sctp_getpaddrs(plait_socket_t* socket, plait_sctp_assoc_t id, sockaddr** addresses) {
  if (socket == nullptr) return FailWith(EBADF);
  return ReturnNames(FromHandle(socket), FromHandle(socket).PeerNames(id), addresses);
}

int plait_sctp_getladdrs(plait_socket_t* socket, plait_sctp_assoc_t id, sockaddr** addresses) {
  if (socket == nullptr) return FailWith(EBADF);
  return ReturnNames(FromHandle(socket), FromHandle(socket).LocalNames(id), addresses);
}

void plait_sctp_freepaddrs(sockaddr* addresses) { std::free(addresses); }

void plait_sctp_freeladdrs(sockaddr* addresses) { std::free(addresses); }

int plait_set_non_blocking(plait_socket_t* socket, int on) {
  if (socket == nullptr) return FailWith(EBADF);
  FromHandle(socket).SetNonBlocking(on != 0);
  return 0;
}

int plait_socket_descriptor(plait_socket_t* socket) {
  if (socket == nullptr) return FailWith(EBADF);
  const Expected<int> descriptor = FromHandle(socket).Descriptor();
  return descriptor ? descriptor.value : ToResult(descriptor.error);
}

int plait_socket_events(plait_socket_t* socket) {
  if (socket == nullptr) return FailWith(EBADF);
  const PollResult state = FromHandle(socket).Poll();
  return (state.readable ? POLLIN : 0) | (state.writable ? POLLOUT : 0) |
         (state.failed ? POLLERR : 0);
}
