#pragma once

#include "shim/preload/sctp_socket.h"

// sendmsg and recvmsg with Linux's flags and ancillary data. They never block.
namespace plait::preload {

ssize_t TrySend(SctpSocket& socket, const msghdr& message);
ssize_t TryReceive(SctpSocket& socket, msghdr& message, bool peek);

}  // namespace plait::preload
