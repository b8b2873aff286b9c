#include "core/send/earliest_arrival.h"

#include "core/send/path_scheduler.h"

namespace plait::internal {
namespace {

// On the faster paths' needs, for the swing of their windows.
constexpr double kMargin = 1.25;
constexpr double kFar = std::numeric_limits<double>::infinity();

bool Works(const Path& path) { return path.usable() && !path.resting; }

}  // namespace

bool EarliestArrival::TakesNewData(const Path& path) const {
  return Works(path) && !blocking_.IsSuspended(path);
}

double EarliestArrival::Delay(Instant now, const Path& path) const {
  const Flight& flight = path.flight;
  const Window& window = path.window;
  if (flight.oldest != kNoTsn) {
    // A path that has stalled shows it in its oldest chunk long before any sample does.
    const bool ack_may_wait = window.in_flight <= window.mtu && !flight.asked_for_ack;
    return Seconds(
        std::max(window.rtt,
                 ack_may_wait ? Duration{} : now - scoreboard_.chunk(flight.oldest).stamp.sent_at));
  }
  // Its queue has drained by now, and it deserves another try.
  const bool rested = flight.last_sent == kNever || now - flight.last_sent > 4 * window.rtt;
  return Seconds(rested && window.min_rtt != Duration{} ? window.min_rtt : window.rtt);
}

bool EarliestArrival::Helps(Instant now, const Path& path, double delay) const {
  // The faster paths, taken as one.
  double rate = 0;
  double flight = 0;
  for (const auto& other : paths_) {
    if (other.get() == &path || !TakesNewData(*other)) continue;
    const double other_delay = Delay(now, *other);
    if (other_delay >= delay) continue;
    const double other_rate = other->window.rate();
    rate += other_rate;
    flight += other_rate * other_delay;
  }
  if (rate == 0) return true;
  // They will have delivered all that waits before this path has delivered one packet.
  if (2 * static_cast<double>(queue_.unsent_bytes()) < rate * delay - flight) return false;

  // What they deliver while this packet is on its way stays in the buffers until it arrives.
  const auto fits = [&](double buffer, bool holds_later_data) {
    const double theirs = kMargin * (flight + (holds_later_data ? rate * delay : 0));
    return static_cast<double>(path.window.in_flight + path.window.mtu) + theirs <= buffer;
  };
  const auto mtu = static_cast<double>(path.window.mtu);
  const double peer_buffer =
      static_cast<double>(peer_.largest) * mtu / (mtu + context_.config.send.peer_chunk_overhead);
  const MultipathConfig& multipath = context_.config.multipath;
  return (!multipath.split_send_buffer ||
          fits(static_cast<double>(context_.send_buffer_size()), !context_.agreed.nr_sack)) &&
         (!multipath.split_receive_buffer || fits(peer_buffer, !queue_.front()->options.unordered));
}

Path* EarliestArrival::PickForNewData(Instant now) const {
  Path* best = nullptr;
  double least = kFar;
  for (const auto& path : paths_) {
    if (!HasRoom(*path) || !TakesNewData(*path)) continue;
    const double delay = Delay(now, *path);
    if (delay >= least || !Helps(now, *path, delay)) continue;
    best = path.get();
    least = delay;
  }
  return best;
}

Path* EarliestArrival::PickForLostData(Instant now) const {
  Path* best = nullptr;
  double least = kFar;
  double fastest = kFar;
  for (const auto& path : paths_) {
    if (!Works(*path)) continue;
    const double delay = Delay(now, *path);
    fastest = std::min(fastest, delay);
    if (delay >= least || !(HasRoom(*path) || path->flight.fast_retransmit_due)) continue;
    best = path.get();
    least = delay;
  }
  return least <= 2 * fastest ? best : nullptr;
}

}  // namespace plait::internal
