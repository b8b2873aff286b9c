/* Binds socket_driver.c to the kernel's SCTP. */
#pragma once

#include <netinet/in.h>
#include <netinet/sctp.h>
#include <stdbool.h>
#include <sys/socket.h>

#define NAME(name) name
#define TYPE(name) name
#define RESET_INCOMING SCTP_STREAM_RESET_INCOMING_SSN

typedef int Socket;

/* The local UDP port is a sysctl. */
static bool OpenSocket(int family, uint16_t udp_port, Socket* opened) {
  (void)udp_port;
  *opened = socket(family, SOCK_SEQPACKET, IPPROTO_SCTP);
  return *opened >= 0;
}

#define Bind bind
#define Bindx sctp_bindx
#define Listen listen
#define Connect connect
#define SetOption setsockopt
#define Sendv sctp_sendv
#define Recvv sctp_recvv
