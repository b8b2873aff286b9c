#pragma once

#include <sys/socket.h>

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "plait/address.h"
#include "shim/socket/error.h"

// Addresses as sockets are given them: sockaddr_in, sockaddr_in6 and, for tokens, sockaddr_conn.
namespace plait::shim {

// An address and an SCTP port in host order.
struct Name {
  Address address{};
  std::uint16_t port = 0;

  friend bool operator==(const Name&, const Name&) = default;
};

// Family::kNone for an unknown domain.
Address::Family FamilyOfDomain(int domain);

// Reads at most `size` bytes, which need no alignment. An IPv4-mapped address becomes IPv4.
Expected<Name> ReadName(const void* address, std::size_t size);
// Reads `count` addresses that lie back to back, each of its own family's size.
Expected<std::vector<Name>> ReadNames(const void* addresses, int count);

// Writes as much as fits in `capacity` and returns the whole size, 0 for an empty name. With
// `mapped`, IPv4 is written as IPv4-mapped IPv6.
socklen_t WriteName(const Name& name, bool mapped, void* out, std::size_t capacity);
// The names back to back, in memory from malloc. Null if there are none, or no memory.
sockaddr* AllocateNames(std::span<const Name> names, bool mapped);

}  // namespace plait::shim
