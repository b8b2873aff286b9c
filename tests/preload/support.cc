#include "tests/preload/support.h"

#include <arpa/inet.h>
#include <sched.h>

#include <cstdlib>

namespace plait::test {
namespace {

// Before any thread exists.
const bool kIsolated = unshare(CLONE_NEWNET) == 0 && std::system("ip link set lo up") == 0;

}  // namespace

Ipv4::Ipv4(const char* host, std::uint16_t port) : sockaddr_in{AF_INET, htons(port)} {
  inet_pton(AF_INET, host, &sin_addr);
}

int Events(int descriptor) {
  pollfd wanted{descriptor, POLLIN | POLLOUT | POLLRDHUP};
  poll(&wanted, 1, 0);
  return wanted.revents;
}

bool Await(int descriptor, short events) {
  pollfd wanted{descriptor, events};
  return poll(&wanted, 1, 60'000) == 1;
}

std::string Read(int descriptor) {
  std::string text(100'000, '\0');
  const ssize_t count = read(descriptor, text.data(), text.size());
  EXPECT_EQ(ErrnoOf(count), 0);
  return text.substr(0, std::max<ssize_t>(count, 0));
}

void Preloaded::SetUp() {
  static std::uint16_t port = 5000;
  if (!kIsolated) GTEST_SKIP() << "creating a network namespace needs root";
  if (access("/proc/net/sctp", F_OK) == 0) GTEST_SKIP() << "the kernel has SCTP";
  address = Ipv4("127.0.0.1", ++port);
}

void Preloaded::TearDown() {
  for (const int descriptor : kept_) {
    Set(descriptor, SO_LINGER, linger{1, 0}, SOL_SOCKET);
    close(descriptor);
  }
}

int Preloaded::Keep(int descriptor) {
  EXPECT_EQ(ErrnoOf(descriptor), 0);
  return kept_.emplace_back(descriptor);
}

int Preloaded::Listen(int type) {
  const int listener = Open(type);
  EXPECT_EQ(ErrnoOf(bind(listener, address.get(), sizeof address)), 0);
  EXPECT_EQ(listen(listener, 5), 0);
  return listener;
}

void Preloaded::Pair() {
  const int listener = Listen();
  if (client < 0) client = Open();
  EXPECT_EQ(Set(client, SCTP_NODELAY, 1), 0);
  EXPECT_EQ(Connect(client), 0);
  server = Keep(accept(listener, nullptr, nullptr));
}

std::size_t Preloaded::Fill(int socket) {
  const std::string message(10'000, 'f');
  std::size_t sent = 0;
  while (send(socket, message.data(), message.size(), MSG_DONTWAIT) > 0) sent += message.size();
  EXPECT_EQ(errno, EAGAIN);
  return sent;
}

}  // namespace plait::test
