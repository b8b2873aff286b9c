/* The usrsctp programming interface, served by Plait.
 *
 * Programs built with upstream's header of release 0.9.5.0 or later run on this library, and the
 * other way round as far as upstream has the feature. Most types and options are those of RFC 6458;
 * a comment names the section, or the RFC where it is another.
 *
 * Calls fail with -1 or NULL and set errno. Ports are in network order inside structures, and
 * times are milliseconds unless marked otherwise. Every call may be made from any thread, and from
 * inside any callback but debug_printf.
 */
#ifndef PLAIT_USRSCTP_H
#define PLAIT_USRSCTP_H

#include <errno.h>
#include <netinet/in.h>
#include <stdint.h>
#include <sys/socket.h>
#include <sys/types.h>

/* Upstream's header defines none of these. Test as in
 *   #if defined(USRSCTP_PLAIT_VERSION) && USRSCTP_PLAIT_VERSION >= 10200   (1.2.0 or later) */
#define USRSCTP_PLAIT_VERSION_MAJOR 1
#define USRSCTP_PLAIT_VERSION_MINOR 0
#define USRSCTP_PLAIT_VERSION_PATCH 0
#define USRSCTP_PLAIT_VERSION                                                \
  (USRSCTP_PLAIT_VERSION_MAJOR * 10000 + USRSCTP_PLAIT_VERSION_MINOR * 100 + \
   USRSCTP_PLAIT_VERSION_PATCH)

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Addresses and identifiers ---- */

#ifndef IPPROTO_SCTP
#define IPPROTO_SCTP 132
#endif

/* The family of a lower layer that the program provides, such as a DTLS connection. */
#define AF_CONN 123

struct sockaddr_conn {
#ifdef SIN6_LEN /* The system's addresses begin with their length. */
  uint8_t sconn_len;
  uint8_t sconn_family;
#else
  uint16_t sconn_family;
#endif
  uint16_t sconn_port;
  void* sconn_addr; /* Names the lower layer and is never dereferenced. NULL is the wildcard. */
};

union sctp_sockstore {
  struct sockaddr_in sin;
  struct sockaddr_in6 sin6;
  struct sockaddr_conn sconn;
  struct sockaddr sa;
};

/* An association within its socket. A one-to-one socket ignores the ids that it is given. */
typedef uint32_t sctp_assoc_t;
#define SCTP_FUTURE_ASSOC 0
#define SCTP_CURRENT_ASSOC 1
#define SCTP_ALL_ASSOC 2

/* ---- Sending (5.3.4, 5.3.7, 5.3.8, 9.12) ---- */

struct sctp_sndinfo {
  uint16_t snd_sid;
  uint16_t snd_flags;
  uint32_t snd_ppid; /* Goes on the wire as it is, with no byte swap. */
  uint32_t snd_context;
  sctp_assoc_t snd_assoc_id;
};
/* snd_flags */
#define SCTP_EOF 0x0100
#define SCTP_ABORT 0x0200
#define SCTP_UNORDERED 0x0400
#define SCTP_ADDR_OVER 0x0800
#define SCTP_SENDALL 0x1000
#define SCTP_EOR 0x2000
#define SCTP_SACK_IMMEDIATELY 0x4000
/* Whether a bit is set that is neither one of these flags nor part of a policy. */
#define INVALID_SINFO_FLAG(flags) (((flags)&0xffff80f0) != 0)

struct sctp_prinfo {
  uint16_t pr_policy;
  uint32_t pr_value;
};
/* pr_policy, and what pr_value then means (RFC 7496). */
#define SCTP_PR_SCTP_NONE 0
#define SCTP_PR_SCTP_TTL 1 /* Lifetime. */
#define SCTP_PR_SCTP_BUF 2 /* Priority; 0 is the highest. */
#define SCTP_PR_SCTP_RTX 3 /* Retransmissions. */
/* A policy may also ride in the low four bits of a message's flags. */
#define PR_SCTP_POLICY(flags) ((flags)&0xf)
#define PR_SCTP_ENABLED(flags) (PR_SCTP_POLICY(flags) != 0)
#define PR_SCTP_INVALID_POLICY(flags) (SCTP_PR_SCTP_RTX < PR_SCTP_POLICY(flags))
#define PR_SCTP_TTL_ENABLED(flags) (SCTP_PR_SCTP_TTL == PR_SCTP_POLICY(flags))
#define PR_SCTP_BUF_ENABLED(flags) (SCTP_PR_SCTP_BUF == PR_SCTP_POLICY(flags))
#define PR_SCTP_RTX_ENABLED(flags) (SCTP_PR_SCTP_RTX == PR_SCTP_POLICY(flags))

struct sctp_authinfo {
  uint16_t auth_keynumber;
};

struct sctp_sendv_spa {
  uint32_t sendv_flags;
  struct sctp_sndinfo sendv_sndinfo;
  struct sctp_prinfo sendv_prinfo;
  struct sctp_authinfo sendv_authinfo;
};
/* sendv_flags */
#define SCTP_SEND_SNDINFO_VALID 0x1
#define SCTP_SEND_PRINFO_VALID 0x2
#define SCTP_SEND_AUTHINFO_VALID 0x4

/* Which of these structures usrsctp_sendv is given. */
#define SCTP_SENDV_NOINFO 0
#define SCTP_SENDV_SNDINFO 1
#define SCTP_SENDV_PRINFO 2
#define SCTP_SENDV_AUTHINFO 3
#define SCTP_SENDV_SPA 4

/* ---- Receiving (5.3.5, 5.3.6, 9.13) ---- */

/* Beside MSG_EOR in the flags of what is received. */
#ifndef MSG_NOTIFICATION
#define MSG_NOTIFICATION 0x2000
#endif

struct sctp_rcvinfo {
  uint16_t rcv_sid;
  uint16_t rcv_ssn;
  uint16_t rcv_flags; /* SCTP_UNORDERED. In receive_cb, the DATA chunk's flags times 256. */
  uint32_t rcv_ppid;
  uint32_t rcv_tsn;
  uint32_t rcv_cumtsn;
  uint32_t rcv_context;
  sctp_assoc_t rcv_assoc_id;
};

