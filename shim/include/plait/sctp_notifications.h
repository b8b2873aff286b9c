/* Notifications (RFC 6458 section 6, RFC 6525 section 6.1). A socket gets only those to which it
 * has subscribed. Each begins with its type, its flags, and its length in bytes, tail included. */
#ifndef PLAIT_SCTP_NOTIFICATIONS_H_
#define PLAIT_SCTP_NOTIFICATIONS_H_

#include "plait/sctp_message.h"

#define PLAIT_SCTP_ASSOC_CHANGE 0x1
#define PLAIT_SCTP_PEER_ADDR_CHANGE 0x2
#define PLAIT_SCTP_REMOTE_ERROR 0x3
#define PLAIT_SCTP_SEND_FAILED 0x4
#define PLAIT_SCTP_SHUTDOWN_EVENT 0x5
#define PLAIT_SCTP_ADAPTATION_INDICATION 0x6
#define PLAIT_SCTP_PARTIAL_DELIVERY_EVENT 0x7
#define PLAIT_SCTP_AUTHENTICATION_EVENT 0x8
#define PLAIT_SCTP_STREAM_RESET_EVENT 0x9
#define PLAIT_SCTP_SENDER_DRY_EVENT 0xa
#define PLAIT_SCTP_NOTIFICATIONS_STOPPED_EVENT 0xb
#define PLAIT_SCTP_ASSOC_RESET_EVENT 0xc
#define PLAIT_SCTP_STREAM_CHANGE_EVENT 0xd
#define PLAIT_SCTP_SEND_FAILED_EVENT 0xe

struct plait_sctp_tlv {
  uint16_t sn_type;
  uint16_t sn_flags;
  uint32_t sn_length;
};

struct plait_sctp_assoc_change {
  uint16_t sac_type;
  uint16_t sac_flags;
  uint32_t sac_length;
  uint16_t sac_state;
  uint16_t sac_error; /* The ABORT's first error cause; 0 if the application asked for it. */
  uint16_t sac_outbound_streams;
  uint16_t sac_inbound_streams;
  plait_sctp_assoc_t sac_assoc_id;
  uint8_t sac_info[]; /* The features agreed, or the ABORT chunk. */
};

/* sac_state */
#define PLAIT_SCTP_COMM_UP 1
#define PLAIT_SCTP_COMM_LOST 2
#define PLAIT_SCTP_RESTART 3
#define PLAIT_SCTP_SHUTDOWN_COMP 4
#define PLAIT_SCTP_CANT_STR_ASSOC 5

/* sac_info */
#define PLAIT_SCTP_ASSOC_SUPPORTS_PR 1
#define PLAIT_SCTP_ASSOC_SUPPORTS_AUTH 2
#define PLAIT_SCTP_ASSOC_SUPPORTS_ASCONF 3
#define PLAIT_SCTP_ASSOC_SUPPORTS_MULTIBUF 4
#define PLAIT_SCTP_ASSOC_SUPPORTS_RE_CONFIG 5
#define PLAIT_SCTP_ASSOC_SUPPORTS_INTERLEAVING 6

struct plait_sctp_paddr_change {
  uint16_t spc_type;
  uint16_t spc_flags;
  uint32_t spc_length;
  struct sockaddr_storage spc_aaddr;
  uint32_t spc_state;
  uint32_t spc_error;
  plait_sctp_assoc_t spc_assoc_id;
  uint8_t spc_padding[4];
};

/* spc_state */
#define PLAIT_SCTP_ADDR_AVAILABLE 1
#define PLAIT_SCTP_ADDR_UNREACHABLE 2
#define PLAIT_SCTP_ADDR_REMOVED 3
#define PLAIT_SCTP_ADDR_ADDED 4
#define PLAIT_SCTP_ADDR_MADE_PRIM 5
#define PLAIT_SCTP_ADDR_CONFIRMED 6
#define PLAIT_SCTP_ADDR_POTENTIALLY_FAILED 7

struct plait_sctp_remote_error {
  uint16_t sre_type;
  uint16_t sre_flags;
  uint32_t sre_length;
  uint16_t sre_error; /* The first error cause. */
  plait_sctp_assoc_t sre_assoc_id;
  uint8_t sre_data[]; /* The ERROR chunk. */
};

struct plait_sctp_send_failed_event {
  uint16_t ssfe_type;
  uint16_t ssfe_flags;
  uint32_t ssfe_length;
  uint32_t ssfe_error;
  struct plait_sctp_sndinfo ssfe_info;
  plait_sctp_assoc_t ssfe_assoc_id;
  uint8_t ssfe_data[]; /* The payload. */
};

