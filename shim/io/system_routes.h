#pragma once

#include <optional>

#include "plait/address.h"
#include "plait/environment.h"

namespace plait::shim {

// The kernel's routing table. A lookup sends nothing and needs no privilege.
class SystemRoutes final : public RouteTable {
 public:
  std::optional<Route> Lookup(const Address& destination) override;
};

}  // namespace plait::shim
