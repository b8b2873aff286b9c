#include "interop/usrsctp/usrsctp_peer.h"

#include <arpa/inet.h>
#include <gtest/gtest.h>

#include <cerrno>
#include <cstring>
#include <utility>

namespace plait::interop {
namespace {

template <typename Value>
void SetOption(struct socket* socket, int level, int name, const Value& value) {
  EXPECT_EQ(usrsctp_setsockopt(socket, level, name, &value, sizeof value), 0)
      << "option " << name << ": " << std::strerror(errno);
}

// Without lingering, so that the library can be finished straight afterwards.
void Close(struct socket*& socket) {
  if (socket == nullptr) return;
  SetOption(socket, SOL_SOCKET, SO_LINGER, linger{.l_onoff = 1, .l_linger = 0});
  usrsctp_close(std::exchange(socket, nullptr));
}

}  // namespace

UsrsctpPeer::UsrsctpPeer(sockaddr* local, socklen_t size, std::uint16_t remote_udp_port) {
  usrsctp_sysctl_set_sctp_init_rtx_max_default(kRetransmissionLimit);
  usrsctp_sysctl_set_sctp_assoc_rtx_max_default(kRetransmissionLimit);
  usrsctp_sysctl_set_sctp_path_rtx_max_default(kRetransmissionLimit);
  usrsctp_sysctl_set_sctp_nr_outgoing_streams_default(kStreamCount);
  socket_ =
      usrsctp_socket(local->sa_family, SOCK_STREAM, IPPROTO_SCTP, nullptr, nullptr, 0, nullptr);
  EXPECT_EQ(usrsctp_set_non_blocking(socket_, 1), 0) << std::strerror(errno);
  SetOption(socket_, IPPROTO_SCTP, SCTP_NODELAY, 1);
  SetOption(socket_, IPPROTO_SCTP, SCTP_RECVRCVINFO, 1);
  SetOption(socket_, IPPROTO_SCTP, SCTP_EVENT,
            sctp_event{.se_type = SCTP_ASSOC_CHANGE, .se_on = 1});
  if (remote_udp_port != 0) {
    sctp_udpencaps encapsulation{};
    encapsulation.sue_address.ss_family = local->sa_family;
    encapsulation.sue_port = htons(remote_udp_port);
    SetOption(socket_, IPPROTO_SCTP, SCTP_REMOTE_UDP_ENCAPS_PORT, encapsulation);
  }
  EXPECT_EQ(usrsctp_bind(socket_, local, size), 0) << std::strerror(errno);
}

void UsrsctpPeer::Listen() {
  listener_ = std::exchange(socket_, nullptr);
  EXPECT_EQ(usrsctp_listen(listener_, 1), 0) << std::strerror(errno);
}

void UsrsctpPeer::Connect(sockaddr* remote, socklen_t size) {
  EXPECT_TRUE(usrsctp_connect(socket_, remote, size) == 0 || errno == EINPROGRESS)
      << std::strerror(errno);
}

bool UsrsctpPeer::Send(const PlannedMessage& message) {
  sctp_sndinfo info{};
  info.snd_sid = static_cast<std::uint16_t>(message.label.stream);
  info.snd_flags = message.label.unordered ? SCTP_UNORDERED : 0;
  info.snd_ppid = htonl(message.label.number);
  const ssize_t sent = usrsctp_sendv(socket_, message.payload.data(), message.payload.size(),
                                     nullptr, 0, &info, sizeof info, SCTP_SENDV_SNDINFO, 0);
  EXPECT_TRUE(sent < 0 ? errno == EAGAIN : std::cmp_equal(sent, message.payload.size()))
      << std::strerror(errno);
  return sent > 0;
}

void UsrsctpPeer::Read(Workload& incoming) {
  if (socket_ == nullptr && listener_ != nullptr) {
    socket_ = usrsctp_accept(listener_, nullptr, nullptr);
  }
  while (socket_ != nullptr) {
    sctp_rcvinfo info{};
    socklen_t info_size = sizeof info;
    unsigned info_type = 0;
    int flags = 0;
    const ssize_t size = usrsctp_recvv(socket_, buffer_.data(), buffer_.size(), nullptr, nullptr,
                                       &info, &info_size, &info_type, &flags);
    // A failure also comes as a notification, so errno adds nothing.
    if (size <= 0) return;
    if ((flags & MSG_NOTIFICATION) != 0) {
      HandleNotification();
      continue;
    }
    incoming.Receive(
        {ntohl(info.rcv_ppid), StreamId{info.rcv_sid}, (info.rcv_flags & SCTP_UNORDERED) != 0},
        Bytes(buffer_).first(size), (flags & MSG_EOR) != 0);
  }
}

void UsrsctpPeer::HandleNotification() {
  sctp_assoc_change change{};
  std::memcpy(&change, buffer_.data(), sizeof change);
  ASSERT_EQ(change.sac_type, SCTP_ASSOC_CHANGE);
  // The peer's ABORT chunk, if there was one, follows the structure.
  const bool quotes_abort = change.sac_length > sizeof change;
  // A handshake that begins again after a stale cookie is a restart to a peer that is up already.
  if (change.sac_state == SCTP_COMM_UP || change.sac_state == SCTP_RESTART) {
    state_ = State::kOpen;
  } else if (change.sac_state == SCTP_SHUTDOWN_COMP) {
    state_ = State::kShutDown;
  } else if (change.sac_state == SCTP_COMM_LOST && quotes_abort) {
    state_ = State::kAbortedByPeer;
  } else {
    state_ = State::kFailed;
  }
}

void UsrsctpPeer::Shutdown() {
  EXPECT_EQ(usrsctp_shutdown(socket_, SHUT_WR), 0) << std::strerror(errno);
}

void UsrsctpPeer::Abort() {
  Close(socket_);
  Close(listener_);
  state_ = State::kFailed;
}

}  // namespace plait::interop
