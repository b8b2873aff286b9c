#include "shim/io/system_routes.h"

#include <algorithm>

#include "shim/io/back_end.h"

namespace plait::shim {
namespace {

// Loopback carries 64 KiB, but a handful of such packets overflows a default socket buffer, and so
// small a window leaves every loss to the retransmission timer.
constexpr int kLargestUsefulMtu = 9000;
constexpr std::uint16_t kDiscardPort = 9;

}  // namespace

std::optional<Route> SystemRoutes::Lookup(const Address& destination) {
  if (!destination.is_ip()) return std::nullopt;
  // Connecting a UDP socket makes the kernel choose a route and a source, and nothing more.
  const SocketAddress remote(destination, kDiscardPort);
  const FileDescriptor probe(socket(remote.domain(), SOCK_DGRAM | SOCK_CLOEXEC, 0));
  if (!probe || connect(probe.get(), remote.get(), remote.size()) != 0) return std::nullopt;
  const Address source = LocalAddressOf(probe.get()).address();
  if (!source.is_ip()) return std::nullopt;
  const int mtu = std::min(back_end::FirstHopMtu(probe.get(), source), kLargestUsefulMtu);
  return Route{.source = source, .link_mtu = static_cast<std::size_t>(mtu)};
}

}  // namespace plait::shim
