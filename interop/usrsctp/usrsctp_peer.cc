#include "interop/usrsctp/usrsctp_peer.h"

#include <arpa/inet.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <utility>

#include "interop/usrsctp/socket_address.h"

namespace plait::interop {
namespace {

// The library has this option, but its header does not.
constexpr int kInterleavingSupported = 0x1206;

// For a structure that may end in an array.
template <typename Value>
bool Request(struct socket* socket, int name, const Value& value,
             std::span<const std::byte> array = {}) {
  std::vector<std::byte> whole(sizeof value + array.size());
  std::memcpy(whole.data(), &value, sizeof value);
  std::copy(array.begin(), array.end(), whole.data() + sizeof value);
  return usrsctp_setsockopt(socket, IPPROTO_SCTP, name, whole.data(),
                            static_cast<socklen_t>(whole.size())) == 0;
}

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

std::uint16_t PolicyOf(const Reliability& reliability) {
  switch (reliability.policy) {
    case Reliability::Policy::kLifetime:
      return SCTP_PR_SCTP_TTL;
    case Reliability::Policy::kRetransmissions:
      return SCTP_PR_SCTP_RTX;
    default:
      return SCTP_PR_SCTP_NONE;
  }
}

// The three notifications of RFC 6525 share these flags.
Outcome OutcomeOf(std::uint16_t flags) {
  if ((flags & SCTP_STREAM_RESET_DENIED) != 0) return Outcome::kDenied;
  return (flags & SCTP_STREAM_RESET_FAILED) != 0 ? Outcome::kFailed : Outcome::kPerformed;
}

}  // namespace

Config UsrsctpPeer::MakeConfig() {
  Config config;
  config.extensions.nr_sack = false;
  config.extensions.packet_drop_reports = false;
  config.multipath.delayed_acks = false;
  config.send.buffer_size = std::size_t{256} * 1024;
  config.receive.buffer_size = std::size_t{128} * 1024;
  return config;
}

UsrsctpPeer::UsrsctpPeer(std::span<const Address> local, const Config& config) {
  usrsctp_sysctl_set_sctp_init_rtx_max_default(kRetransmissionLimit);
  usrsctp_sysctl_set_sctp_assoc_rtx_max_default(kRetransmissionLimit);
  usrsctp_sysctl_set_sctp_path_rtx_max_default(kRetransmissionLimit);
  usrsctp_sysctl_set_sctp_nr_outgoing_streams_default(kStreamCount);
  usrsctp_sysctl_set_sctp_sendspace(static_cast<std::uint32_t>(config.send.buffer_size));
  usrsctp_sysctl_set_sctp_recvspace(static_cast<std::uint32_t>(config.receive.buffer_size));
  usrsctp_sysctl_set_sctp_cmt_on_off(static_cast<std::uint32_t>(config.multipath.mode));
  usrsctp_sysctl_set_sctp_cmt_use_dac(config.multipath.delayed_acks ? 1 : 0);
  SocketAddress first(local.front(), kUsrsctpPort);
  socket_ = usrsctp_socket(first.storage.ss_family, SOCK_STREAM, IPPROTO_SCTP, nullptr, nullptr, 0,
                           nullptr);
  EXPECT_EQ(usrsctp_set_non_blocking(socket_, 1), 0) << std::strerror(errno);
  SetOption(socket_, IPPROTO_SCTP, SCTP_NODELAY, 1);
  SetOption(socket_, IPPROTO_SCTP, SCTP_RECVRCVINFO, 1);
  SetOption(socket_, IPPROTO_SCTP, SCTP_RTOINFO,
            sctp_rtoinfo{.srto_max = static_cast<std::uint32_t>(config.rto.max /
                                                                std::chrono::milliseconds(1))});
  for (const int type :
       {SCTP_ASSOC_CHANGE, SCTP_REMOTE_ERROR, SCTP_ADAPTATION_INDICATION, SCTP_AUTHENTICATION_EVENT,
        SCTP_STREAM_RESET_EVENT, SCTP_ASSOC_RESET_EVENT, SCTP_STREAM_CHANGE_EVENT}) {
    SetOption(socket_, IPPROTO_SCTP, SCTP_EVENT,
              sctp_event{.se_type = static_cast<std::uint16_t>(type), .se_on = 1});
  }
  if (config.path.remote_udp_port != 0) {
    sctp_udpencaps encapsulation{};
    encapsulation.sue_address.ss_family = first.storage.ss_family;
    encapsulation.sue_port = htons(config.path.remote_udp_port);
    SetOption(socket_, IPPROTO_SCTP, SCTP_REMOTE_UDP_ENCAPS_PORT, encapsulation);
  }
  Configure(config);
  EXPECT_EQ(usrsctp_bind(socket_, first.get(), first.size), 0) << std::strerror(errno);
  for (const Address& address : local.subspan(1)) {
    EXPECT_TRUE(Bind(address, SCTP_BINDX_ADD_ADDR)) << std::strerror(errno);
  }
}

void UsrsctpPeer::Configure(const Config& config) {
  const auto set_value = [&](int name, std::uint32_t value) {
    SetOption(socket_, IPPROTO_SCTP, name, sctp_assoc_value{.assoc_value = value});
  };
  set_value(SCTP_NRSACK_SUPPORTED, config.extensions.nr_sack ? 1 : 0);
  set_value(SCTP_PKTDROP_SUPPORTED, config.extensions.packet_drop_reports ? 1 : 0);
  if (config.extensions.interleaving) {
    SetOption(socket_, IPPROTO_SCTP, SCTP_FRAGMENT_INTERLEAVE, 2);
    set_value(kInterleavingSupported, 1);
  }
  const ReconfigurationConfig& allowed = config.reconfiguration;
  set_value(SCTP_ENABLE_STREAM_RESET,
            (allowed.allow_stream_reset ? SCTP_ENABLE_RESET_STREAM_REQ : 0) |
                (allowed.allow_association_reset ? SCTP_ENABLE_RESET_ASSOC_REQ : 0) |
                (allowed.allow_added_streams ? SCTP_ENABLE_CHANGE_ASSOC_REQ : 0));
  if (config.handshake.adaptation) {
    SetOption(socket_, IPPROTO_SCTP, SCTP_ADAPTATION_LAYER,
              sctp_setadaptation{*config.handshake.adaptation});
  }
  if (config.path.max_packet_size != 0) {
    sctp_paddrparams path{};
    path.spp_flags = SPP_PMTUD_DISABLE;
    path.spp_pathmtu = static_cast<std::uint32_t>(config.path.max_packet_size);
    SetOption(socket_, IPPROTO_SCTP, SCTP_PEER_ADDR_PARAMS, path);
  }
  for (const std::uint8_t type : config.authentication.chunks) {
    SetOption(socket_, IPPROTO_SCTP, SCTP_AUTH_CHUNK, sctp_authchunk{type});
  }
  for (const SharedKey& key : config.authentication.keys) {
    if (!key.secret.empty()) {
      EXPECT_TRUE(AddKey(key)) << std::strerror(errno);
    }
  }
  EXPECT_TRUE(ActivateKey(config.authentication.active_key)) << std::strerror(errno);
}

void UsrsctpPeer::Listen() {
  listener_ = std::exchange(socket_, nullptr);
  EXPECT_EQ(usrsctp_listen(listener_, 1), 0) << std::strerror(errno);
}

void UsrsctpPeer::Connect(const Address& remote) {
  SocketAddress name(remote, kPlaitPort);
  EXPECT_TRUE(usrsctp_connect(socket_, name.get(), name.size) == 0 || errno == EINPROGRESS)
      << std::strerror(errno);
}

bool UsrsctpPeer::Send(const PlannedMessage& message) {
  sctp_sendv_spa all{.sendv_flags = SCTP_SEND_SNDINFO_VALID | SCTP_SEND_PRINFO_VALID};
  all.sendv_prinfo = {PolicyOf(message.reliability), message.reliability.value};
  sctp_sndinfo& info = all.sendv_sndinfo;
  info.snd_sid = static_cast<std::uint16_t>(message.label.stream);
  info.snd_flags = message.label.unordered ? SCTP_UNORDERED : 0;
  info.snd_ppid = htonl(message.label.number);
  const ssize_t sent = usrsctp_sendv(socket_, message.payload.data(), message.payload.size(),
                                     nullptr, 0, &all, sizeof all, SCTP_SENDV_SPA, 0);
  EXPECT_TRUE(sent < 0 ? errno == EAGAIN : std::cmp_equal(sent, message.payload.size()))
      << std::strerror(errno);
  return sent > 0;
}

void UsrsctpPeer::Read(Workload& incoming) {
  if (socket_ == nullptr && listener_ != nullptr) {
    socket_ = usrsctp_accept(listener_, nullptr, nullptr);
  }
  if (socket_ == nullptr) return;
  // The sum over all policies.
  sctp_prstatus status{.sprstat_policy = 0x0f};
  socklen_t status_size = sizeof status;
  if (usrsctp_getsockopt(socket_, IPPROTO_SCTP, SCTP_PR_ASSOC_STATUS, &status, &status_size) == 0) {
    abandoned_ = status.sprstat_abandoned_unsent + status.sprstat_abandoned_sent;
  }
  while (true) {
    sctp_rcvinfo info{};
    socklen_t info_size = sizeof info;
    unsigned info_type = 0;
    int flags = 0;
    const ssize_t size = usrsctp_recvv(socket_, buffer_.data(), buffer_.size(), nullptr, nullptr,
                                       &info, &info_size, &info_type, &flags);
    // A failure also comes as a notification, so errno adds nothing.
    if (size <= 0) return;
    if ((flags & MSG_NOTIFICATION) != 0) {
      HandleNotification(Bytes(buffer_).first(size));
      continue;
    }
    incoming.Receive(
        {ntohl(info.rcv_ppid), StreamId{info.rcv_sid}, (info.rcv_flags & SCTP_UNORDERED) != 0},
        Bytes(buffer_).first(size), (flags & MSG_EOR) != 0);
  }
}

void UsrsctpPeer::HandleNotification(Bytes notification) {
  sctp_notification all{};
  std::memcpy(&all, notification.data(), std::min(sizeof all, notification.size()));
  const std::uint16_t flags = all.sn_header.sn_flags;
  switch (all.sn_header.sn_type) {
    case SCTP_ASSOC_CHANGE:
      return HandleStateChange(all.sn_assoc_change);
    case SCTP_ADAPTATION_INDICATION:
      events_.emplace_back(Adaptation{all.sn_adaptation_event.sai_adaptation_ind});
      break;
    case SCTP_AUTHENTICATION_EVENT:
      if (all.sn_auth_event.auth_indication != SCTP_AUTH_NEW_KEY) break;
      events_.emplace_back(KeyEvent{.key = KeyId{all.sn_auth_event.auth_keynumber}});
      break;
    case SCTP_STREAM_RESET_EVENT: {
      const bool incoming = (flags & SCTP_STREAM_RESET_INCOMING_SSN) != 0;
      const Bytes list = notification.subspan(sizeof(sctp_stream_reset_event));
      std::vector<StreamId> streams(list.size() / sizeof(StreamId));
      if (!list.empty()) std::memcpy(streams.data(), list.data(), list.size());
      events_.emplace_back(StreamsReset{incoming ? Direction::kIncoming : Direction::kOutgoing,
                                        OutcomeOf(flags), std::move(streams)});
      break;
    }
    case SCTP_ASSOC_RESET_EVENT:
      events_.emplace_back(AssociationReset{OutcomeOf(flags),
                                            all.sn_assocreset_event.assocreset_local_tsn,
                                            all.sn_assocreset_event.assocreset_remote_tsn});
      break;
    case SCTP_STREAM_CHANGE_EVENT:
      events_.emplace_back(StreamsAdded{OutcomeOf(flags), all.sn_strchange_event.strchange_instrms,
                                        all.sn_strchange_event.strchange_outstrms});
      break;
    default:
      // Loss alone can cause a Stale Cookie error.
      EXPECT_EQ(all.sn_remote_error.sre_error, 3) << "Plait reported an error";
  }
}

void UsrsctpPeer::HandleStateChange(const sctp_assoc_change& change) {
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

bool UsrsctpPeer::ResetStreams(Direction direction, std::span<const StreamId> streams) {
  sctp_reset_streams request{};
  request.srs_flags =
      direction == Direction::kIncoming ? SCTP_STREAM_RESET_INCOMING : SCTP_STREAM_RESET_OUTGOING;
  request.srs_number_streams = static_cast<std::uint16_t>(streams.size());
  return Request(socket_, SCTP_RESET_STREAMS, request, std::as_bytes(streams));
}

bool UsrsctpPeer::AddStreams(std::uint16_t outgoing, std::uint16_t incoming) {
  return Request(socket_, SCTP_ADD_STREAMS,
                 sctp_add_streams{.sas_instrms = incoming, .sas_outstrms = outgoing});
}

bool UsrsctpPeer::ResetAssociation() { return Request(socket_, SCTP_RESET_ASSOC, sctp_assoc_t{}); }

bool UsrsctpPeer::Bind(const Address& address, int operation) {
  return usrsctp_bindx(socket_, SocketAddress(address, kUsrsctpPort).get(), 1, operation) == 0;
}

bool UsrsctpPeer::AddLocalAddress(const Address& address) {
  return Bind(address, SCTP_BINDX_ADD_ADDR);
}

bool UsrsctpPeer::RemoveLocalAddress(const Address& address) {
  return Bind(address, SCTP_BINDX_REM_ADDR);
}

bool UsrsctpPeer::RequestPeerPrimary(const Address& address) {
  return Request(socket_, SCTP_SET_PEER_PRIMARY_ADDR,
                 sctp_setpeerprim{.sspp_addr = SocketAddress(address, kUsrsctpPort).storage});
}

bool UsrsctpPeer::AddKey(const SharedKey& key) {
  sctp_authkey header{};
  header.sca_keynumber = static_cast<std::uint16_t>(key.id);
  header.sca_keylength = static_cast<std::uint16_t>(key.secret.size());
  return Request(socket_, SCTP_AUTH_KEY, header, std::as_bytes(std::span(key.secret)));
}

bool UsrsctpPeer::ActivateKey(KeyId key) {
  return Request(socket_, SCTP_AUTH_ACTIVE_KEY,
                 sctp_authkeyid{.scact_keynumber = static_cast<std::uint16_t>(key)});
}

}  // namespace plait::interop
