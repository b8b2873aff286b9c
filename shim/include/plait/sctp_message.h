/* Addresses, association identifiers, and what goes with a message (RFC 6458 sections 5 and 9). */
#ifndef PLAIT_SCTP_MESSAGE_H_
#define PLAIT_SCTP_MESSAGE_H_

#include <stdint.h>
#include <sys/socket.h>

/* Linux's <netinet/sctp.h> defines a macro that breaks a later <netinet/in.h>. */
#pragma push_macro("IPPROTO_SCTP")
#undef IPPROTO_SCTP
#include <netinet/in.h>
#ifndef IPPROTO_SCTP
#pragma pop_macro("IPPROTO_SCTP")
#endif

/* The protocol of a socket, and the level of its options and ancillary data. */
#define PLAIT_IPPROTO_SCTP 132

/* The family of token addresses, whose packets the application carries itself. */
#define PLAIT_AF_CONN 123

struct plait_sockaddr_conn {
#ifdef SIN6_LEN /* Addresses begin with their length on the BSDs. */
  uint8_t sconn_len;
#endif
  sa_family_t sconn_family;
  uint16_t sconn_port;
  void* sconn_addr; /* Only ever compared. NULL is the wildcard. */
};

/* Room for an address of any family that Plait knows. */
union plait_sctp_sockstore {
  struct sockaddr_in sin;
  struct sockaddr_in6 sin6;
  struct plait_sockaddr_conn sconn;
  struct sockaddr sa;
};

/* Names an association of a one-to-many socket. One-to-one sockets ignore it. */
typedef uint32_t plait_sctp_assoc_t;

#define PLAIT_SCTP_FUTURE_ASSOC 0
#define PLAIT_SCTP_CURRENT_ASSOC 1
#define PLAIT_SCTP_ALL_ASSOC 2

/* The flags of bindx. */
#define PLAIT_SCTP_BINDX_ADD_ADDR 0x8001
#define PLAIT_SCTP_BINDX_REM_ADDR 0x8002

/* Among a receive call's flags: the bytes are a union plait_sctp_notification. */
#define PLAIT_MSG_NOTIFICATION 0x2000

/* The flags of one message. */
#define PLAIT_SCTP_DATA_LAST_FRAG 0x0001 /* A failed send: only the message's tail is returned. */
#define PLAIT_SCTP_DATA_NOT_FRAG 0x0003  /* A failed send: it is returned from its first byte. */
#define PLAIT_SCTP_NOTIFICATION 0x0010   /* nxt_flags: a notification comes next. */
#define PLAIT_SCTP_COMPLETE 0x0020       /* nxt_flags: nxt_length is the whole message's. */
#define PLAIT_SCTP_EOF 0x0100            /* Shut the association down after this message. */
#define PLAIT_SCTP_ABORT 0x0200          /* Abort it, with the payload as the reason. */
#define PLAIT_SCTP_UNORDERED 0x0400
#define PLAIT_SCTP_ADDR_OVER 0x0800        /* Use the address given, not the primary. */
#define PLAIT_SCTP_SENDALL 0x1000          /* To each association of the socket. */
#define PLAIT_SCTP_EOR 0x2000              /* Ends a message under PLAIT_SCTP_EXPLICIT_EOR. */
#define PLAIT_SCTP_SACK_IMMEDIATELY 0x4000 /* The I bit (RFC 7053). */

/* When a message is given up (RFC 7496). In sinfo_flags the policy takes the low four bits. */
#define PLAIT_SCTP_PR_SCTP_NONE 0x0
#define PLAIT_SCTP_PR_SCTP_TTL 0x1  /* The value is a lifetime in milliseconds. */
#define PLAIT_SCTP_PR_SCTP_PRIO 0x2 /* The value is a priority; 0 is the highest. */
#define PLAIT_SCTP_PR_SCTP_RTX 0x3  /* The value is a number of retransmissions. */
#define PLAIT_SCTP_PR_SCTP_ALL 0xf  /* Only for reading counters: the sum over the policies. */
#define PLAIT_SCTP_PR_SCTP_MASK 0xf

/* The types of ancillary data, and what each holds. */
#define PLAIT_SCTP_INIT 0x1      /* struct plait_sctp_initmsg */
#define PLAIT_SCTP_SNDRCV 0x2    /* struct plait_sctp_sndrcvinfo */
#define PLAIT_SCTP_EXTRCV 0x3    /* struct plait_sctp_extrcvinfo */
#define PLAIT_SCTP_SNDINFO 0x4   /* struct plait_sctp_sndinfo */
#define PLAIT_SCTP_RCVINFO 0x5   /* struct plait_sctp_rcvinfo */
#define PLAIT_SCTP_NXTINFO 0x6   /* struct plait_sctp_nxtinfo */
#define PLAIT_SCTP_PRINFO 0x7    /* struct plait_sctp_prinfo */
#define PLAIT_SCTP_AUTHINFO 0x8  /* struct plait_sctp_authinfo */
#define PLAIT_SCTP_DSTADDRV4 0x9 /* struct in_addr */
#define PLAIT_SCTP_DSTADDRV6 0xa /* struct in6_addr */

