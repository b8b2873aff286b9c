#include "shim/preload/messages.h"

#include <array>

#include "shim/preload/libc.h"
#include "shim/preload/linux_abi.h"

namespace plait::preload {
namespace {

// Their structures are laid out alike.
constexpr Synonym kAncillaryTypes[] = {
    PLAIT_SYNONYM(SCTP_INIT),     PLAIT_SYNONYM(SCTP_SNDRCV),    PLAIT_SYNONYM(SCTP_SNDINFO),
    PLAIT_SYNONYM(SCTP_RCVINFO),  PLAIT_SYNONYM(SCTP_NXTINFO),   PLAIT_SYNONYM(SCTP_PRINFO),
    PLAIT_SYNONYM(SCTP_AUTHINFO), PLAIT_SYNONYM(SCTP_DSTADDRV4), PLAIT_SYNONYM(SCTP_DSTADDRV6)};
// Linux's default for net.core.optmem_max.
constexpr std::size_t kMaxControlSize = 20480;

template <typename Info>
bool EditItem(cmsghdr& item, bool (*change)(Info&)) {
  return item.cmsg_len >= CMSG_LEN(sizeof(Info)) && Edit<Info>(CMSG_DATA(&item), change);
}

bool ItemToNative(cmsghdr& item) {
  const int type = item.cmsg_type;
  item.cmsg_type = ToNative(kAncillaryTypes, type).value_or(-1);
  switch (type) {
    case SCTP_SNDRCV:
      return EditItem<sctp_sndrcvinfo>(
          item, [](sctp_sndrcvinfo& info) { return FlagsToNative(info.sinfo_flags); });
    case SCTP_SNDINFO:
      // Linux takes the policy from SCTP_PRINFO alone.
      return EditItem<sctp_sndinfo>(item, [](sctp_sndinfo& info) {
        return FlagsToNative(info.snd_flags &= ~SCTP_PR_SCTP_MASK);
      });
    case SCTP_PRINFO:
      return EditItem<sctp_prinfo>(
          item, [](sctp_prinfo& info) { return PolicyToNative(info.pr_policy); });
    default:
      return true;
  }
}

std::uint16_t OrderFlag(std::uint16_t native) {
  return (native & PLAIT_SCTP_UNORDERED) != 0 ? SCTP_UNORDERED : 0;
}

void ItemToLinux(cmsghdr& item) {
  item.cmsg_type = *ToLinux(kAncillaryTypes, item.cmsg_type);
  void* const data = CMSG_DATA(&item);
  if (item.cmsg_type == SCTP_SNDRCV) {
    Edit<sctp_sndrcvinfo>(
        data, [](sctp_sndrcvinfo& info) { info.sinfo_flags = OrderFlag(info.sinfo_flags); });
  } else if (item.cmsg_type == SCTP_RCVINFO) {
    Edit<sctp_rcvinfo>(data,
                       [](sctp_rcvinfo& info) { info.rcv_flags = OrderFlag(info.rcv_flags); });
  } else {
    Edit<sctp_nxtinfo>(data, [](sctp_nxtinfo& info) {
      const bool notification = (info.nxt_flags & PLAIT_SCTP_NOTIFICATION) != 0;
      info.nxt_flags = OrderFlag(info.nxt_flags) | (notification ? SCTP_NOTIFICATION : 0);
    });
  }
}

}  // namespace

ssize_t TrySend(SctpSocket& socket, const msghdr& message) {
  if (message.msg_controllen > kMaxControlSize) return Fail(ENOBUFS);
  if (message.msg_control == nullptr && message.msg_controllen > 0) return Fail(EFAULT);
  const auto* given = static_cast<const char*>(message.msg_control);
  std::vector<char> control(given, given + message.msg_controllen);
  msghdr native = message;
  native.msg_control = control.data();
  for (cmsghdr* item = CMSG_FIRSTHDR(&native); item != nullptr; item = CMSG_NXTHDR(&native, item)) {
    const std::size_t room = control.data() + control.size() - reinterpret_cast<char*>(item);
    if (item->cmsg_len > room || (item->cmsg_level == IPPROTO_SCTP && !ItemToNative(*item)))
      return Fail(EINVAL);
  }
  if (message.msg_name != nullptr && socket.BindIfUnbound() != 0) return -1;
  const ssize_t sent = plait_sendmsg(socket.native(), &native, 0);
  // Linux says the same of every socket that has no association to send on.
  return sent < 0 && (errno == ENOTCONN || errno == EDESTADDRREQ) ? Fail(EPIPE) : sent;
}

ssize_t TryReceive(SctpSocket& socket, msghdr& message, bool peek) {
  const ssize_t count = plait_recvmsg(socket.native(), &message, peek ? MSG_PEEK : 0);
  if (count < 0) return count;
  if ((message.msg_flags & PLAIT_MSG_NOTIFICATION) != 0) {
    message.msg_flags = (message.msg_flags & ~PLAIT_MSG_NOTIFICATION) | MSG_NOTIFICATION;
  }
  for (cmsghdr* item = CMSG_FIRSTHDR(&message); item != nullptr;
       item = CMSG_NXTHDR(&message, item)) {
    ItemToLinux(*item);
  }
  return count;
}

}  // namespace plait::preload
