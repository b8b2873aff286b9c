#pragma once

#include "shim/preload/sctp_socket.h"

// getsockopt and setsockopt with Linux's numbers and layouts, but for those that connect.
namespace plait::preload {

int GetOption(SctpSocket& socket, int descriptor, int level, int name, void* value,
              socklen_t& size);
int SetOption(SctpSocket& socket, int descriptor, int level, int name, const void* value,
              socklen_t size);

// Addresses that lie back to back in `size` bytes.
shim::Expected<std::vector<shim::Name>> ReadPackedNames(const void* addresses, std::size_t size);

}  // namespace plait::preload
