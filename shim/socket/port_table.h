#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string_view>
#include <unordered_map>
#include <utility>

#include "plait/address.h"
#include "plait/environment.h"

namespace plait::shim {

// Which SCTP ports are bound, on which addresses. A wildcard overlaps every address of its family,
// and two binds may overlap only if both ask to share (SCTP_REUSE_PORT).
class PortTable {
 public:
  bool IsFree(std::span<const Address> addresses, std::uint16_t port, bool share) const;
  // A random dynamic port (RFC 6335) that nobody has on these addresses, or 0 if there is none.
  std::uint16_t ChooseFree(std::span<const Address> addresses, Entropy& entropy) const;

  void Reserve(const Address& address, std::uint16_t port, bool share) {
    Count(address, port, share, 1);
  }
  void Release(const Address& address, std::uint16_t port, bool share) {
    Count(address, port, share, -1);
  }

 private:
  struct Holders {
    int sharing = 0;
    int exclusive = 0;
  };

  void Count(const Address& address, std::uint16_t port, bool share, int change);

  struct Hash {
    std::size_t operator()(const std::pair<std::uint16_t, Address>& key) const {
      return std::hash<std::string_view>()(
                 {reinterpret_cast<const char*>(&key.second), sizeof(Address)}) +
             key.first;
    }
  };

  std::unordered_map<std::pair<std::uint16_t, Address>, Holders, Hash> by_address_;
  std::map<std::pair<std::uint16_t, Address::Family>, Holders> by_family_;
};

}  // namespace plait::shim
