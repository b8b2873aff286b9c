// The calls that make, connect, configure and end a socket.
#include <usrsctp.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <span>
#include <vector>

#include "compat/callbacks.h"
#include "compat/errors.h"
#include "compat/runtime.h"
#include "compat/sysctl.h"
#include "shim/socket/options/options.h"

using namespace plait::compat;
using namespace plait::shim;

namespace {

Handle* NoSocket(int error) { return Fail<Handle*>(error, nullptr); }

Handle* SocketOrError(const Expected<Socket*>& socket) {
  return socket ? Succeed(ToHandle(socket.value)) : NoSocket(Errno(socket.error));
}

// The options own the numbering of the modules, and the sysctls' ranges lie within it.
void ChooseModule(Socket& socket, int option, Sysctl sysctl) {
  const sctp_assoc_value module{SCTP_FUTURE_ASSOC, Read(sysctl)};
  static_cast<void>(socket.SetOption(IPPROTO_SCTP, option, &module, sizeof module));
}

int ListAddresses(Socket& socket, const Expected<std::vector<Name>>& names, sockaddr** addresses) {
  if (!names) return Report(names.error);
  *addresses = AllocateNames(names.value, socket.WantsMappedAddresses());
  if (!*addresses && !names.value.empty()) return Fail(ENOMEM);
  return static_cast<int>(names.value.size());
}

// Upstream waits for the handshake, or reports it as in progress, only in a one-to-one connect.
int BeginConnect(Socket& socket, std::span<const Name> names, sctp_assoc_t* id) {
  const Error error = socket.BeginConnect(names, id);
  if (error == Error::kAlreadyConnected && socket.style() == Style::kOneToMany)
    return Fail(EALREADY);
  return error == Error::kInProgress ? Succeed(0) : Report(error);
}

int ReportOption(int level, Error error) {
  return level == SOL_SOCKET && error == Error::kUnknownOption ? Fail(EINVAL) : Report(error);
}

}  // namespace

Handle* usrsctp_socket(int domain, int type, int protocol,
                       CallbackReceiver::ReceiveCallback receive_cb,
                       CallbackReceiver::SendCallback send_cb, uint32_t send_threshold,
                       void* ulp_info) {
  const plait::Address::Family family = FamilyOfDomain(domain);
  if (family == plait::Address::Family::kNone || protocol != IPPROTO_SCTP ||
      (type != SOCK_STREAM && type != SOCK_SEQPACKET) ||
      (!receive_cb && (send_cb || send_threshold != 0 || ulp_info))) {
    return NoSocket(EINVAL);
  }
  const auto runtime = Runtime::Current();
  if (!runtime) return NoSocket(EPROTONOSUPPORT);

  const Expected<Socket*> socket =
      runtime->stack().Open(family, type == SOCK_STREAM ? Style::kOneToOne : Style::kOneToMany,
                            SocketSettingsFromSysctls(family));
  if (socket) {
    ChooseModule(*socket.value, SCTP_PLUGGABLE_SS, Sysctl::default_ss_module);
    ChooseModule(*socket.value, SCTP_PLUGGABLE_CC, Sysctl::default_cc_module);
  }
  if (socket && receive_cb) {
    socket.value->set_user_data(ulp_info);
    socket.value->SetReceiver(
        std::make_shared<CallbackReceiver>(receive_cb, send_cb, send_threshold));
  }
  return SocketOrError(socket);
}

int usrsctp_set_ulpinfo(Handle* so, void* ulp_info) {
  if (!so) return Fail(EBADF, 0);
  ToSocket(so)->set_user_data(ulp_info);
  return 1;
}

int usrsctp_get_ulpinfo(Handle* so, void** ulp_info) {
  if (!so || !ulp_info) return Fail(so ? EFAULT : EBADF, 0);
  *ulp_info = ToSocket(so)->user_data();
  return 1;
}

int usrsctp_set_non_blocking(Handle* so, int on) {
  if (!so) return Fail(EBADF);
  ToSocket(so)->SetNonBlocking(on != 0);
  return 0;
}

int usrsctp_get_non_blocking(Handle* so) {
  return so ? ToSocket(so)->IsNonBlocking() : Fail(EBADF);
}

int usrsctp_set_upcall(Handle* so, CallbackUpcall::Callback upcall, void* arg) {
  if (!so) return Fail(EBADF);
  ToSocket(so)->SetUpcall(upcall ? std::make_shared<CallbackUpcall>(upcall, arg) : nullptr);
  return 0;
}

int usrsctp_get_events(Handle* so) {
  if (!so) return Fail(EBADF);
  const PollResult ready = ToSocket(so)->Poll();
  const bool writable = ready.writable && ToSocket(so)->style() == Style::kOneToOne;
  return (ready.readable ? SCTP_EVENT_READ : 0) | (writable ? SCTP_EVENT_WRITE : 0) |
         (ready.failed ? SCTP_EVENT_ERROR : 0);
}

