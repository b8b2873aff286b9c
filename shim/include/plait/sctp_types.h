/* The constants and structures of Plait's socket API (RFC 6458), in plain C.
 *
 * Every name has a prefix, so these headers can be included beside <netinet/sctp.h> and
 * <usrsctp.h>. Numbers and layouts are usrsctp's wherever it has one. Fields are in host order,
 * except for ports, payload protocol identifiers and what is marked otherwise. */
#ifndef PLAIT_SCTP_TYPES_H_
#define PLAIT_SCTP_TYPES_H_

#include "plait/sctp_message.h"
#include "plait/sctp_notifications.h"
#include "plait/sctp_options.h"

#endif /* PLAIT_SCTP_TYPES_H_ */
