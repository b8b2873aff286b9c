/* The driver for stacks with the socket API of RFC 6458; driver.py describes what a driver does.
 * It is compiled once for each stack, with API_HEADER naming the header that binds it. */
#include <arpa/inet.h>
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include API_HEADER

enum { kPort = 5000, kStreams = 8, kMaxStreams = 16, kMaxMessage = 65536, kKey = 1 };

typedef union {
  struct sockaddr any;
  struct sockaddr_in v4;
  struct sockaddr_in6 v6;
} Address;

static Socket endpoint;
static _Atomic TYPE(sctp_assoc_t) association;

static void Require(bool succeeded, const char* what) {
  if (succeeded) return;
  printf("failed: %s: %s\n", what, strerror(errno));
  _exit(1);
}

static void Set(int option, const char* name, const void* value, size_t size) {
  Require(SetOption(endpoint, IPPROTO_SCTP, option, value, (socklen_t)size) == 0, name);
}

#define SET(option, type, ...) Set(NAME(option), #option, &(type){__VA_ARGS__}, sizeof(type))
#define SET_VALUE(option, value) SET(option, struct TYPE(sctp_assoc_value), .assoc_value = (value))

static Address Parse(const char* text) {
  Address address = {.v6 = {.sin6_family = AF_INET6, .sin6_port = htons(kPort)}};
  if (inet_pton(AF_INET6, text, &address.v6.sin6_addr) != 1) {
    address.v4.sin_family = AF_INET;
    Require(inet_pton(AF_INET, text, &address.v4.sin_addr) == 1, text);
  }
  return address;
}

static socklen_t SizeOf(const Address* address) {
  return address->any.sa_family == AF_INET ? sizeof address->v4 : sizeof address->v6;
}

static void ChangeAddress(const char* text, int change) {
  Address address = Parse(text);
  Require(Bindx(endpoint, &address.any, 1, change) == 0, "bindx");
}

static void UseSharedKey(void) {
  static const char kSecret[] = "known to both ends";
  const size_t size = sizeof(struct TYPE(sctp_authkey)) + sizeof kSecret;
  struct TYPE(sctp_authkey)* key = calloc(1, size);
  key->sca_keynumber = kKey;
  key->sca_keylength = sizeof kSecret;
  memcpy(key->sca_key, kSecret, sizeof kSecret);
  Set(NAME(SCTP_AUTH_KEY), "SCTP_AUTH_KEY", key, size);
  free(key);
  SET(SCTP_AUTH_ACTIVE_KEY, struct TYPE(sctp_authkeyid), .scact_keynumber = kKey);
  SET(SCTP_AUTH_CHUNK, struct TYPE(sctp_authchunk), .sauth_chunk = 0 /* DATA */);
}

