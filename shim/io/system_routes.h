#pragma once

#include <optional>
#include <vector>

#include "plait/address.h"
#include "plait/environment.h"

namespace plait::shim {

// The kernel's routing table. A lookup sends nothing and needs no privilege.
class SystemRoutes final : public RouteTable {
 public:
  std::optional<Route> Lookup(const Address& destination) override;
};

// The IP addresses of the interfaces that are up.
std::vector<Address> InterfaceAddresses();

}  // namespace plait::shim
