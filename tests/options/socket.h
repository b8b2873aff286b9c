#pragma once

#include <gtest/gtest.h>

#include <cerrno>
#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "plait/sctp.h"

namespace plait::test {

using Buffer = std::vector<std::uint8_t>;

// What Socket::Send sends.
Buffer Payload(std::size_t size);

// One receive call's result.
struct Delivery {
  Buffer bytes;
  bool notification = false;
  // The first of the bytes again, aligned.
  std::shared_ptr<plait_sctp_notification> view;
  sockaddr_storage from{};
  plait_sctp_rcvinfo info{};
  std::vector<int> ancillary_types;

  // The bytes as a notification, which they must be.
  const plait_sctp_notification* operator->() const;
  Buffer After(std::size_t offset) const { return {bytes.begin() + offset, bytes.end()}; }
};

std::vector<std::size_t> Sizes(const std::vector<Delivery>& deliveries);

// Owns a socket of the C API. A result of type int is errno, or 0. The calls that return a value
// instead fail the test if there is none.
class Socket {
 public:
  Socket() = default;
  explicit Socket(plait_socket_t* socket) : socket_(socket) {}

  plait_socket_t* get() const { return socket_.get(); }

  int SetBytes(int name, const void* value, socklen_t size, int level = PLAIT_IPPROTO_SCTP);
  int GetBytes(int name, void* value, socklen_t* size, int level = PLAIT_IPPROTO_SCTP);

  template <typename T>
  int Set(int name, const T& value, int level = PLAIT_IPPROTO_SCTP) {
    return SetBytes(name, &value, sizeof value, level);
  }
  template <typename T>
  int Get(int name, T& value, int level = PLAIT_IPPROTO_SCTP) {
    socklen_t size = sizeof value;
    return GetBytes(name, &value, &size, level);
  }
  template <typename T>
  T Read(int name, T value = {}, int level = PLAIT_IPPROTO_SCTP) {
    ExpectSuccess(name, Get(name, value, level));
    return value;
  }

  int SetValue(int name, std::uint32_t value, plait_sctp_assoc_t id = 0);
  std::uint32_t Value(int name, plait_sctp_assoc_t id = 0);
  int SetKey(std::uint16_t number, std::string_view secret, plait_sctp_assoc_t id = 0);
  void Subscribe(int type);

  int Bind(const sockaddr_storage& name);
  int Connect(const sockaddr_storage& name);
  bool IsWritable();

  int Send(std::size_t size, plait_sctp_sndinfo info = {});
  // With no ancillary data.
  int SendPlain(std::size_t size);
  std::optional<Delivery> Receive();
  // All that a non-blocking socket has.
  std::vector<Delivery> Drain();
  // The same, which must be one notification.
  plait_sctp_notification Only();

 private:
  struct Closer {
    void operator()(plait_socket_t* socket) const { plait_close(socket); }
  };

  static void ExpectSuccess(int name, int error);

  std::unique_ptr<plait_socket_t, Closer> socket_;
};

struct StackDestroyer {
  void operator()(plait_stack_t* stack) const { plait_stack_destroy(stack); }
};
using StackPointer = std::unique_ptr<plait_stack_t, StackDestroyer>;

}  // namespace plait::test