static void Configure(const char* settings) {
  SET(SCTP_NODELAY, int, 1);
  SET(SCTP_RECVRCVINFO, int, 1);
  SET(SCTP_EVENT, struct TYPE(sctp_event), .se_type = NAME(SCTP_ASSOC_CHANGE), .se_on = 1);
  SET(SCTP_EVENT, struct TYPE(sctp_event), .se_type = NAME(SCTP_STREAM_RESET_EVENT), .se_on = 1);
  /* Quick to retry, and slow to give up on a loaded machine. */
  const uint32_t rto = strstr(settings, "standard-rto") ? 1000 : 100;
  SET(SCTP_RTOINFO, struct TYPE(sctp_rtoinfo), .srto_initial = rto, .srto_min = rto,
      .srto_max = 1500);
  SET(SCTP_DELAYED_SACK, struct TYPE(sctp_sack_info), .sack_delay = 20, .sack_freq = 2);
  SET(SCTP_ASSOCINFO, struct TYPE(sctp_assocparams), .sasoc_asocmaxrxt = 100);
  SET(SCTP_INITMSG, struct TYPE(sctp_initmsg), .sinit_num_ostreams = kStreams,
      .sinit_max_instreams = kMaxStreams, .sinit_max_attempts = 100);

  SET_VALUE(SCTP_PR_SUPPORTED, 1);
  SET_VALUE(SCTP_RECONFIG_SUPPORTED, 1);
  SET_VALUE(SCTP_ENABLE_STREAM_RESET,
            NAME(SCTP_ENABLE_RESET_STREAM_REQ) | NAME(SCTP_ENABLE_CHANGE_ASSOC_REQ));
  SET_VALUE(SCTP_ECN_SUPPORTED, 1);
  SET_VALUE(SCTP_AUTH_SUPPORTED, 1);
  SET_VALUE(SCTP_ASCONF_SUPPORTED, 1);
  if (strstr(settings, "shared-key")) UseSharedKey();
  if (strstr(settings, "interleave")) {
    SET(SCTP_FRAGMENT_INTERLEAVE, int, 2);
    SET_VALUE(SCTP_INTERLEAVING_SUPPORTED, 1);
  }
  if (strstr(settings, "quick-heartbeats")) {
    SET(SCTP_PEER_ADDR_PARAMS, struct TYPE(sctp_paddrparams), .spp_flags = NAME(SPP_HB_ENABLE),
        .spp_hbinterval = 500);
  }
  if (strstr(settings, "watch-paths")) {
    SET(SCTP_PEER_ADDR_PARAMS, struct TYPE(sctp_paddrparams), .spp_flags = NAME(SPP_HB_ENABLE),
        .spp_hbinterval = 100, .spp_pathmaxrxt = 1);
  }
#ifdef HAS_FREEBSD_EXTENSIONS
  SET_VALUE(SCTP_CMT_ON_OFF, strstr(settings, "share-load") != NULL);
  SET_VALUE(SCTP_NRSACK_SUPPORTED, strstr(settings, "nr-sack") != NULL);
  SET_VALUE(SCTP_PKTDROP_SUPPORTED, strstr(settings, "report-drops") != NULL);
#endif
}

