/* Plait's socket API: RFC 6458 in plain C, with a prefix on every name.
 *
 * A stack holds sockets, and carries their packets over UDP, over raw IP or through a callback.
 * Stacks share nothing. Every call is thread-safe. A call that fails returns -1 or NULL and sets
 * errno. */
#ifndef PLAIT_SCTP_H_
#define PLAIT_SCTP_H_

#include <stddef.h>
#include <stdint.h>
#include <sys/socket.h>
#include <sys/types.h>
#include <sys/uio.h>

#include "plait/export.h"
#include "plait/sctp_types.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct plait_stack_handle plait_stack_t;
typedef struct plait_socket_handle plait_socket_t;

/* ---- Stacks ---- */

/* The application's loop drives the stack, whose sockets then start out non-blocking. */
#define PLAIT_STACK_NO_THREAD 0x1
/* Packets for `output` leave with a checksum of zero, and input is not checked. */
#define PLAIT_STACK_CHECKSUM_OFFLOAD 0x2
/* Packets for no socket get no ABORT. Needed wherever two stacks use raw IP on one host. */
#define PLAIT_STACK_IGNORE_STRAYS 0x4

/* Zero what is not used. Later releases add fields at the end. */
struct plait_stack_options {
  uint32_t flags;
  /* Passed to the callbacks. */
  void* context;
  /* Carries one packet of a PLAIT_AF_CONN socket. `tos` is the DSCP and ECN bits. It runs with no
   * lock held, on the thread that caused the packet, and may call anything but
   * plait_stack_destroy. One token's packets come one at a time and in order. */
  void (*output)(void* context, void* token, void* packet, size_t size, uint8_t tos,
                 int dont_fragment);
  /* Monotonic nanoseconds in place of the system's, for simulations. It must not call the stack,
   * and needs PLAIT_STACK_NO_THREAD. */
  uint64_t (*clock)(void* context);
  /* Random bytes in place of the system's, for runs that can be repeated. It must not call the
   * stack. Whoever can predict them can forge packets. */
  void (*random)(void* context, void* bytes, size_t size);
  /* The bytes that all automatic buffers together may grow by. 0 means 256 MiB. */
  size_t buffer_budget;
};

/* `size` is sizeof *options. NULL and 0 give a stack on a thread of its own. */
PLAIT_EXPORT plait_stack_t* plait_stack_create(const struct plait_stack_options* options,
                                               size_t size);
/* Waits until closed sockets have delivered their data and shut down, or fails with ETIMEDOUT. A
 * negative timeout is none. */
PLAIT_EXPORT int plait_stack_drain(plait_stack_t* stack, int timeout_ms);
/* Frees the stack and all its sockets, without a word to their peers. No other call on them may be
 * under way. */
PLAIT_EXPORT void plait_stack_destroy(plait_stack_t* stack);

/* UDP encapsulation (RFC 6951) on this port, or on a free one for 0. Returns the port. A socket
 * that connects uses it once PLAIT_SCTP_REMOTE_UDP_ENCAPS_PORT is set. */
PLAIT_EXPORT int plait_stack_open_udp(plait_stack_t* stack, uint16_t port);
/* SCTP directly on IP. EPERM without CAP_NET_RAW, and EADDRINUSE if the kernel has SCTP of its own,
 * which would abort our associations. */
PLAIT_EXPORT int plait_stack_open_raw(plait_stack_t* stack);

/* A token names one lower layer, such as a DTLS connection, and is never dereferenced. It must be
 * registered to be bound. */
PLAIT_EXPORT int plait_stack_register_token(plait_stack_t* stack, void* token);
PLAIT_EXPORT int plait_stack_deregister_token(plait_stack_t* stack, void* token);
/* One packet that has come by `token`. The low two bits of `tos` are its ECN field. */
PLAIT_EXPORT int plait_stack_input(plait_stack_t* stack, void* token, const void* packet,
                                   size_t size, uint8_t tos);

/* With PLAIT_STACK_NO_THREAD: wait until the descriptor is readable, for no longer than the
 * timeout, then call plait_stack_process. Ask for the timeout before each wait. It is in
 * milliseconds, rounded up, or -1 for none. */
PLAIT_EXPORT int plait_stack_descriptor(plait_stack_t* stack);
PLAIT_EXPORT int plait_stack_timeout(plait_stack_t* stack);
PLAIT_EXPORT int plait_stack_process(plait_stack_t* stack);

/* ---- Sockets (RFC 6458 sections 3 and 4) ---- */

/* `domain` is AF_INET, AF_INET6 or PLAIT_AF_CONN; `type` is SOCK_STREAM for one-to-one or
 * SOCK_SEQPACKET for one-to-many; `protocol` is PLAIT_IPPROTO_SCTP or 0. */
PLAIT_EXPORT plait_socket_t* plait_socket(plait_stack_t* stack, int domain, int type, int protocol);
PLAIT_EXPORT int plait_bind(plait_socket_t* socket, const struct sockaddr* address, socklen_t size);
PLAIT_EXPORT int plait_listen(plait_socket_t* socket, int backlog);
PLAIT_EXPORT plait_socket_t* plait_accept(plait_socket_t* socket, struct sockaddr* address,
                                          socklen_t* size);