/* A zero leaves its setting as it is. */
struct plait_sctp_initmsg {
  uint16_t sinit_num_ostreams;
  uint16_t sinit_max_instreams;
  uint16_t sinit_max_attempts;
  uint16_t sinit_max_init_timeo; /* Milliseconds. */
};

struct plait_sctp_sndinfo {
  uint16_t snd_sid;
  uint16_t snd_flags;
  uint32_t snd_ppid; /* Goes on the wire as it lies in memory. */
  uint32_t snd_context;
  plait_sctp_assoc_t snd_assoc_id;
};

struct plait_sctp_prinfo {
  uint16_t pr_policy;
  uint32_t pr_value;
};

struct plait_sctp_authinfo {
  uint16_t auth_keynumber;
};

struct plait_sctp_rcvinfo {
  uint16_t rcv_sid;
  uint16_t rcv_ssn;
  uint16_t rcv_flags;
  uint32_t rcv_ppid;
  uint32_t rcv_tsn;
  uint32_t rcv_cumtsn;
  uint32_t rcv_context;
  plait_sctp_assoc_t rcv_assoc_id;
};

struct plait_sctp_nxtinfo {
  uint16_t nxt_sid;
  uint16_t nxt_flags;
  uint32_t nxt_ppid;
  uint32_t nxt_length;
  plait_sctp_assoc_t nxt_assoc_id;
};

/* RFC 6458 deprecates this and the next in favour of the structures above. */
struct plait_sctp_sndrcvinfo {
  uint16_t sinfo_stream;
  uint16_t sinfo_ssn;
  uint16_t sinfo_flags;
  uint32_t sinfo_ppid;
  uint32_t sinfo_context;
  uint32_t sinfo_timetolive; /* The policy's value. With no policy, a lifetime unless 0. */
  uint32_t sinfo_tsn;
  uint32_t sinfo_cumtsn;
  plait_sctp_assoc_t sinfo_assoc_id;
};

struct plait_sctp_extrcvinfo {
  uint16_t sinfo_stream;
  uint16_t sinfo_ssn;
  uint16_t sinfo_flags;
  uint32_t sinfo_ppid;
  uint32_t sinfo_context;
  uint32_t sinfo_pr_value;
  uint32_t sinfo_tsn;
  uint32_t sinfo_cumtsn;
  uint16_t serinfo_next_flags;
  uint16_t serinfo_next_stream;
  uint32_t serinfo_next_aid;
  uint32_t serinfo_next_length;
  uint32_t serinfo_next_ppid;
  plait_sctp_assoc_t sinfo_assoc_id;
};

/* serinfo_next_flags */
#define PLAIT_SCTP_NO_NEXT_MSG 0x0
#define PLAIT_SCTP_NEXT_MSG_AVAIL 0x1
#define PLAIT_SCTP_NEXT_MSG_ISCOMPLETE 0x2
#define PLAIT_SCTP_NEXT_MSG_IS_UNORDERED 0x4
#define PLAIT_SCTP_NEXT_MSG_IS_NOTIFICATION 0x8

/* What the info of sendv is. */
#define PLAIT_SCTP_SENDV_NOINFO 0
#define PLAIT_SCTP_SENDV_SNDINFO 1
#define PLAIT_SCTP_SENDV_PRINFO 2
#define PLAIT_SCTP_SENDV_AUTHINFO 3
#define PLAIT_SCTP_SENDV_SPA 4

struct plait_sctp_sendv_spa {
  uint32_t sendv_flags; /* Which of the three count. */
  struct plait_sctp_sndinfo sendv_sndinfo;
  struct plait_sctp_prinfo sendv_prinfo;
  struct plait_sctp_authinfo sendv_authinfo;
};

#define PLAIT_SCTP_SEND_SNDINFO_VALID 0x1
#define PLAIT_SCTP_SEND_PRINFO_VALID 0x2
#define PLAIT_SCTP_SEND_AUTHINFO_VALID 0x4

/* What the info of recvv is. */
#define PLAIT_SCTP_RECVV_NOINFO 0
#define PLAIT_SCTP_RECVV_RCVINFO 1
#define PLAIT_SCTP_RECVV_NXTINFO 2
#define PLAIT_SCTP_RECVV_RN 3

struct plait_sctp_recvv_rn {
  struct plait_sctp_rcvinfo recvv_rcvinfo;
  struct plait_sctp_nxtinfo recvv_nxtinfo;
};

#endif /* PLAIT_SCTP_MESSAGE_H_ */
