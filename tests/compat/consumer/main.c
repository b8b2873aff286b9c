/* Connects a socket to itself without checksums, and prints what it saw. */
#include <stdio.h>
#include <string.h>
#include <usrsctp.h>

#if !defined(USRSCTP_PLAIT_VERSION) || USRSCTP_PLAIT_VERSION < 10000
#error "This is not Plait's usrsctp.h"
#endif

/* Upstream's library defines these names too. */
int mbuf_init(void) { return 1; }
int m_free(void) { return 2; }
int read_random(void) { return 3; }

static unsigned long last_checksum = 1;

static int LoopBack(void* address, void* packet, size_t length, uint8_t tos, uint8_t set_df) {
  (void)set_df;
  last_checksum = ((struct sctp_common_header*)packet)->crc32c;
  usrsctp_conninput(address, packet, length, tos & 3);
  return 0;
}

static struct socket* Open(struct sockaddr_conn* address, uint16_t port) {
  const uint32_t method = SCTP_EDMID_LOWER_LAYER_DTLS;
  struct socket* so = usrsctp_socket(AF_CONN, SOCK_SEQPACKET, IPPROTO_SCTP, NULL, NULL, 0, NULL);
  usrsctp_setsockopt(so, IPPROTO_SCTP, SCTP_ACCEPT_ZERO_CHECKSUM, &method, sizeof method);
  usrsctp_set_non_blocking(so, 1);
  address->sconn_port = htons(port);
  usrsctp_bind(so, (struct sockaddr*)address, sizeof *address);
  return so;
}

int main(void) {
  struct sockaddr_conn address;
  struct socket *client, *server;
  char text[6] = "";

  memset(&address, 0, sizeof address);
  address.sconn_family = AF_CONN;
  address.sconn_addr = &address;
  usrsctp_init_nothreads(0, LoopBack, NULL);
  usrsctp_register_address(&address);
  client = Open(&address, 1);
  server = Open(&address, 2);
  usrsctp_listen(server, 1);
  usrsctp_sendv(client, "hello", 5, (struct sockaddr*)&address, 1, NULL, 0, SCTP_SENDV_NOINFO, 0);
  usrsctp_recvv(server, text, 5, NULL, NULL, NULL, NULL, NULL, NULL);
  printf("%d.%d.%d %s checksum=%lu own=%d%d%d\n", USRSCTP_PLAIT_VERSION_MAJOR,
         USRSCTP_PLAIT_VERSION_MINOR, USRSCTP_PLAIT_VERSION_PATCH, text, last_checksum, mbuf_init(),
         m_free(), read_random());
  usrsctp_close(client);
  usrsctp_close(server);
  usrsctp_handle_timers(1000);
  return usrsctp_finish();
}