int usrsctp_setsockopt(Handle* so, int level, int option, const void* value, socklen_t length) {
  if (!so) return Fail(EBADF);
  int size = 0;
  if (level == SOL_SOCKET && (option == SO_SNDBUF || option == SO_RCVBUF) && value != nullptr &&
      length >= sizeof size) {
    std::memcpy(&size, value, sizeof size);
    size = std::min<int>(size, kLargestBuffer);
    value = &size;
    length = sizeof size;
  }
  return ReportOption(level, ToSocket(so)->SetOption(level, option, value, length));
}

int usrsctp_getsockopt(Handle* so, int level, int option, void* value, socklen_t* length) {
  if (!so) return Fail(EBADF);
  return ReportOption(level, ToSocket(so)->GetOption(level, option, value, length));
}

int usrsctp_opt_info(Handle* so, sctp_assoc_t id, int option, void* value, socklen_t* length) {
  if (!value || !length || id == SCTP_CURRENT_ASSOC || id == SCTP_ALL_ASSOC) return Fail(EINVAL);
  if (Report(WriteAssociationId(option, id, value, *length)) != 0) return -1;
  return usrsctp_getsockopt(so, IPPROTO_SCTP, option, value, length);
}

int usrsctp_bind(Handle* so, sockaddr* address, socklen_t length) {
  if (!so) return Fail(EBADF);
  const Expected<Name> name = ReadName(address, length);
  return Report(name ? ToSocket(so)->Bind(name.value) : name.error);
}

int usrsctp_bindx(Handle* so, sockaddr* addresses, int count, int operation) {
  if (!so) return Fail(EBADF);
  if (operation != SCTP_BINDX_ADD_ADDR && operation != SCTP_BINDX_REM_ADDR) return Fail(EFAULT);
  const Expected<std::vector<Name>> names = ReadNames(addresses, count);
  if (!names) return Report(names.error);
  return Report(operation == SCTP_BINDX_ADD_ADDR ? ToSocket(so)->AddAddresses(names.value)
                                                 : ToSocket(so)->RemoveAddresses(names.value));
}

int usrsctp_listen(Handle* so, int backlog) {
  return so ? Report(ToSocket(so)->Listen(backlog)) : Fail(EBADF);
}

Handle* usrsctp_accept(Handle* so, sockaddr* peer, socklen_t* peer_length) {
  if (!so) return NoSocket(EBADF);
  if (peer && !peer_length) return NoSocket(EFAULT);
  if (ToSocket(so)->style() == Style::kOneToMany) return NoSocket(EINVAL);
  Name name;
  // Asked first: a receive_cb on another thread may close the new socket at any time.
  const bool mapped = ToSocket(so)->WantsMappedAddresses();
  const Expected<Socket*> accepted = ToSocket(so)->Accept(&name);
  if (accepted && peer) {
    *peer_length = std::min(*peer_length, WriteName(name, mapped, peer, *peer_length));
  }
  return SocketOrError(accepted);
}

Handle* usrsctp_peeloff(Handle* so, sctp_assoc_t id) {
  return so ? SocketOrError(ToSocket(so)->PeelOff(id)) : NoSocket(EBADF);
}

int usrsctp_connect(Handle* so, sockaddr* address, socklen_t length) {
  if (!so) return Fail(EBADF);
  const Expected<Name> name = ReadName(address, length);
  if (!name) return Report(name.error);
  Socket& socket = *ToSocket(so);
  if (socket.style() == Style::kOneToMany) return BeginConnect(socket, {&name.value, 1}, nullptr);
  return Report(socket.Connect({&name.value, 1}, nullptr));
}

int usrsctp_connectx(Handle* so, const sockaddr* addresses, int count, sctp_assoc_t* id) {
  if (!so) return Fail(EBADF);
  const Expected<std::vector<Name>> names = ReadNames(addresses, count);
  return names ? BeginConnect(*ToSocket(so), names.value, id) : Report(names.error);
}

int usrsctp_getladdrs(Handle* so, sctp_assoc_t id, sockaddr** addresses) {
  if (!so || !addresses) return Fail(so ? EFAULT : EBADF);
  return ListAddresses(*ToSocket(so), ToSocket(so)->LocalNames(id), addresses);
}

int usrsctp_getpaddrs(Handle* so, sctp_assoc_t id, sockaddr** addresses) {
  if (!so || !addresses) return Fail(so ? EFAULT : EBADF);
  return ListAddresses(*ToSocket(so), ToSocket(so)->PeerNames(id), addresses);
}

void usrsctp_freeladdrs(sockaddr* addresses) { std::free(addresses); }

void usrsctp_freepaddrs(sockaddr* addresses) { std::free(addresses); }

sctp_assoc_t usrsctp_getassocid(Handle* so, sockaddr* peer) {
  const Expected<std::vector<Name>> names = ReadNames(peer, 1);
  return so && names ? ToSocket(so)->FindAssociation(names.value.front()) : 0;
}

int usrsctp_shutdown(Handle* so, int how) {
  return so ? Report(ToSocket(so)->Shutdown(how)) : Fail(EBADF);
}

void usrsctp_close(Handle* so) {
  if (so) ToSocket(so)->Close(/*may_linger=*/false);
}
