/* The socket options of level PLAIT_IPPROTO_SCTP, each with its argument; docs/socket-options.md
 * tells what they do. Times are in milliseconds and sizes in bytes unless marked. Numbers from
 * 0x5000 on are Plait's own. */
#ifndef PLAIT_SCTP_OPTIONS_H_
#define PLAIT_SCTP_OPTIONS_H_

#include "plait/sctp_message.h"

/* The argument of each option marked "value". */
struct plait_sctp_assoc_value {
  plait_sctp_assoc_t assoc_id;
  uint32_t assoc_value;
};

/* ---- The association ---- */

#define PLAIT_SCTP_RTOINFO 0x1             /* plait_sctp_rtoinfo */
#define PLAIT_SCTP_ASSOCINFO 0x2           /* plait_sctp_assocparams */
#define PLAIT_SCTP_INITMSG 0x3             /* plait_sctp_initmsg */
#define PLAIT_SCTP_AUTOCLOSE 0x5           /* int, in seconds */
#define PLAIT_SCTP_ADAPTATION_LAYER 0x8    /* plait_sctp_setadaptation */
#define PLAIT_SCTP_STATUS 0x100            /* plait_sctp_status */
#define PLAIT_SCTP_GET_ASSOC_NUMBER 0x104  /* uint32_t */
#define PLAIT_SCTP_GET_ASSOC_ID_LIST 0x105 /* plait_sctp_assoc_ids */
#define PLAIT_SCTP_TIMEOUTS 0x106          /* plait_sctp_timeouts */
#define PLAIT_SCTP_GET_NONCE_VALUES 0x1105 /* plait_sctp_get_nonce_values */

/* In this and the next, a zero leaves its setting as it is. */
struct plait_sctp_rtoinfo {
  plait_sctp_assoc_t srto_assoc_id;
  uint32_t srto_initial;
  uint32_t srto_max;
  uint32_t srto_min;
};

struct plait_sctp_assocparams {
  plait_sctp_assoc_t sasoc_assoc_id;
  uint32_t sasoc_peer_rwnd;  /* Read only. */
  uint32_t sasoc_local_rwnd; /* Read only. */
  uint32_t sasoc_cookie_life;
  uint16_t sasoc_asocmaxrxt;
  uint16_t sasoc_number_peer_destinations; /* Read only. */
};

struct plait_sctp_setadaptation {
  uint32_t ssb_adaptation_ind;
};

struct plait_sctp_paddrinfo {
  struct sockaddr_storage spinfo_address;
  plait_sctp_assoc_t spinfo_assoc_id;
  int32_t spinfo_state;
  uint32_t spinfo_cwnd;
  uint32_t spinfo_srtt;
  uint32_t spinfo_rto;
  uint32_t spinfo_mtu; /* The room for chunks in one packet. */
};

/* spinfo_state */
#define PLAIT_SCTP_ACTIVE 0x1
#define PLAIT_SCTP_INACTIVE 0x2
#define PLAIT_SCTP_POTENTIALLY_FAILED 0x4
#define PLAIT_SCTP_UNCONFIRMED 0x200

struct plait_sctp_status {
  plait_sctp_assoc_t sstat_assoc_id;
  int32_t sstat_state;
  uint32_t sstat_rwnd;
  uint16_t sstat_unackdata; /* Chunks, up to 65,535. */
  uint16_t sstat_penddata;  /* Chunks, up to 65,535. */
  uint16_t sstat_instrms;
  uint16_t sstat_outstrms;
  uint32_t sstat_fragmentation_point;
  struct plait_sctp_paddrinfo sstat_primary;
};

/* sstat_state */
#define PLAIT_SCTP_CLOSED 0x0
#define PLAIT_SCTP_COOKIE_WAIT 0x2
#define PLAIT_SCTP_COOKIE_ECHOED 0x4
#define PLAIT_SCTP_ESTABLISHED 0x8
#define PLAIT_SCTP_SHUTDOWN_SENT 0x10
#define PLAIT_SCTP_SHUTDOWN_RECEIVED 0x20
#define PLAIT_SCTP_SHUTDOWN_ACK_SENT 0x40
#define PLAIT_SCTP_SHUTDOWN_PENDING 0x80
#define PLAIT_SCTP_BOUND 0x1000
#define PLAIT_SCTP_LISTEN 0x2000

struct plait_sctp_assoc_ids {
  uint32_t gaids_number_of_ids;
  plait_sctp_assoc_t gaids_assoc_id[];
};