/* The deprecated form of the same. */
struct plait_sctp_send_failed {
  uint16_t ssf_type;
  uint16_t ssf_flags;
  uint32_t ssf_length;
  uint32_t ssf_error;
  struct plait_sctp_sndrcvinfo ssf_info;
  plait_sctp_assoc_t ssf_assoc_id;
  uint8_t ssf_data[];
};

/* ssfe_flags and ssf_flags */
#define PLAIT_SCTP_DATA_UNSENT 0x1
#define PLAIT_SCTP_DATA_SENT 0x2

struct plait_sctp_shutdown_event {
  uint16_t sse_type;
  uint16_t sse_flags;
  uint32_t sse_length;
  plait_sctp_assoc_t sse_assoc_id;
};

struct plait_sctp_adaptation_event {
  uint16_t sai_type;
  uint16_t sai_flags;
  uint32_t sai_length;
  uint32_t sai_adaptation_ind;
  plait_sctp_assoc_t sai_assoc_id;
};

struct plait_sctp_pdapi_event {
  uint16_t pdapi_type;
  uint16_t pdapi_flags;
  uint32_t pdapi_length;
  uint32_t pdapi_indication;
  uint32_t pdapi_stream;
  uint32_t pdapi_seq;
  plait_sctp_assoc_t pdapi_assoc_id;
};

/* pdapi_indication */
#define PLAIT_SCTP_PARTIAL_DELIVERY_ABORTED 1

struct plait_sctp_authkey_event {
  uint16_t auth_type;
  uint16_t auth_flags;
  uint32_t auth_length;
  uint16_t auth_keynumber;
  uint32_t auth_indication;
  plait_sctp_assoc_t auth_assoc_id;
};

/* auth_indication */
#define PLAIT_SCTP_AUTH_NEW_KEY 1
#define PLAIT_SCTP_AUTH_NO_AUTH 2
#define PLAIT_SCTP_AUTH_FREE_KEY 3

struct plait_sctp_sender_dry_event {
  uint16_t sender_dry_type;
  uint16_t sender_dry_flags;
  uint32_t sender_dry_length;
  plait_sctp_assoc_t sender_dry_assoc_id;
};

struct plait_sctp_stream_reset_event {
  uint16_t strreset_type;
  uint16_t strreset_flags;
  uint32_t strreset_length;
  plait_sctp_assoc_t strreset_assoc_id;
  uint16_t strreset_stream_list[]; /* Empty for all. */
};

/* strreset_flags */
#define PLAIT_SCTP_STREAM_RESET_INCOMING_SSN 0x1
#define PLAIT_SCTP_STREAM_RESET_OUTGOING_SSN 0x2
#define PLAIT_SCTP_STREAM_RESET_DENIED 0x4
#define PLAIT_SCTP_STREAM_RESET_FAILED 0x8

struct plait_sctp_assoc_reset_event {
  uint16_t assocreset_type;
  uint16_t assocreset_flags;
  uint32_t assocreset_length;
  plait_sctp_assoc_t assocreset_assoc_id;
  uint32_t assocreset_local_tsn;
  uint32_t assocreset_remote_tsn;
};

/* assocreset_flags */
#define PLAIT_SCTP_ASSOC_RESET_DENIED 0x4
#define PLAIT_SCTP_ASSOC_RESET_FAILED 0x8

struct plait_sctp_stream_change_event {
  uint16_t strchange_type;
  uint16_t strchange_flags;
  uint32_t strchange_length;
  plait_sctp_assoc_t strchange_assoc_id;
  uint16_t strchange_instrms;
  uint16_t strchange_outstrms;
};

/* strchange_flags */
#define PLAIT_SCTP_STREAM_CHANGE_DENIED 0x4
#define PLAIT_SCTP_STREAM_CHANGE_FAILED 0x8

union plait_sctp_notification {
  struct plait_sctp_tlv sn_header;
  struct plait_sctp_assoc_change sn_assoc_change;
  struct plait_sctp_paddr_change sn_paddr_change;
  struct plait_sctp_remote_error sn_remote_error;
  struct plait_sctp_send_failed sn_send_failed;
  struct plait_sctp_shutdown_event sn_shutdown_event;
  struct plait_sctp_adaptation_event sn_adaptation_event;
  struct plait_sctp_pdapi_event sn_pdapi_event;
  struct plait_sctp_authkey_event sn_auth_event;
  struct plait_sctp_sender_dry_event sn_sender_dry_event;
  struct plait_sctp_send_failed_event sn_send_failed_event;
  struct plait_sctp_stream_reset_event sn_strreset_event;
  struct plait_sctp_assoc_reset_event sn_assocreset_event;
  struct plait_sctp_stream_change_event sn_strchange_event;
};

#endif /* PLAIT_SCTP_NOTIFICATIONS_H_ */
