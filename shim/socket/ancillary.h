#pragma once

#include <sys/socket.h>

#include <vector>

#include "plait/sctp_types.h"
#include "shim/socket/socket.h"

// Between the C structures that go with a message (RFC 6458 5.3, 9.12, 9.13) and the socket layer.
namespace plait::shim {

// The info of sendv. It may be longer than its type needs.
Error ReadSendInfo(const void* info, socklen_t size, unsigned type, SendRequest& request);
Error ReadSndrcvinfo(const plait_sctp_sndrcvinfo& info, SendRequest& request);
// Fills in snd_assoc_id, if an info of this type has one.
void WriteBackId(void* info, unsigned type, AssociationId id);
// The control data of sendmsg. Further destinations, which come without a port, join `to`.
Error ReadControl(const msghdr& message, SendRequest& request, std::vector<Name>& to);

// All zero, but for the association, if the item is a notification.
plait_sctp_rcvinfo ToRcvinfo(const Item& item);
plait_sctp_sndrcvinfo ToSndrcvinfo(const Item& item);
// The info of recvv: as much as `size` has room for. Any of the pointers may be null.
void WriteReceiveInfo(const Received& received, void* info, socklen_t* size, unsigned* type);
// The control data of recvmsg. It adds MSG_CTRUNC to the flags if something does not fit.
void WriteControl(const Received& received, msghdr& message);
// MSG_EOR and PLAIT_MSG_NOTIFICATION.
int ReceiveFlags(const Received& received);

}  // namespace plait::shim