struct sctp_nxtinfo {
  uint16_t nxt_sid;
  uint16_t nxt_flags;
  uint32_t nxt_ppid;
  uint32_t nxt_length;
  sctp_assoc_t nxt_assoc_id;
};
/* nxt_flags, beside SCTP_UNORDERED */
#define SCTP_NOTIFICATION 0x10
#define SCTP_COMPLETE 0x20

struct sctp_recvv_rn {
  struct sctp_rcvinfo recvv_rcvinfo;
  struct sctp_nxtinfo recvv_nxtinfo;
};

/* Which of these structures usrsctp_recvv has filled. */
#define SCTP_RECVV_NOINFO 0
#define SCTP_RECVV_RCVINFO 1
#define SCTP_RECVV_NXTINFO 2
#define SCTP_RECVV_RN 3

/* ---- Notifications (6.1). Each is off until SCTP_EVENT turns it on. ---- */

#define SCTP_ASSOC_CHANGE 1
struct sctp_assoc_change {
  uint16_t sac_type;
  uint16_t sac_flags;
  uint32_t sac_length;
  uint16_t sac_state;
  uint16_t sac_error;
  uint16_t sac_outbound_streams;
  uint16_t sac_inbound_streams;
  sctp_assoc_t sac_assoc_id;
  uint8_t sac_info[]; /* The agreed features, or the peer's ABORT chunk. */
};
/* sac_state */
#define SCTP_COMM_UP 1
#define SCTP_COMM_LOST 2
#define SCTP_RESTART 3
#define SCTP_SHUTDOWN_COMP 4
#define SCTP_CANT_STR_ASSOC 5
/* Features in sac_info */
#define SCTP_ASSOC_SUPPORTS_PR 1
#define SCTP_ASSOC_SUPPORTS_AUTH 2
#define SCTP_ASSOC_SUPPORTS_ASCONF 3
#define SCTP_ASSOC_SUPPORTS_MULTIBUF 4
#define SCTP_ASSOC_SUPPORTS_RE_CONFIG 5
#define SCTP_ASSOC_SUPPORTS_INTERLEAVING 6
#define SCTP_ASSOC_SUPPORTS_MAX SCTP_ASSOC_SUPPORTS_INTERLEAVING

#define SCTP_PEER_ADDR_CHANGE 2
struct sctp_paddr_change {
  uint16_t spc_type;
  uint16_t spc_flags;
  uint32_t spc_length;
  struct sockaddr_storage spc_aaddr;
  uint32_t spc_state;
  uint32_t spc_error;
  sctp_assoc_t spc_assoc_id;
  uint8_t spc_padding[4];
};
/* spc_state */
#define SCTP_ADDR_AVAILABLE 1
#define SCTP_ADDR_UNREACHABLE 2
#define SCTP_ADDR_REMOVED 3
#define SCTP_ADDR_ADDED 4
#define SCTP_ADDR_MADE_PRIM 5
#define SCTP_ADDR_CONFIRMED 6

#define SCTP_REMOTE_ERROR 3
struct sctp_remote_error {
  uint16_t sre_type;
  uint16_t sre_flags;
  uint32_t sre_length;
  uint16_t sre_error;
  sctp_assoc_t sre_assoc_id;
  uint8_t sre_data[];
};

/* The forerunner of SCTP_SEND_FAILED_EVENT. */
#define SCTP_SEND_FAILED 4

#define SCTP_SHUTDOWN_EVENT 5
struct sctp_shutdown_event {
  uint16_t sse_type;
  uint16_t sse_flags;
  uint32_t sse_length;
  sctp_assoc_t sse_assoc_id;
};

#define SCTP_ADAPTATION_INDICATION 6
struct sctp_adaptation_event {
  uint16_t sai_type;
  uint16_t sai_flags;
  uint32_t sai_length;
  uint32_t sai_adaptation_ind;
  sctp_assoc_t sai_assoc_id;
};

#define SCTP_PARTIAL_DELIVERY_EVENT 7
struct sctp_pdapi_event {
  uint16_t pdapi_type;
  uint16_t pdapi_flags;
  uint32_t pdapi_length;
  uint32_t pdapi_indication;
  uint32_t pdapi_stream;
  uint32_t pdapi_seq;
  sctp_assoc_t pdapi_assoc_id;
};
/* pdapi_indication */
#define SCTP_PARTIAL_DELIVERY_ABORTED 1

#define SCTP_AUTHENTICATION_EVENT 8
struct sctp_authkey_event {
  uint16_t auth_type;
  uint16_t auth_flags;
  uint32_t auth_length;
  uint16_t auth_keynumber;
  uint32_t auth_indication;
  sctp_assoc_t auth_assoc_id;
};
/* auth_indication */
#define SCTP_AUTH_NEW_KEY 1
#define SCTP_AUTH_NO_AUTH 2
#define SCTP_AUTH_FREE_KEY 3

#define SCTP_STREAM_RESET_EVENT 9 /* RFC 6525 6.1.1 */
struct sctp_stream_reset_event {
  uint16_t strreset_type;
  uint16_t strreset_flags;
  uint32_t strreset_length;
  sctp_assoc_t strreset_assoc_id;
  uint16_t strreset_stream_list[];
};
/* strreset_flags */
#define SCTP_STREAM_RESET_INCOMING_SSN 0x1
#define SCTP_STREAM_RESET_OUTGOING_SSN 0x2
#define SCTP_STREAM_RESET_DENIED 0x4
#define SCTP_STREAM_RESET_FAILED 0x8

#define SCTP_SENDER_DRY_EVENT 10
struct sctp_sender_dry_event {
  uint16_t sender_dry_type;
  uint16_t sender_dry_flags;
  uint32_t sender_dry_length;
  sctp_assoc_t sender_dry_assoc_id;
};

/* Subscribing to it fails with EOPNOTSUPP. */
#define SCTP_NOTIFICATIONS_STOPPED_EVENT 11

#define SCTP_ASSOC_RESET_EVENT 12 /* RFC 6525 6.1.2 */
struct sctp_assoc_reset_event {
  uint16_t assocreset_type;
  uint16_t assocreset_flags;
  uint32_t assocreset_length;
  sctp_assoc_t assocreset_assoc_id;
  uint32_t assocreset_local_tsn;
  uint32_t assocreset_remote_tsn;
};
/* assocreset_flags */
#define SCTP_ASSOC_RESET_DENIED 0x4
#define SCTP_ASSOC_RESET_FAILED 0x8

