// Waiting in the application's own loop.
#include <unistd.h>

#include <array>

#include "tests/io/back_end.h"
#include "tests/socket/simulation.h"

namespace plait::test {
namespace {

using Descriptors = Simulation;

std::size_t Queued(plait_socket_t* socket) {
  std::array<std::uint32_t, 32> words{};
  socklen_t size = sizeof words;
  EXPECT_EQ(plait_getsockopt(socket, PLAIT_IPPROTO_SCTP, PLAIT_SCTP_SQINFO, &words, &size), 0);
  return words[offsetof(plait_sctp_sndqueueinfo, sq_total_queued) / 4];
}

TEST_F(Descriptors, ArePolledBesideAPipe) {
  std::array<int, 2> pipe_ends{};
  ASSERT_EQ(pipe(pipe_ends.data()), 0);
  plait_socket_t* listener = Server();
  plait_socket_t* client = Client();
  Set(client, SO_SNDBUF, 4000, SOL_SOCKET);
  std::array<pollfd, 4> set{{{pipe_ends[0], POLLIN},
                             {plait_socket_descriptor(listener), POLLIN},
                             {plait_socket_descriptor(client), POLLIN},
                             {-1, POLLIN}}};
  // The pipe, the listener, the client and the server.
  const auto ready = [&] {
    poll(set.data(), set.size(), 0);
    std::string names;
    for (std::size_t i = 0; i < set.size(); ++i) {
      if (set[i].revents != 0) names += "plcs"[i];
    }
    return names;
  };
  EXPECT_EQ(ready(), "");
  Dial(client);
  EXPECT_EQ(ready(), "lc");
  EXPECT_EQ(plait_socket_events(client), POLLOUT);
  plait_socket_t* server = plait_accept(listener, nullptr, nullptr);
  set[3].fd = plait_socket_descriptor(server);
  EXPECT_EQ(ready(), "");

  ASSERT_EQ(Send(client, Pattern(4000)), 4000);
  EXPECT_EQ(ready(), "");
  Advance(1s);
  EXPECT_EQ(ready(), "cs");
  EXPECT_EQ(Read(server, 3000).data.size(), 3000u);
  ASSERT_EQ(Send(client, "x"), 1);
  EXPECT_EQ(ready(), "s");
  EXPECT_EQ(Read(server).data.size(), 1000u);
  ASSERT_EQ(write(pipe_ends[1], "x", 1), 1);
  EXPECT_EQ(ready(), "p");

  Abort(client);
  set[2].fd = -1;
  Deliver();
  EXPECT_EQ(ready(), "ps");
  for (const int end : pipe_ends) close(end);
}

TEST_F(Descriptors, ReportEachCrossingOfTheLowWaterMarkOnce) {
  const auto [client, server] = Connected();
  Set(client, SO_SNDBUF, 20000, SOL_SOCKET);
  Set(client, SO_SNDLOWAT, 8000, SOL_SOCKET);
  const int descriptor = plait_socket_descriptor(client);
  for (int round = 0; round < 3; ++round) {
    for (std::size_t queued = 0; queued < 19500; queued += 1300) {
      EXPECT_EQ(Queued(client), queued);
      EXPECT_EQ(plait_socket_events(client), 20000 - queued >= 8000 ? POLLOUT : 0);
      ASSERT_EQ(Send(client, Pattern(1300)), 1300);
    }
    EXPECT_EQ(Send(client, Pattern(501)), -EAGAIN);
    EXPECT_EQ(Send(client, Pattern(500)), 500);

    int reports = 0;
    const auto look = [&, socket = client] {
      if (!IsReadable(descriptor)) return;
      ++reports;
      EXPECT_LE(Queued(socket), 12000u);
      EXPECT_EQ(plait_socket_events(socket), POLLOUT);
    };
    filter_ = [&](const Packet&) { return look(), true; };
    Advance(2s);
    filter_ = nullptr;
    look();
    EXPECT_EQ(reports, 1);
  }
}

TEST_F(Descriptors, WaitForRoomForTheMessageThatWasRefused) {
  const auto [client, server] = Connected();
  Set(client, SO_SNDBUF, 20000, SOL_SOCKET);
  const int descriptor = plait_socket_descriptor(client);
  for (int i = 0; i < 15; ++i) ASSERT_EQ(Send(client, Pattern(1000)), 1000);
  ASSERT_EQ(Send(client, Pattern(15000)), -EAGAIN);
  filter_ = [&, socket = client](const Packet&) {
    EXPECT_EQ(IsReadable(descriptor), Queued(socket) <= 5000);
    return true;
  };
  Advance(2s);
  filter_ = nullptr;
  EXPECT_TRUE(IsReadable(descriptor));
}

TEST_F(Descriptors, TheStacksWakesItsLoopOnlyForAnEarlierTimer) {
  plait_socket_t* client = Client();
  Set(client, PLAIT_SCTP_PEER_ADDR_PARAMS,
      plait_sctp_paddrparams{.spp_flags = PLAIT_SPP_HB_DISABLE | PLAIT_SPP_PMTUD_DISABLE});
  Connected(nullptr, client);
  Advance(1s);
  const int descriptor = plait_stack_descriptor(client_stack());
  EXPECT_EQ(plait_stack_timeout(client_stack()), -1) << "an idle association needs no wake-up";
  EXPECT_FALSE(IsReadable(descriptor));

  ASSERT_EQ(Send(client, "x"), 1);
  // On that back end a thread sets the descriptor, and a turn that finds nothing clears it.
  EXPECT_TRUE(IsReadable(descriptor, OnPlainPosix() ? 60'000 : 0));
  for (int turns = OnPlainPosix() ? 2 : 1; turns > 0; --turns)
    EXPECT_EQ(plait_stack_process(client_stack()), 0);
  EXPECT_GT(plait_stack_timeout(client_stack()), 0);
  EXPECT_EQ(Read(client).error, EAGAIN);
  EXPECT_FALSE(IsReadable(descriptor));
}

}  // namespace
}  // namespace plait::test
