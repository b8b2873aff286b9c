#include "shim/socket/name.h"

#include <netinet/in.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>

#include "plait/sctp_types.h"
#include "shim/io/socket_address.h"

namespace plait::shim {
namespace {

int DomainOfName(const void* address) {
  sa_family_t domain = 0;
  std::memcpy(&domain, static_cast<const char*>(address) + offsetof(sockaddr, sa_family),
              sizeof domain);
  return domain;
}

std::size_t SizeOfName(int domain) {
  if (domain == AF_INET) return sizeof(sockaddr_in);
  return domain == AF_INET6 ? sizeof(sockaddr_in6) : sizeof(plait_sockaddr_conn);
}

}  // namespace

Address::Family FamilyOfDomain(int domain) {
  if (domain == AF_INET) return Address::Family::kIpv4;
  if (domain == AF_INET6) return Address::Family::kIpv6;
  return domain == PLAIT_AF_CONN ? Address::Family::kToken : Address::Family::kNone;
}

Expected<Name> ReadName(const void* address, std::size_t size) {
  if (address == nullptr) return Error::kBadPointer;
  if (size < offsetof(sockaddr, sa_data)) return Error::kInvalidArgument;
  const int domain = DomainOfName(address);
  if (FamilyOfDomain(domain) == Address::Family::kNone) return Error::kWrongFamily;
  if (size < SizeOfName(domain)) return Error::kInvalidArgument;
  plait_sctp_sockstore name{};
  std::memcpy(&name, address, SizeOfName(domain));

  if (domain == PLAIT_AF_CONN) {
    const auto token = reinterpret_cast<std::uintptr_t>(name.sconn.sconn_addr);
    return Name{Address::Token(token), ntohs(name.sconn.sconn_port)};
  }
  const SocketAddress ip(name.sa);
  return Name{ip.address(), ip.port()};
}

Expected<std::vector<Name>> ReadNames(const void* addresses, int count) {
  if (count <= 0 || count > static_cast<int>(kMaxAddresses)) return Error::kInvalidArgument;
  std::vector<Name> names;
  for (const auto* next = static_cast<const char*>(addresses); count > 0; --count) {
    const Expected<Name> name = ReadName(next, sizeof(plait_sctp_sockstore));
    if (!name) return name.error;
    names.push_back(name.value);
    next += SizeOfName(DomainOfName(next));
  }
  return names;
}

socklen_t WriteName(const Name& name, bool mapped, void* out, std::size_t capacity) {
  const Address::Family family = name.address.family();
  if (family == Address::Family::kNone) return 0;
  plait_sctp_sockstore written{.sin6 = {}};
  if (family == Address::Family::kToken) {
    written.sconn.sconn_family = PLAIT_AF_CONN;
    written.sconn.sconn_port = htons(name.port);
    written.sconn.sconn_addr = reinterpret_cast<void*>(name.address.token());
  } else if (family == Address::Family::kIpv4 && mapped) {
    written.sin6.sin6_family = AF_INET6;
    written.sin6.sin6_port = htons(name.port);
    std::uint8_t* bytes = written.sin6.sin6_addr.s6_addr;
    bytes[10] = bytes[11] = 0xff;
    std::memcpy(bytes + 12, name.address.bytes().data(), 4);
  } else {
    const SocketAddress ip(name.address, name.port);
    std::memcpy(&written, ip.get(), ip.size());
  }
  const std::size_t size = SizeOfName(DomainOfName(&written));
  if (capacity > 0) std::memcpy(out, &written, std::min(size, capacity));
  return static_cast<socklen_t>(size);
}

sockaddr* AllocateNames(std::span<const Name> names, bool mapped) {
  if (names.empty()) return nullptr;
  void* memory = std::calloc(names.size(), sizeof(plait_sctp_sockstore));
  if (memory == nullptr) return nullptr;
  auto* next = static_cast<char*>(memory);
  for (const Name& name : names)
    next += WriteName(name, mapped, next, sizeof(plait_sctp_sockstore));
  return static_cast<sockaddr*>(memory);
}

}  // namespace plait::shim
