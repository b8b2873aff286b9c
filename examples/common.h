/* What the C examples share. */
#ifndef EXAMPLES_COMMON_H_
#define EXAMPLES_COMMON_H_

#include <arpa/inet.h>
#include <plait/sctp.h>
#include <stdio.h>
#include <stdlib.h>

enum { kSctpPort = 7 };

static inline void Require(int ok, const char* what) {
  if (ok) return;
  perror(what);
  exit(1);
}

static inline struct sockaddr_in Address(const char* host) {
  struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons(kSctpPort)};
  if (inet_pton(AF_INET, host, &address.sin_addr) == 1) return address;
  fprintf(stderr, "%s is not an IPv4 address\n", host);
  exit(2);
}

/* Sends the socket's packets inside UDP, to this port of the peer. */
static inline void Encapsulate(plait_socket_t* socket, int udp_port) {
  const struct plait_sctp_udpencaps remote = {.sue_port = htons((uint16_t)udp_port)};
  Require(plait_setsockopt(socket, PLAIT_IPPROTO_SCTP, PLAIT_SCTP_REMOTE_UDP_ENCAPS_PORT, &remote,
                           sizeof remote) == 0,
          "encapsulation");
}

#endif /* EXAMPLES_COMMON_H_ */
