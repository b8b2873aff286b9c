#include <sys/time.h>

#include "tests/options/scene.h"

namespace plait::test {
namespace {

using SocketOption = Scene;

TEST_F(SocketOption, SendBufferBoundsWhatIsQueued) {
  Connect();
  ASSERT_EQ(client.Set(SO_SNDBUF, 3000, SOL_SOCKET), 0);
  EXPECT_EQ(client.Send(3001), EMSGSIZE);
  EXPECT_EQ(client.Send(2000), 0);
  EXPECT_EQ(client.Send(1001), EAGAIN);
  EXPECT_EQ(client.Send(1000), 0);
}

TEST_F(SocketOption, ReceiveBufferIsTheWindow) {
  ASSERT_EQ(client.Set(SO_RCVBUF, 12345, SOL_SOCKET), 0);
  Begin();
  EXPECT_EQ(Sent(kClient, kInit).at(0).At32(8), 12345u);
}

TEST_F(SocketOption, LowWaterMarkDecidesWhenItIsWritable) {
  Connect();
  ASSERT_EQ(client.Set(SO_SNDBUF, 10000, SOL_SOCKET), 0);
  ASSERT_EQ(client.Send(5000), 0);
  EXPECT_TRUE(client.IsWritable());
  ASSERT_EQ(client.Set(SO_SNDLOWAT, 5001, SOL_SOCKET), 0);
  EXPECT_FALSE(client.IsWritable());
}

TEST_F(SocketOption, LingerWithNoTimeMakesCloseAbort) {
  Connect();
  ASSERT_EQ(client.Set(SO_LINGER, linger{1, 0}, SOL_SOCKET), 0);
  client = {};
  RunFor(50ms);
  EXPECT_EQ(Sent(kClient, kAbort).size(), 1u);
  EXPECT_EQ(server.Read<int>(SO_ERROR, 0, SOL_SOCKET), ECONNRESET);
}

TEST_F(SocketOption, LingerCanBeTurnedOffAgain) {
  Connect();
  ASSERT_EQ(client.Set(SO_LINGER, linger{1, 0}, SOL_SOCKET), 0);
  ASSERT_EQ(client.Set(SO_LINGER, linger{0, 0}, SOL_SOCKET), 0);
  client = {};
  EXPECT_TRUE(Sent(kClient, kAbort).empty());
  EXPECT_EQ(Sent(kClient, kShutdown).size(), 1u);
}

TEST_F(SocketOption, TellsItsTypeAndWhetherItListens) {
  server = Open(kServer, SOCK_SEQPACKET);
  EXPECT_EQ(server.Read<int>(SO_ACCEPTCONN, 0, SOL_SOCKET), 0);
  Connect();
  EXPECT_EQ(server.Read<int>(SO_ACCEPTCONN, 0, SOL_SOCKET), 1);
  EXPECT_EQ(server.Read<int>(SO_TYPE, 0, SOL_SOCKET), SOCK_SEQPACKET);
  EXPECT_EQ(client.Read<int>(SO_TYPE, 0, SOL_SOCKET), SOCK_STREAM);
}

TEST_F(SocketOption, ReusePortNeedsEverySocketToAgree) {
  Socket second = Open(kClient);
  Socket third = Open(kClient);
  ASSERT_EQ(client.Set(PLAIT_SCTP_REUSE_PORT, 1), 0);
  ASSERT_EQ(second.Set(PLAIT_SCTP_REUSE_PORT, 1), 0);
  EXPECT_EQ(client.Bind(TokenName(1, 7000)), 0);
  EXPECT_EQ(second.Bind(TokenName(1, 7000)), 0);
  EXPECT_EQ(third.Bind(TokenName(1, 7000)), EADDRINUSE);
  EXPECT_EQ(client.Set(PLAIT_SCTP_REUSE_PORT, 0), EINVAL);
}

TEST_F(SocketOption, AnAcceptedSocketInheritsItsListeners) {
  ASSERT_EQ(server.Set(SO_RCVTIMEO, timeval{3, 250}, SOL_SOCKET), 0);
  ASSERT_EQ(server.SetValue(PLAIT_SCTP_MAX_BURST, 9), 0);
  Connect();
  const auto timeout = server.Read(SO_RCVTIMEO, timeval{}, SOL_SOCKET);
  EXPECT_EQ(timeout.tv_sec, 3);
  EXPECT_EQ(timeout.tv_usec, 250);
  EXPECT_EQ(server.Value(PLAIT_SCTP_MAX_BURST), 9u);
}

}  // namespace
}  // namespace plait::test
