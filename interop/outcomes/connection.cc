#include "interop/outcomes/connection.h"

#include <array>
#include <cstdlib>
#include <cstring>
#include <utility>

namespace plait::outcomes {
namespace {

constexpr std::uint16_t kPort = 5000;

sockaddr* Generic(sockaddr_conn& address) { return reinterpret_cast<sockaddr*>(&address); }

bool IsSenderDry(const Connection::Delivery& delivery) {
  std::uint16_t type = 0;
  if (delivery.flags & MSG_NOTIFICATION) std::memcpy(&type, delivery.bytes.data(), sizeof type);
  return type == SCTP_SENDER_DRY_EVENT;
}

}  // namespace

Connection::Connection(const Profile& profile, void* address)
    : profile_(profile),
      address_{.sconn_family = AF_CONN, .sconn_port = htons(kPort), .sconn_addr = address} {
  const bool callback = profile.reading == Reading::kCallback;
  socket_ = usrsctp_socket(AF_CONN, SOCK_STREAM, IPPROTO_SCTP, callback ? OnReceive : nullptr,
                           profile.resuming == Resuming::kSendCallback ? OnRoom : nullptr,
                           profile.send_threshold, callback ? this : nullptr);
  Check(socket_ ? 0 : -1, "usrsctp_socket");
  Check(usrsctp_set_non_blocking(socket_, 1), "usrsctp_set_non_blocking");
  if (profile.reading == Reading::kAfterUpcall)
    Check(usrsctp_set_upcall(socket_, OnUpcall, this), "usrsctp_set_upcall");
  profile.set_options(socket_);
  Check(usrsctp_bind(socket_, Generic(address_), sizeof address_), "usrsctp_bind");
}

Connection::~Connection() { usrsctp_close(socket_); }

void Connection::Connect() {
  const int result = usrsctp_connect(socket_, Generic(address_), sizeof address_);
  if (errno != EINPROGRESS) Check(result, "usrsctp_connect");
  if (!profile_.mtu) return;
  sctp_paddrparams path{.spp_pathmtu = *profile_.mtu, .spp_flags = SPP_PMTUD_DISABLE};
  std::memcpy(&path.spp_address, &address_, sizeof address_);
  SetOption(socket_, SCTP_PEER_ADDR_PARAMS, path);
}

void Connection::Listen() {
  Check(usrsctp_listen(socket_, 1), "usrsctp_listen");
  listening_ = true;
}

bool Connection::Accept() {
  Socket* const accepted = usrsctp_accept(socket_, nullptr, nullptr);
  if (!accepted && errno == EAGAIN) return false;
  Check(accepted ? 0 : -1, "usrsctp_accept");
  usrsctp_close(std::exchange(socket_, accepted));
  listening_ = false;
  return true;
}

std::size_t Connection::Send(std::span<const std::uint8_t> bytes, const sctp_sndinfo& info,
                             const sctp_prinfo& policy) {
  sctp_sendv_spa all{SCTP_SEND_SNDINFO_VALID | SCTP_SEND_PRINFO_VALID, info, policy, {}};
  // Cleared first, since the library may signal during the call.
  may_send_ = false;
  const ssize_t taken = usrsctp_sendv(socket_, bytes.data(), bytes.size(), nullptr, 0, &all,
                                      sizeof all, SCTP_SENDV_SPA, 0);
  if (taken < 0 && errno == EAGAIN) return 0;
  Check(static_cast<int>(taken), "usrsctp_sendv");
  if (taken > 0) may_send_ = true;
  return taken;
}

std::optional<Connection::Delivery> Connection::Receive() {
  if (listening_ && !Accept()) return std::nullopt;
  if (profile_.reading == Reading::kPolling || may_read_) return Read();
  if (from_callback_.empty()) return std::nullopt;
  Delivery delivery = std::move(from_callback_.front());
  from_callback_.pop_front();
  if (profile_.resuming == Resuming::kSenderDry && IsSenderDry(delivery)) may_send_ = true;
  return delivery;
}

std::optional<Connection::Delivery> Connection::Read() {
  Delivery delivery;
  socklen_t info_size = sizeof delivery.info;
  unsigned info_type = 0;
  const ssize_t size =
      usrsctp_recvv(socket_, read_buffer_.data(), read_buffer_.size(), nullptr, nullptr,
                    &delivery.info, &info_size, &info_type, &delivery.flags);
  if (size < 0 && errno != EAGAIN) Check(-1, "usrsctp_recvv");
  if (size <= 0) {
    may_read_ = false;
    return std::nullopt;
  }
  delivery.bytes.assign(read_buffer_.begin(), read_buffer_.begin() + size);
  return delivery;
}

void Connection::ResetStream(std::uint16_t stream) {
  const sctp_reset_streams head{.srs_flags = SCTP_STREAM_RESET_OUTGOING, .srs_number_streams = 1};
  alignas(sctp_reset_streams) std::array<char, sizeof head + sizeof stream> request;
  std::memcpy(request.data(), &head, sizeof head);
  std::memcpy(request.data() + sizeof head, &stream, sizeof stream);
  SetOption(socket_, SCTP_RESET_STREAMS, request);
}

void Connection::Shutdown() { Check(usrsctp_shutdown(socket_, SHUT_WR), "usrsctp_shutdown"); }

int Connection::OnReceive(Socket* /*socket*/, sctp_sockstore /*from*/, void* data, std::size_t size,
                          sctp_rcvinfo info, int flags, void* self) {
  if (!data) return 1;
  const auto* bytes = static_cast<const std::uint8_t*>(data);
  static_cast<Connection*>(self)->from_callback_.push_back({{bytes, bytes + size}, info, flags});
  std::free(data);
  return 1;
}

int Connection::OnRoom(Socket* /*socket*/, std::uint32_t /*room*/, void* self) {
  static_cast<Connection*>(self)->may_send_ = true;
  return 1;
}

void Connection::OnUpcall(Socket* socket, void* self, int /*flags*/) {
  Connection& connection = *static_cast<Connection*>(self);
  const int events = usrsctp_get_events(socket);
  if (events & SCTP_EVENT_READ) connection.may_read_ = true;
  if (events & SCTP_EVENT_WRITE) connection.may_send_ = true;
}

}  // namespace plait::outcomes
