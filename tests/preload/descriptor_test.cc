#include <fcntl.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/select.h>
#include <sys/sendfile.h>

#include <array>
#include <atomic>
#include <csignal>
#include <thread>

#include "tests/preload/support.h"

namespace plait::test {
namespace {

using Descriptors = Preloaded;

TEST_F(Descriptors, PollSelectAndEpollAgree) {
  Pair();
  const int set = Keep(epoll_create1(0));
  epoll_event event{.events = EPOLLIN};
  ASSERT_EQ(epoll_ctl(set, EPOLL_CTL_ADD, server, &event), 0);
  const auto readable = [&] {
    fd_set bits;
    FD_ZERO(&bits);
    FD_SET(server, &bits);
    timeval now{};
    return std::array{Events(server) & POLLIN, select(server + 1, &bits, nullptr, nullptr, &now),
                      epoll_wait(set, &event, 1, 0)};
  };
  EXPECT_EQ(readable(), (std::array{0, 0, 0}));
  ASSERT_EQ(write(client, "one", 3), 3);
  ASSERT_TRUE(Await(server, POLLIN));
  EXPECT_EQ(readable(), (std::array{1, 1, 1}));
  int size = 0;
  EXPECT_EQ(ioctl(server, FIONREAD, &size), 0);
  EXPECT_EQ(size, 3);
  EXPECT_EQ(Read(server), "one");
  EXPECT_EQ(readable(), (std::array{0, 0, 0}));

  ASSERT_EQ(shutdown(client, SHUT_WR), 0);
  ASSERT_TRUE(Await(server, POLLRDHUP));
  EXPECT_EQ(Read(server), "");
}

TEST_F(Descriptors, AFullOneIsNotWritableUntilThePeerReads) {
  client = Open();
  ASSERT_EQ(Set(client, SO_SNDBUF, 20'000, SOL_SOCKET), 0);
  EXPECT_EQ(Get(client, SO_SNDBUF, 0, SOL_SOCKET), 40'000);
  Pair();
  EXPECT_EQ(Events(client), POLLOUT);
  // Until the peer's buffer is full too, and the timeout runs out.
  ASSERT_EQ(Set(client, SO_SNDTIMEO, timeval{0, 300'000}, SOL_SOCKET), 0);
  const std::string message(10'000, 'f');
  std::size_t sent = 0;
  while (sent < 100'000'000 && write(client, message.data(), message.size()) > 0)
    sent += message.size();
  ASSERT_EQ(errno, EAGAIN);
  const std::size_t more = Fill(client);
  for (sent += more; sent > 0;) sent -= Read(server).size();
  EXPECT_TRUE(Await(client, POLLOUT));
}

TEST_F(Descriptors, BlockingCallsCarryAStream) {
  Pair();
  constexpr int kCount = 300;
  std::jthread writer([&] {
    for (int i = 0; i < kCount; ++i) {
      const std::string message(60'000, static_cast<char>(i));
      EXPECT_EQ(write(client, message.data(), message.size()), 60'000);
    }
  });
  for (int i = 0; i < kCount; ++i)
    ASSERT_TRUE(Read(server) == std::string(60'000, static_cast<char>(i)));
}

TEST_F(Descriptors, NonBlockingConnectAndAcceptAreReportedByPoll) {
  const int listener = Listen(SOCK_STREAM | SOCK_NONBLOCK);
  EXPECT_EQ(ErrnoOf(accept(listener, nullptr, nullptr)), EAGAIN);
  client = Open();
  ASSERT_EQ(fcntl(client, F_SETFL, O_NONBLOCK), 0);
  EXPECT_EQ(Connect(client), EINPROGRESS);
  ASSERT_TRUE(Await(client, POLLOUT));
  EXPECT_EQ(Get(client, SO_ERROR, -1, SOL_SOCKET), 0);
  ASSERT_TRUE(Await(listener, POLLIN));
  server = Keep(accept4(listener, nullptr, nullptr, SOCK_CLOEXEC));
  EXPECT_EQ(fcntl(server, F_GETFD), FD_CLOEXEC);
  EXPECT_EQ(fcntl(client, F_GETFD), 0);
  EXPECT_EQ(fcntl(server, F_GETFL) & O_NONBLOCK, 0);
  char byte = 0;
  EXPECT_EQ(ErrnoOf(read(client, &byte, 1)), EAGAIN);
}

TEST_F(Descriptors, AClosedPortRefuses) {
  EXPECT_EQ(Connect(Open()), ECONNREFUSED);
  EXPECT_EQ(Connect(Open(SOCK_SEQPACKET)), ECONNREFUSED);
  client = Open(SOCK_STREAM | SOCK_NONBLOCK);
  EXPECT_EQ(Connect(client), EINPROGRESS);
  ASSERT_TRUE(Await(client, POLLOUT));
  EXPECT_EQ(Get(client, SO_ERROR, 0, SOL_SOCKET), ECONNREFUSED);
}

TEST_F(Descriptors, TheSocketLastsAsLongAsAnyCopy) {
  client = socket(AF_INET, SOCK_STREAM, IPPROTO_SCTP);
  Pair();
  std::array<int, 2> pipe_ends{};
  ASSERT_EQ(pipe(pipe_ends.data()), 0);
  const int first = dup(client);
  const int second = fcntl(first, F_DUPFD, 100);
  ASSERT_EQ(dup2(second, client), client);
  for (const int copy : {client, first, second}) {
    ASSERT_EQ(write(copy, "x", 1), 1);
    EXPECT_EQ(Read(server), "x");
  }
  ASSERT_EQ(close(client), 0);
  ASSERT_EQ(close_range(second, second, 0), 0);
  EXPECT_EQ(Get(first, SO_PROTOCOL, 0, SOL_SOCKET), IPPROTO_SCTP);
  // The last copy gives way to a pipe.
  ASSERT_EQ(dup2(Keep(pipe_ends[1]), Keep(first)), first);
  EXPECT_EQ(Read(server), "");
  ASSERT_EQ(write(first, "pipe", 4), 4);
  EXPECT_EQ(Read(Keep(pipe_ends[0])), "pipe");
}

TEST_F(Descriptors, OthersAreUntouched) {
  Listen();
  const int tcp = Keep(socket(AF_INET, SOCK_STREAM, 0));
  EXPECT_EQ(bind(tcp, address.get(), sizeof address), 0);
  EXPECT_EQ(Get(tcp, SO_PROTOCOL, 0, SOL_SOCKET), IPPROTO_TCP);
  EXPECT_EQ(ErrnoOf(close(-1)), EBADF);
}

TEST_F(Descriptors, TheKernelMayNotMoveDataForThem) {
  Pair();
  EXPECT_EQ(ErrnoOf(sendfile(client, Keep(open("/proc/self/exe", O_RDONLY)), nullptr, 10)), EINVAL);
}

TEST_F(Descriptors, ASignalInterruptsAWaitAndABrokenPipeRaisesOne) {
  static std::atomic<int> caught = 0;
  struct sigaction action {};
  action.sa_handler = [](int number) { caught = number; };
  for (const int number : {SIGUSR1, SIGPIPE}) sigaction(number, &action, nullptr);
  Pair();
  char byte = 0;
  {
    const std::jthread pest([target = pthread_self()](const std::stop_token& stop) {
      for (; !stop.stop_requested(); usleep(1000)) pthread_kill(target, SIGUSR1);
    });
    EXPECT_EQ(ErrnoOf(read(server, &byte, 1)), EINTR);
  }
  ASSERT_EQ(shutdown(client, SHUT_WR), 0);
  EXPECT_EQ(ErrnoOf(send(client, &byte, 1, MSG_NOSIGNAL)), EPIPE);
  EXPECT_NE(caught, SIGPIPE);
  EXPECT_EQ(ErrnoOf(write(client, &byte, 1)), EPIPE);
  EXPECT_EQ(caught, SIGPIPE);
}

}  // namespace
}  // namespace plait::test
