#include "interop/outcomes/profile.h"

#include <array>
#include <initializer_list>

namespace plait::outcomes {
namespace {

constexpr int kMebibyte = 1 << 20;

void Subscribe(Socket* socket, std::initializer_list<std::uint16_t> events) {
  for (const std::uint16_t type : events)
    SetOption(socket, SCTP_EVENT, sctp_event{SCTP_ALL_ASSOC, type, 1});
}

// The least with which a program can tell its messages apart and close channels.
void PlainOptions(Socket* socket) {
  SetOption(socket, SCTP_RECVRCVINFO, 1);
  SetOption(socket, SCTP_ENABLE_STREAM_RESET,
            sctp_assoc_value{SCTP_ALL_ASSOC, SCTP_ENABLE_RESET_STREAM_REQ});
  Subscribe(socket, {SCTP_ASSOC_CHANGE, SCTP_STREAM_RESET_EVENT});
}

void DataChannelSysctls() { usrsctp_sysctl_set_sctp_ecn_enable(0); }

void DataChannelOptions(Socket* socket) {
  PlainOptions(socket);
  SetOption(socket, SO_LINGER, linger{.l_onoff = 1, .l_linger = 0}, SOL_SOCKET);
  SetOption(socket, SCTP_NODELAY, 1);
}

void SubscribeAsUsual(Socket* socket) {
  Subscribe(socket, {SCTP_REMOTE_ERROR, SCTP_SHUTDOWN_EVENT, SCTP_ADAPTATION_INDICATION,
                     SCTP_SEND_FAILED_EVENT, SCTP_STREAM_CHANGE_EVENT});
}

void LibdatachannelSysctls() {
  DataChannelSysctls();
  usrsctp_enable_crc32c_offload();
  usrsctp_sysctl_set_sctp_sendspace(kMebibyte);
  usrsctp_sysctl_set_sctp_recvspace(kMebibyte);
  usrsctp_sysctl_set_sctp_max_chunks_on_queue(10240);
  usrsctp_sysctl_set_sctp_initial_cwnd(10);
  usrsctp_sysctl_set_sctp_max_burst_default(10);
  usrsctp_sysctl_set_sctp_delayed_sack_time_default(20);
  usrsctp_sysctl_set_sctp_rto_min_default(200);
  usrsctp_sysctl_set_sctp_rto_initial_default(1000);
  usrsctp_sysctl_set_sctp_rto_max_default(10000);
  usrsctp_sysctl_set_sctp_init_rto_max_default(10000);
  usrsctp_sysctl_set_sctp_init_rtx_max_default(5);
  usrsctp_sysctl_set_sctp_path_rtx_max_default(5);
  usrsctp_sysctl_set_sctp_assoc_rtx_max_default(5);
  usrsctp_sysctl_set_sctp_heartbeat_interval_default(10000);
}

void LibdatachannelOptions(Socket* socket) {
  DataChannelOptions(socket);
  Subscribe(socket, {SCTP_SENDER_DRY_EVENT});
  SetOption(socket, SCTP_INITMSG, sctp_initmsg{1024, 1024});
  SetOption(socket, SCTP_FRAGMENT_INTERLEAVE, 0);
  SetOption(socket, SCTP_PEER_ADDR_PARAMS,
            sctp_paddrparams{.spp_pathmtu = 1172, .spp_flags = SPP_HB_ENABLE | SPP_PMTUD_DISABLE});
}

void MediasoupOptions(Socket* socket) {
  DataChannelOptions(socket);
  SubscribeAsUsual(socket);
  Subscribe(socket, {SCTP_ASSOC_RESET_EVENT});
  SetOption(socket, SCTP_INITMSG, sctp_initmsg{1024, 1024});
  SetOption(socket, SO_SNDBUF, 262'144, SOL_SOCKET);
}

void JanusOptions(Socket* socket) {
  DataChannelOptions(socket);
  SubscribeAsUsual(socket);
  Subscribe(socket, {SCTP_PEER_ADDR_CHANGE, SCTP_SENDER_DRY_EVENT});
  SetOption(socket, SCTP_INITMSG, sctp_initmsg{300, 300});
}

void GstreamerSysctls() {
  DataChannelSysctls();
  usrsctp_sysctl_set_sctp_blackhole(2);
  usrsctp_sysctl_set_sctp_default_frag_interleave(2);
  usrsctp_sysctl_set_sctp_nr_outgoing_streams_default(1024);
}

void GstreamerOptions(Socket* socket) {
  DataChannelOptions(socket);
  SubscribeAsUsual(socket);
  Subscribe(socket, {SCTP_PEER_ADDR_CHANGE, SCTP_PARTIAL_DELIVERY_EVENT});
  SetOption(socket, SO_RCVBUF, kMebibyte, SOL_SOCKET);
  SetOption(socket, SO_SNDBUF, kMebibyte, SOL_SOCKET);
  SetOption(socket, SCTP_REUSE_PORT, 1);
  SetOption(socket, SCTP_EXPLICIT_EOR, 1);
}

void FirefoxSysctls() {
  GstreamerSysctls();
  usrsctp_sysctl_set_sctp_asconf_enable(0);
  usrsctp_sysctl_set_sctp_auth_enable(0);
  usrsctp_sysctl_set_sctp_max_chunks_on_queue(UINT32_MAX);
}

void FirefoxOptions(Socket* socket) {
  GstreamerOptions(socket);
  SetOption(socket, SCTP_INTERLEAVING_SUPPORTED, sctp_assoc_value{SCTP_FUTURE_ASSOC, 1});
  SetOption(socket, SCTP_INITMSG, sctp_initmsg{256, 2048});
}

constexpr std::array kProfiles{
    Profile{.name = "libdatachannel",
            .set_sysctls = LibdatachannelSysctls,
            .set_options = LibdatachannelOptions,
            .reading = Reading::kAfterUpcall,
            .resuming = Resuming::kUpcall},
    Profile{.name = "mediasoup",
            .set_sysctls = DataChannelSysctls,
            .set_options = MediasoupOptions,
            .resuming = Resuming::kSendCallback,
            .send_threshold = 256,
            .mtu = 1188},
    Profile{.name = "Janus",
            .set_sysctls = DataChannelSysctls,
            .set_options = JanusOptions,
            .resuming = Resuming::kSenderDry},
    Profile{.name = "GStreamer",
            .set_sysctls = GstreamerSysctls,
            .set_options = GstreamerOptions,
            .mtu = 1200,
            .ignores_eor = true},
    Profile{.name = "Firefox",
            .set_sysctls = FirefoxSysctls,
            .set_options = FirefoxOptions,
            .resuming = Resuming::kSendCallback,
            .send_threshold = 131'072,
            .mtu = 1179},
    Profile{.name = "a plain program",
            .set_sysctls = [] {},
            .set_options = PlainOptions,
            .reading = Reading::kPolling,
            .listens = true},
};

}  // namespace

std::span<const Profile> Profiles() { return kProfiles; }

}  // namespace plait::outcomes
