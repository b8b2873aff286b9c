/* Concurrent multipath transfer with NR-SACK, set up through socket options. The receiver has two
 * loopback addresses, so the sender has two paths. */
#include <string.h>

#include "common.h"

static void Set(plait_socket_t* socket, int name, uint32_t value) {
  const struct plait_sctp_assoc_value option = {PLAIT_SCTP_FUTURE_ASSOC, value};
  Require(plait_setsockopt(socket, PLAIT_IPPROTO_SCTP, name, &option, sizeof option) == 0,
          "setsockopt");
}

static plait_socket_t* Open(plait_stack_t* stack, int type) {
  plait_socket_t* socket = plait_socket(stack, AF_INET, type, PLAIT_IPPROTO_SCTP);
  Set(socket, PLAIT_SCTP_CMT_ON_OFF, PLAIT_SCTP_CMT_BASE);
  Set(socket, PLAIT_SCTP_NRSACK_SUPPORTED, 1);
  return socket;
}

int main(void) {
  plait_stack_t* stack = plait_stack_create(NULL, 0);
  Require(stack != NULL, "stack");
  const int udp_port = plait_stack_open_udp(stack, 0);
  Require(udp_port > 0, "UDP");

  const struct sockaddr_in paths[] = {Address("127.0.0.2"), Address("127.0.0.3")};
  const struct sockaddr* list = (const struct sockaddr*)paths;
  plait_socket_t* receiver = Open(stack, SOCK_SEQPACKET);
  Require(plait_sctp_bindx(receiver, list, 2, PLAIT_SCTP_BINDX_ADD_ADDR) == 0, "bindx");
  Require(plait_listen(receiver, 1) == 0, "listen");

  plait_socket_t* sender = Open(stack, SOCK_STREAM);
  const struct sockaddr_in source = Address("127.0.0.1");
  Require(plait_bind(sender, (const struct sockaddr*)&source, sizeof source) == 0, "bind");
  Encapsulate(sender, udp_port);
  Require(plait_sctp_connectx(sender, list, 2, NULL) == 0, "connectx");

  static char message[400000];
  for (int i = 0; i < 20; ++i) {
    Require(plait_send(sender, message, sizeof message, 0) > 0, "send");
    Require(plait_recv(receiver, message, sizeof message, 0) == sizeof message, "recv");
  }

  for (int i = 0; i < 2; ++i) {
    struct plait_sctp_paddrstats stats = {0};
    memcpy(&stats.sps_address, &paths[i], sizeof paths[i]);
    socklen_t size = sizeof stats;
    Require(plait_sctp_opt_info(sender, 0, PLAIT_SCTP_GET_PEER_ADDR_STATS, &stats, &size) == 0,
            "statistics");
    printf("%s carried %llu bytes\n", inet_ntoa(paths[i].sin_addr),
           (unsigned long long)stats.sps_payload_sent);
  }
  plait_stack_destroy(stack);
  return 0;
}
