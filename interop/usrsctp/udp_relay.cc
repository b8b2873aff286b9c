#include "interop/usrsctp/udp_relay.h"

#include <netinet/in.h>
#include <unistd.h>

#include <cstring>

namespace plait::interop {

SocketAddress::SocketAddress(const Address& address, std::uint16_t port) {
  if (address.family() == Address::Family::kIpv4) {
    sockaddr_in ipv4{.sin_family = AF_INET, .sin_port = htons(port)};
    std::memcpy(&ipv4.sin_addr, address.bytes().data(), sizeof ipv4.sin_addr);
    size = sizeof ipv4;
    std::memcpy(&storage, &ipv4, size);
  } else {
    sockaddr_in6 ipv6{.sin6_family = AF_INET6, .sin6_port = htons(port)};
    std::memcpy(&ipv6.sin6_addr, address.bytes().data(), sizeof ipv6.sin6_addr);
    size = sizeof ipv6;
    std::memcpy(&storage, &ipv6, size);
  }
}

std::uint16_t SocketAddress::port() const {
  static_assert(offsetof(sockaddr_in, sin_port) == offsetof(sockaddr_in6, sin6_port));
  sockaddr_in ipv4{};
  std::memcpy(&ipv4, &storage, sizeof ipv4);
  return ntohs(ipv4.sin_port);
}

UdpRelay::UdpRelay(const Address& loopback, unsigned seed, unsigned loss_percent)
    : loopback_(loopback), random_(seed), loss_percent_(loss_percent) {
  SocketAddress local(loopback, 0);
  descriptor_ = socket(local.storage.ss_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (descriptor_ >= 0 && bind(descriptor_, local.get(), local.size) == 0 &&
      getsockname(descriptor_, local.get(), &local.size) == 0) {
    port_ = local.port();
  }
}

UdpRelay::~UdpRelay() {
  if (descriptor_ >= 0) close(descriptor_);
}

void UdpRelay::Forward(const std::array<std::uint16_t, 2>& ends) {
  std::array<std::uint8_t, 65536> packet;
  while (true) {
    SocketAddress from(loopback_, 0);
    const ssize_t size =
        recvfrom(descriptor_, packet.data(), packet.size(), 0, from.get(), &from.size);
    if (size < 0) return;
    const std::size_t sender = from.port() == ends[0] ? 0 : 1;
    if (from.port() != ends[sender]) continue;
    if (random_() % 100 < loss_percent_) {
      ++lost_[sender];
      continue;
    }
    SocketAddress to(loopback_, ends[1 - sender]);
    // A failure is one more loss.
    sendto(descriptor_, packet.data(), size, 0, to.get(), to.size);
  }
}

}  // namespace plait::interop
