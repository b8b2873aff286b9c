#include "shim/io/interfaces.h"

#include <ifaddrs.h>
#include <net/if.h>
#include <sys/socket.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "shim/io/back_end.h"

namespace plait::shim {
namespace {

bool Holds(const std::vector<Address>& addresses, const Address& address) {
  return std::find(addresses.begin(), addresses.end(), address) != addresses.end();
}

std::vector<Address> Without(std::vector<Address> addresses, const std::vector<Address>& others) {
  std::erase_if(addresses, [&](const Address& address) { return Holds(others, address); });
  return addresses;
}

// getifaddrs does not say so, but bind refuses such an address.
bool IsTentative(const Address& address) {
  if (address.family() != Address::Family::kIpv6) return false;
  const SocketAddress local(address, 0);
  const FileDescriptor probe(socket(AF_INET6, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  return probe && bind(probe.get(), local.get(), local.size()) != 0 && errno == EADDRNOTAVAIL;
}

std::optional<std::vector<Address>> ListAddresses() {
  ifaddrs* list = nullptr;
  if (getifaddrs(&list) != 0) return std::nullopt;
  std::vector<Address> addresses;
  for (const ifaddrs* entry = list; entry != nullptr; entry = entry->ifa_next) {
    if (entry->ifa_addr == nullptr || (entry->ifa_flags & IFF_UP) == 0) continue;
    const Address address = SocketAddress(*entry->ifa_addr).address();
    if (address.is_ip() && !Holds(addresses, address) && !IsTentative(address)) {
      addresses.push_back(address);
    }
  }
  freeifaddrs(list);
  return addresses;
}

}  // namespace

std::vector<Address> InterfaceAddresses() {
  return ListAddresses().value_or(std::vector<Address>());
}

std::error_code AddressWatcher::Open() {
  FileDescriptor opened;
  if (const std::error_code error = back_end::OpenAddressEvents(opened)) return error;
  socket_ = std::move(opened);
  addresses_ = InterfaceAddresses();
  return {};
}

AddressWatcher::Changes AddressWatcher::Read() {
  // The messages serve only as a signal, so those lost to an overflow (ENOBUFS) are not missed.
  char ignored = 0;
  while (recv(socket_.get(), &ignored, sizeof ignored, 0) >= 0 || errno == ENOBUFS) continue;
  // A failure to list them must not look like the loss of every address.
  std::vector<Address> present = ListAddresses().value_or(addresses_);
  Changes changes{.added = Without(present, addresses_), .removed = Without(addresses_, present)};
  addresses_ = std::move(present);
  return changes;
}

}  // namespace plait::shim
