#include "shim/socket/name.h"

#include <netinet/in.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>

#include "shim/io/socket_address.h"

namespace plait::shim {
namespace {

constexpr int kTokenDomain = 123;
struct TokenName {
  sa_family_t family;
  std::uint16_t port;
  std::uintptr_t token;
};

union AnyName {
  sockaddr_in6 ipv6;
  TokenName token;
  sockaddr any;
};

int DomainOfName(const void* address) {
  sa_family_t domain = 0;
  std::memcpy(&domain, static_cast<const char*>(address) + offsetof(sockaddr, sa_family),
              sizeof domain);
  return domain;
}

std::size_t SizeOfName(int domain) {
  if (domain == AF_INET) return sizeof(sockaddr_in);
  return domain == AF_INET6 ? sizeof(sockaddr_in6) : sizeof(TokenName);
}

}  // namespace

Address::Family FamilyOfDomain(int domain) {
  if (domain == AF_INET) return Address::Family::kIpv4;
  if (domain == AF_INET6) return Address::Family::kIpv6;
  return domain == kTokenDomain ? Address::Family::kToken : Address::Family::kNone;
}

Expected<Name> ReadName(const void* address, std::size_t size) {
  if (address == nullptr) return Error::kBadPointer;
  if (size < offsetof(sockaddr, sa_data)) return Error::kInvalidArgument;
  const int domain = DomainOfName(address);
  if (FamilyOfDomain(domain) == Address::Family::kNone) return Error::kWrongFamily;
  if (size < SizeOfName(domain)) return Error::kInvalidArgument;
  AnyName name{};
  std::memcpy(&name, address, SizeOfName(domain));
  if (domain == kTokenDomain) return Name{Address::Token(name.token.token), ntohs(name.token.port)};
  const SocketAddress ip(name.any);
  return Name{ip.address(), ip.port()};
}

Expected<std::vector<Name>> ReadNames(const void* addresses, int count) {
  if (count <= 0 || count > static_cast<int>(kMaxAddresses)) return Error::kInvalidArgument;
  std::vector<Name> names;
  for (const auto* next = static_cast<const char*>(addresses); count > 0; --count) {
    const Expected<Name> name = ReadName(next, sizeof(AnyName));
    if (!name) return name.error;
    names.push_back(name.value);
    next += SizeOfName(DomainOfName(next));
  }
  return names;
}

socklen_t WriteName(const Name& name, bool mapped, void* out, std::size_t capacity) {
  const Address::Family family = name.address.family();
  if (family == Address::Family::kNone) return 0;
  AnyName written{};
  if (family == Address::Family::kToken) {
    written.token.family = kTokenDomain;
    written.token.port = htons(name.port);
    written.token.token = name.address.token();
  } else if (family == Address::Family::kIpv4 && mapped) {
    written.ipv6.sin6_family = AF_INET6;
    written.ipv6.sin6_port = htons(name.port);
    std::uint8_t* bytes = written.ipv6.sin6_addr.s6_addr;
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
  void* memory = std::calloc(names.size(), sizeof(AnyName));
  if (memory == nullptr) return nullptr;
  auto* next = static_cast<char*>(memory);
  for (const Name& name : names) next += WriteName(name, mapped, next, sizeof(AnyName));
  return static_cast<sockaddr*>(memory);
}

}  // namespace plait::shim
