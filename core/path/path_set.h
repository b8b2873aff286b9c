#pragma once

#include <memory>
#include <vector>

#include "core/base/context.h"
#include "core/path/addressing.h"
#include "core/path/path.h"

namespace plait::internal {

// An association's paths: their routes, verification, heartbeats and failure (RFC 9260 5.4, 8.1 to
// 8.3; RFC 7829). It is never empty once the association has a peer.
class PathSet {
 public:
  explicit PathSet(Context& context) : context_(context) {}

  // Makes `remotes` the peer's addresses. Paths that stay keep their id and what they have learned.
  // Nothing may be in flight.
  void Assign(Addresses owned, const Addresses& remotes);
  // An unconfirmed path to a further address of the peer's.
  void Add(Instant now, const Address& remote);
  // There must be another, and nothing may refer to this one.
  void Remove(Path& path);
  // Changes the addresses that packets are sent from.
  void SetOwned(Addresses owned);
  // Takes out the peer's addresses that were set aside because we had none of their family.
  Addresses TakeDormant(Address::Family family);
  bool IsDormant(const Address& remote) const { return Contains(dormant_, remote); }
  void ForgetDormant(const Address& remote) { std::erase(dormant_, remote); }
  // Back to initial windows, for a restarted peer.
  void ResetFlights();
  // For another kind of congestion control. The windows stay.
  void ReplaceControllers();
  void Configure(Path& path, const PathConfig& config);
  void UpdatePacketSize(Path& path);

  auto begin() const { return paths_.begin(); }
  auto end() const { return paths_.end(); }
  std::size_t size() const { return paths_.size(); }
  std::size_t usable_count() const;
  // The peer's addresses, with or without a path.
  std::size_t address_count() const { return size() + dormant_.size(); }
  const Addresses& owned() const { return owned_; }
  Path* Find(const Address& remote) const;
  Path* Find(PathId id) const;
  PathInfo Describe(const Path& path) const;
  std::size_t smallest_packet_size() const { return smallest_packet_size_; }
  // Of the paths that carry data.
  Duration LongestRtt() const;
  Coupling CouplingFor(const Path& path) const;

  Path& primary() const { return *primary_; }
  void SetPrimary(Path& path);
  // The primary while it works, else the healthiest confirmed path.
  Path& Preferred() const { return primary_->usable() ? *primary_ : Alternate(*primary_); }
  // The healthiest confirmed path, and among equals one that is not `avoid` (RFC 9260 6.4).
  Path& Alternate(const Path& avoid) const;

  // RFC 9260 6.4: the way that the question came, unless that is failing and another is not.
  Path& ForReply(Path& arrival) const {
    if (!arrival.may_carry_data()) return Preferred();
    if (arrival.errors == 0) return arrival;
    Path& other = Alternate(arrival);
    return other.errors == 0 ? other : arrival;
  }

  // Something sent on `path` was acknowledged, or was not in time. One silence is one error, so a
  // timeout does not count if another has since `sent_at`.
  void RecordSuccess(Path& path);
  void RecordTimeout(Instant now, Path& path, Instant sent_at, bool counts_against_peer);
  // ICMP has said that the path's destination is unreachable.
  void RecordUnreachable(Path& path);
  void ClearPeerErrors() { peer_errors_ = 0; }
  bool peer_unreachable() const { return peer_errors_ > context_.config.max_retransmissions; }

  void StartHeartbeats(Instant now);
  Instant HeartbeatDeadline() const;
  void HandleHeartbeatTimeouts(Instant now);
  Path* HeartbeatDue() const;
  // False if neither HeartbeatDue nor ProbeDue would give a path.
  bool may_probe() const {
    for (const auto& path : paths_) {
      if (path->heartbeat.due || path->mtu.probe_due() != 0) return true;
    }
    return false;
  }
  // A path that has a probe of its MTU to send, which is a padded heartbeat.
  Path* ProbeDue() const;
  void WriteProbe(Instant now, Path& path, PacketWriter& writer);
  // Data is being sent on `path`, or full packets of it keep being lost.
  void ConsiderRaisingMtu(Instant now, Path& path);
  void SuspectMtu(Path& path);
  void WriteHeartbeat(Instant now, Path& path, PacketWriter& writer);
  // False if it answers none of ours.
  bool HandleHeartbeatAck(Instant now, Bytes value, bool data_outstanding);

 private:
  void CountError(Path& path);
  Path& Create(const Address& remote);
  void StartHeartbeat(Instant now, Path& path);
  void WriteHeartbeatChunk(Instant now, const Path& path, std::size_t probe_size,
                           PacketWriter& writer);
  void Reroute(Path& path);
  void ResetFlight(Path& path);
  void ReplaceController(Path& path);
  void Report(const Path& path, PathChanged::Change change, bool was_inactive = false);
  bool MayVerifyAnother() const;
  Instant NextHeartbeat(const Path& path) const;

  Context& context_;
  Addresses owned_;
  Addresses dormant_;
  std::vector<std::unique_ptr<Path>> paths_;
  Path* primary_ = nullptr;
  std::size_t smallest_packet_size_ = 0;
  std::uint32_t peer_errors_ = 0;
};

}  // namespace plait::internal
