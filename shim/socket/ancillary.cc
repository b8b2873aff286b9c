#include "shim/socket/ancillary.h"

#include <cstring>

#include "shim/io/socket_address.h"
#include "shim/socket/options/reliability.h"

namespace plait::shim {
namespace {

Error Take(const plait_sctp_sndinfo& info, SendRequest& request) {
  request.info = {info.snd_sid, info.snd_flags, info.snd_ppid, info.snd_context, info.snd_assoc_id};
  return Error::kNone;
}

Error Take(const plait_sctp_prinfo& info, SendRequest& request) {
  request.reliability = ToReliability(info.pr_policy, info.pr_value);
  return request.reliability ? Error::kNone : Error::kInvalidArgument;
}

Error Take(const plait_sctp_authinfo& info, SendRequest& request) {
  request.key = KeyId{info.auth_keynumber};
  return Error::kNone;
}

Error Take(const plait_sctp_initmsg& info, SendRequest& request) {
  request.init = {info.sinit_num_ostreams, info.sinit_max_instreams, info.sinit_max_attempts,
                  info.sinit_max_init_timeo};
  return Error::kNone;
}

Error Take(const plait_sctp_sndrcvinfo& info, SendRequest& request) {
  return ReadSndrcvinfo(info, request);
}

Error Take(const plait_sctp_sendv_spa& info, SendRequest& request) {
  const auto take = [&](std::uint32_t flag, const auto& part) {
    return (info.sendv_flags & flag) == 0 || Take(part, request) == Error::kNone;
  };
  return take(PLAIT_SCTP_SEND_SNDINFO_VALID, info.sendv_sndinfo) &&
                 take(PLAIT_SCTP_SEND_PRINFO_VALID, info.sendv_prinfo) &&
                 take(PLAIT_SCTP_SEND_AUTHINFO_VALID, info.sendv_authinfo)
             ? Error::kNone
             : Error::kInvalidArgument;
}

Error Take(const in_addr& address, std::vector<Name>& to) {
  to.push_back({ToAddress(address)});
  return Error::kNone;
}

Error Take(const in6_addr& address, std::vector<Name>& to) {
  to.push_back({ToAddress(address, 0)});
  return Error::kNone;
}

template <typename Info, typename Target>
Error TakeAs(const void* bytes, std::size_t size, Target& target) {
  if (bytes == nullptr || size < sizeof(Info)) return Error::kInvalidArgument;
  Info info;
  std::memcpy(&info, bytes, sizeof info);
  return Take(info, target);
}

Error TakeControl(int type, const void* data, std::size_t size, SendRequest& request,
                  std::vector<Name>& to) {
  switch (type) {
    case PLAIT_SCTP_INIT:
      return TakeAs<plait_sctp_initmsg>(data, size, request);
    case PLAIT_SCTP_SNDRCV:
      return TakeAs<plait_sctp_sndrcvinfo>(data, size, request);
    case PLAIT_SCTP_SNDINFO:
      return TakeAs<plait_sctp_sndinfo>(data, size, request);
    case PLAIT_SCTP_PRINFO:
      return TakeAs<plait_sctp_prinfo>(data, size, request);
    case PLAIT_SCTP_AUTHINFO:
      return TakeAs<plait_sctp_authinfo>(data, size, request);
    case PLAIT_SCTP_DSTADDRV4:
      return TakeAs<in_addr>(data, size, to);
    case PLAIT_SCTP_DSTADDRV6:
      return TakeAs<in6_addr>(data, size, to);
    default:
      return Error::kInvalidArgument;
  }
}

plait_sctp_nxtinfo ToNxtinfo(const Received& received) {
  const Item& next = *received.next;
  return {.nxt_sid = static_cast<std::uint16_t>(next.message.stream),
          .nxt_flags =
              static_cast<std::uint16_t>((next.message.unordered ? PLAIT_SCTP_UNORDERED : 0) |
                                         (next.message.ends_message ? PLAIT_SCTP_COMPLETE : 0) |
                                         (next.notification ? PLAIT_SCTP_NOTIFICATION : 0)),
          .nxt_ppid = htonl(next.message.protocol),
          .nxt_length = static_cast<std::uint32_t>(received.next_size),
          .nxt_assoc_id = next.association};
}

plait_sctp_extrcvinfo ToExtrcvinfo(const Received& received) {
  const plait_sctp_sndrcvinfo basic = ToSndrcvinfo(received.item);
  plait_sctp_extrcvinfo info{};
  std::memcpy(&info, &basic, offsetof(plait_sctp_sndrcvinfo, sinfo_assoc_id));
  info.sinfo_assoc_id = basic.sinfo_assoc_id;
  if (!received.next) return info;
  const Item& item = *received.next;
  const plait_sctp_nxtinfo next = ToNxtinfo(received);
  info.serinfo_next_flags = PLAIT_SCTP_NEXT_MSG_AVAIL |
                            (item.message.ends_message ? PLAIT_SCTP_NEXT_MSG_ISCOMPLETE : 0) |
                            (item.message.unordered ? PLAIT_SCTP_NEXT_MSG_IS_UNORDERED : 0) |
                            (item.notification ? PLAIT_SCTP_NEXT_MSG_IS_NOTIFICATION : 0);
  info.serinfo_next_stream = next.nxt_sid;
  info.serinfo_next_aid = next.nxt_assoc_id;
  info.serinfo_next_length = next.nxt_length;
  info.serinfo_next_ppid = next.nxt_ppid;
  return info;
}

bool HoldsData(const Received& received) {
  return received.item.association != 0 && !received.item.notification;
}

}  // namespace

Error ReadSendInfo(const void* info, socklen_t size, unsigned type, SendRequest& request) {
  switch (type) {
    case PLAIT_SCTP_SENDV_NOINFO:
      return size == 0 ? Error::kNone : Error::kInvalidArgument;
    case PLAIT_SCTP_SENDV_SNDINFO:
      return TakeAs<plait_sctp_sndinfo>(info, size, request);
    case PLAIT_SCTP_SENDV_PRINFO:
      return TakeAs<plait_sctp_prinfo>(info, size, request);
    case PLAIT_SCTP_SENDV_AUTHINFO:
      return TakeAs<plait_sctp_authinfo>(info, size, request);
    case PLAIT_SCTP_SENDV_SPA:
      return TakeAs<plait_sctp_sendv_spa>(info, size, request);
    default:
      return Error::kInvalidArgument;
  }
}

Error ReadSndrcvinfo(const plait_sctp_sndrcvinfo& info, SendRequest& request) {
  request.info = {info.sinfo_stream, info.sinfo_flags, info.sinfo_ppid, info.sinfo_context,
                  info.sinfo_assoc_id};
  request.reliability = ToReliability(info);
  return request.reliability ? Error::kNone : Error::kInvalidArgument;
}

void WriteBackId(void* info, unsigned type, AssociationId id) {
  std::size_t offset = offsetof(plait_sctp_sndinfo, snd_assoc_id);
  if (type == PLAIT_SCTP_SENDV_SPA) {
    offset += offsetof(plait_sctp_sendv_spa, sendv_sndinfo);
  } else if (type != PLAIT_SCTP_SENDV_SNDINFO) {
    return;
  }
  std::memcpy(static_cast<char*>(info) + offset, &id, sizeof id);
}

Error ReadControl(const msghdr& message, SendRequest& request, std::vector<Name>& to) {
  const auto* control = static_cast<const char*>(message.msg_control);
  const std::size_t size = message.msg_controllen;
  if (control == nullptr && size > 0) return Error::kBadPointer;
  for (std::size_t offset = 0; offset + CMSG_LEN(0) <= size;) {
    cmsghdr header{};
    std::memcpy(&header, control + offset, sizeof header);
    if (header.cmsg_len < CMSG_LEN(0) || header.cmsg_len > size - offset) {
      return Error::kInvalidArgument;
    }
    const std::size_t length = header.cmsg_len - CMSG_LEN(0);
    if (header.cmsg_level == PLAIT_IPPROTO_SCTP) {
      const Error error =
          TakeControl(header.cmsg_type, control + offset + CMSG_LEN(0), length, request, to);
      if (error != Error::kNone) return error;
    }
    offset += CMSG_SPACE(length);
  }
  return Error::kNone;
}

plait_sctp_rcvinfo ToRcvinfo(const Item& item) {
  if (item.notification) return {.rcv_assoc_id = item.association};
  const MessageInfo& message = item.message;
  // The flags of a DATA chunk, shifted so that its U bit is PLAIT_SCTP_UNORDERED.
  const int flags = (message.unordered ? 4 : 0) | (message.begins_message ? 2 : 0) |
                    (message.ends_message ? 1 : 0);
  return {.rcv_sid = static_cast<std::uint16_t>(message.stream),
          .rcv_ssn = static_cast<std::uint16_t>(message.sequence),
          .rcv_flags = static_cast<std::uint16_t>(flags << 8),
          .rcv_ppid = htonl(message.protocol),
          .rcv_tsn = message.tsn,
          .rcv_cumtsn = message.cumulative_tsn,
          .rcv_context = item.context,
          .rcv_assoc_id = item.association};
}

plait_sctp_sndrcvinfo ToSndrcvinfo(const Item& item) {
  const plait_sctp_rcvinfo info = ToRcvinfo(item);
  // Programs send with the structure that they received, so the other bits must not be set: they
  // would read as EOF and ABORT.
  return {.sinfo_stream = info.rcv_sid,
          .sinfo_ssn = info.rcv_ssn,
          .sinfo_flags = static_cast<std::uint16_t>(info.rcv_flags & PLAIT_SCTP_UNORDERED),
          .sinfo_ppid = info.rcv_ppid,
          .sinfo_context = info.rcv_context,
          .sinfo_tsn = info.rcv_tsn,
          .sinfo_cumtsn = info.rcv_cumtsn,
          .sinfo_assoc_id = info.rcv_assoc_id};
}

void WriteReceiveInfo(const Received& received, void* info, socklen_t* size, unsigned* type) {
  const std::size_t room = info != nullptr && size != nullptr ? *size : 0;
  if (size != nullptr) *size = 0;
  if (type != nullptr) *type = PLAIT_SCTP_RECVV_NOINFO;
  if (room == 0 || !HoldsData(received)) return;
  const auto write = [&](unsigned kind, const auto& value) {
    if (room < sizeof value) return false;
    std::memcpy(info, &value, sizeof value);
    *size = sizeof value;
    if (type != nullptr) *type = kind;
    return true;
  };
  const bool current = received.wanted.rcvinfo;
  const bool next = received.wanted.nxtinfo && received.next;
  if (current && next &&
      write(PLAIT_SCTP_RECVV_RN,
            plait_sctp_recvv_rn{ToRcvinfo(received.item), ToNxtinfo(received)})) {
    return;
  }
  if (current && write(PLAIT_SCTP_RECVV_RCVINFO, ToRcvinfo(received.item))) return;
  if (next) write(PLAIT_SCTP_RECVV_NXTINFO, ToNxtinfo(received));
}

void WriteControl(const Received& received, msghdr& message) {
  const std::size_t room = message.msg_control != nullptr ? message.msg_controllen : 0;
  message.msg_controllen = 0;
  if (!HoldsData(received)) return;
  const auto append = [&](int type, const auto& value) {
    if (message.msg_controllen + CMSG_SPACE(sizeof value) > room) {
      message.msg_flags |= MSG_CTRUNC;
      return;
    }
    cmsghdr header{};
    header.cmsg_len = CMSG_LEN(sizeof value);
    header.cmsg_level = PLAIT_IPPROTO_SCTP;
    header.cmsg_type = type;
    char* out = static_cast<char*>(message.msg_control) + message.msg_controllen;
    std::memcpy(out, &header, sizeof header);
    std::memcpy(out + CMSG_LEN(0), &value, sizeof value);
    message.msg_controllen += CMSG_SPACE(sizeof value);
  };
  const WantedInfo& wanted = received.wanted;
  if (wanted.rcvinfo) append(PLAIT_SCTP_RCVINFO, ToRcvinfo(received.item));
  if (wanted.nxtinfo && received.next) append(PLAIT_SCTP_NXTINFO, ToNxtinfo(received));
  if (wanted.sndrcvinfo) append(PLAIT_SCTP_SNDRCV, ToSndrcvinfo(received.item));
  if (wanted.extrcvinfo) append(PLAIT_SCTP_EXTRCV, ToExtrcvinfo(received));
}

int ReceiveFlags(const Received& received) {
  return (received.end_of_record ? MSG_EOR : 0) |
         (received.item.notification ? PLAIT_MSG_NOTIFICATION : 0);
}

}  // namespace plait::shim
