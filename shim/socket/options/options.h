#pragma once

#include <sys/socket.h>

#include "shim/socket/error.h"
#include "shim/socket/option_target.h"

namespace plait::shim {

// getsockopt and setsockopt. `value` needs no alignment, and may be longer than the option needs.
Error GetOption(OptionTarget& socket, int level, int name, void* value, socklen_t* size);
Error SetOption(OptionTarget& socket, int level, int name, const void* value, socklen_t size);

// For sctp_opt_info: writes `id` into the field of an SCTP option's argument that names the
// association, if it has one.
Error WriteAssociationId(int name, AssociationId id, void* value, socklen_t size);

}  // namespace plait::shim
