// The C library's calls that make sockets and set them up.
#include "shim/preload/blocking.h"
#include "shim/preload/linux_abi.h"
#include "shim/preload/options.h"

using namespace plait::preload;
using plait::shim::Expected;
using plait::shim::Name;

namespace {

Expected<std::vector<Name>> OneName(const sockaddr* address, socklen_t size) {
  const Expected<Name> name = plait::shim::ReadName(address, size);
  return name ? Expected(std::vector{name.value}) : name.error;
}

// The three options by which libsctp's sctp_connectx has worked over the years.
int ConnectBySetting(int descriptor, int name, const void* addresses, socklen_t size) {
  int id = 0;
  if (Connect(descriptor, ReadPackedNames(addresses, size), &id) != 0) return -1;
  return name == SCTP_SOCKOPT_CONNECTX ? id : 0;
}

int ConnectByGetting(int descriptor, void* value, socklen_t& size) {
  if (value == nullptr) return Fail(EFAULT);
  if (size < sizeof(sctp_getaddrs_old)) return Fail(EINVAL);
  const auto request = Load<sctp_getaddrs_old>(value);
  int id = 0;
  const int result =
      Connect(descriptor, ReadPackedNames(request.addrs, std::max(request.addr_num, 0)), &id);
  if (id != 0) std::memcpy(value, &id, size = sizeof id);
  return result;
}

}  // namespace

#pragma GCC visibility push(default)
extern "C" {

int socket(int domain, int type, int protocol) noexcept {
  const int flags = type & (SOCK_NONBLOCK | SOCK_CLOEXEC);
  const int style = type & ~flags;
  // SCTP is the default protocol of SOCK_SEQPACKET.
  const bool is_sctp = (domain == AF_INET || domain == AF_INET6) &&
                       (style == SOCK_SEQPACKET ? protocol == 0 || protocol == IPPROTO_SCTP
                                                : style == SOCK_STREAM && protocol == IPPROTO_SCTP);
  if (is_sctp) {
    const Section section;
    if (Process* process = Process::Start())
      return SctpSocket::Open(*process, domain, style, flags);
    if (errno != EEXIST) return -1;
  }
  return PLAIT_LIBC(socket)(domain, type, protocol);
}

int bind(int descriptor, const sockaddr* address, socklen_t size) noexcept {
  if (!Process::IsSctp(descriptor)) return PLAIT_LIBC(bind)(descriptor, address, size);
  return With(descriptor, [&](SctpSocket& socket) {
    const auto names = OneName(address, size);
    return names ? socket.Bind(names.value, false) : Fail(ToErrno(names.error));
  });
}

int listen(int descriptor, int backlog) noexcept {
  if (!Process::IsSctp(descriptor)) return PLAIT_LIBC(listen)(descriptor, backlog);
  return With(descriptor, [&](SctpSocket& socket) {
    return backlog != 0 && socket.BindIfUnbound() != 0 ? -1
                                                       : plait_listen(socket.native(), backlog);
  });
}

int accept(int descriptor, sockaddr* address, socklen_t* size) {
  return Process::IsSctp(descriptor) ? Accept(descriptor, address, size, 0)
                                     : PLAIT_LIBC(accept)(descriptor, address, size);
}

int accept4(int descriptor, sockaddr* address, socklen_t* size, int flags) {
  return Process::IsSctp(descriptor) ? Accept(descriptor, address, size, flags)
                                     : PLAIT_LIBC(accept4)(descriptor, address, size, flags);
}

int connect(int descriptor, const sockaddr* address, socklen_t size) {
  return Process::IsSctp(descriptor) ? Connect(descriptor, OneName(address, size), nullptr)
                                     : PLAIT_LIBC(connect)(descriptor, address, size);
}

int shutdown(int descriptor, int how) noexcept {
  if (!Process::IsSctp(descriptor)) return PLAIT_LIBC(shutdown)(descriptor, how);
  return With(descriptor, [&](SctpSocket& socket) { return plait_shutdown(socket.native(), how); });
}

int getsockname(int descriptor, sockaddr* address, socklen_t* size) noexcept {
  if (!Process::IsSctp(descriptor)) return PLAIT_LIBC(getsockname)(descriptor, address, size);
  return With(descriptor, [&](SctpSocket& socket) {
    return plait_getsockname(socket.native(), address, size);
  });
}

int getpeername(int descriptor, sockaddr* address, socklen_t* size) noexcept {
  if (!Process::IsSctp(descriptor)) return PLAIT_LIBC(getpeername)(descriptor, address, size);
  const int result = With(descriptor, [&](SctpSocket& socket) {
    return plait_getpeername(socket.native(), address, size);
  });
  return result != 0 && errno == EOPNOTSUPP ? Fail(ENOTCONN) : result;
}

int getsockopt(int descriptor, int level, int name, void* value, socklen_t* size) noexcept {
  if (!Process::IsSctp(descriptor))
    return PLAIT_LIBC(getsockopt)(descriptor, level, name, value, size);
  if (size == nullptr) return Fail(EFAULT);
  if (level == IPPROTO_SCTP && name == SCTP_SOCKOPT_CONNECTX3)
    return ConnectByGetting(descriptor, value, *size);
  return With(descriptor, [&](SctpSocket& socket) {
    return GetOption(socket, descriptor, level, name, value, *size);
  });
}

int setsockopt(int descriptor, int level, int name, const void* value, socklen_t size) noexcept {
  if (!Process::IsSctp(descriptor))
    return PLAIT_LIBC(setsockopt)(descriptor, level, name, value, size);
  if (level == IPPROTO_SCTP &&
      (name == SCTP_SOCKOPT_CONNECTX || name == SCTP_SOCKOPT_CONNECTX_OLD)) {
    return ConnectBySetting(descriptor, name, value, size);
  }
  return With(descriptor, [&](SctpSocket& socket) {
    return SetOption(socket, descriptor, level, name, value, size);
  });
}

}  // extern "C"
#pragma GCC visibility pop
