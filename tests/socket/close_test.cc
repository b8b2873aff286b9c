// How associations and sockets end.
#include "tests/socket/simulation.h"

namespace plait::test {
namespace {

using Closing = Simulation;

constexpr int kAbortChunk = 6;

bool AtEnd(plait_socket_t* socket) {
  const Reading reading = Read(socket);
  return reading.error == 0 && reading.data.empty();
}

TEST_F(Closing, ShutdownDeliversWhatIsQueuedInBothDirections) {
  const auto [client, server] = Connected();
  ASSERT_EQ(Send(client, Pattern(50000)), 50000);
  ASSERT_EQ(Send(server, "reply"), 5);
  ASSERT_EQ(plait_shutdown(client, SHUT_WR), 0);
  EXPECT_EQ(Send(client, "x"), -EPIPE);
  Advance(2s);
  EXPECT_EQ(Read(server).data, Pattern(50000));
  EXPECT_EQ(Read(client).data, "reply");
  for (plait_socket_t* socket : {client, server}) {
    EXPECT_TRUE(AtEnd(socket));
    EXPECT_EQ(plait_socket_events(socket), POLLIN | POLLOUT);
    EXPECT_EQ(Send(socket, "x"), -EPIPE);
    EXPECT_EQ(Connect(socket, {1, kPort}), EISCONN);
  }
}

TEST_F(Closing, ShutdownForReadingDiscardsAndTellsThePeerNothing) {
  plait_socket_t* listener = Server();
  Set(listener, SO_RCVBUF, 5000, SOL_SOCKET);
  const auto [client, server] = Connected(listener);
  ASSERT_EQ(Send(client, Pattern(50000)), 50000);
  Advance(500ms);
  ASSERT_EQ(plait_shutdown(server, SHUT_RD), 0);
  Advance(20s);
  EXPECT_TRUE(AtEnd(server));
  EXPECT_EQ(Get<plait_sctp_sockstat>(client, PLAIT_SCTP_GET_SNDBUF_USE).ss_total_sndbuf, 0u);
  ASSERT_EQ(Send(server, "still"), 5);
  Deliver();
  EXPECT_EQ(Read(client).data, "still");
}

TEST_F(Closing, AClosedSocketShutsDownInTheBackground) {
  const auto [client, server] = Connected();
  filter_ = [](const Packet&) { return false; };
  ASSERT_EQ(Send(client, "late"), 4);
  plait_close(client);
  EXPECT_EQ(Errno(plait_stack_drain(client_stack(), 0)), ETIMEDOUT);
  filter_ = nullptr;
  Advance(5s);
  EXPECT_EQ(plait_stack_drain(client_stack(), 0), 0);
  EXPECT_EQ(Read(server).data, "late");
  EXPECT_TRUE(AtEnd(server));
}

TEST_F(Closing, ASilentPeerIsGivenUpWhenRetriesRunOut) {
  const auto [client, server] = Connected();
  filter_ = [](const Packet&) { return false; };
  ASSERT_EQ(Send(client, "x"), 1);
  ASSERT_EQ(Send(server, "x"), 1);
  plait_close(client);
  Advance(30min);
  EXPECT_EQ(plait_stack_drain(client_stack(), 0), 0);
  EXPECT_EQ(plait_stack_timeout(client_stack()), -1);
  EXPECT_EQ(Read(server).error, ETIMEDOUT);
}

TEST_F(Closing, DataQueuedDuringTheHandshakeSurvivesClose) {
  plait_socket_t* server = Server(SOCK_SEQPACKET);
  plait_socket_t* client = Client();
  const Sockaddr to(1, kPort);
  ASSERT_EQ(Send(client, "note", {}, &to), 4);
  plait_close(client);
  Advance(1s);
  EXPECT_EQ(Read(server).data, "note");
  EXPECT_EQ(plait_stack_drain(client_stack(), 0), 0);
}

TEST_F(Closing, LingerZeroAbortsBeforeItReturns) {
  const auto [client, server] = Connected();
  Subscribe(server, PLAIT_SCTP_ASSOC_CHANGE);
  ASSERT_EQ(Send(client, "before"), 6);
  Abort(client);
  EXPECT_EQ(in_flight_.back().first_chunk(), kAbortChunk);
  EXPECT_EQ(plait_stack_drain(client_stack(), 0), 0);
  Deliver();
  EXPECT_EQ(Read(server).data, "before");
  EXPECT_EQ(Read(server).change(), PLAIT_SCTP_COMM_LOST);
  EXPECT_EQ(Read(server, 10, MSG_PEEK).error, ECONNRESET);
  EXPECT_EQ(Read(server).error, ECONNRESET);
  EXPECT_TRUE(AtEnd(server));
  EXPECT_EQ(Send(server, "x"), -EPIPE);
}

TEST_F(Closing, DataThatWillNeverBeReadAborts) {
  for (const bool arrives_first : {true, false}) {
    const auto [client, server] = Connected();
    ASSERT_EQ(Send(client, "x"), 1);
    if (arrives_first) Deliver();
    plait_close(server);
    Deliver();
    EXPECT_EQ(Read(client).error, ECONNRESET);
  }
}

TEST_F(Closing, AMessageLeftOpenAborts) {
  const auto [client, server] = Connected();
  Set(client, PLAIT_SCTP_EXPLICIT_EOR, 1);
  ASSERT_EQ(Send(client, "half"), 4);
  ASSERT_EQ(plait_shutdown(client, SHUT_WR), 0);
  Deliver();
  EXPECT_EQ(Read(client).error, ECONNABORTED);
  EXPECT_EQ(Read(server).error, ECONNRESET);
}

TEST_F(Closing, AListenerAbortsWhatItHasNotHandedOut) {
  plait_socket_t* listener = Server();
  plait_socket_t* accepted = Dial(Client());
  plait_socket_t* waiting = Dial(Client());
  ASSERT_NE(plait_accept(listener, nullptr, nullptr), nullptr);
  plait_close(listener);
  Deliver();
  EXPECT_EQ(Read(accepted).error, EAGAIN);
  EXPECT_EQ(Read(waiting).error, ECONNRESET);
  EXPECT_EQ(Bind(Open(server_stack()), {0, kPort}), 0);
}

TEST_F(Closing, CloseInsideTheOutputCallbackIsFinal) {
  const auto [client, server] = Connected();
  std::vector<int> chunks;
  std::size_t before_return = 0;
  filter_ = [&, socket = client](const Packet& packet) {
    chunks.push_back(packet.first_chunk());
    if (chunks.size() == 1) {
      Abort(socket);
      before_return = chunks.size();
    }
    return true;
  };
  ASSERT_EQ(Send(client, Pattern(3000)), 3000);
  EXPECT_EQ(chunks.size(), before_return);
  EXPECT_EQ(chunks.back(), kAbortChunk);
}

}  // namespace
}  // namespace plait::test
