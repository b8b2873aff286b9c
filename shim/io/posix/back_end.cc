// One system call for each packet, and neither ICMP errors, flow labels nor news of addresses.
#include "shim/io/back_end.h"

#include <ifaddrs.h>
#include <net/if.h>
#include <netinet/in.h>
#include <sys/ioctl.h>

#include <string_view>

namespace plait::shim::back_end {

bool Tune(int socket, int /*domain*/, bool /*udp*/, int buffer_size) {
  // Some systems refuse a size beyond their limit, where others cut it down.
  for (const int option : {SO_RCVBUF, SO_SNDBUF}) {
    for (int size = buffer_size; size > 0 && !SetSocketOption(socket, SOL_SOCKET, option, size);)
      size /= 2;
  }
  return false;
}

void SetDontFragment(int socket, int domain, bool dont_fragment) {
  if (domain == AF_INET6)
    SetSocketOption(socket, IPPROTO_IPV6, IPV6_DONTFRAG, dont_fragment ? 1 : 0);
#ifdef IP_DONTFRAG
  if (domain == AF_INET) SetSocketOption(socket, IPPROTO_IP, IP_DONTFRAG, dont_fragment ? 1 : 0);
#endif
}

std::error_code GuardRawSocket(const SocketAddress& /*local*/, FileDescriptor& /*guard*/) {
  return {};
}

void AppendFlowLabel(AncillaryData& /*fields*/, std::uint32_t /*label*/) {}

void AppendSegmentSize(AncillaryData& /*fields*/, std::size_t /*size*/) {}

int Send(int socket, std::span<Datagram> datagrams) {
  int count = 0;
  for (const Datagram& datagram : datagrams) {
    if (sendmsg(socket, &datagram.header, 0) < 0) return count > 0 ? count : -1;
    ++count;
  }
  return count;
}

std::size_t Receive(int socket, std::span<Datagram> datagrams) {
  std::size_t count = 0;
  for (Datagram& datagram : datagrams) {
    const ssize_t size = recvmsg(socket, &datagram.header, 0);
    if (size < 0) break;
    datagram.size = static_cast<unsigned>(size);
    ++count;
  }
  return count;
}

std::size_t ReceiveErrors(int /*socket*/, std::span<Datagram> /*datagrams*/) { return 0; }

std::size_t SegmentSizeOf(msghdr& /*message*/) { return 0; }

std::optional<Icmp> IcmpOf(msghdr& /*message*/) { return std::nullopt; }

// That of the interface which has the source address.
int FirstHopMtu(int socket, const Address& source) {
  ifaddrs* list = nullptr;
  if (getifaddrs(&list) != 0) return 0;
  ifreq request{};
  for (const ifaddrs* entry = list; entry != nullptr; entry = entry->ifa_next) {
    if (entry->ifa_addr == nullptr || SocketAddress(*entry->ifa_addr).address() != source) continue;
    std::string_view(entry->ifa_name).copy(request.ifr_name, sizeof request.ifr_name - 1);
    break;
  }
  freeifaddrs(list);
  return ioctl(socket, SIOCGIFMTU, &request) == 0 ? request.ifr_mtu : 0;
}

std::error_code OpenAddressEvents(FileDescriptor& /*events*/) {
  return std::make_error_code(std::errc::operation_not_supported);
}

}  // namespace plait::shim::back_end
