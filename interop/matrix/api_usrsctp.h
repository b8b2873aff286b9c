/* Binds socket_driver.c to usrsctp. */
#pragma once

#include <stdbool.h>
#include <sys/uio.h>
#include <usrsctp.h>

#define NAME(name) name
#define TYPE(name) name
#define RESET_INCOMING SCTP_STREAM_RESET_INCOMING_SSN

/* Options that its header omits. */
#define SCTP_CMT_ON_OFF 0x1200
#define SCTP_INTERLEAVING_SUPPORTED 0x1206
#define HAS_FREEBSD_EXTENSIONS

typedef struct socket* Socket;

static bool OpenSocket(int family, uint16_t udp_port, Socket* opened) {
  usrsctp_init(udp_port, NULL, NULL);
  /* This unlocks the option. */
  usrsctp_sysctl_set_sctp_cmt_on_off(1);
  *opened = usrsctp_socket(family, SOCK_SEQPACKET, IPPROTO_SCTP, NULL, NULL, 0, NULL);
  return *opened != NULL;
}

#define Bind usrsctp_bind
#define Bindx usrsctp_bindx
#define Listen usrsctp_listen
#define Connect usrsctp_connect
#define SetOption usrsctp_setsockopt
#define Sendv(socket, data, count, ...) \
  usrsctp_sendv(socket, (data)->iov_base, (data)->iov_len, __VA_ARGS__)
#define Recvv(socket, data, count, ...) \
  usrsctp_recvv(socket, (data)->iov_base, (data)->iov_len, __VA_ARGS__)
