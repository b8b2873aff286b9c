// Stacks, sockets, binding, and the ways to an association.
#include "tests/socket/simulation.h"

namespace plait::test {
namespace {

using Opening = Simulation;

TEST(Stacks, RefuseOptionsThatTheyDoNotUnderstand) {
  struct {
    plait_stack_options known;
    std::uint64_t later;
  } options{};
  plait_stack_t* stack = plait_stack_create(&options.known, sizeof options);
  ASSERT_NE(stack, nullptr);
  EXPECT_EQ(Errno(plait_socket(stack, PLAIT_AF_CONN, SOCK_STREAM, 0)), EAFNOSUPPORT);
  EXPECT_EQ(Errno(plait_stack_input(stack, Token(1), "", 0, 0)), EINVAL);
  EXPECT_EQ(Errno(plait_stack_process(stack)), EINVAL);
  EXPECT_EQ(Errno(plait_stack_descriptor(stack)), EINVAL);
  plait_stack_destroy(stack);

  EXPECT_EQ(Errno(plait_stack_create(&options.known, 4)), EINVAL);
  options.later = 1;
  EXPECT_EQ(Errno(plait_stack_create(&options.known, sizeof options)), EINVAL);
  options = {.known = {.flags = 0x100}};
  EXPECT_EQ(Errno(plait_stack_create(&options.known, sizeof options)), EINVAL);
  options = {.known = {.clock = [](void*) -> std::uint64_t { return 0; }}};
  EXPECT_EQ(Errno(plait_stack_create(&options.known, sizeof options)), EINVAL);
}

TEST_F(Opening, MisuseGivesTheConventionalErrno) {
  plait_stack_t* stack = client_stack();
  EXPECT_EQ(Errno(plait_socket(stack, AF_UNIX, SOCK_STREAM, 0)), EAFNOSUPPORT);
  EXPECT_EQ(Errno(plait_socket(stack, AF_INET, SOCK_DGRAM, 0)), ESOCKTNOSUPPORT);
  EXPECT_EQ(Errno(plait_socket(stack, AF_INET, SOCK_STREAM, IPPROTO_TCP)), EPROTONOSUPPORT);
  EXPECT_EQ(Errno(plait_listen(nullptr, 1)), EBADF);
  EXPECT_EQ(Errno(plait_send(nullptr, "x", 1, 0)), EBADF);
  EXPECT_EQ(Read(nullptr).error, EBADF);

  plait_socket_t* socket = Client();
  EXPECT_EQ(Errno(plait_bind(socket, nullptr, 16)), EFAULT);
  EXPECT_EQ(Errno(plait_bind(socket, Sockaddr(1, kPort), 8)), EINVAL);
  EXPECT_EQ(Bind(socket, {"127.0.0.1", kPort}), EAFNOSUPPORT);
  EXPECT_EQ(Bind(socket, {9, kPort}), EADDRNOTAVAIL);
  EXPECT_EQ(Connect(socket, {0, kPort}), EINVAL);
  EXPECT_EQ(Connect(socket, {1, 0}), EINVAL);
  EXPECT_EQ(Errno(plait_accept(socket, nullptr, nullptr)), EINVAL);
  EXPECT_EQ(Errno(plait_sctp_peeloff(socket, 3)), EOPNOTSUPP);
  EXPECT_EQ(Errno(plait_shutdown(socket, SHUT_WR)), ENOTCONN);
  EXPECT_EQ(Errno(plait_shutdown(socket, 7)), EINVAL);
  EXPECT_EQ(Send(socket, "x"), -ENOTCONN);
  EXPECT_EQ(Read(socket).error, ENOTCONN);
  EXPECT_EQ(plait_socket_events(socket), 0);
  EXPECT_EQ(PeerHosts(socket), Strings{});
  EXPECT_EQ(LocalHosts(socket), Strings{});

  plait_socket_t* many = Client(SOCK_SEQPACKET);
  EXPECT_EQ(Errno(plait_accept(many, nullptr, nullptr)), EOPNOTSUPP);
  EXPECT_EQ(Errno(plait_shutdown(many, SHUT_WR)), EOPNOTSUPP);
  EXPECT_EQ(Errno(plait_sctp_peeloff(many, 3)), EINVAL);
  EXPECT_EQ(Send(many, "x"), -EDESTADDRREQ);
  EXPECT_EQ(Send(many, "x", {.snd_assoc_id = 3}), -EINVAL);
  EXPECT_EQ(Read(many).error, EAGAIN);
}

TEST_F(Opening, APortIsHeldForEachAddressUntilClose) {
  plait_socket_t* first = Client();
  EXPECT_EQ(Bind(first, {1, kPort}), 0);
  EXPECT_EQ(Bind(first, {2, kPort}), EINVAL);
  EXPECT_EQ(Bind(Client(), {1, kPort}), EADDRINUSE);
  EXPECT_EQ(Bind(Client(), {0, kPort}), EADDRINUSE);
  EXPECT_EQ(Bind(Client(), {2, kPort}), 0);
  EXPECT_EQ(Bind(Open(server_stack()), {1, kPort}), 0) << "stacks share nothing";
  plait_close(first);
  EXPECT_EQ(Bind(Client(), {1, kPort}), 0);

  EXPECT_EQ(Bind(Client(), {0, 6000}), 0);
  EXPECT_EQ(Bind(Client(), {3, 6000}), EADDRINUSE);
}

TEST_F(Opening, SocketsShareAPortOnlyIfAllAskAndOnlyOneListens) {
  plait_socket_t* first = Client();
  plait_socket_t* second = Client();
  for (plait_socket_t* socket : {first, second}) {
    Set(socket, PLAIT_SCTP_REUSE_PORT, 1);
    EXPECT_EQ(Bind(socket, {1, kPort}), 0);
  }
  EXPECT_EQ(Bind(Client(), {1, kPort}), EADDRINUSE);
  EXPECT_EQ(plait_listen(first, 1), 0);
  EXPECT_EQ(Errno(plait_listen(second, 1)), EADDRINUSE);
}

TEST_F(Opening, EveryDynamicPortIsGivenOutOnce) {
  std::vector<bool> seen(65536);
  for (int i = 0; i < 16384; ++i) {
    plait_socket_t* socket = plait_socket(client_stack(), PLAIT_AF_CONN, SOCK_STREAM, 0);
    ASSERT_EQ(Bind(socket, {1, 0}), 0);
    const std::uint16_t port = BoundName(socket).port();
    ASSERT_TRUE(port >= 49152 && !seen[port]) << port;
    seen[port] = true;
  }
  EXPECT_EQ(Bind(Client(), {1, 0}), EADDRINUSE);
  EXPECT_EQ(Bind(Client(), {2, 0}), 0);
}

// RFC 6458 9.1.
TEST_F(Opening, BindxIsAllOrNothing) {
  plait_socket_t* socket = Client();
  EXPECT_EQ(Bindx(socket, {{1, kPort}, {2, 6000}}), EINVAL);
  EXPECT_EQ(Bindx(socket, {{1, 0}, {2, kPort}}), EINVAL);
  EXPECT_EQ(Bindx(socket, {{1, kPort}, {0, kPort}}), EINVAL);
  EXPECT_EQ(Bindx(socket, {{1, kPort}, {9, kPort}}), EADDRNOTAVAIL);
  EXPECT_EQ(Bindx(socket, {{1, kPort}}, PLAIT_SCTP_BINDX_ADD_ADDR | PLAIT_SCTP_BINDX_REM_ADDR),
            EINVAL);
  EXPECT_EQ(LocalHosts(socket), Strings{});

  EXPECT_EQ(Bindx(socket, {{1, kPort}, {2, 0}}), 0);
  EXPECT_EQ(Bindx(socket, {{3, 0}}), 0);
  EXPECT_EQ(Bindx(socket, {{1, 0}, {2, 0}, {3, 0}}, PLAIT_SCTP_BINDX_REM_ADDR), EINVAL);
  EXPECT_EQ(Bindx(socket, {{2, kPort}}, PLAIT_SCTP_BINDX_REM_ADDR), 0);
  EXPECT_EQ(Bindx(socket, {{2, kPort}}, PLAIT_SCTP_BINDX_REM_ADDR), EADDRNOTAVAIL);
  EXPECT_EQ(LocalHosts(socket), (Strings{"token 1", "token 3"}));
  EXPECT_EQ(Bind(Client(), {2, kPort}), 0);
  EXPECT_EQ(Bind(Client(), {3, kPort}), EADDRINUSE);
}

TEST_F(Opening, AListenerFollowsBindx) {
  plait_socket_t* listener = Open(server_stack());
  ASSERT_EQ(Bind(listener, {1, kPort}), 0);
  ASSERT_EQ(plait_listen(listener, 4), 0);
  EXPECT_EQ(Read(Dial(Client(), 2)).error, ECONNREFUSED);
  ASSERT_EQ(Bindx(listener, {{2, 0}}), 0);
  EXPECT_EQ(plait_socket_events(Dial(Client(), 2)), POLLOUT);
}

TEST_F(Opening, ConnectAndAccept) {
  plait_socket_t* listener = Server();
  EXPECT_EQ(Errno(plait_accept(listener, nullptr, nullptr)), EAGAIN);
  EXPECT_EQ(Connect(listener, {1, 6000}), EINVAL);
  plait_socket_t* client = Client();
  EXPECT_EQ(Connect(client, {2, kPort}), EINPROGRESS);
  EXPECT_EQ(in_flight_.size(), 1u) << "the INIT leaves during the call";
  EXPECT_EQ(Connect(client, {2, kPort}), EALREADY);
  EXPECT_EQ(plait_socket_events(client), 0);
  Deliver();
  EXPECT_EQ(plait_socket_events(client), POLLOUT);
  EXPECT_EQ(Connect(client, {2, kPort}), EISCONN);
  EXPECT_EQ(Errno(plait_listen(client, 1)), EINVAL);

  Sockaddr peer;
  socklen_t size = sizeof peer.store;
  plait_socket_t* server = plait_accept(listener, peer, &size);
  ASSERT_NE(server, nullptr);
  EXPECT_EQ(size, sizeof(plait_sockaddr_conn));
  EXPECT_EQ(peer.host(), "token 2");
  EXPECT_EQ(peer.port(), BoundName(client).port());
  EXPECT_EQ(BoundName(server).host(), "token 2");
  ASSERT_EQ(plait_getpeername(client, peer, &size), 0);
  EXPECT_EQ(peer.port(), kPort);
  EXPECT_EQ(LocalHosts(server), Strings{"token 2"});
  EXPECT_EQ(LocalHosts(listener), (Strings{"token 1", "token 2", "token 3"}));
}

TEST_F(Opening, AnAcceptedSocketInheritsSettingsAndEarlyData) {
  plait_socket_t* listener = Server();
  Set(listener, SO_RCVBUF, 50000, SOL_SOCKET);
  Subscribe(listener, PLAIT_SCTP_ASSOC_CHANGE);
  plait_socket_t* client = Client();
  ASSERT_EQ(Connect(client, {1, kPort}), EINPROGRESS);
  EXPECT_EQ(Send(client, "early"), 5);
  Deliver();
  EXPECT_LE(Get<plait_sctp_status>(client, PLAIT_SCTP_STATUS).sstat_rwnd, 50000u);

  plait_socket_t* server = plait_accept(listener, nullptr, nullptr);
  EXPECT_EQ(Get<int>(server, SO_RCVBUF, SOL_SOCKET), 50000);
  EXPECT_EQ(Read(server).change(), PLAIT_SCTP_COMM_UP);
  EXPECT_EQ(Read(server).data, "early");
  EXPECT_EQ(Read(server).error, EAGAIN);
}

TEST_F(Opening, AFullBacklogMakesTheNextClientWait) {
  plait_socket_t* listener = Server(SOCK_STREAM, 1);
  Dial(Client());
  plait_socket_t* second = Dial(Client());
  EXPECT_EQ(plait_socket_events(second), 0);
  EXPECT_NE(plait_accept(listener, nullptr, nullptr), nullptr);
  Advance(2s);
  EXPECT_EQ(plait_socket_events(second), POLLOUT);

  ASSERT_EQ(plait_listen(listener, 0), 0);
  EXPECT_EQ(Read(Dial(Client())).error, ECONNREFUSED);
  EXPECT_NE(plait_accept(listener, nullptr, nullptr), nullptr);
  EXPECT_EQ(Errno(plait_accept(listener, nullptr, nullptr)), EINVAL);
}

TEST_F(Opening, AFailedConnectIsReportedOnceAndMayBeTriedAgain) {
  plait_socket_t* client = Dial(Client());
  EXPECT_EQ(plait_socket_events(client), POLLIN | POLLOUT | POLLERR);
  EXPECT_EQ(Get<int>(client, SO_ERROR, SOL_SOCKET), ECONNREFUSED);
  EXPECT_EQ(Get<int>(client, SO_ERROR, SOL_SOCKET), 0);

  filter_ = [](const Packet&) { return false; };
  Dial(client);
  Advance(10min);
  EXPECT_EQ(Send(client, "x"), -ETIMEDOUT);

  filter_ = nullptr;
  Connected(nullptr, client);
  EXPECT_EQ(Send(client, "x"), 1);
}

TEST_F(Opening, TwoSocketsThatConnectToEachOtherGetOneAssociation) {
  const Pair pair{Client(), Open(server_stack())};
  for (plait_socket_t* socket : {pair.client, pair.server}) {
    Subscribe(socket, PLAIT_SCTP_ASSOC_CHANGE);
    ASSERT_EQ(Bind(socket, {1, kPort}), 0);
    ASSERT_EQ(Connect(socket, {1, kPort}), EINPROGRESS);
    ASSERT_EQ(Send(socket, "hello"), 5);
  }
  Advance(5s);
  for (plait_socket_t* socket : {pair.client, pair.server}) {
    EXPECT_EQ(Read(socket).change(), PLAIT_SCTP_COMM_UP);
    EXPECT_EQ(Read(socket).data, "hello");
    EXPECT_EQ(Read(socket).error, EAGAIN);
  }
}

TEST_F(Opening, ConnectxTriesEachAddress) {
  Server();
  filter_ = [](const Packet& packet) { return packet.token != Token(1); };
  plait_socket_t* client = Client(SOCK_SEQPACKET);
  const Packed mixed{{1, kPort}, {2, 6000}};
  EXPECT_EQ(Errno(plait_sctp_connectx(client, mixed.get(), 2, nullptr)), EINVAL);
  EXPECT_EQ(Errno(plait_sctp_connectx(client, mixed.get(), 0, nullptr)), EINVAL);
  const Packed both{{1, kPort}, {2, kPort}};
  plait_sctp_assoc_t id = 0;
  EXPECT_EQ(Errno(plait_sctp_connectx(client, both.get(), 2, &id)), EINPROGRESS);
  EXPECT_EQ(id, 3u);
  Advance(5s);
  plait_sctp_status status{};
  socklen_t size = sizeof status;
  ASSERT_EQ(plait_sctp_opt_info(client, id, PLAIT_SCTP_STATUS, &status, &size), 0);
  EXPECT_EQ(status.sstat_state, PLAIT_SCTP_ESTABLISHED);
}

// RFC 6458 7.5.
TEST_F(Opening, ASendSetsUpAnAssociationUnlessItIsRefused) {
  plait_socket_t* listener = Server();
  const Sockaddr to(1, kPort);
  plait_socket_t* client = Client();
  EXPECT_EQ(Send(client, "x", {.snd_sid = 999}, &to), -EINVAL);
  EXPECT_EQ(Send(client, "", {.snd_flags = PLAIT_SCTP_EOF}, &to), -EINVAL);
  EXPECT_EQ(Send(client, "x", {.snd_flags = PLAIT_SCTP_ABORT}, &to), -EINVAL);
  EXPECT_TRUE(in_flight_.empty());
  EXPECT_EQ(Read(client).error, ENOTCONN);

  EXPECT_EQ(Send(client, "only", {.snd_flags = PLAIT_SCTP_EOF}, &to), 4);
  Advance(1s);
  plait_socket_t* server = plait_accept(listener, nullptr, nullptr);
  EXPECT_EQ(Read(server).data, "only");
  EXPECT_EQ(Errno(plait_recv(server, nullptr, 0, 0)), 0);
  EXPECT_EQ(Send(client, "x", {}, &to), -EPIPE) << "one-to-one sockets connect once";
}

class Offload : public Simulation {
 protected:
  Offload() : Simulation(PLAIT_STACK_CHECKSUM_OFFLOAD | PLAIT_STACK_IGNORE_STRAYS) {}
};

TEST_F(Offload, ChecksumsAreLeftOutAndStraysUnanswered) {
  int packets = 0;
  filter_ = [&](const Packet& packet) {
    ++packets;
    EXPECT_EQ(packet.bytes.substr(8, 4), std::string(4, 0));
    return true;
  };
  Dial(Client());
  EXPECT_EQ(packets, 1);
  EXPECT_EQ(plait_socket_events(Connected().client), POLLOUT);
}

}  // namespace
}  // namespace plait::test