/* zlib's CRC-32, which the other languages have built in. */
static uint32_t Extend(uint32_t crc, const uint8_t* bytes, size_t size) {
  crc = ~crc;
  for (size_t i = 0; i < size; ++i) {
    crc ^= bytes[i];
    for (int bit = 0; bit < 8; ++bit) crc = (crc >> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc;
}

/* False once the association has ended. */
static bool Notify(const union TYPE(sctp_notification) * notification) {
  if (notification->sn_header.sn_type == NAME(SCTP_STREAM_RESET_EVENT)) {
    const struct TYPE(sctp_stream_reset_event)* reset = &notification->sn_strreset_event;
    if (reset->strreset_flags == RESET_INCOMING)
      printf("reset %u\n", reset->strreset_stream_list[0]);
    return true;
  }
  const struct TYPE(sctp_assoc_change)* change = &notification->sn_assoc_change;
  association = change->sac_assoc_id;
  if (change->sac_state == NAME(SCTP_COMM_UP)) {
    puts("up");
  } else if (change->sac_state == NAME(SCTP_SHUTDOWN_COMP)) {
    puts("closed");
  } else {
    printf("failed: association state %u, cause %u\n", change->sac_state, change->sac_error);
  }
  return change->sac_state == NAME(SCTP_COMM_UP);
}

static void* Receive(void* unused) {
  (void)unused;
  static _Alignas(max_align_t) uint8_t bytes[kMaxMessage];
  struct {
    size_t length;
    uint32_t crc;
  } unfinished[kMaxStreams] = {0};
  for (;;) {
    struct iovec space = {bytes, sizeof bytes};
    Address from;
    struct TYPE(sctp_rcvinfo) info = {0};
    socklen_t from_size = sizeof from, info_size = sizeof info;
    unsigned type = 0;
    int flags = 0;
    const ssize_t size =
        Recvv(endpoint, &space, 1, &from.any, &from_size, &info, &info_size, &type, &flags);
    Require(size > 0 && info.rcv_sid < kMaxStreams, "recvv");
    if (flags & NAME(MSG_NOTIFICATION)) {
      if (Notify((const void*)bytes)) continue;
      return NULL;
    }
    const uint16_t stream = info.rcv_sid;
    unfinished[stream].length += size;
    unfinished[stream].crc = Extend(unfinished[stream].crc, bytes, size);
    if (flags & MSG_EOR) {
      printf("message %u %u %zu %u\n", stream, ntohl(info.rcv_ppid), unfinished[stream].length,
             unfinished[stream].crc);
      unfinished[stream].length = unfinished[stream].crc = 0;
    }
  }
}

static void Send(unsigned stream, unsigned ppid, size_t length, const char* mode) {
  static uint8_t bytes[kMaxMessage];
  Require(length <= sizeof bytes, "the length");
  for (size_t i = 0; i < length; ++i) bytes[i] = (uint8_t)((ppid + i) % 251);
  struct TYPE(sctp_sendv_spa) info = {
      .sendv_flags = NAME(SCTP_SEND_SNDINFO_VALID),
      .sendv_sndinfo = {
          .snd_sid = (uint16_t)stream, .snd_ppid = htonl(ppid), .snd_assoc_id = association}};
  if (strcmp(mode, "unordered") == 0) info.sendv_sndinfo.snd_flags = NAME(SCTP_UNORDERED);
  if (strcmp(mode, "last") == 0) info.sendv_sndinfo.snd_flags = NAME(SCTP_EOF);
  if (strcmp(mode, "once") == 0) {
    info.sendv_flags |= NAME(SCTP_SEND_PRINFO_VALID);
    info.sendv_prinfo.pr_policy = NAME(SCTP_PR_SCTP_RTX);
  }
  struct iovec data = {bytes, length};
  const ssize_t sent =
      Sendv(endpoint, &data, 1, NULL, 0, &info, sizeof info, NAME(SCTP_SENDV_SPA), 0);
  Require(sent == (ssize_t)length, "sendv");
}

static void Reset(unsigned stream) {
  const size_t size = sizeof(struct TYPE(sctp_reset_streams)) + sizeof(uint16_t);
  struct TYPE(sctp_reset_streams)* request = calloc(1, size);
  request->srs_assoc_id = association;
  request->srs_flags = NAME(SCTP_STREAM_RESET_OUTGOING);
  request->srs_number_streams = 1;
  request->srs_stream_list[0] = (uint16_t)stream;
  Set(NAME(SCTP_RESET_STREAMS), "SCTP_RESET_STREAMS", request, size);
  free(request);
}

static void Obey(const char* line) {
  unsigned number = 0, ppid = 0, length = 0;
  char word[64];
  if (sscanf(line, "send %u %u %u %63s", &number, &ppid, &length, word) == 4) {
    Send(number, ppid, length, word);
  } else if (sscanf(line, "reset %u", &number) == 1) {
    Reset(number);
  } else if (sscanf(line, "add-streams %u", &number) == 1) {
    SET(SCTP_ADD_STREAMS, struct TYPE(sctp_add_streams), .sas_assoc_id = association,
        .sas_outstrms = (uint16_t)number);
  } else if (sscanf(line, "add-address %63s", word) == 1) {
    ChangeAddress(word, NAME(SCTP_BINDX_ADD_ADDR));
  } else if (sscanf(line, "remove-address %63s", word) == 1) {
    ChangeAddress(word, NAME(SCTP_BINDX_REM_ADDR));
  } else {
    Require(strcmp(line, "shutdown\n") == 0, line);
    Send(0, 0, 0, "last");
  }
}

int main(int argc, char** argv) {
  setvbuf(stdout, NULL, _IOLBF, 0);
  Require(argc >= 6, "the arguments");
  const uint16_t udp_port = (uint16_t)strtoul(argv[2], NULL, 10);
  Address remote = Parse(argv[4]), local = Parse(argv[5]);

  Require(OpenSocket(local.any.sa_family, udp_port, &endpoint), "opening");
  Configure(argv[3]);
  SET(SCTP_REMOTE_UDP_ENCAPS_PORT, struct TYPE(sctp_udpencaps), .sue_port = htons(udp_port));
  Require(Bind(endpoint, &local.any, SizeOf(&local)) == 0, "bind");
  for (int i = 6; i < argc; ++i) ChangeAddress(argv[i], NAME(SCTP_BINDX_ADD_ADDR));
  if (strcmp(argv[1], "listen") == 0) {
    Require(Listen(endpoint, 1) == 0, "listen");
    puts("listening");
  } else {
    Require(Connect(endpoint, &remote.any, SizeOf(&remote)) == 0, "connect");
  }

  pthread_t receiver;
  Require(pthread_create(&receiver, NULL, Receive, NULL) == 0, "pthread_create");
  char line[128];
  while (fgets(line, sizeof line, stdin) && strcmp(line, "quit\n") != 0) Obey(line);
  /* The receiver may still be inside the stack, so nothing may be torn down. */
  _exit(0);
}
