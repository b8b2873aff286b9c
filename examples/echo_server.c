/* An echo server on one one-to-many socket. UDP port 0 takes a free one. */
#include "common.h"

int main(int argc, char** argv) {
  if (argc != 3) return fputs("usage: echo_server ADDRESS UDP_PORT\n", stderr), 2;
  plait_stack_t* stack = plait_stack_create(NULL, 0);
  Require(stack != NULL, "stack");
  const int udp_port = plait_stack_open_udp(stack, (uint16_t)atoi(argv[2]));
  Require(udp_port > 0, "UDP");

  plait_socket_t* server = plait_socket(stack, AF_INET, SOCK_SEQPACKET, PLAIT_IPPROTO_SCTP);
  const struct sockaddr_in address = Address(argv[1]);
  Require(plait_bind(server, (const struct sockaddr*)&address, sizeof address) == 0, "bind");
  Require(plait_listen(server, 1) == 0, "listen");
  const int on = 1;
  Require(plait_setsockopt(server, PLAIT_IPPROTO_SCTP, PLAIT_SCTP_RECVRCVINFO, &on, sizeof on) == 0,
          "setsockopt");
  printf("listening on UDP port %d\n", udp_port);
  fflush(stdout);

  for (;;) {
    char buffer[65536];
    struct iovec data = {buffer, sizeof buffer};
    struct plait_sctp_rcvinfo from;
    socklen_t from_size = sizeof from;
    const ssize_t size =
        plait_sctp_recvv(server, &data, 1, NULL, NULL, &from, &from_size, NULL, NULL);
    Require(size >= 0, "recvv");

    data.iov_len = (size_t)size;
    struct plait_sctp_sndinfo to = {
        .snd_sid = from.rcv_sid, .snd_ppid = from.rcv_ppid, .snd_assoc_id = from.rcv_assoc_id};
    /* One client that has left, or does not read, must not stop the others' service. */
    if (plait_sctp_sendv(server, &data, 1, NULL, 0, &to, sizeof to, PLAIT_SCTP_SENDV_SNDINFO,
                         MSG_DONTWAIT) < 0) {
      perror("sendv");
    }
  }
}
