#include "interop/usrsctp/udp_relay.h"

#include <sys/socket.h>
#include <unistd.h>

#include "interop/usrsctp/socket_address.h"

namespace plait::interop {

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
