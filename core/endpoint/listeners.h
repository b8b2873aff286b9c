#pragma once

#include <map>

#include "plait/endpoint.h"

namespace plait::internal {

// Whether a port and addresses can be one side of an association.
bool IsValid(const TransportAddresses& side, bool allow_wildcard);

// An endpoint's listeners, by id and by the addresses that they serve.
class Listeners {
 public:
  using Entry = std::pair<const ListenerId, ListenOptions>;

  Result<ListenerId> Add(const ListenOptions& options);
  Status Update(ListenerId id, const ListenOptions& options);
  void Remove(ListenerId id);
  // An exact address goes before a wildcard.
  const Entry* Find(const Address& local, std::uint16_t port) const;

 private:
  Status Store(ListenerId id, const ListenOptions& options);

  std::map<ListenerId, ListenOptions> by_id_;
  std::map<std::pair<std::uint16_t, Address>, ListenerId> by_address_;
  std::uint64_t last_id_ = 0;
};

}  // namespace plait::internal
