/* Uses the system's SCTP headers and library and Plait's in one C program. */
#include <netinet/sctp.h>
#include <stdio.h>

#include "plait/sctp.h"

int main(void) {
  /* libsctp needs no kernel support to tell the size of an address. */
  const int their_size = sctp_getaddrlen(AF_INET);
  const struct sctp_initmsg theirs = {.sinit_num_ostreams = 42};

  plait_stack_t* stack = plait_stack_create(NULL, 0);
  plait_socket_t* socket = plait_socket(stack, AF_INET, SOCK_STREAM, IPPROTO_SCTP);
  struct plait_sctp_initmsg ours = {0};
  socklen_t size = sizeof ours;
  if (plait_setsockopt(socket, IPPROTO_SCTP, PLAIT_SCTP_INITMSG, &theirs, sizeof theirs) != 0 ||
      plait_getsockopt(socket, IPPROTO_SCTP, PLAIT_SCTP_INITMSG, &ours, &size) != 0) {
    perror("PLAIT_SCTP_INITMSG");
    return 1;
  }
  plait_stack_destroy(stack);
  return their_size == sizeof(struct sockaddr_in) && ours.sinit_num_ostreams == 42 ? 0 : 1;
}
