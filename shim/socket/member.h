#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "plait/association.h"
#include "shim/socket/options/settings.h"
#include "shim/socket/socket.h"

namespace plait::shim {

class SocketImpl;

// An association as its socket knows it. It is the core association's context, and outlives it
// while something that it brought is unread.
struct Member {
  // The primary comes first. Only while `core` is set.
  std::vector<Name> PeerNames() const {
    std::vector<Name> names;
    for (const PathInfo& path : core->paths()) {
      names.insert(path.primary ? names.begin() : names.end(), {path.addresses.remote, peer.port});
    }
    return names;
  }

  SocketImpl* socket = nullptr;
  // Null once it has ended.
  Association* core = nullptr;
  AssociationId id = 0;
  AssociationSettings settings{};
  // The address by which the association began.
  Name peer{};

  // Entries in the receive queue.
  std::size_t unread_messages = 0;
  std::size_t unread_notifications = 0;
  // The EventWeight behind those notifications.
  std::size_t unread_weight = 0;
  // Senders are told when there is this much room. 0 if none is waiting for any.
  std::size_t wanted_room = 0;
  // SACKs and INIT ACKs seen so far, to notice the next.
  std::uint64_t acknowledgements = 0;
  // Where a blocked Connect wants the result of the handshake.
  Error* handshake_result = nullptr;

  // A send has been refused or cut short, and the Receiver has not been told of room since.
  bool owes_send_space = false;
  // It is in its socket's list of those whose Receiver is to be told.
  bool send_space_due = false;
  bool was_established = false;
  bool failed = false;
  // The last piece that it brought did not end its message.
  bool in_message = false;
  // By us, perhaps before the handshake has ended, and by the peer.
  bool shutdown_wanted = false;
  bool peer_shut_down = false;
};

}  // namespace plait::shim
