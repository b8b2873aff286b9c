#pragma once

#include <algorithm>
#include <vector>

#include "plait/environment.h"

// Which addresses an association offers, accepts and sends from.
namespace plait::internal {

using Addresses = std::vector<Address>;

inline bool Contains(const Addresses& list, const Address& address) {
  return std::find(list.begin(), list.end(), address) != list.end();
}

inline bool HasFamily(const Addresses& list, Address::Family family) {
  return std::any_of(list.begin(), list.end(),
                     [&](const Address& a) { return a.family() == family; });
}

// Whether `address` means anything to a host at `other_end`.
bool InScope(const Address& address, const Address& other_end);
// The addresses that a peer at `remote` will know us by: `used`, which carries the handshake, and
// those of `bound` that are in the peer's scope.
Addresses OwnedAddresses(const Addresses& bound, const Address& used, const Address& remote);
// `source`, then those of `listed` that are in its scope (RFC 9260 5.1.2), up to kMaxAddresses.
Addresses PeerAddresses(const Addresses& listed, const Address& source);
// The route's source if it is among `candidates`, else the one nearest to `remote`. The source has
// no family if no candidate has the right one.
Route ChooseRoute(RouteTable* routes, const Addresses& candidates, const Address& remote);

}  // namespace plait::internal
