#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "plait/address.h"
#include "plait/config.h"
#include "plait/environment.h"
#include "plait/events.h"
#include "plait/export.h"
#include "plait/info.h"
#include "plait/message.h"
#include "plait/packet.h"
#include "plait/types.h"

namespace plait {

namespace internal {
class Connection;
}  // namespace internal

// The application's side of one SCTP association. An Endpoint or a LoneAssociation owns it and
// moves its packets; after any call here, poll that owner for packets and for its deadline.
//
// Nothing in the core is thread-safe, and nothing in it calls the application.
class PLAIT_EXPORT Association {
 public:
  Association(const Association&) = delete;
  Association& operator=(const Association&) = delete;

  // Copies a message, or part of one, into the send buffer: all of it or nothing. Data may be
  // queued during the handshake. An empty payload is refused.
  Status Send(Instant now, Bytes payload, const SendOptions& options = {});
  // The same for a payload in several parts.
  Status SendGathered(Instant now, std::span<const Bytes> parts, const SendOptions& options = {});
  // The largest payload that Send has room for now.
  std::size_t send_room() const;
  // Payload bytes queued or unacknowledged.
  std::size_t buffered_bytes() const;

  // The next message or event, in the order in which they happened. A message leaves the receive
  // window when it is polled, so a reader slows the peer by not polling.
  std::optional<Event> PollEvent();

  // Delivers what is queued, then closes. kOtherMessageOpen while a message is open.
  Status Shutdown(Instant now);
  // Closes at once, and tells the peer `reason`, cut to what fits in a packet.
  void Abort(Instant now, Bytes reason = {});

  const Config& config() const;
  // Takes effect at once, except for what the handshake has already fixed.
  Status Configure(Instant now, const Config& config);

  // One path for each of the peer's addresses.
  std::vector<PathInfo> paths() const;
  std::optional<PathInfo> path(PathId id) const;
  std::optional<PathId> FindPath(const Address& remote) const;
  // The peer's address on a path; cheaper than path().
  std::optional<Address> remote_address(PathId id) const;
  Status ConfigurePath(Instant now, PathId id, const PathConfig& config);
  Status SetPrimaryPath(PathId id);
  Status RequestHeartbeat(PathId id);

  // The addresses that the peer knows us by.
  std::vector<Address> local_addresses() const;

  AssociationState state() const;
  AssociationInfo info() const;
  const Counters& counters() const;

  // The listener that accepted it, if one did.
  std::optional<ListenerId> listener() const;
  // A slot for the application.
  void* context() const { return context_; }
  void set_context(void* context) { context_ = context; }

 private:
  friend class internal::Connection;

  Association() = default;
  ~Association() = default;

  void* context_ = nullptr;
};

}  // namespace plait