/* How often each timer has expired. */
struct plait_sctp_timeouts {
  plait_sctp_assoc_t stimo_assoc_id;
  uint32_t stimo_init;
  uint32_t stimo_data;
  uint32_t stimo_sack;
  uint32_t stimo_shutdown;
  uint32_t stimo_heartbeat;
  uint32_t stimo_cookie;
  uint32_t stimo_shutdownack;
};

/* The two verification tags. */
struct plait_sctp_get_nonce_values {
  plait_sctp_assoc_t gn_assoc_id;
  uint32_t gn_peers_tag;
  uint32_t gn_local_tag;
};

/* ---- Extensions offered in the handshake ---- */

#define PLAIT_SCTP_ECN_SUPPORTED 0x25            /* value */
#define PLAIT_SCTP_PR_SUPPORTED 0x26             /* value */
#define PLAIT_SCTP_AUTH_SUPPORTED 0x27           /* value */
#define PLAIT_SCTP_ASCONF_SUPPORTED 0x28         /* value */
#define PLAIT_SCTP_RECONFIG_SUPPORTED 0x29       /* value */
#define PLAIT_SCTP_NRSACK_SUPPORTED 0x30         /* value */
#define PLAIT_SCTP_PKTDROP_SUPPORTED 0x31        /* value */
#define PLAIT_SCTP_ACCEPT_ZERO_CHECKSUM 0x33     /* uint32_t, a PLAIT_SCTP_EDMID_* */
#define PLAIT_SCTP_INTERLEAVING_SUPPORTED 0x1206 /* value */

/* What detects errors in place of the checksum (RFC 9653). */
#define PLAIT_SCTP_EDMID_NONE 0
#define PLAIT_SCTP_EDMID_LOWER_LAYER_DTLS 1

/* ---- Addresses and paths ---- */

#define PLAIT_SCTP_SET_PEER_PRIMARY_ADDR 0x6              /* plait_sctp_setpeerprim */
#define PLAIT_SCTP_PRIMARY_ADDR 0x7                       /* plait_sctp_setprim */
#define PLAIT_SCTP_PEER_ADDR_PARAMS 0xa                   /* plait_sctp_paddrparams */
#define PLAIT_SCTP_I_WANT_MAPPED_V4_ADDR 0xd              /* int */
#define PLAIT_SCTP_AUTO_ASCONF 0x18                       /* int */
#define PLAIT_SCTP_REUSE_PORT 0x1c                        /* int */
#define PLAIT_SCTP_PEER_ADDR_THLDS 0x23                   /* plait_sctp_paddrthlds */
#define PLAIT_SCTP_REMOTE_UDP_ENCAPS_PORT 0x24            /* plait_sctp_udpencaps */
#define PLAIT_SCTP_GET_PEER_ADDR_INFO 0x101               /* plait_sctp_paddrinfo */
#define PLAIT_SCTP_EXPOSE_POTENTIALLY_FAILED_STATE 0x5000 /* value */
#define PLAIT_SCTP_GET_PEER_ADDR_STATS 0x5001             /* plait_sctp_paddrstats */

struct plait_sctp_setpeerprim {
  struct sockaddr_storage sspp_addr;
  plait_sctp_assoc_t sspp_assoc_id;
  uint8_t sspp_padding[4];
};

struct plait_sctp_setprim {
  struct sockaddr_storage ssp_addr;
  plait_sctp_assoc_t ssp_assoc_id;
  uint8_t ssp_padding[4];
};

/* In this and the next two, a zeroed or wildcard address means all paths, present and future. */
struct plait_sctp_paddrparams {
  struct sockaddr_storage spp_address;
  plait_sctp_assoc_t spp_assoc_id;
  uint32_t spp_hbinterval;
  uint32_t spp_pathmtu; /* The room for chunks in one packet. */
  uint32_t spp_flags;
  uint32_t spp_ipv6_flowlabel;
  uint16_t spp_pathmaxrxt;
  uint8_t spp_dscp; /* In the top six bits. */
};

/* spp_flags */
#define PLAIT_SPP_HB_ENABLE 0x1
#define PLAIT_SPP_HB_DISABLE 0x2
#define PLAIT_SPP_HB_DEMAND 0x4
#define PLAIT_SPP_PMTUD_ENABLE 0x8
#define PLAIT_SPP_PMTUD_DISABLE 0x10
#define PLAIT_SPP_HB_TIME_IS_ZERO 0x80
#define PLAIT_SPP_IPV6_FLOWLABEL 0x100
#define PLAIT_SPP_DSCP 0x200

