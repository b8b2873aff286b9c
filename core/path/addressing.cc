#include "core/path/addressing.h"

#include <bit>

namespace plait::internal {
namespace {

int SharedPrefix(const Address& a, const Address& b) {
  int bits = 0;
  for (std::size_t i = 0; i < a.bytes().size() && bits == static_cast<int>(8 * i); ++i) {
    bits += std::countl_zero(static_cast<std::uint8_t>(a.bytes()[i] ^ b.bytes()[i]));
  }
  return bits;
}

}  // namespace

// A link-local address means nothing without its interface, which the handshake does not carry.
bool InScope(const Address& address, const Address& other_end) {
  return address.is_ip() && other_end.is_ip() && address.is_unicast() && !address.is_link_local() &&
         (!address.is_loopback() || other_end.is_loopback());
}

Addresses OwnedAddresses(const Addresses& bound, const Address& used, const Address& remote) {
  Addresses owned{used};
  for (const Address& address : bound) {
    if (InScope(address, remote) && !Contains(owned, address) && owned.size() < kMaxAddresses) {
      owned.push_back(address);
    }
  }
  return owned;
}

Addresses PeerAddresses(const Addresses& listed, const Address& source) {
  Addresses result{source};
  for (const Address& address : listed) {
    if (InScope(address, source) && address != source && result.size() < kMaxAddresses)
      result.push_back(address);
  }
  return result;
}

Route ChooseRoute(RouteTable* routes, const Addresses& candidates, const Address& remote) {
  Route route;
  if (routes != nullptr && remote.is_ip()) route = routes->Lookup(remote).value_or(Route{});
  if (!route.source.is_any() &&
      (Contains(candidates, route.source) || Contains(candidates, Address::Any(remote.family())))) {
    return route;
  }
  route.source = {};
  int best = -2;
  for (const Address& candidate : candidates) {
    if (candidate.family() != remote.family()) continue;
    const int score = candidate.is_any() ? -1 : SharedPrefix(candidate, remote);
    if (score > best) {
      best = score;
      route.source = candidate;
    }
  }
  return route;
}

}  // namespace plait::internal
