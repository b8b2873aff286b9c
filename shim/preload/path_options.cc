// The options that hold an address, which Linux puts behind the association's id.
#include "shim/preload/option_call.h"

namespace plait::preload {
namespace {

constexpr Synonym kPathStates[] = {PLAIT_SYNONYM(SCTP_ACTIVE), PLAIT_SYNONYM(SCTP_INACTIVE),
                                   PLAIT_SYNONYM(SCTP_POTENTIALLY_FAILED),
                                   PLAIT_SYNONYM(SCTP_UNCONFIRMED)};
constexpr Synonym kAssociationStates[] = {
    PLAIT_SYNONYM(SCTP_COOKIE_WAIT),      PLAIT_SYNONYM(SCTP_COOKIE_ECHOED),
    PLAIT_SYNONYM(SCTP_ESTABLISHED),      PLAIT_SYNONYM(SCTP_SHUTDOWN_PENDING),
    PLAIT_SYNONYM(SCTP_SHUTDOWN_SENT),    PLAIT_SYNONYM(SCTP_SHUTDOWN_RECEIVED),
    PLAIT_SYNONYM(SCTP_SHUTDOWN_ACK_SENT)};

plait_sctp_assoc_t NativeId(sctp_assoc_t id) { return static_cast<plait_sctp_assoc_t>(id); }

// Linux's MTU is the IP packet's, and the socket layer's is the room for chunks.
std::uint32_t HeadersOf(const OptionCall& call, const sockaddr_storage& address) {
  const auto name = shim::ReadName(&address, sizeof address);
  const Address::Family family = name ? name.value.address.family() : call.socket.layer().family();
  return 12 + (family == Address::Family::kIpv4 ? 20 : 40) +
         (call.socket.settings().udp_port ? 8 : 0);
}

sctp_paddrinfo ToLinuxInfo(const OptionCall& call, const plait_sctp_paddrinfo& info) {
  return {static_cast<sctp_assoc_t>(info.spinfo_assoc_id),
          info.spinfo_address,
          ToLinux(kPathStates, info.spinfo_state).value_or(SCTP_UNKNOWN),
          info.spinfo_cwnd,
          info.spinfo_srtt,
          info.spinfo_rto,
          info.spinfo_mtu + HeadersOf(call, info.spinfo_address)};
}

int PathInfo(OptionCall& call) {
  const auto given = call.Read<sctp_paddrinfo>();
  if (!given) return -1;
  plait_sctp_paddrinfo info{given->spinfo_address, NativeId(given->spinfo_assoc_id)};
  return call.Exchange(PLAIT_SCTP_GET_PEER_ADDR_INFO, info) ? call.Answer(ToLinuxInfo(call, info))
                                                            : -1;
}

int AssociationStatus(OptionCall& call) {
  const auto given = call.Read<sctp_status>();
  if (!given) return -1;
  plait_sctp_status status{NativeId(given->sstat_assoc_id)};
  if (!call.Exchange(PLAIT_SCTP_STATUS, status)) return -1;
  return call.Answer(sctp_status{
      static_cast<sctp_assoc_t>(status.sstat_assoc_id),
      ToLinux(kAssociationStates, status.sstat_state).value_or(SCTP_CLOSED), status.sstat_rwnd,
      status.sstat_unackdata, status.sstat_penddata, status.sstat_instrms, status.sstat_outstrms,
      status.sstat_fragmentation_point, ToLinuxInfo(call, status.sstat_primary)});
}

// Also for SCTP_SET_PEER_PRIMARY_ADDR, whose structure is the same on each side.
int Primary(OptionCall& call, int name) {
  const auto given = call.Read<sctp_prim>();
  if (!given) return -1;
  plait_sctp_setprim primary{given->ssp_addr, NativeId(given->ssp_assoc_id)};
  return call.Exchange(name, primary)
             ? call.Answer(sctp_prim{given->ssp_assoc_id, primary.ssp_addr})
             : -1;
}

// Linux has the delay of SACKs among a path's settings. Here it is the association's.
bool ExchangeSackDelay(const OptionCall& call, plait_sctp_assoc_t id, sctp_paddrparams& params) {
  plait_sctp_sack_info sack{id};
  if (!call.Get(PLAIT_SCTP_DELAYED_SACK, sack)) return false;
  if (!call.sets()) {
    params.spp_sackdelay = sack.sack_delay;
    params.spp_flags |= sack.sack_freq > 1 ? SPP_SACKDELAY_ENABLE : SPP_SACKDELAY_DISABLE;
    return true;
  }
  if ((params.spp_flags & SPP_SACKDELAY) == 0) return true;
  const bool on = (params.spp_flags & SPP_SACKDELAY_ENABLE) != 0;
  return call.Set(PLAIT_SCTP_DELAYED_SACK,
                  plait_sctp_sack_info{id, on ? params.spp_sackdelay : 0,
                                       on ? std::max(sack.sack_freq, 2U) : 1});
}

int PathParameters(OptionCall& call) {
  // The older form ends before the flow label.
  auto params = call.Read<sctp_paddrparams>(offsetof(sctp_paddrparams, spp_ipv6_flowlabel));
  if (!params) return -1;
  const sockaddr_storage address = params->spp_address;
  const std::uint32_t headers = HeadersOf(call, address);
  const bool fixes_mtu = (params->spp_flags & SPP_PMTUD_DISABLE) != 0 && params->spp_pathmtu != 0;
  if (call.sets() && ((params->spp_flags & SPP_SACKDELAY) == SPP_SACKDELAY ||
                      (fixes_mtu && params->spp_pathmtu < 512))) {
    return Fail(EINVAL);
  }
  plait_sctp_paddrparams native{address,
                                NativeId(params->spp_assoc_id),
                                params->spp_hbinterval,
                                fixes_mtu ? std::max(params->spp_pathmtu - headers, 512U) : 0,
                                params->spp_flags & ~SPP_SACKDELAY,
                                params->spp_ipv6_flowlabel,
                                params->spp_pathmaxrxt,
                                params->spp_dscp};
  if (!call.Exchange(PLAIT_SCTP_PEER_ADDR_PARAMS, native)) return -1;
  if (!call.sets()) {
    params = {params->spp_assoc_id,
              address,
              native.spp_hbinterval,
              native.spp_pathmaxrxt,
              native.spp_pathmtu != 0 ? native.spp_pathmtu + headers : 0,
              0,
              native.spp_flags,
              native.spp_ipv6_flowlabel,
              native.spp_dscp};
  }
  return ExchangeSackDelay(call, native.spp_assoc_id, *params) ? call.Answer(*params) : -1;
}

int Thresholds(OptionCall& call, bool with_switchover) {
  const auto given = call.Read<sctp_paddrthlds_v2>();
  if (!given) return -1;
  plait_sctp_paddrthlds native{given->spt_address, NativeId(given->spt_assoc_id)};
  if (!call.Get(PLAIT_SCTP_PEER_ADDR_THLDS, native)) return -1;
  if (!call.sets()) {
    return call.Answer(sctp_paddrthlds_v2{given->spt_assoc_id, given->spt_address,
                                          native.spt_pathmaxrxt, native.spt_pathpfthld,
                                          native.spt_pathcpthld});
  }
  if (given->spt_pathmaxrxt != 0) native.spt_pathmaxrxt = given->spt_pathmaxrxt;
  native.spt_pathpfthld = given->spt_pathpfthld;
  if (with_switchover) native.spt_pathcpthld = given->spt_pathcpthld;
  return call.Set(PLAIT_SCTP_PEER_ADDR_THLDS, native) ? 0 : -1;
}

int Encapsulation(OptionCall& call) {
  const auto given = call.Read<sctp_udpencaps>();
  if (!given) return -1;
  plait_sctp_udpencaps native{given->sue_address, NativeId(given->sue_assoc_id), given->sue_port};
  if (!call.Exchange(PLAIT_SCTP_REMOTE_UDP_ENCAPS_PORT, native)) return -1;
  return call.Answer(sctp_udpencaps{given->sue_assoc_id, given->sue_address, native.sue_port});
}

}  // namespace

std::optional<int> HandlePathOption(OptionCall& call, int name) {
  switch (name) {
    case SCTP_GET_PEER_ADDR_INFO:
      return PathInfo(call);
    case SCTP_STATUS:
      return AssociationStatus(call);
    case SCTP_PRIMARY_ADDR:
      return Primary(call, PLAIT_SCTP_PRIMARY_ADDR);
    case SCTP_SET_PEER_PRIMARY_ADDR:
      return Primary(call, PLAIT_SCTP_SET_PEER_PRIMARY_ADDR);
    case SCTP_PEER_ADDR_PARAMS:
      return PathParameters(call);
    case SCTP_PEER_ADDR_THLDS:
    case SCTP_PEER_ADDR_THLDS_V2:
      return Thresholds(call, name == SCTP_PEER_ADDR_THLDS_V2);
    case SCTP_REMOTE_UDP_ENCAPS_PORT:
      return Encapsulation(call);
    default:
      return std::nullopt;
  }
}

}  // namespace plait::preload