/* Consecutive timeouts beyond which a path is inactive, is potentially failed, and stops being the
 * primary; 0xffff for never. */
struct plait_sctp_paddrthlds {
  struct sockaddr_storage spt_address;
  plait_sctp_assoc_t spt_assoc_id;
  uint16_t spt_pathmaxrxt;
  uint16_t spt_pathpfthld;
  uint16_t spt_pathcpthld;
};

struct plait_sctp_udpencaps {
  struct sockaddr_storage sue_address;
  plait_sctp_assoc_t sue_assoc_id;
  uint16_t sue_port; /* Network order; 0 for no encapsulation. */
};

/* One path's state, and what it has carried. */
struct plait_sctp_paddrstats {
  struct sockaddr_storage sps_address;
  plait_sctp_assoc_t sps_assoc_id;
  uint32_t sps_error_count; /* Consecutive timeouts. */
  uint64_t sps_srtt_us;
  uint64_t sps_min_rtt_us;
  uint64_t sps_cwnd;
  uint64_t sps_ssthresh;
  uint64_t sps_flight_size;
  uint64_t sps_packets_sent;
  uint64_t sps_bytes_sent;
  uint64_t sps_packets_received;
  uint64_t sps_bytes_received;
  uint64_t sps_chunks_sent; /* Of DATA. This and the next include retransmissions. */
  uint64_t sps_payload_sent;
  uint64_t sps_payload_acked;
  uint64_t sps_payload_received;
  uint64_t sps_retransmissions;
  uint64_t sps_chunks_lost;
  uint64_t sps_timeouts;
  uint64_t sps_loss_reductions; /* Cuts of the window. */
  uint64_t sps_ecn_reductions;
  uint64_t sps_marks_received; /* Packets that came marked Congestion Experienced. */
};

/* ---- Sending ---- */

#define PLAIT_SCTP_NODELAY 0x4                   /* int */
#define PLAIT_SCTP_DISABLE_FRAGMENTS 0x9         /* int */
#define PLAIT_SCTP_DEFAULT_SEND_PARAM 0xb        /* plait_sctp_sndrcvinfo */
#define PLAIT_SCTP_MAXSEG 0xe                    /* value */
#define PLAIT_SCTP_EXPLICIT_EOR 0x1b             /* int */
#define PLAIT_SCTP_DEFAULT_SNDINFO 0x21          /* plait_sctp_sndinfo */
#define PLAIT_SCTP_DEFAULT_PRINFO 0x22           /* plait_sctp_default_prinfo */
#define PLAIT_SCTP_PR_STREAM_STATUS 0x107        /* plait_sctp_prstatus */
#define PLAIT_SCTP_PR_ASSOC_STATUS 0x108         /* plait_sctp_prstatus */
#define PLAIT_SCTP_GET_SNDBUF_USE 0x1101         /* plait_sctp_sockstat */
#define PLAIT_SCTP_STREAM_SCHEDULER 0x1203       /* value, a PLAIT_SCTP_SS_* */
#define PLAIT_SCTP_STREAM_SCHEDULER_VALUE 0x1204 /* plait_sctp_stream_value */
#define PLAIT_SCTP_SQINFO 0x5010                 /* plait_sctp_sndqueueinfo */
#define PLAIT_SCTP_STREAM_SNDBUF 0x5011          /* value */

struct plait_sctp_default_prinfo {
  uint16_t pr_policy;
  uint32_t pr_value;
  plait_sctp_assoc_t pr_assoc_id;
};

struct plait_sctp_prstatus {
  plait_sctp_assoc_t sprstat_assoc_id;
  uint16_t sprstat_sid;
  uint16_t sprstat_policy;
  uint64_t sprstat_abandoned_unsent;
  uint64_t sprstat_abandoned_sent;
};

struct plait_sctp_sockstat {
  plait_sctp_assoc_t ss_assoc_id;
  uint32_t ss_total_sndbuf;   /* Queued or unacknowledged, with the headers of chunks in flight. */
  uint32_t ss_total_recv_buf; /* Waiting for reassembly or for earlier messages. */
};

/* The schedulers of RFC 8260 section 3. */
#define PLAIT_SCTP_SS_DEFAULT 0
#define PLAIT_SCTP_SS_RR 1
#define PLAIT_SCTP_SS_RR_PKT 2
#define PLAIT_SCTP_SS_PRIO 3
#define PLAIT_SCTP_SS_FB 4
#define PLAIT_SCTP_SS_FCFS 5
#define PLAIT_SCTP_SS_WFQ 6

