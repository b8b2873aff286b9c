#include "tests/compat/peer.h"

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <utility>

namespace plait::compat_test {

std::string Pattern(std::size_t size, unsigned seed) {
  std::string text(size, 0);
  for (char& byte : text) {
    seed = seed * 1664525 + 1013904223;
    byte = static_cast<char>(seed >> 24);
  }
  return text;
}

Peer::Peer(const PeerOptions& options)
    : Peer(usrsctp_socket(options.domain, options.type, IPPROTO_SCTP,
                          options.callback ? Receive : nullptr,
                          options.send_threshold ? Room : nullptr,
                          options.send_threshold.value_or(0), options.callback ? this : nullptr)) {}

Peer::Peer(Socket* socket) : socket_(socket) {
  usrsctp_set_ulpinfo(socket, this);
  usrsctp_set_non_blocking(socket, 1);
  Set(SO_LINGER, linger{.l_onoff = 1, .l_linger = 0}, SOL_SOCKET);
}

void Peer::Close() {
  if (Socket* socket = socket_.load()) usrsctp_close(socket);
  socket_ = nullptr;
}

void Peer::Become(Socket* child) { usrsctp_close(socket_.exchange(child)); }

void Peer::Fetch(int level, int option, void* value, socklen_t size) const {
  if (usrsctp_getsockopt(get(), level, option, value, &size) == 0) return;
  std::fprintf(stderr, "option %#x cannot be read: errno %d\n", option, errno);
  std::abort();
}

int Peer::Subscribe(std::initializer_list<std::uint16_t> events, sctp_assoc_t id) {
  for (const std::uint16_t type : events) {
    if (const int error = Set(SCTP_EVENT, sctp_event{id, type, 1})) return error;
  }
  return 0;
}

int Peer::ResetStream(std::uint16_t stream, std::uint16_t flags, sctp_assoc_t id) {
  const sctp_reset_streams head{.srs_assoc_id = id, .srs_flags = flags, .srs_number_streams = 1};
  alignas(sctp_reset_streams) std::array<char, sizeof head + sizeof stream> request;
  std::memcpy(request.data(), &head, sizeof head);
  std::memcpy(request.data() + sizeof head, &stream, sizeof stream);
  return Set(SCTP_RESET_STREAMS, request);
}

int Peer::FixMtu(Wire& wire, std::uint32_t mtu) {
  sctp_paddrparams path{};
  const sockaddr_conn address = wire.Address();
  std::memcpy(&path.spp_address, &address, sizeof address);
  path = Get(SCTP_PEER_ADDR_PARAMS, path);
  path.spp_flags = (path.spp_flags & ~SPP_PMTUD_ENABLE) | SPP_PMTUD_DISABLE;
  path.spp_pathmtu = mtu;
  return Set(SCTP_PEER_ADDR_PARAMS, path);
}

int Peer::Bind(Wire& wire, std::uint16_t port) {
  sockaddr_conn address = wire.Address(port);
  return ErrorOf(usrsctp_bind(get(), Generic(address), sizeof address));
}

int Peer::Connect(Wire& wire, std::uint16_t port) {
  sockaddr_conn address = wire.Address(port);
  return ErrorOf(usrsctp_connect(get(), Generic(address), sizeof address));
}

int Peer::Open(Wire& wire) {
  if (const int error = Bind(wire)) return error;
  const int error = Connect(wire);
  return error == EINPROGRESS ? 0 : error;
}

int Peer::Send(const std::string& data, sctp_sndinfo info, sctp_prinfo policy) {
  sctp_sendv_spa all{SCTP_SEND_SNDINFO_VALID | SCTP_SEND_PRINFO_VALID, info, policy, {}};
  return ErrorOf(usrsctp_sendv(get(), data.data(), data.size(), nullptr, 0, &all, sizeof all,
                               SCTP_SENDV_SPA, 0));
}

int Peer::Read(std::size_t capacity) {
  Piece piece{.bytes = std::string(capacity, 0)};
  socklen_t from_size = sizeof piece.from;
  socklen_t info_size = sizeof piece.info;
  unsigned info_type = 0;
  const ssize_t size = usrsctp_recvv(get(), piece.bytes.data(), capacity, &piece.from.sa,
                                     &from_size, &piece.info, &info_size, &info_type, &piece.flags);
  if (size < 0) return errno;
  piece.bytes.resize(size);
  Record(piece);
  return 0;
}

int Peer::Receive(Socket* /*socket*/, sctp_sockstore from, void* data, std::size_t size,
                  sctp_rcvinfo info, int flags, void* self) {
  const Piece piece{data ? std::string(static_cast<char*>(data), size) : "", info, flags, from};
  std::free(data);
  static_cast<Peer*>(self)->Record(piece);
  return 1;
}

int Peer::Room(Socket* /*socket*/, std::uint32_t room, void* self) {
  if (const auto& hook = static_cast<Peer*>(self)->on_room) hook(room);
  return 1;
}

void Peer::Record(const Piece& piece) {
  if (piece.bytes.empty()) {
    if (on_end) on_end();
    ended_ = true;
    return;
  }
  {
    const std::lock_guard lock(mutex_);
    pieces_.push_back(piece);
    if (!piece.is_notification() && (piece.flags & MSG_EOR)) ++message_count_;
  }
  if (on_receive) on_receive(piece);
}

std::vector<Piece> Peer::pieces() const {
  const std::lock_guard lock(mutex_);
  return pieces_;
}

std::vector<std::string> Peer::Messages() const {
  const std::lock_guard lock(mutex_);
  std::vector<std::string> messages;
  std::vector<std::string> open;
  for (const Piece& piece : pieces_) {
    if (piece.is_notification()) continue;
    open.resize(std::max<std::size_t>(open.size(), piece.info.rcv_sid + 1));
    std::string& message = open[piece.info.rcv_sid] += piece.bytes;
    if (piece.flags & MSG_EOR) messages.push_back(std::exchange(message, {}));
  }
  return messages;
}

std::vector<Piece> Peer::Notifications(std::uint16_t type) const {
  const std::lock_guard lock(mutex_);
  std::vector<Piece> found;
  for (const Piece& piece : pieces_) {
    if (piece.is_notification() && piece.As<std::uint16_t>() == type) found.push_back(piece);
  }
  return found;
}

bool Peer::Saw(std::uint16_t state) const {
  const std::vector<Piece> changes = Notifications(SCTP_ASSOC_CHANGE);
  return std::any_of(changes.begin(), changes.end(), [&](const Piece& piece) {
    return piece.As<sctp_assoc_change>().sac_state == state;
  });
}

bool Establish(World& world, Peer& near, Peer& far) {
  if (near.Open(world.link.near) != 0 || far.Open(world.link.far) != 0) return false;
  const bool up = world.RunUntil([&] {
    return near.Status().sstat_state == SCTP_ESTABLISHED &&
           far.Status().sstat_state == SCTP_ESTABLISHED;
  });
  world.Flush();
  return up;
}

bool Carries(World& world, Peer& from, const Peer& to, const std::string& message,
             sctp_sndinfo info) {
  const std::size_t before = to.message_count();
  return from.Send(message, info) == 0 &&
         world.RunUntil([&] { return to.message_count() > before; }) &&
         to.Messages().back() == message;
}

sctpstat Statistics() {
  sctpstat statistics;
  usrsctp_get_stat(&statistics);
  return statistics;
}

}  // namespace plait::compat_test
