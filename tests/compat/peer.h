#pragma once

#include <usrsctp.h>

#include <atomic>
#include <cstdint>
#include <cstring>
#include <functional>
#include <initializer_list>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "tests/compat/world.h"

namespace plait::compat_test {

// `socket` alone names the C library's function.
using Socket = struct socket;

// 0, or the errno of a call that gave -1.
inline int ErrorOf(ssize_t result) { return result < 0 ? errno : 0; }

template <typename T>
sockaddr* Generic(T& address) {
  return reinterpret_cast<sockaddr*>(&address);
}

// `size` bytes that differ from place to place and from seed to seed.
std::string Pattern(std::size_t size, unsigned seed = 0);

// What one receive_cb or usrsctp_recvv gave.
struct Piece {
  bool is_notification() const { return flags & MSG_NOTIFICATION; }
  // The start of the bytes as a notification's structure.
  template <typename T>
  T As() const {
    T value{};
    std::memcpy(&value, bytes.data(), std::min(sizeof value, bytes.size()));
    return value;
  }

  std::string bytes;
  sctp_rcvinfo info{};
  int flags = 0;
  sctp_sockstore from{};
};

struct PeerOptions {
  int domain = AF_CONN;
  int type = SOCK_STREAM;
  // False leaves the receiving to Read.
  bool callback = true;
  // Gives the socket a send_cb.
  std::optional<std::uint32_t> send_threshold{};
};

// A non-blocking socket that lingers for no time, with a record of what it has received. Calls
// give 0 or errno. The record is thread-safe; hooks are set before packets flow.
class Peer {
 public:
  explicit Peer(const PeerOptions& options = {});
  // Takes over a socket from usrsctp_accept or usrsctp_peeloff.
  explicit Peer(Socket* socket);
  Peer(const Peer&) = delete;
  ~Peer() { Close(); }

  Socket* get() const { return socket_; }
  void Close();
  // Closes the socket, and goes on with one that came from it.
  void Become(Socket* child);

  template <typename T>
  int Set(int option, const T& value, int level = IPPROTO_SCTP) {
    return ErrorOf(usrsctp_setsockopt(get(), level, option, &value, sizeof value));
  }
  // It ends the program if the option cannot be read.
  template <typename T>
  T Get(int option, T value = {}, int level = IPPROTO_SCTP) {
    Fetch(level, option, &value, sizeof value);
    return value;
  }
  int SetValue(int option, std::uint32_t value, sctp_assoc_t id = SCTP_FUTURE_ASSOC) {
    return Set(option, sctp_assoc_value{id, value});
  }
  std::uint32_t GetValue(int option) { return Get<sctp_assoc_value>(option).assoc_value; }
  sctp_status Status() { return Get<sctp_status>(SCTP_STATUS); }
  int Subscribe(std::initializer_list<std::uint16_t> events, sctp_assoc_t id = SCTP_FUTURE_ASSOC);
  int ResetStream(std::uint16_t stream, std::uint16_t flags = SCTP_STREAM_RESET_OUTGOING,
                  sctp_assoc_t id = 0);
  // Turns discovery off and fixes the MTU, by reading the path's parameters and writing them back.
  int FixMtu(Wire& wire, std::uint32_t mtu);
  void LingerByDefault() { Set(SO_LINGER, linger{}, SOL_SOCKET); }

  int Bind(Wire& wire, std::uint16_t port = kPort);
  int Connect(Wire& wire, std::uint16_t port = kPort);
  // Binds and connects, as data channels do.
  int Open(Wire& wire);

  int Send(const std::string& data, sctp_sndinfo info = {}, sctp_prinfo policy = {});
  // One usrsctp_recvv, whose result is recorded as a callback's would be.
  int Read(std::size_t capacity = 1 << 16);

  std::vector<Piece> pieces() const;
  // Whole messages, their pieces joined.
  std::vector<std::string> Messages() const;
  std::size_t message_count() const { return message_count_; }
  std::vector<Piece> Notifications(std::uint16_t type) const;
  // Whether SCTP_ASSOC_CHANGE has reported this state.
  bool Saw(std::uint16_t state) const;
  bool ended() const { return ended_; }

  // Run inside receive_cb, after the record is made, and inside send_cb.
  std::function<void(const Piece&)> on_receive;
  std::function<void()> on_end;
  std::function<void(std::uint32_t room)> on_room;

 private:
  static int Receive(Socket* socket, sctp_sockstore from, void* data, std::size_t size,
                     sctp_rcvinfo info, int flags, void* self);
  static int Room(Socket* socket, std::uint32_t room, void* self);
  void Fetch(int level, int option, void* value, socklen_t size) const;
  void Record(const Piece& piece);

  std::atomic<Socket*> socket_;
  std::atomic<bool> ended_ = false;
  std::atomic<std::size_t> message_count_ = 0;
  mutable std::mutex mutex_;
  std::vector<Piece> pieces_;
};

// Opens both at once on the world's link, and waits until both are up.
[[nodiscard]] bool Establish(World& world, Peer& near, Peer& far);
// Sends a message, and waits until it has arrived as it was.
[[nodiscard]] bool Carries(World& world, Peer& from, const Peer& to, const std::string& message,
                           sctp_sndinfo info = {});

sctpstat Statistics();

}  // namespace plait::compat_test