struct plait_sctp_stream_value {
  plait_sctp_assoc_t assoc_id;
  uint16_t stream_id;
  uint16_t stream_value;
};

/* Payload that is queued or unacknowledged. */
struct plait_sctp_sndqueueinfo {
  plait_sctp_assoc_t sq_assoc_id;
  uint32_t sq_queue_limit;
  uint32_t sq_total_queued;
  uint32_t sq_number_of_streams;
  uint32_t sq_queued_on_stream[]; /* As many as the buffer holds. */
};

/* ---- Receiving ---- */

#define PLAIT_SCTP_EVENTS 0xc                  /* plait_sctp_event_subscribe */
#define PLAIT_SCTP_DELAYED_SACK 0xf            /* plait_sctp_sack_info */
#define PLAIT_SCTP_FRAGMENT_INTERLEAVE 0x10    /* int, 0 to 2 */
#define PLAIT_SCTP_PARTIAL_DELIVERY_POINT 0x11 /* uint32_t */
#define PLAIT_SCTP_USE_EXT_RCVINFO 0x17        /* int */
#define PLAIT_SCTP_CONTEXT 0x1a                /* value */
#define PLAIT_SCTP_EVENT 0x1e                  /* plait_sctp_event */
#define PLAIT_SCTP_RECVRCVINFO 0x1f            /* int */
#define PLAIT_SCTP_RECVNXTINFO 0x20            /* int */
#define PLAIT_SCTP_NRSACK_POLICY 0x5020        /* value, one of the three below */

/* What an NR-SACK promises never to take back. */
#define PLAIT_SCTP_NRSACK_NOTHING 0
#define PLAIT_SCTP_NRSACK_DELIVERABLE 1
#define PLAIT_SCTP_NRSACK_EVERYTHING 2

/* A zero leaves its setting as it is. */
struct plait_sctp_sack_info {
  plait_sctp_assoc_t sack_assoc_id;
  uint32_t sack_delay;
  uint32_t sack_freq; /* Packets. */
};

struct plait_sctp_event {
  plait_sctp_assoc_t se_assoc_id;
  uint16_t se_type;
  uint8_t se_on;
};