#define SCTP_STREAM_CHANGE_EVENT 13 /* RFC 6525 6.1.3 */
struct sctp_stream_change_event {
  uint16_t strchange_type;
  uint16_t strchange_flags;
  uint32_t strchange_length;
  sctp_assoc_t strchange_assoc_id;
  uint16_t strchange_instrms;
  uint16_t strchange_outstrms;
};
/* strchange_flags */
#define SCTP_STREAM_CHANGE_DENIED 0x4
#define SCTP_STREAM_CHANGE_FAILED 0x8

#define SCTP_SEND_FAILED_EVENT 14
struct sctp_send_failed_event {
  uint16_t ssfe_type;
  uint16_t ssfe_flags;
  uint32_t ssfe_length;
  uint32_t ssfe_error;
  struct sctp_sndinfo ssfe_info;
  sctp_assoc_t ssfe_assoc_id;
  uint8_t ssfe_data[];
};
/* ssfe_flags */
#define SCTP_DATA_UNSENT 1
#define SCTP_DATA_SENT 2
/* ssfe_info.snd_flags: ssfe_data is the message's end, or all of it. */
#define SCTP_DATA_LAST_FRAG 0x1
#define SCTP_DATA_NOT_FRAG 0x3

union sctp_notification {
  struct sctp_tlv {
    uint16_t sn_type;
    uint16_t sn_flags;
    uint32_t sn_length;
  } sn_header;
  struct sctp_assoc_change sn_assoc_change;
  struct sctp_paddr_change sn_paddr_change;
  struct sctp_remote_error sn_remote_error;
  struct sctp_shutdown_event sn_shutdown_event;
  struct sctp_adaptation_event sn_adaptation_event;
  struct sctp_pdapi_event sn_pdapi_event;
  struct sctp_authkey_event sn_auth_event;
  struct sctp_stream_reset_event sn_strreset_event;
  struct sctp_sender_dry_event sn_sender_dry_event;
  struct sctp_assoc_reset_event sn_assocreset_event;
  struct sctp_stream_change_event sn_strchange_event;
  struct sctp_send_failed_event sn_send_failed_event;
};

/* ---- Options of level IPPROTO_SCTP (8). Each stands above the structure that it takes. ----
 *
 * Level SOL_SOCKET has SO_RCVBUF, SO_SNDBUF, SO_LINGER and SO_ERROR. */

/* These take an int or a uint32_t. */
#define SCTP_NODELAY 0x04
#define SCTP_AUTOCLOSE 0x05 /* Seconds. */
#define SCTP_DISABLE_FRAGMENTS 0x09
#define SCTP_I_WANT_MAPPED_V4_ADDR 0x0d
#define SCTP_FRAGMENT_INTERLEAVE 0x10
#define SCTP_PARTIAL_DELIVERY_POINT 0x11
#define SCTP_AUTO_ASCONF 0x18
#define SCTP_EXPLICIT_EOR 0x1b
#define SCTP_REUSE_PORT 0x1c
#define SCTP_RECVRCVINFO 0x1f
#define SCTP_RECVNXTINFO 0x20
#define SCTP_GET_ASSOC_NUMBER 0x104
#define SCTP_RESET_ASSOC 0x902         /* The association's id. */
#define SCTP_ACCEPT_ZERO_CHECKSUM 0x33 /* RFC 9653. One of: */
#define SCTP_EDMID_NONE 0
#define SCTP_EDMID_LOWER_LAYER_DTLS 1

#define SCTP_MAXSEG 0x0e
#define SCTP_MAX_BURST 0x19
#define SCTP_CONTEXT 0x1a
#define SCTP_ECN_SUPPORTED 0x25
#define SCTP_PR_SUPPORTED 0x26
#define SCTP_AUTH_SUPPORTED 0x27
#define SCTP_ASCONF_SUPPORTED 0x28
#define SCTP_RECONFIG_SUPPORTED 0x29
#define SCTP_NRSACK_SUPPORTED 0x30
#define SCTP_PKTDROP_SUPPORTED 0x31
#define SCTP_MAX_CWND 0x32
#define SCTP_ENABLE_STREAM_RESET 0x900
#define SCTP_CMT_ON_OFF 0x1200
#define SCTP_PLUGGABLE_CC 0x1202
#define SCTP_PLUGGABLE_SS 0x1203
#define SCTP_INTERLEAVING_SUPPORTED 0x1206 /* Needs an SCTP_FRAGMENT_INTERLEAVE of 2. */
struct sctp_assoc_value {
  sctp_assoc_t assoc_id;
  uint32_t assoc_value;
};
/* For SCTP_ENABLE_STREAM_RESET: which of the peer's requests are granted. */
#define SCTP_ENABLE_RESET_STREAM_REQ 0x1
#define SCTP_ENABLE_RESET_ASSOC_REQ 0x2
#define SCTP_ENABLE_CHANGE_ASSOC_REQ 0x4
#define SCTP_ENABLE_VALUE_MASK 0x7
/* For SCTP_CMT_ON_OFF */
#define SCTP_CMT_OFF 0
#define SCTP_CMT_BASE 1
#define SCTP_CMT_RPV1 2
#define SCTP_CMT_RPV2 3
#define SCTP_CMT_MPTCP 4
#define SCTP_CMT_MAX 4
/* For SCTP_PLUGGABLE_CC */
#define SCTP_CC_RFC2581 0
#define SCTP_CC_HSTCP 1
#define SCTP_CC_HTCP 2
#define SCTP_CC_RTCC 3
/* For SCTP_PLUGGABLE_SS */
#define SCTP_SS_DEFAULT 0
#define SCTP_SS_ROUND_ROBIN 1
#define SCTP_SS_ROUND_ROBIN_PACKET 2
#define SCTP_SS_PRIORITY 3
#define SCTP_SS_FAIR_BANDWITH 4
#define SCTP_SS_FIRST_COME 5

/* Events and messages */

#define SCTP_EVENT 0x1e
struct sctp_event {
  sctp_assoc_t se_assoc_id;
  uint16_t se_type;
  uint8_t se_on;
};

