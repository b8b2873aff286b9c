/* Sends a message to echo_server on a one-to-one socket, and prints the answer. */
#include <string.h>

#include "common.h"

int main(int argc, char** argv) {
  if (argc != 4) return fputs("usage: echo_client ADDRESS UDP_PORT MESSAGE\n", stderr), 2;
  plait_stack_t* stack = plait_stack_create(NULL, 0);
  Require(stack != NULL, "stack");
  Require(plait_stack_open_udp(stack, 0) > 0, "UDP");

  plait_socket_t* client = plait_socket(stack, AF_INET, SOCK_STREAM, PLAIT_IPPROTO_SCTP);
  Encapsulate(client, atoi(argv[2]));
  const struct sockaddr_in server = Address(argv[1]);
  Require(plait_connect(client, (const struct sockaddr*)&server, sizeof server) == 0, "connect");
  Require(plait_send(client, argv[3], strlen(argv[3]), 0) > 0, "send");
  char answer[65536];
  const ssize_t size = plait_recv(client, answer, sizeof answer, 0);
  Require(size >= 0, "recv");
  printf("%.*s\n", (int)size, answer);

  /* No kernel finishes the shutdown for a process that has gone. */
  plait_close(client);
  Require(plait_stack_drain(stack, 60000) == 0, "shutdown");
  plait_stack_destroy(stack);
  return 0;
}
