#include "tests/socket/support.h"

#include <arpa/inet.h>

#include <algorithm>
#include <array>
#include <memory>

namespace plait::test {
namespace {

Strings Hosts(const sockaddr* list, int count) {
  EXPECT_GE(count, 0);
  Strings hosts;
  for (const auto* next = reinterpret_cast<const char*>(list); count > 0; --count) {
    Sockaddr address;
    std::memcpy(&address.store, next, sizeof(sockaddr));
    std::memcpy(&address.store, next, address.size());
    next += address.size();
    hosts.push_back(address.host());
  }
  std::sort(hosts.begin(), hosts.end());
  return hosts;
}

}  // namespace

Sockaddr::Sockaddr(const std::string& ip, std::uint16_t port) {
  const bool is_ipv6 = ip.find(':') != std::string::npos;
  store.sa.sa_family = is_ipv6 ? AF_INET6 : AF_INET;
  store.sin.sin_port = htons(port);
  void* bytes = is_ipv6 ? static_cast<void*>(&store.sin6.sin6_addr) : &store.sin.sin_addr;
  EXPECT_EQ(inet_pton(store.sa.sa_family, ip.c_str(), bytes), 1) << ip;
}

Sockaddr::Sockaddr(int token, std::uint16_t port) {
  store.sconn.sconn_family = PLAIT_AF_CONN;
  store.sconn.sconn_port = htons(port);
  store.sconn.sconn_addr = Token(token);
}

socklen_t Sockaddr::size() const {
  if (store.sa.sa_family == AF_INET) return sizeof store.sin;
  return store.sa.sa_family == AF_INET6 ? sizeof store.sin6 : sizeof store.sconn;
}

std::string Sockaddr::host() const {
  const int family = store.sa.sa_family;
  if (family == PLAIT_AF_CONN) {
    return "token " + std::to_string(reinterpret_cast<std::intptr_t>(store.sconn.sconn_addr));
  }
  std::array<char, INET6_ADDRSTRLEN> text{};
  const void* bytes =
      family == AF_INET6 ? static_cast<const void*>(&store.sin6.sin6_addr) : &store.sin.sin_addr;
  inet_ntop(family, bytes, text.data(), text.size());
  return text.data();
}

Packed::Packed(std::initializer_list<Sockaddr> addresses)
    : count_(static_cast<int>(addresses.size())) {
  for (const Sockaddr& address : addresses) {
    bytes_.append(reinterpret_cast<const char*>(&address.store), address.size());
  }
}

Sockaddr BoundName(plait_socket_t* socket) {
  Sockaddr name;
  socklen_t size = sizeof name.store;
  EXPECT_EQ(plait_getsockname(socket, name, &size), 0);
  EXPECT_EQ(size, name.size());
  return name;
}

Strings LocalHosts(plait_socket_t* socket, plait_sctp_assoc_t id) {
  sockaddr* list = nullptr;
  const int count = plait_sctp_getladdrs(socket, id, &list);
  Strings hosts = Hosts(list, count);
  plait_sctp_freeladdrs(list);
  return hosts;
}

Strings PeerHosts(plait_socket_t* socket, plait_sctp_assoc_t id) {
  sockaddr* list = nullptr;
  const int count = plait_sctp_getpaddrs(socket, id, &list);
  Strings hosts = Hosts(list, count);
  plait_sctp_freepaddrs(list);
  return hosts;
}

ssize_t Send(plait_socket_t* socket, const std::string& data, plait_sctp_sndinfo info,
             const Sockaddr* to) {
  const iovec vector{const_cast<char*>(data.data()), data.size()};
  const ssize_t sent =
      plait_sctp_sendv(socket, &vector, 1, to != nullptr ? &to->store.sa : nullptr,
                       to != nullptr ? 1 : 0, &info, sizeof info, PLAIT_SCTP_SENDV_SNDINFO, 0);
  return sent < 0 ? -errno : sent;
}

int Reading::change() const {
  const auto event = As<plait_sctp_assoc_change>();
  return is_notification() && event.sac_type == PLAIT_SCTP_ASSOC_CHANGE ? event.sac_state : -1;
}

Reading Read(plait_socket_t* socket, std::size_t room, int flags) {
  Reading reading{.flags = flags};
  const auto buffer = std::make_unique_for_overwrite<char[]>(room);
  socklen_t from_size = sizeof reading.from.store;
  const ssize_t size = plait_sctp_recvmsg(socket, buffer.get(), room, reading.from, &from_size,
                                          &reading.info, &reading.flags);
  reading.error = Errno(size);
  if (size > 0) reading.data.assign(buffer.get(), size);
  return reading;
}

std::string Pattern(std::size_t size) {
  std::string bytes(size, 0);
  for (std::size_t i = 0; i < size; ++i) bytes[i] = static_cast<char>(i % 251 + i / 251);
  return bytes;
}

}  // namespace plait::test
