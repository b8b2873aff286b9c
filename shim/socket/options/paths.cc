// Addresses, and the paths to the peer's.
#include "shim/socket/name.h"
#include "shim/socket/options/option.h"

namespace plait::shim::options {
namespace {

// RFC 6458 8.1.12: an MTU is the room for chunks, so it leaves out the common header.
constexpr std::size_t kHeaderOutsideMtu = 12;
constexpr std::uint32_t kLeastMtu = 512;
constexpr std::uint32_t kGreatestMtu = 65536;

std::uint32_t ToMtu(std::size_t packet_size) {
  return packet_size == 0 ? 0 : static_cast<std::uint32_t>(packet_size - kHeaderOutsideMtu);
}

void WritePeer(const Subject& s, const PathInfo& path, sockaddr_storage& out) {
  out = {};
  WriteName({path.addresses.remote, s.core().info().remote_port}, s.mapped_v4, &out, sizeof out);
}

const PathConfig& NamedConfig(const Subject& s) {
  return s.names_path ? s.paths.front().config : s.config.path;
}

// Edits the named path, or else all present and future ones.
template <typename Edit>
void EditPaths(Subject& s, Edit edit) {
  if (!s.names_path) edit(s.config.path);
  for (PathInfo& path : s.paths) edit(path.config);
}

Error SetPathParameters(Subject& s, const plait_sctp_paddrparams& in) {
  const auto has = [&](std::uint32_t flags) { return (in.spp_flags & flags) == flags; };
  const bool fixes_mtu = has(PLAIT_SPP_PMTUD_DISABLE) && in.spp_pathmtu != 0;
  if (has(PLAIT_SPP_HB_ENABLE | PLAIT_SPP_HB_DISABLE) ||
      has(PLAIT_SPP_PMTUD_ENABLE | PLAIT_SPP_PMTUD_DISABLE) ||
      (has(PLAIT_SPP_HB_DEMAND) && !s.names_path) ||
      (fixes_mtu && (in.spp_pathmtu < kLeastMtu || in.spp_pathmtu > kGreatestMtu))) {
    return Error::kInvalidArgument;
  }
  if (has(PLAIT_SPP_PMTUD_DISABLE)) {
    // Unless a size is given, each path stays at the one that it has found.
    for (PathInfo& path : s.paths) path.config.max_packet_size = path.packet_size;
  }
  EditPaths(s, [&](PathConfig& path) {
    Update(path.max_retransmissions, in.spp_pathmaxrxt);
    if (has(PLAIT_SPP_HB_DISABLE)) path.heartbeats = false;
    if (has(PLAIT_SPP_HB_ENABLE)) {
      path.heartbeats = true;
      Update(path.heartbeat_interval, in.spp_hbinterval);
    }
    if (has(PLAIT_SPP_HB_TIME_IS_ZERO)) path.heartbeat_interval = {};
    if (has(PLAIT_SPP_PMTUD_DISABLE)) path.mtu_discovery = false;
    if (fixes_mtu) {
      path.max_packet_size = std::min(in.spp_pathmtu + kHeaderOutsideMtu, kMaxPacketSize);
    }
    if (has(PLAIT_SPP_PMTUD_ENABLE) && !path.mtu_discovery) {
      path.mtu_discovery = true;
      // A token has no route to bound the search, so there the size that was fixed does.
      if (s.socket.family() != Address::Family::kToken) path.max_packet_size = 0;
    }
    if (has(PLAIT_SPP_IPV6_FLOWLABEL)) path.flow_label = in.spp_ipv6_flowlabel & 0xfffff;
    if (has(PLAIT_SPP_DSCP)) path.dscp = in.spp_dscp >> 2;
  });
  if (!has(PLAIT_SPP_HB_DEMAND)) return Error::kNone;
  return ToError(s.core().RequestHeartbeat(s.paths.front().id));
}

constexpr Option kPathOptions[] = {
    Define<plait_sctp_paddrparams>(
        PLAIT_SCTP_PEER_ADDR_PARAMS, Scope::kOneOrFuture,
        [](Subject& s, plait_sctp_paddrparams& out) {
          const PathConfig& path = NamedConfig(s);
          out.spp_hbinterval = ToMilliseconds(path.heartbeat_interval);
          out.spp_pathmtu =
              ToMtu(s.names_path ? s.paths.front().packet_size : path.max_packet_size);
          out.spp_flags =
              (path.heartbeats ? PLAIT_SPP_HB_ENABLE : PLAIT_SPP_HB_DISABLE) |
              (path.mtu_discovery ? PLAIT_SPP_PMTUD_ENABLE : PLAIT_SPP_PMTUD_DISABLE) |
              (s.socket.family() == Address::Family::kIpv6 ? PLAIT_SPP_IPV6_FLOWLABEL : 0) |
              PLAIT_SPP_DSCP;
          out.spp_ipv6_flowlabel = path.flow_label;
          out.spp_pathmaxrxt = path.max_retransmissions;
          out.spp_dscp = static_cast<std::uint8_t>(path.dscp << 2);
        },
        [](Subject& s, const plait_sctp_paddrparams& in) { return SetPathParameters(s, in); })
        .ByAddress(),

    Define<plait_sctp_paddrthlds>(
        PLAIT_SCTP_PEER_ADDR_THLDS, Scope::kOneOrFuture,
        [](Subject& s, plait_sctp_paddrthlds& out) {
          const PathConfig& path = NamedConfig(s);
          out.spt_pathmaxrxt = path.max_retransmissions;
          out.spt_pathpfthld = path.potentially_failed_threshold;
          out.spt_pathcpthld = path.switchover_threshold;
        },
        [](Subject& s, const plait_sctp_paddrthlds& in) {
          EditPaths(s, [&](PathConfig& path) {
            path.max_retransmissions = in.spt_pathmaxrxt;
            path.potentially_failed_threshold = in.spt_pathpfthld;
            path.switchover_threshold = in.spt_pathcpthld;
          });
        })
        .ByAddress(),

    Define<plait_sctp_udpencaps>(
        PLAIT_SCTP_REMOTE_UDP_ENCAPS_PORT, Scope::kOneOrFuture,
        [](Subject& s, plait_sctp_udpencaps& out) {
          out.sue_port = htons(s.names_path ? s.paths.front().addresses.remote_udp_port
                                            : s.config.path.remote_udp_port);
        },
        [](Subject& s, const plait_sctp_udpencaps& in) {
          // RFC 6951 6.1: here a wildcard means only the future paths.
          PathConfig& path = s.names_path ? s.paths.front().config : s.config.path;
          path.remote_udp_port = ntohs(in.sue_port);
        })
        .ByAddress(),

    // The address is an output when the option is read, so it cannot select the association.
    Define<plait_sctp_setprim>(
        PLAIT_SCTP_PRIMARY_ADDR, Scope::kOne,
        [](Subject& s, plait_sctp_setprim& out) { WritePeer(s, PrimaryPath(s), out.ssp_addr); },
        [](Subject& s, const plait_sctp_setprim& in) {
          const Expected<Name> name = ReadName(&in.ssp_addr, sizeof in.ssp_addr);
          if (!name) return name.error;
          const std::optional<PathId> path = s.core().FindPath(name.value.address);
          return path ? ToError(s.core().SetPrimaryPath(*path)) : Error::kInvalidArgument;
        })
        .WithIdAt(offsetof(plait_sctp_setprim, ssp_assoc_id)),

    Define<plait_sctp_setpeerprim>(
        PLAIT_SCTP_SET_PEER_PRIMARY_ADDR, Scope::kOne, nullptr,
        [](Subject& s, const plait_sctp_setpeerprim& in) {
          const Expected<Name> name = ReadName(&in.sspp_addr, sizeof in.sspp_addr);
          if (!name) return name.error;
          const Status status = s.core().RequestPeerPrimary(s.socket.now(), name.value.address);
          return status == Status::kUnknownAddress ? Error::kAddressNotAvailable : ToError(status);
        })
        .WithIdAt(offsetof(plait_sctp_setpeerprim, sspp_assoc_id)),

    Define<plait_sctp_paddrinfo>(
        PLAIT_SCTP_GET_PEER_ADDR_INFO, Scope::kOne,
        [](Subject& s, plait_sctp_paddrinfo& out) {
          if (s.names_path) DescribePath(s, s.paths.front(), out);
          return Require(s.names_path);
        },
        nullptr)
        .ByAddress(),

    Define<plait_sctp_paddrstats>(
        PLAIT_SCTP_GET_PEER_ADDR_STATS, Scope::kOne,
        [](Subject& s, plait_sctp_paddrstats& out) {
          if (!s.names_path) return Error::kInvalidArgument;
          const PathInfo& path = s.paths.front();
          out.sps_error_count = path.error_count;
          out.sps_srtt_us = path.smoothed_rtt / std::chrono::microseconds(1);
          out.sps_min_rtt_us = path.min_rtt / std::chrono::microseconds(1);
          out.sps_cwnd = path.congestion_window;
          out.sps_ssthresh = path.slow_start_threshold;
          out.sps_flight_size = path.bytes_in_flight;
          const PathCounters& counters = path.counters;
          out.sps_packets_sent = counters.packets_sent;
          out.sps_bytes_sent = counters.bytes_sent;
          out.sps_packets_received = counters.packets_received;
          out.sps_bytes_received = counters.bytes_received;
          out.sps_chunks_sent = counters.chunks_sent;
          out.sps_payload_sent = counters.payload_bytes_sent;
          out.sps_payload_acked = counters.payload_bytes_acked;
          out.sps_payload_received = counters.payload_bytes_received;
          out.sps_retransmissions = counters.retransmissions;
          out.sps_chunks_lost = counters.chunks_lost;
          out.sps_timeouts = counters.timeouts;
          out.sps_loss_reductions = counters.loss_reductions;
          out.sps_ecn_reductions = counters.ecn_reductions;
          out.sps_marks_received = counters.marks_received;
          return Error::kNone;
        },
        nullptr)
        .ByAddress(),

    DefineValue(
        PLAIT_SCTP_EXPOSE_POTENTIALLY_FAILED_STATE, Scope::kOneOrFuture,
        [](Subject& s) { return s.association.expose_potentially_failed; },
        [](Subject& s, std::uint32_t on) { s.association.expose_potentially_failed = on != 0; }),

    Define<int>(
        PLAIT_SCTP_I_WANT_MAPPED_V4_ADDR, Scope::kSocket,
        [](Subject& s, int& on) { on = s.mapped_v4; },
        [](Subject& s, int on) {
          s.mapped_v4 = on != 0;
          return Require(s.socket.family() == Address::Family::kIpv6);
        }),

    Define<int>(
        PLAIT_SCTP_REUSE_PORT, Scope::kSocket, [](Subject& s, int& on) { on = s.reuse_port; },
        [](Subject& s, int on) {
          s.reuse_port = on != 0;
          return Require(s.socket.style() == Style::kOneToOne && !s.socket.is_bound());
        }),

    DefineFlag(PLAIT_SCTP_AUTO_ASCONF, Scope::kSocket, [](Subject& s) { return &s.auto_asconf; }),
};

}  // namespace

PathInfo PrimaryPath(const Subject& subject) {
  for (const PathInfo& path : subject.core().paths()) {
    if (path.primary) return path;
  }
  return {};
}

void DescribePath(const Subject& subject, const PathInfo& path, plait_sctp_paddrinfo& out) {
  WritePeer(subject, path, out.spinfo_address);
  if (!path.confirmed) {
    out.spinfo_state = PLAIT_SCTP_UNCONFIRMED;
  } else if (path.state == PathState::kInactive) {
    out.spinfo_state = PLAIT_SCTP_INACTIVE;
  } else if (path.state == PathState::kPotentiallyFailed &&
             subject.association.expose_potentially_failed) {
    out.spinfo_state = PLAIT_SCTP_POTENTIALLY_FAILED;
  } else {
    out.spinfo_state = PLAIT_SCTP_ACTIVE;
  }
  out.spinfo_cwnd = Saturate<std::uint32_t>(path.congestion_window);
  out.spinfo_srtt = ToMilliseconds(path.smoothed_rtt);
  out.spinfo_rto = ToMilliseconds(path.rto);
  out.spinfo_mtu = ToMtu(path.packet_size);
}

std::span<const Option> PathOptions() { return kPathOptions; }

}  // namespace plait::shim::options
