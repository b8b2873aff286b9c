#pragma once

#include "core/send/buffer_blocking.h"

namespace plait::internal {

// The path scheduler whose aim is that adding a path never hurts. Data goes where it will arrive
// first, even if that means waiting for room there, and a slower path gets only what the buffers
// can spare once the faster ones have all that they can use.
class EarliestArrival {
 public:
  EarliestArrival(const Context& context, const PathSet& paths, const SendQueue& queue,
                  const Scoreboard& scoreboard, const PeerWindow& peer,
                  const BufferBlocking& blocking)
      : context_(context),
        paths_(paths),
        queue_(queue),
        scoreboard_(scoreboard),
        peer_(peer),
        blocking_(blocking) {}

  // Null to wait.
  Path* PickForNewData(Instant now) const;
  // Everything waits for a lost chunk, so it is not given to a path that is much slower.
  Path* PickForLostData(Instant now) const;

 private:
  bool TakesNewData(const Path& path) const;
  // In seconds, until a packet sent now would be acknowledged.
  double Delay(Instant now, const Path& path) const;
  bool Helps(Instant now, const Path& path, double delay) const;

  const Context& context_;
  const PathSet& paths_;
  const SendQueue& queue_;
  const Scoreboard& scoreboard_;
  const PeerWindow& peer_;
  const BufferBlocking& blocking_;
};

}  // namespace plait::internal
