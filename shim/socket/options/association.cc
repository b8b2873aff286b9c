// An association's handshake, timers and state.
#include "shim/socket/options/option.h"

namespace plait::shim::options {
namespace {

std::int32_t StateNumber(AssociationState state) {
  switch (state) {
    case AssociationState::kCookieWait:
      return PLAIT_SCTP_COOKIE_WAIT;
    case AssociationState::kCookieEchoed:
      return PLAIT_SCTP_COOKIE_ECHOED;
    case AssociationState::kEstablished:
      return PLAIT_SCTP_ESTABLISHED;
    case AssociationState::kShutdownPending:
      return PLAIT_SCTP_SHUTDOWN_PENDING;
    case AssociationState::kShutdownSent:
      return PLAIT_SCTP_SHUTDOWN_SENT;
    case AssociationState::kShutdownReceived:
      return PLAIT_SCTP_SHUTDOWN_RECEIVED;
    case AssociationState::kShutdownAckSent:
      return PLAIT_SCTP_SHUTDOWN_ACK_SENT;
    case AssociationState::kIdle:
    case AssociationState::kClosed:
      break;
  }
  return PLAIT_SCTP_CLOSED;
}

constexpr Option kAssociationOptions[] = {
    Define<plait_sctp_rtoinfo>(
        PLAIT_SCTP_RTOINFO, Scope::kOneOrFuture,
        [](Subject& s, plait_sctp_rtoinfo& out) {
          out.srto_initial = ToMilliseconds(s.config.rto.initial);
          out.srto_max = ToMilliseconds(s.config.rto.max);
          out.srto_min = ToMilliseconds(s.config.rto.min);
        },
        [](Subject& s, const plait_sctp_rtoinfo& in) {
          RtoConfig& rto = s.config.rto;
          Update(rto.initial, in.srto_initial);
          Update(rto.max, in.srto_max);
          Update(rto.min, in.srto_min);
          return Require(rto.min <= rto.initial && rto.initial <= rto.max);
        }),

    Define<plait_sctp_assocparams>(
        PLAIT_SCTP_ASSOCINFO, Scope::kOneOrFuture,
        [](Subject& s, plait_sctp_assocparams& out) {
          const AssociationInfo info = s.handle ? s.core().info() : AssociationInfo{};
          out.sasoc_peer_rwnd = Saturate<std::uint32_t>(info.peer_window);
          out.sasoc_local_rwnd = Saturate<std::uint32_t>(info.receive_window);
          out.sasoc_cookie_life = ToMilliseconds(s.config.handshake.cookie_lifetime);
          out.sasoc_asocmaxrxt = s.config.max_retransmissions;
          out.sasoc_number_peer_destinations =
              Saturate<std::uint16_t>(s.handle ? s.core().paths().size() : 0);
        },
        [](Subject& s, const plait_sctp_assocparams& in) {
          Update(s.config.handshake.cookie_lifetime, in.sasoc_cookie_life);
          Update(s.config.max_retransmissions, in.sasoc_asocmaxrxt);
        }),

    Define<plait_sctp_initmsg>(
        PLAIT_SCTP_INITMSG, Scope::kSocket,
        [](Subject& s, plait_sctp_initmsg& out) {
          const HandshakeConfig& handshake = s.config.handshake;
          out.sinit_num_ostreams = handshake.outbound_streams;
          out.sinit_max_instreams = handshake.max_inbound_streams;
          out.sinit_max_attempts = handshake.max_retransmissions;
          out.sinit_max_init_timeo = ToMilliseconds<std::uint16_t>(handshake.max_timeout);
        },
        [](Subject& s, const plait_sctp_initmsg& in) {
          HandshakeConfig& handshake = s.config.handshake;
          Update(handshake.outbound_streams, in.sinit_num_ostreams);
          Update(handshake.max_inbound_streams, in.sinit_max_instreams);
          Update(handshake.max_retransmissions, in.sinit_max_attempts);
          Update(handshake.max_timeout, in.sinit_max_init_timeo);
        }),

    Define<int>(
        PLAIT_SCTP_AUTOCLOSE, Scope::kSocketAndAssociations,
        [](Subject& s, int& seconds) {
          seconds = Saturate<int>(s.config.idle_timeout / std::chrono::seconds(1));
        },
        [](Subject& s, int seconds) {
          s.config.idle_timeout = std::chrono::seconds(seconds);
          return Require(seconds >= 0 && s.socket.style() == Style::kOneToMany);
        }),

    Define<plait_sctp_setadaptation>(
        PLAIT_SCTP_ADAPTATION_LAYER, Scope::kSocket,
        [](Subject& s, plait_sctp_setadaptation& out) {
          out.ssb_adaptation_ind = s.config.handshake.adaptation.value_or(0);
        },
        [](Subject& s, const plait_sctp_setadaptation& in) {
          s.config.handshake.adaptation = in.ssb_adaptation_ind;
        }),

    Define<plait_sctp_status>(
        PLAIT_SCTP_STATUS, Scope::kOne,
        [](Subject& s, plait_sctp_status& out) {
          const AssociationInfo info = s.core().info();
          out.sstat_state = StateNumber(info.state);
          out.sstat_rwnd = Saturate<std::uint32_t>(info.peer_window);
          out.sstat_unackdata = Saturate<std::uint16_t>(info.unacknowledged_chunks);
          out.sstat_penddata = Saturate<std::uint16_t>(info.undeliverable_chunks);
          out.sstat_instrms = info.inbound_streams;
          out.sstat_outstrms = info.outbound_streams;
          out.sstat_fragmentation_point = Saturate<std::uint32_t>(info.fragment_size);
          out.sstat_primary = {.spinfo_assoc_id = s.handle.id};
          DescribePath(s, PrimaryPath(s), out.sstat_primary);
        },
        nullptr),

    Define<std::uint32_t>(
        PLAIT_SCTP_GET_ASSOC_NUMBER, Scope::kSocket,
        [](Subject& s, std::uint32_t& count) {
          count = Saturate<std::uint32_t>(s.socket.All().size());
          return Require(s.socket.style() == Style::kOneToMany);
        },
        nullptr),

    Define<plait_sctp_assoc_ids>(
        PLAIT_SCTP_GET_ASSOC_ID_LIST, Scope::kSocket,
        [](Subject& s, plait_sctp_assoc_ids& out, TailWriter& ids) {
          if (s.socket.style() != Style::kOneToMany) return Error::kInvalidArgument;
          out.gaids_number_of_ids = 0;
          for (const AssociationHandle& each : s.socket.All()) {
            if (!ids.Append(each.id)) return Error::kInvalidArgument;
            ++out.gaids_number_of_ids;
          }
          return Error::kNone;
        },
        nullptr),

    Define<plait_sctp_timeouts>(
        PLAIT_SCTP_TIMEOUTS, Scope::kOne,
        [](Subject& s, plait_sctp_timeouts& out) {
          const TimeoutCounters& timeouts = s.core().counters().timeouts;
          out.stimo_init = Saturate<std::uint32_t>(timeouts.init);
          out.stimo_data = Saturate<std::uint32_t>(timeouts.data);
          out.stimo_sack = Saturate<std::uint32_t>(timeouts.sack);
          out.stimo_shutdown = Saturate<std::uint32_t>(timeouts.shutdown);
          out.stimo_heartbeat = Saturate<std::uint32_t>(timeouts.heartbeat);
          out.stimo_cookie = Saturate<std::uint32_t>(timeouts.cookie);
          out.stimo_shutdownack = Saturate<std::uint32_t>(timeouts.shutdown_ack);
        },
        nullptr),

    Define<plait_sctp_get_nonce_values>(
        PLAIT_SCTP_GET_NONCE_VALUES, Scope::kOne,
        [](Subject& s, plait_sctp_get_nonce_values& out) {
          const AssociationInfo info = s.core().info();
          out.gn_peers_tag = info.remote_tag;
          out.gn_local_tag = info.local_tag;
        },
        nullptr),
};

}  // namespace

std::span<const Option> AssociationOptions() { return kAssociationOptions; }

}  // namespace plait::shim::options