PLAIT_EXPORT int plait_connect(plait_socket_t* socket, const struct sockaddr* address,
                               socklen_t size);
PLAIT_EXPORT int plait_shutdown(plait_socket_t* socket, int how);
/* Calls that are blocked on the socket fail with EBADF. No other may follow. */
PLAIT_EXPORT int plait_close(plait_socket_t* socket);

/* The flags are MSG_DONTWAIT, with MSG_EOR and MSG_NOSIGNAL for sending and MSG_PEEK for
 * receiving. No call raises SIGPIPE. */
PLAIT_EXPORT ssize_t plait_send(plait_socket_t* socket, const void* data, size_t size, int flags);
PLAIT_EXPORT ssize_t plait_recv(plait_socket_t* socket, void* buffer, size_t size, int flags);
PLAIT_EXPORT ssize_t plait_sendmsg(plait_socket_t* socket, const struct msghdr* message, int flags);
PLAIT_EXPORT ssize_t plait_recvmsg(plait_socket_t* socket, struct msghdr* message, int flags);

PLAIT_EXPORT int plait_getsockopt(plait_socket_t* socket, int level, int name, void* value,
                                  socklen_t* size);
PLAIT_EXPORT int plait_setsockopt(plait_socket_t* socket, int level, int name, const void* value,
                                  socklen_t size);
PLAIT_EXPORT int plait_getsockname(plait_socket_t* socket, struct sockaddr* address,
                                   socklen_t* size);
PLAIT_EXPORT int plait_getpeername(plait_socket_t* socket, struct sockaddr* address,
                                   socklen_t* size);

/* ---- Waiting in the application's own loop ---- */

PLAIT_EXPORT int plait_set_non_blocking(plait_socket_t* socket, int on);
/* A descriptor to poll for reading, never to read or close. It is readable while the socket is, and
 * from when send space is freed or a connect ends until the next send or plait_socket_events. */
PLAIT_EXPORT int plait_socket_descriptor(plait_socket_t* socket);
/* POLLIN, POLLOUT and POLLERR, as they are now. */
PLAIT_EXPORT int plait_socket_events(plait_socket_t* socket);

/* ---- SCTP's own functions (RFC 6458 sections 8.2 and 9) ---- */

/* A list of addresses has them back to back, each in the structure of its own family. */
PLAIT_EXPORT int plait_sctp_bindx(plait_socket_t* socket, const struct sockaddr* addresses,
                                  int count, int flags);
PLAIT_EXPORT int plait_sctp_connectx(plait_socket_t* socket, const struct sockaddr* addresses,
                                     int count, plait_sctp_assoc_t* id);
PLAIT_EXPORT plait_socket_t* plait_sctp_peeloff(plait_socket_t* socket, plait_sctp_assoc_t id);
PLAIT_EXPORT int plait_sctp_opt_info(plait_socket_t* socket, plait_sctp_assoc_t id, int name,
                                     void* value, socklen_t* size);

/* These return the count. With none, `*addresses` is NULL. */
PLAIT_EXPORT int plait_sctp_getpaddrs(plait_socket_t* socket, plait_sctp_assoc_t id,
                                      struct sockaddr** addresses);
PLAIT_EXPORT void plait_sctp_freepaddrs(struct sockaddr* addresses);
PLAIT_EXPORT int plait_sctp_getladdrs(plait_socket_t* socket, plait_sctp_assoc_t id,
                                      struct sockaddr** addresses);
PLAIT_EXPORT void plait_sctp_freeladdrs(struct sockaddr* addresses);

PLAIT_EXPORT ssize_t plait_sctp_sendv(plait_socket_t* socket, const struct iovec* data,
                                      int data_count, const struct sockaddr* addresses,
                                      int address_count, void* info, socklen_t info_size,
                                      unsigned int info_type, int flags);
PLAIT_EXPORT ssize_t plait_sctp_recvv(plait_socket_t* socket, const struct iovec* buffers,
                                      int buffer_count, struct sockaddr* from, socklen_t* from_size,
                                      void* info, socklen_t* info_size, unsigned int* info_type,
                                      int* flags);

/* The RFC deprecates these four. plait_sctp_recvmsg fills `info` with or without a subscription. */
PLAIT_EXPORT ssize_t plait_sctp_sendmsg(plait_socket_t* socket, const void* data, size_t size,
                                        const struct sockaddr* to, socklen_t to_size, uint32_t ppid,
                                        uint32_t flags, uint16_t stream, uint32_t time_to_live,
                                        uint32_t context);
PLAIT_EXPORT ssize_t plait_sctp_recvmsg(plait_socket_t* socket, void* buffer, size_t size,
                                        struct sockaddr* from, socklen_t* from_size,
                                        struct plait_sctp_sndrcvinfo* info, int* flags);
PLAIT_EXPORT ssize_t plait_sctp_send(plait_socket_t* socket, const void* data, size_t size,
                                     const struct plait_sctp_sndrcvinfo* info, int flags);
PLAIT_EXPORT ssize_t plait_sctp_sendx(plait_socket_t* socket, const void* data, size_t size,
                                      const struct sockaddr* addresses, int count,
                                      struct plait_sctp_sndrcvinfo* info, int flags);

#ifdef __cplusplus
}
#endif

#endif /* PLAIT_SCTP_H_ */