#define SCTP_EVENTS 0x0c
struct sctp_event_subscribe {
  uint8_t sctp_data_io_event;
  uint8_t sctp_association_event;
  uint8_t sctp_address_event;
  uint8_t sctp_send_failure_event;
  uint8_t sctp_peer_error_event;
  uint8_t sctp_shutdown_event;
  uint8_t sctp_partial_delivery_event;
  uint8_t sctp_adaptation_layer_event;
  uint8_t sctp_authentication_event;
  uint8_t sctp_sender_dry_event;
  uint8_t sctp_stream_reset_event;
};

#define SCTP_DEFAULT_SNDINFO 0x21 /* struct sctp_sndinfo */

#define SCTP_DEFAULT_PRINFO 0x22
struct sctp_default_prinfo {
  uint16_t pr_policy;
  uint32_t pr_value;
  sctp_assoc_t pr_assoc_id;
};

/* The handshake and the timers */

#define SCTP_INITMSG 0x03
struct sctp_initmsg {
  uint16_t sinit_num_ostreams;
  uint16_t sinit_max_instreams;
  uint16_t sinit_max_attempts;
  uint16_t sinit_max_init_timeo;
};

#define SCTP_ADAPTATION_LAYER 0x08
struct sctp_setadaptation {
  uint32_t ssb_adaptation_ind;
};

#define SCTP_RTOINFO 0x01
struct sctp_rtoinfo {
  sctp_assoc_t srto_assoc_id;
  uint32_t srto_initial;
  uint32_t srto_max;
  uint32_t srto_min;
};

#define SCTP_ASSOCINFO 0x02
struct sctp_assocparams {
  sctp_assoc_t sasoc_assoc_id;
  uint32_t sasoc_peer_rwnd;
  uint32_t sasoc_local_rwnd;
  uint32_t sasoc_cookie_life;
  uint16_t sasoc_asocmaxrxt;
  uint16_t sasoc_number_peer_destinations;
};

#define SCTP_DELAYED_SACK 0x0f
struct sctp_sack_info {
  sctp_assoc_t sack_assoc_id;
  uint32_t sack_delay;
  uint32_t sack_freq;
};

/* Paths */

#define SCTP_PEER_ADDR_PARAMS 0x0a
struct sctp_paddrparams {
  struct sockaddr_storage spp_address;
  sctp_assoc_t spp_assoc_id;
  uint32_t spp_hbinterval;
  uint32_t spp_pathmtu; /* Bytes of chunks in a packet: no header counts, not even SCTP's. */
  uint32_t spp_flags;
  uint32_t spp_ipv6_flowlabel;
  uint16_t spp_pathmaxrxt;
  uint8_t spp_dscp;
};
/* spp_flags */
#define SPP_HB_ENABLE 0x001
#define SPP_HB_DISABLE 0x002
#define SPP_HB_DEMAND 0x004
#define SPP_PMTUD_ENABLE 0x008
#define SPP_PMTUD_DISABLE 0x010
#define SPP_HB_TIME_IS_ZERO 0x080
#define SPP_IPV6_FLOWLABEL 0x100
#define SPP_DSCP 0x200

#define SCTP_PEER_ADDR_THLDS 0x23 /* RFC 7829 7.2 */
struct sctp_paddrthlds {
  struct sockaddr_storage spt_address;
  sctp_assoc_t spt_assoc_id;
  uint16_t spt_pathmaxrxt;
  uint16_t spt_pathpfthld;
  uint16_t spt_pathcpthld;
};

#define SCTP_PRIMARY_ADDR 0x07
struct sctp_setprim {
  struct sockaddr_storage ssp_addr;
  sctp_assoc_t ssp_assoc_id;
  uint8_t ssp_padding[4];
};

#define SCTP_SET_PEER_PRIMARY_ADDR 0x06
struct sctp_setpeerprim {
  struct sockaddr_storage sspp_addr;
  sctp_assoc_t sspp_assoc_id;
  uint8_t sspp_padding[4];
};

#define SCTP_REMOTE_UDP_ENCAPS_PORT 0x24 /* RFC 6951 6.1 */
struct sctp_udpencaps {
  struct sockaddr_storage sue_address;
  uint32_t sue_assoc_id;
  uint16_t sue_port;
};

#define SCTP_CC_OPTION 0x1205
struct sctp_cc_option {
  int option;
  struct sctp_assoc_value aid_value;
};
/* option */
#define SCTP_CC_OPT_RTCC_SETMODE 0x2000
#define SCTP_CC_OPT_USE_DCCC_EC 0x2001
#define SCTP_CC_OPT_STEADY_STEP 0x2002

/* Streams (RFC 6525 6.3, RFC 8260 4.3) */

#define SCTP_RESET_STREAMS 0x901
struct sctp_reset_streams {
  sctp_assoc_t srs_assoc_id;
  uint16_t srs_flags;
  uint16_t srs_number_streams; /* An empty list means every stream. */
  uint16_t srs_stream_list[];
};
/* srs_flags */
#define SCTP_STREAM_RESET_INCOMING 0x1
#define SCTP_STREAM_RESET_OUTGOING 0x2

#define SCTP_ADD_STREAMS 0x903
struct sctp_add_streams {
  sctp_assoc_t sas_assoc_id;
  uint16_t sas_instrms;
  uint16_t sas_outstrms;
};

#define SCTP_SS_VALUE 0x1204
struct sctp_stream_value {
  sctp_assoc_t assoc_id;
  uint16_t stream_id;
  uint16_t stream_value;
};

/* Authentication */

#define SCTP_AUTH_CHUNK 0x12
struct sctp_authchunk {
  uint8_t sauth_chunk;
};

#define SCTP_PEER_AUTH_CHUNKS 0x102
#define SCTP_LOCAL_AUTH_CHUNKS 0x103
struct sctp_authchunks {
  sctp_assoc_t gauth_assoc_id;
  uint8_t gauth_chunks[]; /* As upstream fills it: a uint32_t count, then the chunk types. */
};