/* The deprecated way to subscribe. */
struct plait_sctp_event_subscribe {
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

/* ---- Stream reconfiguration (RFC 6525) ---- */

#define PLAIT_SCTP_ENABLE_STREAM_RESET 0x900 /* value, a set of the three below */
#define PLAIT_SCTP_RESET_STREAMS 0x901       /* plait_sctp_reset_streams */
#define PLAIT_SCTP_RESET_ASSOC 0x902         /* plait_sctp_assoc_t */
#define PLAIT_SCTP_ADD_STREAMS 0x903         /* plait_sctp_add_streams */

#define PLAIT_SCTP_ENABLE_RESET_STREAM_REQ 0x1
#define PLAIT_SCTP_ENABLE_RESET_ASSOC_REQ 0x2
#define PLAIT_SCTP_ENABLE_CHANGE_ASSOC_REQ 0x4

struct plait_sctp_reset_streams {
  plait_sctp_assoc_t srs_assoc_id;
  uint16_t srs_flags;
  uint16_t srs_number_streams; /* 0 for all. */
  uint16_t srs_stream_list[];
};

/* srs_flags */
#define PLAIT_SCTP_STREAM_RESET_INCOMING 0x1
#define PLAIT_SCTP_STREAM_RESET_OUTGOING 0x2

struct plait_sctp_add_streams {
  plait_sctp_assoc_t sas_assoc_id;
  uint16_t sas_instrms;
  uint16_t sas_outstrms;
};

/* ---- Authentication (RFC 4895) ---- */

#define PLAIT_SCTP_AUTH_CHUNK 0x12          /* plait_sctp_authchunk */
#define PLAIT_SCTP_AUTH_KEY 0x13            /* plait_sctp_authkey */
#define PLAIT_SCTP_HMAC_IDENT 0x14          /* plait_sctp_hmacalgo */
#define PLAIT_SCTP_AUTH_ACTIVE_KEY 0x15     /* plait_sctp_authkeyid */
#define PLAIT_SCTP_AUTH_DELETE_KEY 0x16     /* plait_sctp_authkeyid */
#define PLAIT_SCTP_AUTH_DEACTIVATE_KEY 0x1d /* plait_sctp_authkeyid */
#define PLAIT_SCTP_PEER_AUTH_CHUNKS 0x102   /* plait_sctp_authchunks */
#define PLAIT_SCTP_LOCAL_AUTH_CHUNKS 0x103  /* plait_sctp_authchunks */

struct plait_sctp_authchunk {
  uint8_t sauth_chunk; /* A chunk type, as on the wire. */
};

struct plait_sctp_authkey {
  plait_sctp_assoc_t sca_assoc_id;
  uint16_t sca_keynumber;
  uint16_t sca_keylength;
  uint8_t sca_key[];
};

struct plait_sctp_hmacalgo {
  uint32_t shmac_number_of_idents;
  uint16_t shmac_idents[]; /* By preference. */
};

#define PLAIT_SCTP_AUTH_HMAC_ID_SHA1 1
#define PLAIT_SCTP_AUTH_HMAC_ID_SHA256 3

struct plait_sctp_authkeyid {
  plait_sctp_assoc_t scact_assoc_id;
  uint16_t scact_keynumber;
};

struct plait_sctp_authchunks {
  plait_sctp_assoc_t gauth_assoc_id;
  uint32_t gauth_number_of_chunks;
  uint8_t gauth_chunks[];
};

/* ---- Congestion control and concurrent multipath transfer ---- */

#define PLAIT_SCTP_MAX_BURST 0x19               /* value, in packets */
#define PLAIT_SCTP_MAX_CWND 0x32                /* value */
#define PLAIT_SCTP_CMT_ON_OFF 0x1200            /* value, a mode */
#define PLAIT_SCTP_CMT_USE_DAC 0x1201           /* value */
#define PLAIT_SCTP_PLUGGABLE_CC 0x1202          /* value, a PLAIT_SCTP_CC_* */
#define PLAIT_SCTP_CC_OPTION 0x1205             /* plait_sctp_cc_option */
#define PLAIT_SCTP_CMT_SPLIT_FAST_RTX 0x5030    /* value */
#define PLAIT_SCTP_CMT_PSEUDO_CUMACK 0x5031     /* value */
#define PLAIT_SCTP_CMT_SPLIT_SNDBUF 0x5032      /* value */
#define PLAIT_SCTP_CMT_SPLIT_RCVBUF 0x5033      /* value */
#define PLAIT_SCTP_CMT_RESCHEDULE_CHUNKS 0x5034 /* value */
#define PLAIT_SCTP_CMT_SMART_FAST_RTX 0x5035    /* value */
#define PLAIT_SCTP_CMT_PATH_SCHEDULER 0x5036    /* value, a PLAIT_SCTP_PS_* */
#define PLAIT_SCTP_RACK 0x5037                  /* value */
#define PLAIT_SCTP_PACING 0x5038                /* value */

/* Modes: the primary alone; a window for each path; and three ways to couple the windows. */
#define PLAIT_SCTP_CMT_OFF 0
#define PLAIT_SCTP_CMT_BASE 1
#define PLAIT_SCTP_CMT_RPV1 2
#define PLAIT_SCTP_CMT_RPV2 3
#define PLAIT_SCTP_CMT_MPTCP 4

#define PLAIT_SCTP_PS_EARLIEST_ARRIVAL 0
#define PLAIT_SCTP_PS_LOWEST_RTT 1
#define PLAIT_SCTP_PS_PRIMARY_FIRST 2

/* The first is CUBIC, or what PLAIT_CC names. The next two are CUBIC, and the fourth is BBR. */
#define PLAIT_SCTP_CC_RFC2581 0
#define PLAIT_SCTP_CC_HSTCP 1
#define PLAIT_SCTP_CC_HTCP 2
#define PLAIT_SCTP_CC_RTCC 3
#define PLAIT_SCTP_CC_CUBIC 0x100
#define PLAIT_SCTP_CC_RENO 0x101
#define PLAIT_SCTP_CC_BBR 0x102

struct plait_sctp_cc_option {
  int option; /* One of the three below. */
  struct plait_sctp_assoc_value aid_value;
};

#define PLAIT_SCTP_CC_OPT_RTCC_SETMODE 0x2000
#define PLAIT_SCTP_CC_OPT_USE_DCCC_ECN 0x2001
#define PLAIT_SCTP_CC_OPT_STEADY_STEP 0x2002

#endif /* PLAIT_SCTP_OPTIONS_H_ */
