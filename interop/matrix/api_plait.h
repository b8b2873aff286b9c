/* Binds socket_driver.c to Plait's C API. */
#pragma once

#include <stdbool.h>

#include "plait/sctp.h"

#define NAME(name) PLAIT_##name
#define TYPE(name) plait_##name
#define RESET_INCOMING PLAIT_SCTP_STREAM_RESET_INCOMING_SSN
#define HAS_FREEBSD_EXTENSIONS

typedef plait_socket_t* Socket;

static bool OpenSocket(int family, uint16_t udp_port, Socket* opened) {
  plait_stack_t* stack = plait_stack_create(NULL, 0);
  if (!stack) return false;
  if ((udp_port ? plait_stack_open_udp(stack, udp_port) : plait_stack_open_raw(stack)) < 0) {
    return false;
  }
  *opened = plait_socket(stack, family, SOCK_SEQPACKET, PLAIT_IPPROTO_SCTP);
  return *opened != NULL;
}

#define Bind plait_bind
#define Bindx plait_sctp_bindx
#define Listen plait_listen
#define Connect plait_connect
#define SetOption plait_setsockopt
#define Sendv plait_sctp_sendv
#define Recvv plait_sctp_recvv