#define SCTP_HMAC_IDENT 0x14
struct sctp_hmacalgo {
  uint32_t shmac_number_of_idents;
  uint16_t shmac_idents[];
};
/* shmac_idents. Only SHA-1 and SHA-256 are accepted. */
#define SCTP_AUTH_HMAC_ID_RSVD 0
#define SCTP_AUTH_HMAC_ID_SHA1 1
#define SCTP_AUTH_HMAC_ID_SHA256 3
#define SCTP_AUTH_HMAC_ID_SHA224 4
#define SCTP_AUTH_HMAC_ID_SHA384 5
#define SCTP_AUTH_HMAC_ID_SHA512 6

#define SCTP_AUTH_KEY 0x13
struct sctp_authkey {
  sctp_assoc_t sca_assoc_id;
  uint16_t sca_keynumber;
  uint16_t sca_keylength;
  uint8_t sca_key[];
};

#define SCTP_AUTH_ACTIVE_KEY 0x15
#define SCTP_AUTH_DELETE_KEY 0x16
#define SCTP_AUTH_DEACTIVATE_KEY 0x1d
struct sctp_authkeyid {
  sctp_assoc_t scact_assoc_id;
  uint16_t scact_keynumber;
};

/* State, which can only be read */

#define SCTP_GET_PEER_ADDR_INFO 0x101
struct sctp_paddrinfo {
  struct sockaddr_storage spinfo_address;
  sctp_assoc_t spinfo_assoc_id;
  int32_t spinfo_state;
  uint32_t spinfo_cwnd;
  uint32_t spinfo_srtt;
  uint32_t spinfo_rto;
  uint32_t spinfo_mtu;
};
/* spinfo_state */
#define SCTP_ACTIVE 0x001
#define SCTP_INACTIVE 0x002
#define SCTP_UNCONFIRMED 0x200

#define SCTP_STATUS 0x100
struct sctp_status {
  sctp_assoc_t sstat_assoc_id;
  int32_t sstat_state;
  uint32_t sstat_rwnd;
  uint16_t sstat_unackdata;
  uint16_t sstat_penddata;
  uint16_t sstat_instrms;
  uint16_t sstat_outstrms;
  uint32_t sstat_fragmentation_point;
  struct sctp_paddrinfo sstat_primary;
};
/* sstat_state */
#define SCTP_CLOSED 0x0000
#define SCTP_COOKIE_WAIT 0x0002
#define SCTP_COOKIE_ECHOED 0x0004
#define SCTP_ESTABLISHED 0x0008
#define SCTP_SHUTDOWN_SENT 0x0010
#define SCTP_SHUTDOWN_RECEIVED 0x0020
#define SCTP_SHUTDOWN_ACK_SENT 0x0040
#define SCTP_SHUTDOWN_PENDING 0x0080
#define SCTP_BOUND 0x1000
#define SCTP_LISTEN 0x2000

#define SCTP_GET_ASSOC_ID_LIST 0x105
struct sctp_assoc_ids {
  uint32_t gaids_number_of_ids;
  sctp_assoc_t gaids_assoc_id[];
};

#define SCTP_TIMEOUTS 0x106
struct sctp_timeouts {
  sctp_assoc_t stimo_assoc_id;
  uint32_t stimo_init;
  uint32_t stimo_data;
  uint32_t stimo_sack;
  uint32_t stimo_shutdown;
  uint32_t stimo_heartbeat;
  uint32_t stimo_cookie;
  uint32_t stimo_shutdownack;
};

#define SCTP_PR_STREAM_STATUS 0x107 /* RFC 7496 4.3 */
#define SCTP_PR_ASSOC_STATUS 0x108
struct sctp_prstatus {
  sctp_assoc_t sprstat_assoc_id;
  uint16_t sprstat_sid;
  uint16_t sprstat_policy;
  uint64_t sprstat_abandoned_unsent;
  uint64_t sprstat_abandoned_sent;
};

#define SCTP_GET_SNDBUF_USE 0x1101
struct sctp_sockstat {
  sctp_assoc_t ss_assoc_id;
  uint32_t ss_total_sndbuf;   /* Bytes queued or unacknowledged. */
  uint32_t ss_total_recv_buf; /* Bytes that wait for reassembly or for earlier messages. */
};

#define SCTP_GET_NONCE_VALUES 0x1105
struct sctp_get_nonce_values {
  sctp_assoc_t gn_assoc_id;
  uint32_t gn_peers_tag;
  uint32_t gn_local_tag;
};

/* Older forms of SCTP_DEFAULT_SNDINFO and SCTP_RECVNXTINFO, and a number that is only reserved. */
#define SCTP_DEFAULT_SEND_PARAM 0x0b
#define SCTP_USE_EXT_RCVINFO 0x17
#define SCTP_CMT_USE_DAC 0x1201

/* ---- The wire (RFC 9260 section 3), for lower layers and for SCTP_AUTH_CHUNK ---- */

struct __attribute__((packed)) sctp_common_header {
  uint16_t source_port;
  uint16_t destination_port;
  uint32_t verification_tag;
  uint32_t crc32c;
};

#define SCTP_DATA 0
#define SCTP_INITIATION 1
#define SCTP_INITIATION_ACK 2
#define SCTP_SELECTIVE_ACK 3
#define SCTP_HEARTBEAT_REQUEST 4
#define SCTP_HEARTBEAT_ACK 5
#define SCTP_ABORT_ASSOCIATION 6
#define SCTP_SHUTDOWN 7
#define SCTP_SHUTDOWN_ACK 8
#define SCTP_OPERATION_ERROR 9
#define SCTP_COOKIE_ECHO 10
#define SCTP_COOKIE_ACK 11
#define SCTP_ECN_ECHO 12
#define SCTP_ECN_CWR 13
#define SCTP_SHUTDOWN_COMPLETE 14
#define SCTP_AUTHENTICATION 15
#define SCTP_NR_SELECTIVE_ACK 16
#define SCTP_ASCONF_ACK 128
#define SCTP_PACKET_DROPPED 129
#define SCTP_STREAM_RESET 130
#define SCTP_PAD_CHUNK 132
#define SCTP_FORWARD_CUM_TSN 192
#define SCTP_ASCONF 193

/* ---- Names that no call uses, kept so that programs which mention them still compile ---- */

