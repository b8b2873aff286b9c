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
  // The largest payload that Send has room for now, if no stream's own limit is in the way.
  std::size_t send_room() const;
  // The size that is set, or that an automatic buffer has now.
  std::size_t send_buffer_size() const;
  // Payload bytes queued or unacknowledged.
  std::size_t buffered_bytes() const;

  // The next message or event, in the order in which they happened. A message leaves the receive
  // window when it is polled, so a reader slows the peer by not polling. Once 1,024 other events
  // are unread, only the latest SenderDry, key and state of each path are kept. No change is lost.
  std::optional<Event> PollEvent();
  // The same, for a caller with a queue of its own: a message stays in the receive window until
  // its MessageInfo::window_charge has been given to ReleaseWindow, at once or in parts.
  std::optional<Event> HoldEvent();
  void ReleaseWindow(std::size_t charge);
  // Such a caller also tells the sum of the EventWeight of the other events in its queue, whenever
  // that changes, so that the limits on unread events hold there too.
  void SetHeldEvents(std::size_t weight);

  // Delivers what is queued, then closes. kOtherMessageOpen while a message is open.
  Status Shutdown(Instant now);
  // For an application that will not look at the association again: from now on it is aborted when
  // the peer has acknowledged nothing new for Config::shutdown_guard.
  void StartShutdownGuard(Instant now);
  // Closes at once, and tells the peer `reason`, cut to 1,024 bytes or to what fits in a packet.
  void Abort(Instant now, Bytes reason = {});

  const Config& config() const;
  // Takes effect at once, except for what the handshake has already fixed. kBusy if it removes
  // or changes a key that a queued message needs.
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
  // RFC 5061. Requests queue up, and each ends in an AddressAnswered event. The last address
  // cannot be removed.
  Status AddLocalAddress(Instant now, const Address& address);
  Status RemoveLocalAddress(Instant now, const Address& address);
  // Asks the peer to send to this address of ours.
  Status RequestPeerPrimary(Instant now, const Address& address);

  // Nothing if there is no such outgoing stream.
  std::optional<StreamInfo> stream(StreamId id) const;
  // A stream's priority or weight, as SendConfig::scheduler reads it. It is 0 at first.
  Status SetStreamValue(StreamId id, std::uint16_t value);

  // RFC 6525. Each request ends in an event. No streams means all; a list must fit in a packet.
  // Outgoing streams are reset once what is queued on them has been sent, and such requests queue
  // up. Any other request is kBusy while one is unanswered.
  Status ResetStreams(Instant now, Direction direction, std::span<const StreamId> streams = {});
  Status AddStreams(Instant now, std::uint16_t outgoing, std::uint16_t incoming = 0);
  // kBusy also while data is queued, and within 30 seconds of the last one.
  Status ResetAssociation(Instant now);

  // Nothing unless authentication was agreed.
  std::optional<AuthenticationInfo> authentication() const;

  AssociationState state() const;
  AssociationInfo info() const;
  const Counters& counters() const;

  // The listener that accepted it, if one did.
  std::optional<ListenerId> listener() const;
  // A slot for the application.
  void* context() const { return slot_; }
  void set_context(void* context) { slot_ = context; }

 private:
  friend class internal::Connection;

  Association() = default;
  ~Association() = default;

  void* slot_ = nullptr;
};

}  // namespace plait
