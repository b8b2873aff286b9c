#pragma once

#include <memory>
#include <vector>

#include "core/path/addressing.h"
#include "core/path/path.h"
#include "core/receive/inbox.h"
#include "core/wire/packet.h"

namespace plait::internal {

// An association's paths: their routes, verification, heartbeats and failure (RFC 9260 5.4, 8.1 to
// 8.3; RFC 7829). It is never empty once the association has a peer.
class PathSet {
 public:
  PathSet(const Environment& environment, const Config& config, Inbox& inbox, Counters& counters)
      : environment_(environment), config_(config), inbox_(inbox), counters_(counters) {}

  // Makes `remotes` the peer's addresses. Paths that stay keep their id and what they have learned.
  // Nothing may be in flight.
  void Assign(Addresses owned, const Addresses& remotes);
  // Back to initial windows, for a restarted peer.
  void ResetFlights();
  void Configure(Path& path, const PathConfig& config);
  void UpdatePacketSize(Path& path);

  auto begin() const { return paths_.begin(); }
  auto end() const { return paths_.end(); }
  const Addresses& owned() const { return owned_; }
  Path* Find(const Address& remote) const;
  Path* Find(PathId id) const;
  PathInfo Describe(const Path& path) const;
  std::size_t smallest_packet_size() const { return smallest_packet_size_; }

  Path& primary() const { return *primary_; }
  void SetPrimary(Path& path);
  // The primary while it works, else the healthiest confirmed path.
  Path& Preferred() const;
  // The healthiest confirmed path, and among equals one that is not `avoid` (RFC 9260 6.4).
  Path& Alternate(const Path& avoid) const;

  // Something sent on `path` was acknowledged, or was not in time.
  void RecordSuccess(Path& path);
  void RecordTimeout(Path& path, bool counts_against_peer);
  void ClearPeerErrors() { peer_errors_ = 0; }
  bool peer_unreachable() const { return peer_errors_ > config_.max_retransmissions; }

  void StartHeartbeats(Instant now);
  Instant HeartbeatDeadline() const;
  void HandleHeartbeatTimeouts(Instant now);
  Path* HeartbeatDue() const;
  void WriteHeartbeat(Instant now, Path& path, PacketWriter& writer);
  // False if it answers none of ours.
  bool HandleHeartbeatAck(Instant now, Bytes value, bool data_outstanding);

 private:
  void Reroute(Path& path);
  void ResetFlight(Path& path);
  void Report(const Path& path, PathChanged::Change change, bool was_inactive = false);
  bool MayVerifyAnother() const;
  Instant NextHeartbeat(const Path& path, bool may_verify) const;

  const Environment& environment_;
  const Config& config_;
  Inbox& inbox_;
  Counters& counters_;
  Addresses owned_;
  std::vector<std::unique_ptr<Path>> paths_;
  Path* primary_ = nullptr;
  std::size_t smallest_packet_size_ = 0;
  std::uint32_t peer_errors_ = 0;
};

}  // namespace plait::internal