#define SCTP_ALIGN_RESV_PAD 92
#define SCTP_ALIGN_RESV_PAD_SHORT 76
#define SCTP_NO_NEXT_MSG 0x0
#define SCTP_NEXT_MSG_AVAIL 0x1
#define SCTP_NEXT_MSG_ISCOMPLETE 0x2
#define SCTP_NEXT_MSG_IS_UNORDERED 0x4
#define SCTP_NEXT_MSG_IS_NOTIFICATION 0x8
#define SCTP_STREAM_CHANGED_DENIED 0x10
struct sctp_snd_all_completes {
  uint16_t sall_stream;
  uint16_t sall_flags;
  uint32_t sall_ppid;
  uint32_t sall_context;
  uint32_t sall_num_sent;
  uint32_t sall_num_failed;
};

/* ---- Statistics of the process since usrsctp_init. Counters wrap. ---- */

struct sctp_timeval {
  uint32_t tv_sec;
  uint32_t tv_usec;
};

/* Fields that count steps of upstream's own code, such as its caches and fast paths, stay 0. */
struct sctpstat {
  struct sctp_timeval sctps_discontinuitytime; /* When counting began. */
  /* The MIB of RFC 3873. */
  uint32_t sctps_currestab, sctps_activeestab, sctps_restartestab, sctps_collisionestab,
      sctps_passiveestab, sctps_aborted, sctps_shutdown, sctps_outoftheblue, sctps_checksumerrors,
      sctps_outcontrolchunks, sctps_outorderchunks, sctps_outunorderchunks, sctps_incontrolchunks,
      sctps_inorderchunks, sctps_inunorderchunks, sctps_fragusrmsgs, sctps_reasmusrmsgs,
      sctps_outpackets, sctps_inpackets;
  /* Input. */
  uint32_t sctps_recvpackets, sctps_recvdatagrams, sctps_recvpktwithdata, sctps_recvsacks,
      sctps_recvdata, sctps_recvdupdata, sctps_recvheartbeat, sctps_recvheartbeatack,
      sctps_recvecne, sctps_recvauth, sctps_recvauthmissing, sctps_recvivalhmacid,
      sctps_recvivalkeyid, sctps_recvauthfailed, sctps_recvexpress, sctps_recvexpressm,
      sctps_recv_spare, sctps_recvswcrc, sctps_recvhwcrc;
  /* Output. */
  uint32_t sctps_sendpackets, sctps_sendsacks, sctps_senddata, sctps_sendretransdata,
      sctps_sendfastretrans, sctps_sendmultfastretrans, sctps_sendheartbeat, sctps_sendecne,
      sctps_sendauth, sctps_senderrors, sctps_send_spare, sctps_sendswcrc, sctps_sendhwcrc;
  /* Packet drop reports received. */
  uint32_t sctps_pdrpfmbox, sctps_pdrpfehos, sctps_pdrpmbda, sctps_pdrpmbct, sctps_pdrpbwrpt,
      sctps_pdrpcrupt, sctps_pdrpnedat, sctps_pdrppdbrk, sctps_pdrptsnnf, sctps_pdrpdnfnd,
      sctps_pdrpdiwnp, sctps_pdrpdizrw, sctps_pdrpbadd, sctps_pdrpmark;
  /* Timeouts. */
  uint32_t sctps_timoiterator, sctps_timodata, sctps_timowindowprobe, sctps_timoinit,
      sctps_timosack, sctps_timoshutdown, sctps_timoheartbeat, sctps_timocookie, sctps_timosecret,
      sctps_timopathmtu, sctps_timoshutdownack, sctps_timoshutdownguard, sctps_timostrmrst,
      sctps_timoearlyfr, sctps_timoasconf, sctps_timodelprim, sctps_timoautoclose,
      sctps_timoassockill, sctps_timoinpkill;
  uint32_t sctps_spare[11];
  /* Drops, recovery and calls. */
  uint32_t sctps_hdrops, sctps_badsum, sctps_noport, sctps_badvtag, sctps_badsid, sctps_nomem,
      sctps_fastretransinrtt, sctps_markedretrans, sctps_naglesent, sctps_naglequeued,
      sctps_maxburstqueued, sctps_ifnomemqueued, sctps_windowprobed, sctps_lowlevelerr,
      sctps_lowlevelerrusr, sctps_datadropchklmt, sctps_datadroprwnd, sctps_ecnereducedcwnd,
      sctps_vtagexpress, sctps_vtagbogus, sctps_primary_randry, sctps_cmt_randry,
      sctps_slowpath_sack, sctps_wu_sacks_sent, sctps_sends_with_flags, sctps_sends_with_unord,
      sctps_sends_with_eof, sctps_sends_with_abort, sctps_protocol_drain_calls,
      sctps_protocol_drains_done, sctps_read_peeks, sctps_cached_chk, sctps_cached_strmoq,
      sctps_left_abandon, sctps_send_burst_avoid, sctps_send_cwnd_avoid, sctps_fwdtsn_map_over,
      sctps_queue_upd_ecne;
  /* Packets without a checksum (RFC 9653). */
  uint32_t sctps_recvzerocrc, sctps_sendzerocrc;
  uint32_t sctps_reserved[29];
};

#pragma GCC visibility push(default)

void usrsctp_get_stat(struct sctpstat* statistics);

/* ---- The stack: one for the process ---- */

/* Starts the stack and its thread, and resets the sysctls. It does nothing to a running stack.
 *
 * `udp_port`, in host order, is the local port for UDP encapsulation, or 0 for none. Raw IP is used
 * where the process has the right. `conn_output` is given each packet for an AF_CONN address; it
 * may write to the packet, which is valid during the call. `debug_printf` gets the log
 * while the sysctl debug_on is set, and must not call the library. Either may be NULL. */
void usrsctp_init(uint16_t udp_port,
                  int (*conn_output)(void* addr, void* packet, size_t length, uint8_t tos,
                                     uint8_t set_df),
                  void (*debug_printf)(const char* format, ...));
/* The same with no thread, for AF_CONN only. The program calls usrsctp_handle_timers. */
void usrsctp_init_nothreads(uint16_t udp_port,
                            int (*conn_output)(void* addr, void* packet, size_t length, uint8_t tos,
                                               uint8_t set_df),
                            void (*debug_printf)(const char* format, ...));
/* Runs the timers that are due, given the time since the last call. */
void usrsctp_handle_timers(uint32_t elapsed_milliseconds);
/* Stops the stack. Gives -1 and changes nothing while a socket is open or still shutting down. */
int usrsctp_finish(void);

