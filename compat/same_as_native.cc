// Options, ancillary data and notifications pass between the program and the socket layer as they
// are. That is right only while the two interfaces agree on every number and layout.
#include <usrsctp.h>

#include <cstddef>

#include "plait/sctp_types.h"

// CHECK(first, item) for each of up to 64 items. Every RESCAN lets the recursion take a step.
#define RESCAN4(...) RESCAN1(RESCAN1(RESCAN1(RESCAN1(__VA_ARGS__))))
#define RESCAN16(...) RESCAN4(RESCAN4(RESCAN4(RESCAN4(__VA_ARGS__))))
#define RESCAN1(...) __VA_ARGS__
#define NO_ARGUMENTS ()
#define AGAIN() STEP
#define STEP(CHECK, first, item, ...) \
  CHECK(first, item) __VA_OPT__(AGAIN NO_ARGUMENTS(CHECK, first, __VA_ARGS__))
#define FOR_EACH(...) RESCAN16(RESCAN16(RESCAN16(STEP(__VA_ARGS__))))

#define SAME_CONSTANT(prefix, name) static_assert(prefix##_##name == PLAIT_##prefix##_##name);
#define SAME_CONSTANTS(...) FOR_EACH(SAME_CONSTANT, __VA_ARGS__)
#define SAME_FIELD(type, field) \
  static_assert(offsetof(type, field) == offsetof(plait_##type, field));
#define SAME_LAYOUT(type, ...)                         \
  static_assert(sizeof(type) == sizeof(plait_##type)); \
  FOR_EACH(SAME_FIELD, type, __VA_ARGS__)

static_assert(AF_CONN == PLAIT_AF_CONN);
static_assert(IPPROTO_SCTP == PLAIT_IPPROTO_SCTP);
static_assert(MSG_NOTIFICATION == PLAIT_MSG_NOTIFICATION);
static_assert(SCTP_EOF == PLAIT_SCTP_EOF);
static_assert(sizeof(sctp_sockstore) == sizeof(plait_sctp_sockstore));

// These go by their RFCs' names in the native interface.
static_assert(SCTP_PR_SCTP_BUF == PLAIT_SCTP_PR_SCTP_PRIO);
static_assert(SCTP_PLUGGABLE_SS == PLAIT_SCTP_STREAM_SCHEDULER);
static_assert(SCTP_SS_VALUE == PLAIT_SCTP_STREAM_SCHEDULER_VALUE);
static_assert(SCTP_SS_ROUND_ROBIN == PLAIT_SCTP_SS_RR);
static_assert(SCTP_SS_ROUND_ROBIN_PACKET == PLAIT_SCTP_SS_RR_PKT);
static_assert(SCTP_SS_PRIORITY == PLAIT_SCTP_SS_PRIO);
static_assert(SCTP_SS_FAIR_BANDWITH == PLAIT_SCTP_SS_FB);
static_assert(SCTP_SS_FIRST_COME == PLAIT_SCTP_SS_FCFS);
static_assert(SCTP_CC_OPT_USE_DCCC_EC == PLAIT_SCTP_CC_OPT_USE_DCCC_ECN);

// clang-format off
SAME_CONSTANTS(SCTP, FUTURE_ASSOC, CURRENT_ASSOC, ALL_ASSOC, ABORT, UNORDERED, ADDR_OVER, SENDALL,
    EOR, SACK_IMMEDIATELY, PR_SCTP_NONE, PR_SCTP_TTL, PR_SCTP_RTX, SEND_SNDINFO_VALID,
    SEND_PRINFO_VALID, SEND_AUTHINFO_VALID, SENDV_NOINFO, SENDV_SNDINFO, SENDV_PRINFO,
    SENDV_AUTHINFO, SENDV_SPA, NOTIFICATION, COMPLETE, RECVV_NOINFO, RECVV_RCVINFO, RECVV_NXTINFO,
    RECVV_RN, ASSOC_CHANGE, COMM_UP, COMM_LOST, RESTART, SHUTDOWN_COMP, CANT_STR_ASSOC,
    ASSOC_SUPPORTS_PR, ASSOC_SUPPORTS_AUTH, ASSOC_SUPPORTS_ASCONF, ASSOC_SUPPORTS_MULTIBUF,
    ASSOC_SUPPORTS_RE_CONFIG, ASSOC_SUPPORTS_INTERLEAVING, PEER_ADDR_CHANGE, ADDR_AVAILABLE,
    ADDR_UNREACHABLE, ADDR_REMOVED, ADDR_ADDED, ADDR_MADE_PRIM, ADDR_CONFIRMED, REMOTE_ERROR,
    SEND_FAILED, SHUTDOWN_EVENT, ADAPTATION_INDICATION, PARTIAL_DELIVERY_EVENT,
    PARTIAL_DELIVERY_ABORTED, AUTHENTICATION_EVENT, AUTH_NEW_KEY, AUTH_NO_AUTH, AUTH_FREE_KEY,
    STREAM_RESET_EVENT, STREAM_RESET_INCOMING_SSN, STREAM_RESET_OUTGOING_SSN, STREAM_RESET_DENIED,
    STREAM_RESET_FAILED)
SAME_CONSTANTS(SCTP, SENDER_DRY_EVENT, NOTIFICATIONS_STOPPED_EVENT, ASSOC_RESET_EVENT,
    ASSOC_RESET_DENIED, ASSOC_RESET_FAILED, STREAM_CHANGE_EVENT, STREAM_CHANGE_DENIED,
    STREAM_CHANGE_FAILED, SEND_FAILED_EVENT, DATA_UNSENT, DATA_SENT, DATA_LAST_FRAG, DATA_NOT_FRAG,
    NODELAY, AUTOCLOSE, DISABLE_FRAGMENTS, I_WANT_MAPPED_V4_ADDR, FRAGMENT_INTERLEAVE,
    PARTIAL_DELIVERY_POINT, AUTO_ASCONF, EXPLICIT_EOR, REUSE_PORT, RECVRCVINFO, RECVNXTINFO,
    GET_ASSOC_NUMBER, RESET_ASSOC, ACCEPT_ZERO_CHECKSUM, EDMID_NONE, EDMID_LOWER_LAYER_DTLS, MAXSEG,
    MAX_BURST, CONTEXT, ECN_SUPPORTED, PR_SUPPORTED, AUTH_SUPPORTED, ASCONF_SUPPORTED,
    RECONFIG_SUPPORTED, NRSACK_SUPPORTED, PKTDROP_SUPPORTED, MAX_CWND, ENABLE_STREAM_RESET,
    CMT_ON_OFF, PLUGGABLE_CC, INTERLEAVING_SUPPORTED, ENABLE_RESET_STREAM_REQ,
    ENABLE_RESET_ASSOC_REQ, ENABLE_CHANGE_ASSOC_REQ, CMT_OFF, CMT_BASE, CMT_RPV1, CMT_RPV2,
    CMT_MPTCP, CC_RFC2581, CC_HSTCP, CC_HTCP, CC_RTCC, SS_DEFAULT, EVENT, EVENTS, DEFAULT_SNDINFO)
SAME_CONSTANTS(SCTP, DEFAULT_PRINFO, INITMSG, ADAPTATION_LAYER, RTOINFO, ASSOCINFO, DELAYED_SACK,
    PEER_ADDR_PARAMS, PEER_ADDR_THLDS, PRIMARY_ADDR, SET_PEER_PRIMARY_ADDR, REMOTE_UDP_ENCAPS_PORT,
    CC_OPTION, CC_OPT_RTCC_SETMODE, CC_OPT_STEADY_STEP, RESET_STREAMS, STREAM_RESET_INCOMING,
    STREAM_RESET_OUTGOING, ADD_STREAMS, AUTH_CHUNK, PEER_AUTH_CHUNKS, LOCAL_AUTH_CHUNKS, HMAC_IDENT,
    AUTH_HMAC_ID_SHA1, AUTH_HMAC_ID_SHA256, AUTH_KEY, AUTH_ACTIVE_KEY, AUTH_DELETE_KEY,
    AUTH_DEACTIVATE_KEY, GET_PEER_ADDR_INFO, ACTIVE, INACTIVE, UNCONFIRMED, STATUS, CLOSED,
    COOKIE_WAIT, COOKIE_ECHOED, ESTABLISHED, SHUTDOWN_SENT, SHUTDOWN_RECEIVED, SHUTDOWN_ACK_SENT,
    SHUTDOWN_PENDING, BOUND, LISTEN, GET_ASSOC_ID_LIST, TIMEOUTS, PR_STREAM_STATUS, PR_ASSOC_STATUS,
    GET_SNDBUF_USE, GET_NONCE_VALUES, DEFAULT_SEND_PARAM, USE_EXT_RCVINFO, CMT_USE_DAC, NO_NEXT_MSG,
    NEXT_MSG_AVAIL, NEXT_MSG_ISCOMPLETE, NEXT_MSG_IS_UNORDERED, NEXT_MSG_IS_NOTIFICATION,
    BINDX_ADD_ADDR, BINDX_REM_ADDR)
SAME_CONSTANTS(SPP, HB_ENABLE, HB_DISABLE, HB_DEMAND, PMTUD_ENABLE, PMTUD_DISABLE, HB_TIME_IS_ZERO,
    IPV6_FLOWLABEL, DSCP)

SAME_LAYOUT(sockaddr_conn, sconn_family, sconn_port, sconn_addr)
SAME_LAYOUT(sctp_sndinfo, snd_sid, snd_flags, snd_ppid, snd_context, snd_assoc_id)
SAME_LAYOUT(sctp_prinfo, pr_policy, pr_value)
SAME_LAYOUT(sctp_authinfo, auth_keynumber)
SAME_LAYOUT(sctp_sendv_spa, sendv_flags, sendv_sndinfo, sendv_prinfo, sendv_authinfo)
SAME_LAYOUT(sctp_rcvinfo, rcv_sid, rcv_ssn, rcv_flags, rcv_ppid, rcv_tsn, rcv_cumtsn, rcv_context,
    rcv_assoc_id)
SAME_LAYOUT(sctp_nxtinfo, nxt_sid, nxt_flags, nxt_ppid, nxt_length, nxt_assoc_id)
SAME_LAYOUT(sctp_recvv_rn, recvv_rcvinfo, recvv_nxtinfo)
SAME_LAYOUT(sctp_assoc_change, sac_type, sac_flags, sac_length, sac_state, sac_error,
    sac_outbound_streams, sac_inbound_streams, sac_assoc_id, sac_info)
SAME_LAYOUT(sctp_paddr_change, spc_type, spc_flags, spc_length, spc_aaddr, spc_state, spc_error,
    spc_assoc_id, spc_padding)
SAME_LAYOUT(sctp_remote_error, sre_type, sre_flags, sre_length, sre_error, sre_assoc_id, sre_data)
SAME_LAYOUT(sctp_shutdown_event, sse_type, sse_flags, sse_length, sse_assoc_id)
SAME_LAYOUT(sctp_adaptation_event, sai_type, sai_flags, sai_length, sai_adaptation_ind,
    sai_assoc_id)
SAME_LAYOUT(sctp_pdapi_event, pdapi_type, pdapi_flags, pdapi_length, pdapi_indication, pdapi_stream,
    pdapi_seq, pdapi_assoc_id)
SAME_LAYOUT(sctp_authkey_event, auth_type, auth_flags, auth_length, auth_keynumber, auth_indication,
    auth_assoc_id)
SAME_LAYOUT(sctp_stream_reset_event, strreset_type, strreset_flags, strreset_length,
    strreset_assoc_id, strreset_stream_list)
SAME_LAYOUT(sctp_sender_dry_event, sender_dry_type, sender_dry_flags, sender_dry_length,
    sender_dry_assoc_id)
SAME_LAYOUT(sctp_assoc_reset_event, assocreset_type, assocreset_flags, assocreset_length,
    assocreset_assoc_id, assocreset_local_tsn, assocreset_remote_tsn)
SAME_LAYOUT(sctp_stream_change_event, strchange_type, strchange_flags, strchange_length,
    strchange_assoc_id, strchange_instrms, strchange_outstrms)
SAME_LAYOUT(sctp_send_failed_event, ssfe_type, ssfe_flags, ssfe_length, ssfe_error, ssfe_info,
    ssfe_assoc_id, ssfe_data)
SAME_LAYOUT(sctp_assoc_value, assoc_id, assoc_value)
SAME_LAYOUT(sctp_event, se_assoc_id, se_type, se_on)
SAME_LAYOUT(sctp_event_subscribe, sctp_data_io_event, sctp_association_event, sctp_address_event,
    sctp_send_failure_event, sctp_peer_error_event, sctp_shutdown_event,
    sctp_partial_delivery_event, sctp_adaptation_layer_event, sctp_authentication_event,
    sctp_sender_dry_event, sctp_stream_reset_event)
SAME_LAYOUT(sctp_default_prinfo, pr_policy, pr_value, pr_assoc_id)
SAME_LAYOUT(sctp_initmsg, sinit_num_ostreams, sinit_max_instreams, sinit_max_attempts,
    sinit_max_init_timeo)
SAME_LAYOUT(sctp_setadaptation, ssb_adaptation_ind)
SAME_LAYOUT(sctp_rtoinfo, srto_assoc_id, srto_initial, srto_max, srto_min)
SAME_LAYOUT(sctp_assocparams, sasoc_assoc_id, sasoc_peer_rwnd, sasoc_local_rwnd, sasoc_cookie_life,
    sasoc_asocmaxrxt, sasoc_number_peer_destinations)
SAME_LAYOUT(sctp_sack_info, sack_assoc_id, sack_delay, sack_freq)
SAME_LAYOUT(sctp_paddrparams, spp_address, spp_assoc_id, spp_hbinterval, spp_pathmtu, spp_flags,
    spp_ipv6_flowlabel, spp_pathmaxrxt, spp_dscp)
SAME_LAYOUT(sctp_paddrthlds, spt_address, spt_assoc_id, spt_pathmaxrxt, spt_pathpfthld,
    spt_pathcpthld)
SAME_LAYOUT(sctp_setprim, ssp_addr, ssp_assoc_id, ssp_padding)
SAME_LAYOUT(sctp_setpeerprim, sspp_addr, sspp_assoc_id, sspp_padding)
SAME_LAYOUT(sctp_udpencaps, sue_address, sue_assoc_id, sue_port)
SAME_LAYOUT(sctp_cc_option, option, aid_value)
SAME_LAYOUT(sctp_reset_streams, srs_assoc_id, srs_flags, srs_number_streams, srs_stream_list)
SAME_LAYOUT(sctp_add_streams, sas_assoc_id, sas_instrms, sas_outstrms)
SAME_LAYOUT(sctp_stream_value, assoc_id, stream_id, stream_value)
SAME_LAYOUT(sctp_authchunk, sauth_chunk)
SAME_LAYOUT(sctp_hmacalgo, shmac_number_of_idents, shmac_idents)
SAME_LAYOUT(sctp_authkey, sca_assoc_id, sca_keynumber, sca_keylength, sca_key)
SAME_LAYOUT(sctp_authkeyid, scact_assoc_id, scact_keynumber)
SAME_LAYOUT(sctp_paddrinfo, spinfo_address, spinfo_assoc_id, spinfo_state, spinfo_cwnd, spinfo_srtt,
    spinfo_rto, spinfo_mtu)
SAME_LAYOUT(sctp_status, sstat_assoc_id, sstat_state, sstat_rwnd, sstat_unackdata, sstat_penddata,
    sstat_instrms, sstat_outstrms, sstat_fragmentation_point, sstat_primary)
SAME_LAYOUT(sctp_assoc_ids, gaids_number_of_ids, gaids_assoc_id)
SAME_LAYOUT(sctp_timeouts, stimo_assoc_id, stimo_init, stimo_data, stimo_sack, stimo_shutdown,
    stimo_heartbeat, stimo_cookie, stimo_shutdownack)
SAME_LAYOUT(sctp_prstatus, sprstat_assoc_id, sprstat_sid, sprstat_policy, sprstat_abandoned_unsent,
    sprstat_abandoned_sent)
SAME_LAYOUT(sctp_sockstat, ss_assoc_id, ss_total_sndbuf, ss_total_recv_buf)
SAME_LAYOUT(sctp_get_nonce_values, gn_assoc_id, gn_peers_tag, gn_local_tag)
// clang-format on
