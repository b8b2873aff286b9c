// The calls that send and receive.
#include <usrsctp.h>

#include <algorithm>

#include "compat/callbacks.h"
#include "compat/errors.h"
#include "compat/sysctl.h"
#include "shim/socket/ancillary.h"
#include "shim/socket/options/reliability.h"

using namespace plait::compat;
using namespace plait::shim;
using Policy = plait::Reliability::Policy;

ssize_t usrsctp_sendv(Handle* so, const void* data, size_t length, sockaddr* to, int to_count,
                      void* info, socklen_t info_length, unsigned int info_type, int flags) {
  if (!so) return Fail(EBADF);
  if (!data) return Fail(EFAULT);
  if (to_count > 1) return Fail(EINVAL);

  const iovec buffer{const_cast<void*>(data), length};
  SendRequest request{.data = {&buffer, 1},
                      .end_of_record = (flags & MSG_EOR) != 0,
                      .dont_wait = (flags & MSG_DONTWAIT) != 0};
  if (Report(ReadSendInfo(info, info_length, info_type, request)) != 0) return -1;
  const int send_flags = request.info ? request.info->flags : 0;
  if (INVALID_SINFO_FLAG(send_flags)) return Fail(EINVAL);
  if ((send_flags & SCTP_SENDALL) && length > Read(Sysctl::sendall_limit)) return Fail(EMSGSIZE);
  // Upstream uses none of the socket's defaults once the call has any info. Without a prinfo, the
  // policy is the one among the flags, with a value of 0.
  if (info_type != SCTP_SENDV_NOINFO) {
    if (!request.info) request.info.emplace();
    if (!request.reliability) request.reliability = ToReliability(PR_SCTP_POLICY(send_flags), 0);
    if (!request.reliability) return Fail(EINVAL);
  }
  // Upstream looks at a lifetime only before it retransmits, so Janus gets by with asking for 0.
  if (auto& reliability = request.reliability;
      reliability && reliability->policy == Policy::kLifetime && reliability->value == 0) {
    reliability->policy = Policy::kRetransmissions;
  }
  // Upstream goes by the pointer, even when the count is 0.
  Name destination;
  if (to) {
    const Expected<Name> name = ReadName(to, sizeof(sctp_sockstore));
    if (!name) return Report(name.error);
    request.to = {&(destination = name.value), 1};
  }

  const Expected<Sent> sent = ToSocket(so)->Send(request);
  if (!sent) return Fail(SendErrno(sent.error));
  if (to) WriteBackId(info, info_type, sent.value.association);
  return Succeed(static_cast<ssize_t>(sent.value.size));
}

ssize_t usrsctp_recvv(Handle* so, void* buffer, size_t length, sockaddr* from,
                      socklen_t* from_length, void* info, socklen_t* info_length,
                      unsigned int* info_type, int* flags) {
  if (!so) return Fail(EBADF);
  if (!buffer && length > 0) return Fail(EFAULT);

  const iovec target{buffer, length};
  const int wishes = flags ? *flags : 0;
  Expected<Received> result = ToSocket(so)->Receive({.buffers = {&target, 1},
                                                     .peek = (wishes & MSG_PEEK) != 0,
                                                     .dont_wait = (wishes & MSG_DONTWAIT) != 0});
  if (!result) return Report(result.error);

  Received& received = result.value;
  // Unlike receive_cb, upstream's recvv keeps only SCTP_UNORDERED of the chunk's flags.
  received.item.message.begins_message = received.item.message.ends_message = false;
  if (from && from_length) {
    *from_length =
        std::min(*from_length, WriteName(received.item.from, received.mapped, from, *from_length));
  }
  WriteReceiveInfo(received, info, info_length, info_type);
  if (flags) *flags = ReceiveFlags(received);
  return Succeed(static_cast<ssize_t>(received.size));
}