/* ---- AF_CONN ---- */

/* An address must be registered to be bound. */
void usrsctp_register_address(void* addr);
void usrsctp_deregister_address(void* addr);
/* Hands over one packet, which is not needed after the call. `ecn` is the two ECN bits. */
void usrsctp_conninput(void* addr, const void* packet, size_t length, uint8_t ecn);
/* With offload, checksums leave as zero and are not checked on input. */
void usrsctp_enable_crc32c_offload(void);
void usrsctp_disable_crc32c_offload(void);
/* The value to store, with no byte swap, in a packet whose checksum field is zero. */
uint32_t usrsctp_crc32c(void* packet, size_t length);

/* One line for text2pcap, to be freed with usrsctp_freedumpbuffer. NULL for an empty packet. */
char* usrsctp_dumppacket(const void* packet, size_t length, int direction);
#define SCTP_DUMP_INBOUND 0
#define SCTP_DUMP_OUTBOUND 1
void usrsctp_freedumpbuffer(char* line);

/* ---- Sockets ---- */

struct socket;

/* `domain` is AF_INET, AF_INET6 or AF_CONN, and `type` SOCK_STREAM or SOCK_SEQPACKET.
 *
 * With `receive_cb`, messages go there and not to usrsctp_recvv, and usrsctp_sendv never blocks.
 * The callback owns `data` and frees it with free(); NULL data follows a graceful end. `send_cb`
 * is called on each acknowledgement that leaves at least `send_threshold` bytes of room. It, the
 * threshold and `ulp_info` need a `receive_cb`. The callbacks' results are ignored. */
struct socket* usrsctp_socket(int domain, int type, int protocol,
                              int (*receive_cb)(struct socket* so, union sctp_sockstore from,
                                                void* data, size_t length, struct sctp_rcvinfo info,
                                                int flags, void* ulp_info),
                              int (*send_cb)(struct socket* so, uint32_t room, void* ulp_info),
                              uint32_t send_threshold, void* ulp_info);
/* These two give 1, or 0 if they fail. */
int usrsctp_set_ulpinfo(struct socket* so, void* ulp_info);
int usrsctp_get_ulpinfo(struct socket* so, void** ulp_info);

int usrsctp_set_non_blocking(struct socket* so, int on);
int usrsctp_get_non_blocking(struct socket* so);
/* `upcall` is told that the socket may be ready. usrsctp_get_events says for what. */
int usrsctp_set_upcall(struct socket* so, void (*upcall)(struct socket* so, void* arg, int flags),
                       void* arg);
int usrsctp_get_events(struct socket* so);
#define SCTP_EVENT_READ 0x1
#define SCTP_EVENT_WRITE 0x2
#define SCTP_EVENT_ERROR 0x4

int usrsctp_setsockopt(struct socket* so, int level, int option, const void* value,
                       socklen_t length);
int usrsctp_getsockopt(struct socket* so, int level, int option, void* value, socklen_t* length);
/* Reads an option of association `id`, wherever the option's structure keeps its id. */
int usrsctp_opt_info(struct socket* so, sctp_assoc_t id, int option, void* value,
                     socklen_t* length);

/* A list of addresses is packed: each entry has the size of its own family's structure. */
int usrsctp_bind(struct socket* so, struct sockaddr* address, socklen_t length);
int usrsctp_bindx(struct socket* so, struct sockaddr* addresses, int count, int operation);
#define SCTP_BINDX_ADD_ADDR 0x8001
#define SCTP_BINDX_REM_ADDR 0x8002
int usrsctp_listen(struct socket* so, int backlog);
/* These two pass on the callbacks, the threshold and ulp_info. */
struct socket* usrsctp_accept(struct socket* so, struct sockaddr* peer, socklen_t* peer_length);
struct socket* usrsctp_peeloff(struct socket* so, sctp_assoc_t id);
int usrsctp_connect(struct socket* so, struct sockaddr* address, socklen_t length);
int usrsctp_connectx(struct socket* so, const struct sockaddr* addresses, int count,
                     sctp_assoc_t* id);

/* These give the number of addresses. The list is the caller's to free. */
int usrsctp_getladdrs(struct socket* so, sctp_assoc_t id, struct sockaddr** addresses);
void usrsctp_freeladdrs(struct sockaddr* addresses);
int usrsctp_getpaddrs(struct socket* so, sctp_assoc_t id, struct sockaddr** addresses);
void usrsctp_freepaddrs(struct sockaddr* addresses);
/* The association with that peer, or 0. */
sctp_assoc_t usrsctp_getassocid(struct socket* so, struct sockaddr* peer);

/* `to_count` is 0 or 1. */
ssize_t usrsctp_sendv(struct socket* so, const void* data, size_t length, struct sockaddr* to,
                      int to_count, void* info, socklen_t info_length, unsigned int info_type,
                      int flags);
/* Every pointer after `buffer` may be NULL. `flags` goes in and out. */
ssize_t usrsctp_recvv(struct socket* so, void* buffer, size_t length, struct sockaddr* from,
                      socklen_t* from_length, void* info, socklen_t* info_length,
                      unsigned int* info_type, int* flags);

int usrsctp_shutdown(struct socket* so, int how);
/* With a linger time of 0, or unread data, it aborts, and no callback for the socket follows.
 * Otherwise the shutdown goes on in the background. */
void usrsctp_close(struct socket* so);

/* ---- Sysctls ----
 *
 * Each NAME below has
 *   uint32_t usrsctp_sysctl_get_sctp_NAME(void);
 *   int usrsctp_sysctl_set_sctp_NAME(uint32_t value);      EINVAL if out of range
 * and a tunable has usrsctp_tunable_set_sctp_NAME instead. A socket keeps the values that it was
 * created with. */

#define PLAIT_USRSCTP_KNOB(kind, name)           \
  uint32_t usrsctp_sysctl_get_sctp_##name(void); \
  int usrsctp_##kind##_set_sctp_##name(uint32_t value)

