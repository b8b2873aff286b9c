#pragma once

#include <gtest/gtest.h>
#include <poll.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <vector>

#include "plait/sctp.h"

// Shorthands for the C API.
namespace plait::test {

// The errno of a call that has failed, and 0 for one that has not.
inline int Errno(std::int64_t result) { return result < 0 ? errno : 0; }
inline int Errno(const void* result) { return result == nullptr ? errno : 0; }

// An address of any family. IP addresses are given as text.
struct Sockaddr {
  Sockaddr() = default;
  Sockaddr(const std::string& ip, std::uint16_t port);
  Sockaddr(int token, std::uint16_t port);

  operator sockaddr*() { return &store.sa; }              // NOLINT(google-explicit-constructor)
  operator const sockaddr*() const { return &store.sa; }  // NOLINT(google-explicit-constructor)
  socklen_t size() const;
  std::uint16_t port() const { return ntohs(store.sin.sin_port); }
  // As "token 1" or "127.0.0.1".
  std::string host() const;

  plait_sctp_sockstore store{.sin6 = {}};
};

inline void* Token(int number) { return reinterpret_cast<void*>(std::intptr_t{number}); }

// Addresses back to back.
class Packed {
 public:
  Packed(std::initializer_list<Sockaddr> addresses);
  const sockaddr* get() const { return reinterpret_cast<const sockaddr*>(bytes_.data()); }
  int count() const { return count_; }

 private:
  std::string bytes_;
  int count_;
};

inline int Bind(plait_socket_t* socket, const Sockaddr& address) {
  return Errno(plait_bind(socket, address, address.size()));
}
inline int Connect(plait_socket_t* socket, const Sockaddr& address) {
  return Errno(plait_connect(socket, address, address.size()));
}
inline int Bindx(plait_socket_t* socket, const Packed& addresses,
                 int flags = PLAIT_SCTP_BINDX_ADD_ADDR) {
  return Errno(plait_sctp_bindx(socket, addresses.get(), addresses.count(), flags));
}
Sockaddr BoundName(plait_socket_t* socket);
// Sorted.
std::vector<std::string> LocalHosts(plait_socket_t* socket, plait_sctp_assoc_t id = 0);
std::vector<std::string> PeerHosts(plait_socket_t* socket, plait_sctp_assoc_t id = 0);
using Strings = std::vector<std::string>;

template <typename T>
void Set(plait_socket_t* socket, int name, const T& value, int level = PLAIT_IPPROTO_SCTP) {
  ASSERT_EQ(Errno(plait_setsockopt(socket, level, name, &value, sizeof value)), 0) << name;
}
template <typename T>
T Get(plait_socket_t* socket, int name, int level = PLAIT_IPPROTO_SCTP) {
  T value{};
  socklen_t size = sizeof value;
  EXPECT_EQ(Errno(plait_getsockopt(socket, level, name, &value, &size)), 0) << name;
  return value;
}
inline void Subscribe(plait_socket_t* socket, std::uint16_t type) {
  Set(socket, PLAIT_SCTP_EVENT, plait_sctp_event{PLAIT_SCTP_ALL_ASSOC, type, 1});
}
inline void Abort(plait_socket_t* socket) {
  Set(socket, SO_LINGER, linger{1, 0}, SOL_SOCKET);
  plait_close(socket);
}

// The count, or minus the errno.
ssize_t Send(plait_socket_t* socket, const std::string& data, plait_sctp_sndinfo info = {},
             const Sockaddr* to = nullptr);

struct Reading {
  bool is_notification() const { return (flags & PLAIT_MSG_NOTIFICATION) != 0; }
  bool ends() const { return (flags & MSG_EOR) != 0; }
  template <typename T>
  T As() const {
    T value{};
    std::memcpy(&value, data.data(), std::min(data.size(), sizeof value));
    return value;
  }
  // The state in an SCTP_ASSOC_CHANGE, or -1.
  int change() const;

  int error = 0;
  std::string data;
  int flags = 0;
  plait_sctp_sndrcvinfo info{};
  Sockaddr from;
};
Reading Read(plait_socket_t* socket, std::size_t room = 70000, int flags = 0);

// The control data of sendmsg and recvmsg.
struct Control {
  template <typename T>
  void Add(int type, const T& value, int level = PLAIT_IPPROTO_SCTP) {
    const cmsghdr header{CMSG_LEN(sizeof value), level, type};
    std::memcpy(&bytes.at(size), &header, sizeof header);
    std::memcpy(&bytes.at(size + CMSG_LEN(0)), &value, sizeof value);
    size += CMSG_SPACE(sizeof value);
  }
  template <typename T>
  static std::optional<T> Find(msghdr& message, int type) {
    for (cmsghdr* item = CMSG_FIRSTHDR(&message); item != nullptr;
         item = CMSG_NXTHDR(&message, item)) {
      if (item->cmsg_type != type || item->cmsg_len != CMSG_LEN(sizeof(T))) continue;
      T value;
      std::memcpy(&value, CMSG_DATA(item), sizeof value);
      return value;
    }
    return std::nullopt;
  }
  msghdr Message(iovec& data) {
    return {.msg_iov = &data, .msg_iovlen = 1, .msg_control = bytes.data(), .msg_controllen = size};
  }

  alignas(cmsghdr) std::array<char, 256> bytes{};
  std::size_t size = 0;
};

inline bool IsReadable(int descriptor, int timeout_ms = 0) {
  pollfd entry{descriptor, POLLIN, 0};
  return poll(&entry, 1, timeout_ms) == 1;
}

// Bytes in which a misplaced run shows.
std::string Pattern(std::size_t size);

}  // namespace plait::test
