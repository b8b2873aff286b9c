#include "tests/options/socket.h"

#include <poll.h>

#include <algorithm>
#include <cstring>
#include <numeric>

namespace plait::test {
namespace {

int ErrnoOf(ssize_t result) { return result < 0 ? errno : 0; }

}  // namespace

Buffer Payload(std::size_t size) {
  Buffer bytes(size);
  std::iota(bytes.begin(), bytes.end(), std::uint8_t{1});
  return bytes;
}

const plait_sctp_notification* Delivery::operator->() const {
  EXPECT_TRUE(notification);
  EXPECT_EQ(view->sn_header.sn_length, bytes.size());
  return view.get();
}

std::vector<std::size_t> Sizes(const std::vector<Delivery>& deliveries) {
  std::vector<std::size_t> sizes;
  sizes.reserve(deliveries.size());
  for (const Delivery& each : deliveries) sizes.push_back(each.bytes.size());
  return sizes;
}

int Socket::SetBytes(int name, const void* value, socklen_t size, int level) {
  return ErrnoOf(plait_setsockopt(get(), level, name, value, size));
}

int Socket::GetBytes(int name, void* value, socklen_t* size, int level) {
  return ErrnoOf(plait_getsockopt(get(), level, name, value, size));
}

void Socket::ExpectSuccess(int name, int error) {
  EXPECT_EQ(error, 0) << "option 0x" << std::hex << name;
}

int Socket::SetValue(int name, std::uint32_t value, plait_sctp_assoc_t id) {
  return Set(name, plait_sctp_assoc_value{id, value});
}

std::uint32_t Socket::Value(int name, plait_sctp_assoc_t id) {
  return Read(name, plait_sctp_assoc_value{id}).assoc_value;
}

int Socket::SetKey(std::uint16_t number, std::string_view secret, plait_sctp_assoc_t id) {
  const plait_sctp_authkey head{id, number, static_cast<std::uint16_t>(secret.size())};
  Buffer bytes(sizeof head + secret.size());
  std::memcpy(bytes.data(), &head, sizeof head);
  std::copy(secret.begin(), secret.end(), bytes.begin() + sizeof head);
  return SetBytes(PLAIT_SCTP_AUTH_KEY, bytes.data(), static_cast<socklen_t>(bytes.size()));
}

void Socket::Subscribe(int type) {
  const plait_sctp_event event{PLAIT_SCTP_ALL_ASSOC, static_cast<std::uint16_t>(type), 1};
  ExpectSuccess(PLAIT_SCTP_EVENT, Set(PLAIT_SCTP_EVENT, event));
}

int Socket::Bind(const sockaddr_storage& name) {
  return ErrnoOf(plait_bind(get(), reinterpret_cast<const sockaddr*>(&name), sizeof name));
}

int Socket::Connect(const sockaddr_storage& name) {
  return ErrnoOf(plait_connect(get(), reinterpret_cast<const sockaddr*>(&name), sizeof name));
}

bool Socket::IsWritable() { return (plait_socket_events(get()) & POLLOUT) != 0; }

int Socket::Send(std::size_t size, plait_sctp_sndinfo info) {
  Buffer payload = Payload(size);
  const iovec part{payload.data(), size};
  return ErrnoOf(plait_sctp_sendv(get(), &part, 1, nullptr, 0, &info, sizeof info,
                                  PLAIT_SCTP_SENDV_SNDINFO, 0));
}

int Socket::SendPlain(std::size_t size) {
  return ErrnoOf(plait_send(get(), Payload(size).data(), size, 0));
}

std::optional<Delivery> Socket::Receive() {
  static Buffer room(1 << 18);
  alignas(cmsghdr) std::uint8_t control[256];
  Delivery delivery;
  iovec part{room.data(), room.size()};
  msghdr message{};
  message.msg_name = &delivery.from;
  message.msg_namelen = sizeof delivery.from;
  message.msg_iov = &part;
  message.msg_iovlen = 1;
  message.msg_control = control;
  message.msg_controllen = sizeof control;
  const ssize_t size = plait_recvmsg(get(), &message, 0);
  if (size <= 0) return std::nullopt;

  delivery.bytes.assign(room.begin(), room.begin() + size);
  delivery.notification = (message.msg_flags & PLAIT_MSG_NOTIFICATION) != 0;
  delivery.view = std::make_shared<plait_sctp_notification>();
  std::memcpy(delivery.view.get(), room.data(), sizeof *delivery.view);
  for (cmsghdr* each = CMSG_FIRSTHDR(&message); each; each = CMSG_NXTHDR(&message, each)) {
    delivery.ancillary_types.push_back(each->cmsg_type);
    if (each->cmsg_type == PLAIT_SCTP_RCVINFO) {
      std::memcpy(&delivery.info, CMSG_DATA(each), sizeof delivery.info);
    }
  }
  return delivery;
}

std::vector<Delivery> Socket::Drain() {
  std::vector<Delivery> deliveries;
  while (std::optional<Delivery> next = Receive()) deliveries.push_back(*std::move(next));
  return deliveries;
}

plait_sctp_notification Socket::Only() {
  const std::vector<Delivery> deliveries = Drain();
  EXPECT_EQ(deliveries.size(), 1u);
  return *deliveries.at(0).operator->();
}

}  // namespace plait::test