/* Extensions to offer. */
PLAIT_USRSCTP_KNOB(sysctl, ecn_enable);
PLAIT_USRSCTP_KNOB(sysctl, pr_enable);
PLAIT_USRSCTP_KNOB(sysctl, auth_enable);
PLAIT_USRSCTP_KNOB(sysctl, asconf_enable);
PLAIT_USRSCTP_KNOB(sysctl, reconfig_enable);
PLAIT_USRSCTP_KNOB(sysctl, nrsack_enable);
PLAIT_USRSCTP_KNOB(sysctl, pktdrop_enable);
/* Buffers and streams. */
PLAIT_USRSCTP_KNOB(sysctl, sendspace);
PLAIT_USRSCTP_KNOB(sysctl, recvspace);
PLAIT_USRSCTP_KNOB(sysctl, peer_chunk_oh);
PLAIT_USRSCTP_KNOB(sysctl, nr_outgoing_streams_default);
PLAIT_USRSCTP_KNOB(sysctl, nr_incoming_streams_default);
PLAIT_USRSCTP_KNOB(sysctl, default_ss_module);
PLAIT_USRSCTP_KNOB(sysctl, default_frag_interleave);
PLAIT_USRSCTP_KNOB(sysctl, sendall_limit);
/* Times. The last three are seconds. */
PLAIT_USRSCTP_KNOB(sysctl, rto_initial_default);
PLAIT_USRSCTP_KNOB(sysctl, rto_min_default);
PLAIT_USRSCTP_KNOB(sysctl, rto_max_default);
PLAIT_USRSCTP_KNOB(sysctl, init_rto_max_default);
PLAIT_USRSCTP_KNOB(sysctl, delayed_sack_time_default);
PLAIT_USRSCTP_KNOB(sysctl, heartbeat_interval_default);
PLAIT_USRSCTP_KNOB(sysctl, valid_cookie_life_default);
PLAIT_USRSCTP_KNOB(sysctl, pmtu_raise_time_default);
PLAIT_USRSCTP_KNOB(sysctl, secret_lifetime_default);
PLAIT_USRSCTP_KNOB(sysctl, shutdown_guard_time_default);
/* When to give up. */
PLAIT_USRSCTP_KNOB(sysctl, init_rtx_max_default);
PLAIT_USRSCTP_KNOB(sysctl, assoc_rtx_max_default);
PLAIT_USRSCTP_KNOB(sysctl, path_rtx_max_default);
PLAIT_USRSCTP_KNOB(sysctl, path_pf_threshold);
PLAIT_USRSCTP_KNOB(sysctl, max_retran_chunk);
/* Acknowledgements and congestion. */
PLAIT_USRSCTP_KNOB(sysctl, sack_freq_default);
PLAIT_USRSCTP_KNOB(sysctl, enable_sack_immediately);
PLAIT_USRSCTP_KNOB(sysctl, initial_cwnd);
PLAIT_USRSCTP_KNOB(sysctl, max_burst_default);
PLAIT_USRSCTP_KNOB(sysctl, hb_maxburst);
PLAIT_USRSCTP_KNOB(sysctl, L2_abc_variable);
PLAIT_USRSCTP_KNOB(sysctl, default_cc_module);
/* Multipath. */
PLAIT_USRSCTP_KNOB(sysctl, cmt_on_off);
PLAIT_USRSCTP_KNOB(sysctl, cmt_use_dac);
PLAIT_USRSCTP_KNOB(sysctl, buffer_splitting);
PLAIT_USRSCTP_KNOB(sysctl, auto_asconf);
/* The whole stack. */
PLAIT_USRSCTP_KNOB(sysctl, udp_tunneling_port);
PLAIT_USRSCTP_KNOB(sysctl, no_csum_on_loopback);
PLAIT_USRSCTP_KNOB(sysctl, blackhole);
PLAIT_USRSCTP_KNOB(sysctl, ootb_with_zero_cksum);
PLAIT_USRSCTP_KNOB(sysctl, debug_on);
/* These read back and have no effect. */
PLAIT_USRSCTP_KNOB(sysctl, max_chunks_on_queue);
PLAIT_USRSCTP_KNOB(sysctl, min_split_point);
PLAIT_USRSCTP_KNOB(sysctl, min_residual);
PLAIT_USRSCTP_KNOB(sysctl, add_more_threshold);
PLAIT_USRSCTP_KNOB(sysctl, fr_max_burst_default);
PLAIT_USRSCTP_KNOB(sysctl, use_cwnd_based_maxburst);
PLAIT_USRSCTP_KNOB(sysctl, rttvar_bw);
PLAIT_USRSCTP_KNOB(sysctl, rttvar_rtt);
PLAIT_USRSCTP_KNOB(sysctl, rttvar_eqret);
PLAIT_USRSCTP_KNOB(sysctl, steady_step);
PLAIT_USRSCTP_KNOB(sysctl, use_dccc_ecn);
PLAIT_USRSCTP_KNOB(sysctl, multiple_asconfs);
PLAIT_USRSCTP_KNOB(sysctl, mobility_base);
PLAIT_USRSCTP_KNOB(sysctl, mobility_fasthandoff);
PLAIT_USRSCTP_KNOB(sysctl, nat_friendly);
PLAIT_USRSCTP_KNOB(sysctl, inits_include_nat_friendly);
PLAIT_USRSCTP_KNOB(sysctl, vtag_time_wait);
PLAIT_USRSCTP_KNOB(sysctl, diag_info_code);
PLAIT_USRSCTP_KNOB(sysctl, logging_level);
PLAIT_USRSCTP_KNOB(sysctl, abort_if_one_2_one_hits_limit);
PLAIT_USRSCTP_KNOB(sysctl, do_drain);
PLAIT_USRSCTP_KNOB(sysctl, system_free_resc_limit);
PLAIT_USRSCTP_KNOB(sysctl, asoc_free_resc_limit);
PLAIT_USRSCTP_KNOB(sysctl, mbuf_threshold_count);
PLAIT_USRSCTP_KNOB(tunable, hashtblsize);
PLAIT_USRSCTP_KNOB(tunable, pcbtblsize);
PLAIT_USRSCTP_KNOB(tunable, chunkscale);
#undef PLAIT_USRSCTP_KNOB

/* For debug_on. */
#define SCTP_DEBUG_NONE 0
#define SCTP_DEBUG_ALL 0xffffffff

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif

#endif /* PLAIT_USRSCTP_H */
