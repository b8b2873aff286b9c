#pragma once

#include <gtest/gtest.h>
#include <netinet/in.h>
#include <poll.h>
#include <unistd.h>

// After netinet/in.h, which it would break.
#include <netinet/sctp.h>

#include <string>
#include <vector>

// These tests know nothing of Plait: they are a program for Linux's SCTP.
namespace plait::test {

struct Ipv4 : sockaddr_in {
  Ipv4(const char* host, std::uint16_t port);
  sockaddr* get() { return reinterpret_cast<sockaddr*>(this); }
};

// errno if `result` is negative, else 0.
inline int ErrnoOf(ssize_t result) { return result < 0 ? errno : 0; }
// What poll says now, or once one of `events` has come.
int Events(int descriptor);
bool Await(int descriptor, short events);
// One read.
std::string Read(int descriptor);

template <typename Value>
int Set(int socket, int name, const Value& value, int level = IPPROTO_SCTP) {
  return ErrnoOf(setsockopt(socket, level, name, &value, sizeof value));
}
template <typename Value>
Value Get(int socket, int name, Value value = {}, int level = IPPROTO_SCTP) {
  socklen_t size = sizeof value;
  EXPECT_EQ(ErrnoOf(getsockopt(socket, level, name, &value, &size)), 0) << "option " << name;
  return value;
}

// All tests share a network namespace of their own, and each has a port.
class Preloaded : public testing::Test {
 protected:
  void SetUp() override;
  void TearDown() override;

  // It is closed at the end of the test.
  int Keep(int descriptor);
  int Open(int type = SOCK_STREAM) { return Keep(socket(AF_INET, type, IPPROTO_SCTP)); }
  int Listen(int type = SOCK_STREAM);
  int Connect(int socket) { return ErrnoOf(connect(socket, address.get(), sizeof address)); }
  // Sets `client`, if it is not yet open, and `server`.
  void Pair();
  // Sends until that would block, and returns the bytes.
  static std::size_t Fill(int socket);

  Ipv4 address{"127.0.0.1", 0};
  int client = -1;
  int server = -1;

 private:
  std::vector<int> kept_;
};

}  // namespace plait::test
