#include "compat/sysctl.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <string_view>

namespace plait::compat {
namespace {

using enum Sysctl;

struct Row {
  std::string_view kind;
  std::uint32_t initial;
  std::uint32_t least;
  std::uint32_t most;
};

#define PLAIT_SYSCTL_ROW(kind, name, ...) Row{#kind, __VA_ARGS__},
#define PLAIT_SYSCTL_INITIAL(kind, name, initial, ...) initial,
constexpr std::array kRows{PLAIT_SYSCTLS(PLAIT_SYSCTL_ROW)};
std::array<std::atomic<std::uint32_t>, kRows.size()> values{PLAIT_SYSCTLS(PLAIT_SYSCTL_INITIAL)};

// Whether the program has set it.
std::array<std::atomic<bool>, kRows.size()> written{};

// RFC 6928, for a program that has not chosen. Pacing makes it safe, which upstream lacks.
constexpr std::uint16_t kInitialWindow = 10;
// What upstream sends to a token until it is told an MTU.
constexpr std::size_t kTokenPacketSize = 1280;
// The core's limits: see Validate and ReceiveConfig.
constexpr Duration kLongestTime = std::chrono::days(50);
constexpr Duration kLongestSackDelay = std::chrono::milliseconds(500);

bool Flag(Sysctl sysctl) { return Read(sysctl) != 0; }

std::uint16_t Count(Sysctl sysctl, std::uint32_t least = 0) {
  return static_cast<std::uint16_t>(std::clamp<std::uint32_t>(Read(sysctl), least, kUnlimited));
}

std::size_t BufferSize(Sysctl sysctl) { return std::clamp(Read(sysctl), 1U, kLargestBuffer); }

bool WasWritten(Sysctl sysctl) { return written[static_cast<std::size_t>(sysctl)]; }

Duration Milliseconds(Sysctl sysctl, std::uint32_t least = 1) {
  return std::chrono::milliseconds(std::max(Read(sysctl), least));
}

Duration Seconds(Sysctl sysctl, std::uint32_t least = 1) {
  return std::min<Duration>(std::chrono::seconds(std::max(Read(sysctl), least)), kLongestTime);
}

void ReadHandshake(Config& config) {
  config.handshake.outbound_streams = Count(nr_outgoing_streams_default);
  config.handshake.max_inbound_streams = Count(nr_incoming_streams_default);
  config.handshake.max_retransmissions = Count(init_rtx_max_default);
  config.handshake.max_timeout = Milliseconds(init_rto_max_default);
  config.handshake.cookie_lifetime = Milliseconds(valid_cookie_life_default);

  config.extensions.ecn = Flag(ecn_enable);
  config.extensions.nr_sack = Flag(nrsack_enable);
  config.extensions.packet_drop_reports = Flag(pktdrop_enable);
  config.extensions.partial_reliability = Flag(pr_enable);
  config.extensions.stream_reconfiguration = Flag(reconfig_enable);
  config.extensions.authentication = Flag(auth_enable);
  config.extensions.address_reconfiguration = Flag(asconf_enable);
}

void ReadFailureDetection(Config& config) {
  config.rto.initial = Milliseconds(rto_initial_default);
  config.rto.max = Milliseconds(rto_max_default);
  config.rto.min = std::min(Milliseconds(rto_min_default), config.rto.max);
  config.max_retransmissions = Count(assoc_rtx_max_default);
  config.max_heartbeat_burst = Count(hb_maxburst);
  config.shutdown_guard = Seconds(shutdown_guard_time_default, 0);
  config.path.heartbeat_interval = Milliseconds(heartbeat_interval_default, 0);
  config.path.max_retransmissions = Count(path_rtx_max_default);
  config.path.potentially_failed_threshold = Count(path_pf_threshold);
  config.path.mtu_raise_interval = Seconds(pmtu_raise_time_default);
  // Upstream counts the first transmission too, and takes 0 for no limit.
  const std::uint16_t transmissions = Count(max_retran_chunk);
  config.send.max_chunk_retransmissions =
      transmissions == 0 ? kUnlimited : static_cast<std::uint16_t>(transmissions - 1);
}

void ReadTransfer(Config& config) {
  config.send.buffer_size = BufferSize(sendspace);
  config.send.peer_chunk_overhead = Count(peer_chunk_oh);
  config.send.request_immediate_sacks = Flag(enable_sack_immediately);
  config.receive.buffer_size = BufferSize(recvspace);
  config.receive.partial_delivery_point = config.receive.buffer_size / 2;
  config.receive.sack_delay =
      std::min(Milliseconds(delayed_sack_time_default, 0), kLongestSackDelay);
  config.receive.sack_frequency = Count(sack_freq_default, 1);

  CongestionConfig& congestion = config.congestion;
  congestion.max_burst = Count(max_burst_default);
  congestion.initial_window = congestion.max_burst == 0
                                  ? Count(initial_cwnd)
                                  : std::min(Count(initial_cwnd), congestion.max_burst);
  if (!WasWritten(initial_cwnd) && !WasWritten(max_burst_default))
    congestion.initial_window = kInitialWindow;
  congestion.slow_start_limit = Count(L2_abc_variable, 1);

  config.multipath.mode = static_cast<MultipathMode>(Read(cmt_on_off));
  config.multipath.delayed_acks = Flag(cmt_use_dac);
  config.multipath.split_send_buffer = (Read(buffer_splitting) & 1) != 0;
  config.multipath.split_receive_buffer = (Read(buffer_splitting) & 2) != 0;
}

}  // namespace

std::uint32_t Read(Sysctl sysctl) { return values[static_cast<std::size_t>(sysctl)]; }

bool Write(Sysctl sysctl, std::uint32_t value) {
  const auto index = static_cast<std::size_t>(sysctl);
  if (value < kRows[index].least || value > kRows[index].most) return false;
  values[index] = value;
  written[index] = true;
  return true;
}

void ResetSysctls() {
  for (std::size_t index = 0; index < kRows.size(); ++index) {
    if (kRows[index].kind != "sysctl") continue;
    values[index] = kRows[index].initial;
    written[index] = false;
  }
}

shim::SocketSettings SocketSettingsFromSysctls(Address::Family family) {
  shim::SocketSettings settings;
  ReadHandshake(settings.config);
  ReadFailureDetection(settings.config);
  ReadTransfer(settings.config);
  if (family == Address::Family::kToken) {
    settings.config.path.max_packet_size = kTokenPacketSize;
    settings.config.path.mtu_discovery = false;
  }
  settings.auto_asconf = Flag(auto_asconf);
  settings.fragment_interleave =
      static_cast<shim::FragmentInterleave>(Read(default_frag_interleave));
  settings.config.receive.interleave_pieces =
      settings.fragment_interleave == shim::FragmentInterleave::kOtherStreams;
  return settings;
}

EndpointConfig EndpointConfigFromSysctls() {
  constexpr std::array kByBlackhole{StrayPolicy::kAnswer, StrayPolicy::kIgnoreInit,
                                    StrayPolicy::kNoAborts};
  return {.strays = kByBlackhole[Read(blackhole)],
          .secret_lifetime = Seconds(secret_lifetime_default),
          .answer_zero_checksum_strays = Flag(ootb_with_zero_cksum)};
}

}  // namespace plait::compat
