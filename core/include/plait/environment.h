#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "plait/address.h"
#include "plait/packet.h"
#include "plait/types.h"

namespace plait {

class Association;

// The source of tags, initial TSNs, nonces and secrets. Outside tests it must be unpredictable.
class Entropy {
 public:
  virtual ~Entropy() = default;
  virtual void Fill(MutableBytes out) = 0;
};

struct Route {
  Address source{};
  // The first hop's MTU, IP header included, or 0 if it is not known.
  std::size_t link_mtu = 0;
};

// The host's routing table. It is asked when a path is created or fails, and when the local
// addresses change; never per packet.
class RouteTable {
 public:
  virtual ~RouteTable() = default;
  // The route to `destination`, or nothing if there is none. A source that the association does
  // not own is replaced by the owned address that shares the longest prefix with the destination.
  virtual std::optional<Route> Lookup(const Address& destination) = 0;
};

struct CongestionEvent {
  enum class Kind : std::uint8_t { kGrowth, kLoss, kTimeout, kEcnEcho, kUndo };

  Kind kind = Kind::kGrowth;
  PathId path{};
  // In bytes, after the event.
  std::size_t congestion_window = 0;
  std::size_t slow_start_threshold = 0;
  std::size_t bytes_in_flight = 0;
};

// Sees what the core does, for captures and plots. It must not call back into the core.
class Observer {
 public:
  virtual ~Observer() = default;
  virtual void OnPacket(Instant /*now*/, Direction /*direction*/, const PathAddresses& /*path*/,
                        Ecn /*ecn*/, Bytes /*packet*/) {}
  virtual void OnCongestion(Instant /*now*/, const Association& /*association*/,
                            const CongestionEvent& /*event*/) {}
};

// All that the core takes from its surroundings. The objects must outlive their user.
struct Environment {
  Entropy& entropy;
  RouteTable* routes = nullptr;
  Observer* observer = nullptr;
};

}  // namespace plait
