#include "tests/options/udp_relay.h"

#include <gtest/gtest.h>
#include <sys/socket.h>
#include <sys/time.h>

#include <cstring>

namespace plait::test {
namespace {

msghdr MessageHeader(sockaddr_in& name, iovec& part, void* control, std::size_t control_size) {
  msghdr message{};
  message.msg_name = &name;
  message.msg_namelen = sizeof name;
  message.msg_iov = &part;
  message.msg_iovlen = 1;
  message.msg_control = control;
  message.msg_controllen = control_size;
  return message;
}

}  // namespace

sockaddr_in LoopbackHost(std::uintptr_t host, std::uint16_t port) {
  return {AF_INET, htons(port), {htonl(0x7f000000 | static_cast<std::uint32_t>(host))}};
}

UdpRelay::UdpRelay() : socket_(socket(AF_INET, SOCK_DGRAM, 0)) {
  const int on = 1;
  const timeval patience{60, 0};
  sockaddr_in name{AF_INET};
  socklen_t size = sizeof name;
  EXPECT_EQ(setsockopt(socket_.get(), IPPROTO_IP, IP_PKTINFO, &on, sizeof on), 0);
  EXPECT_EQ(setsockopt(socket_.get(), IPPROTO_IP, IP_RECVTOS, &on, sizeof on), 0);
  EXPECT_EQ(setsockopt(socket_.get(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience), 0);
  EXPECT_EQ(bind(socket_.get(), reinterpret_cast<sockaddr*>(&name), size), 0);
  EXPECT_EQ(getsockname(socket_.get(), reinterpret_cast<sockaddr*>(&name), &size), 0);
  port_ = ntohs(name.sin_port);
}

void UdpRelay::Send(const Datagram& datagram) {
  sockaddr_in to = LoopbackHost(datagram.destination_host, datagram.port);
  const in_pktinfo from{.ipi_spec_dst = LoopbackHost(datagram.source_host, 0).sin_addr};
  iovec part{const_cast<std::uint8_t*>(datagram.bytes.data()), datagram.bytes.size()};
  alignas(cmsghdr) std::uint8_t control[CMSG_SPACE(sizeof from)] = {};
  const msghdr message = MessageHeader(to, part, control, sizeof control);
  cmsghdr* header = CMSG_FIRSTHDR(&message);
  header->cmsg_len = CMSG_LEN(sizeof from);
  header->cmsg_level = IPPROTO_IP;
  header->cmsg_type = IP_PKTINFO;
  std::memcpy(CMSG_DATA(header), &from, sizeof from);
  EXPECT_EQ(sendmsg(socket_.get(), &message, 0), std::ssize(datagram.bytes));
}

std::vector<UdpRelay::Datagram> UdpRelay::Collect() {
  // Loopback keeps the order, so an empty datagram to ourselves marks the end.
  Send({.source_host = 1, .destination_host = 1, .port = port_});
  std::vector<Datagram> datagrams;
  do datagrams.push_back(Receive());
  while (!datagrams.back().bytes.empty());
  datagrams.pop_back();
  return datagrams;
}

UdpRelay::Datagram UdpRelay::Receive() {
  std::uint8_t room[2048];
  alignas(cmsghdr) std::uint8_t control[128];
  sockaddr_in from{};
  iovec part{room, sizeof room};
  msghdr message = MessageHeader(from, part, control, sizeof control);
  const ssize_t size = recvmsg(socket_.get(), &message, 0);
  EXPECT_GE(size, 0);
  if (size < 0) return {};
  Datagram datagram{.source_host = ntohl(from.sin_addr.s_addr) & 0xff,
                    .port = ntohs(from.sin_port),
                    .bytes = {room, room + size}};
  for (cmsghdr* each = CMSG_FIRSTHDR(&message); each; each = CMSG_NXTHDR(&message, each)) {
    if (each->cmsg_type == IP_TOS) datagram.tos = *CMSG_DATA(each);
    if (each->cmsg_type != IP_PKTINFO) continue;
    in_pktinfo to;
    std::memcpy(&to, CMSG_DATA(each), sizeof to);
    datagram.destination_host = ntohl(to.ipi_addr.s_addr) & 0xff;
  }
  return datagram;
}

}  // namespace plait::test
