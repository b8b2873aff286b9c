// Several associations on one socket.
#include "tests/socket/simulation.h"

namespace plait::test {
namespace {

// A server with two one-to-one clients, whose associations are 3 and 4.
class OneToMany : public Simulation {
 protected:
  OneToMany() {
    Set(server_, SO_RCVBUF, 8000, SOL_SOCKET);
    Dial(first_, 1);
    Dial(second_, 2);
  }

  // Leaves the server with one piece of a message from the first client.
  void BeginLongMessage() {
    Set(first_, PLAIT_SCTP_EXPLICIT_EOR, 1);
    ASSERT_EQ(Send(first_, Pattern(6000)), 6000);
    Advance(1s);
  }
  // Reads pieces of that message for as long as there are any.
  Reading ReadPastPieces() {
    Reading reading = Read(server_);
    EXPECT_FALSE(reading.ends());
    while (reading.error == 0 && !reading.ends()) reading = Read(server_);
    return reading;
  }

  plait_socket_t* server_ = Server(SOCK_SEQPACKET);
  plait_socket_t* first_ = Client();
  plait_socket_t* second_ = Client();
};

TEST_F(OneToMany, AnAssociationIsFoundByIdOrByAddress) {
  ASSERT_EQ(Send(second_, "2"), 1);
  ASSERT_EQ(Send(first_, "1"), 1);
  Deliver();
  const Reading from_second = Read(server_);
  EXPECT_EQ(from_second.info.sinfo_assoc_id, 4u);
  EXPECT_EQ(Read(server_).info.sinfo_assoc_id, 3u);
  EXPECT_EQ(PeerHosts(server_, 4), Strings{"token 2"});

  EXPECT_EQ(Send(server_, "by id", {.snd_assoc_id = 3}), 5);
  plait_sctp_sndrcvinfo info{};
  EXPECT_EQ(plait_sctp_sendx(server_, "by address", 10, from_second.from, 1, &info, 0), 10);
  EXPECT_EQ(info.sinfo_assoc_id, 4u);
  EXPECT_EQ(Connect(server_, from_second.from), EISCONN);
  Deliver();
  EXPECT_EQ(Read(first_).data, "by id");
  EXPECT_EQ(Read(second_).data, "by address");
}

TEST_F(OneToMany, ImplicitSetUpReturnsTheNewId) {
  plait_socket_t* client = Client(SOCK_SEQPACKET);
  Subscribe(client, PLAIT_SCTP_ASSOC_CHANGE);
  for (const int token : {1, 2}) {
    plait_sctp_sendv_spa info{.sendv_flags = PLAIT_SCTP_SEND_SNDINFO_VALID};
    EXPECT_EQ(plait_sctp_sendv(client, nullptr, 0, Sockaddr(token, kPort), 1, &info, sizeof info,
                               PLAIT_SCTP_SENDV_SPA, 0),
              0);
    EXPECT_EQ(info.sendv_sndinfo.snd_assoc_id, 2u + token);
    Deliver();
    EXPECT_EQ(Read(client).As<plait_sctp_assoc_change>().sac_assoc_id, 2u + token);
  }
}

TEST_F(OneToMany, EofAndAbortEndOneAssociation) {
  Subscribe(server_, PLAIT_SCTP_ASSOC_CHANGE);
  Subscribe(second_, PLAIT_SCTP_ASSOC_CHANGE);
  EXPECT_EQ(Send(server_, "last", {.snd_flags = PLAIT_SCTP_EOF, .snd_assoc_id = 3}), 4);
  EXPECT_EQ(Send(server_, "x", {.snd_assoc_id = 3}), -EPIPE);
  Advance(1s);
  EXPECT_EQ(Read(first_).data, "last");
  EXPECT_EQ(Read(server_).change(), PLAIT_SCTP_SHUTDOWN_COMP);
  EXPECT_EQ(Send(server_, "x", {.snd_assoc_id = 3}), -EINVAL);

  EXPECT_EQ(Send(server_, "why?", {.snd_flags = PLAIT_SCTP_ABORT, .snd_assoc_id = 4}), 4);
  Deliver();
  const Reading lost = Read(second_);
  EXPECT_EQ(lost.As<plait_sctp_assoc_change>().sac_error, 12);
  EXPECT_TRUE(lost.data.ends_with("why?"));
  EXPECT_EQ(Read(server_).change(), PLAIT_SCTP_COMM_LOST);
  EXPECT_EQ(Read(server_).error, EAGAIN) << "the socket itself has not failed";
}

// RFC 6458 3.1.4.
TEST_F(OneToMany, APeersShutdownRefusesSends) {
  ASSERT_EQ(plait_shutdown(first_, SHUT_WR), 0);
  filter_ = [](const Packet&) { return false; };
  Deliver();
  EXPECT_EQ(Send(server_, "x", {.snd_assoc_id = 3}), -ESHUTDOWN);
}

TEST_F(OneToMany, SendallWaitsUntilEveryAssociationHasRoom) {
  Set(server_, SO_SNDBUF, 4000, SOL_SOCKET);
  ASSERT_EQ(Send(server_, Pattern(3000), {.snd_assoc_id = 4}), 3000);
  EXPECT_EQ(Send(server_, Pattern(2000), {.snd_flags = PLAIT_SCTP_SENDALL}), -EAGAIN);
  EXPECT_EQ(Send(server_, Pattern(4001), {.snd_flags = PLAIT_SCTP_SENDALL}), -EMSGSIZE);
  EXPECT_EQ(Send(server_, "x", {.snd_sid = 10, .snd_flags = PLAIT_SCTP_SENDALL}), -EINVAL);
  Advance(1s);
  EXPECT_EQ(Read(first_).error, EAGAIN);
  EXPECT_EQ(Read(second_).data.size(), 3000u);

  EXPECT_EQ(Send(server_, "bye", {.snd_flags = PLAIT_SCTP_SENDALL | PLAIT_SCTP_EOF}), 3);
  Advance(1s);
  for (plait_socket_t* client : {first_, second_}) {
    EXPECT_EQ(Read(client).data, "bye");
    EXPECT_EQ(Read(client).error, 0) << "the end of the stream";
  }
}

// RFC 6458 3.3.
TEST_F(OneToMany, AStalledAssociationLeavesTheOthersWritable) {
  Set(server_, SO_SNDBUF, 4000, SOL_SOCKET);
  ASSERT_EQ(Send(server_, Pattern(4000), {.snd_assoc_id = 3}), 4000);
  EXPECT_EQ(plait_socket_events(server_), POLLOUT);
  ASSERT_EQ(Send(server_, Pattern(4000), {.snd_assoc_id = 4}), 4000);
  EXPECT_EQ(plait_socket_events(server_), 0);
  Advance(1s);
  EXPECT_EQ(plait_socket_events(server_), POLLOUT);
}

TEST_F(OneToMany, PeeloffTakesAnAssociationWithItsUnreadData) {
  for (const char* text : {"a", "b"}) {
    ASSERT_EQ(Send(first_, text), 1);
    ASSERT_EQ(Send(second_, text), 1);
    Deliver();
  }
  plait_socket_t* peeled = plait_sctp_peeloff(server_, 4);
  ASSERT_NE(peeled, nullptr);
  EXPECT_EQ(Send(server_, "x", {.snd_assoc_id = 4}), -EINVAL);
  for (const auto& [socket, id] : {std::pair{server_, 3u}, {peeled, 4u}}) {
    EXPECT_EQ(Read(socket).data, "a");
    EXPECT_EQ(Read(socket).info.sinfo_assoc_id, id);
    EXPECT_EQ(Read(socket).error, EAGAIN);
  }

  plait_close(server_);
  EXPECT_EQ(Send(peeled, "alive"), 5);
  Advance(1s);
  EXPECT_EQ(Read(second_).data, "alive");
  EXPECT_EQ(Send(first_, "x"), -EPIPE);
}

// RFC 6458 8.1.20.
TEST_F(OneToMany, LevelOneLetsOtherAssociationsBetweenPieces) {
  BeginLongMessage();
  ASSERT_EQ(Send(second_, "between"), 7);
  Deliver();
  EXPECT_EQ(ReadPastPieces().data, "between");
}

TEST_F(OneToMany, LevelZeroHoldsThemBackUntilTheLastPiece) {
  Set(server_, PLAIT_SCTP_FRAGMENT_INTERLEAVE, 0);
  BeginLongMessage();
  ASSERT_EQ(Send(second_, "after"), 5);
  Deliver();
  EXPECT_EQ(ReadPastPieces().error, EAGAIN);
  EXPECT_EQ(plait_socket_events(server_) & POLLIN, 0);

  ASSERT_EQ(Send(first_, "end", {.snd_flags = PLAIT_SCTP_EOR}), 3);
  Advance(1s);
  Reading last = Read(server_);
  while (last.error == 0 && !last.ends()) last = Read(server_);
  EXPECT_TRUE(last.data.ends_with("end"));
  EXPECT_EQ(Read(server_).data, "after");
}

TEST_F(OneToMany, LevelZeroMovesOnWhenTheMessageIsCutOff) {
  Set(server_, PLAIT_SCTP_FRAGMENT_INTERLEAVE, 0);
  BeginLongMessage();
  ASSERT_EQ(Send(second_, "after"), 5);
  Abort(first_);
  Deliver();
  EXPECT_EQ(ReadPastPieces().data, "after");
}

TEST_F(OneToMany, LevelZeroMovesOnWhenTheMessageIsPeeledOff) {
  Set(server_, PLAIT_SCTP_FRAGMENT_INTERLEAVE, 0);
  BeginLongMessage();
  ASSERT_EQ(Send(second_, "after"), 5);
  Deliver();
  plait_socket_t* peeled = plait_sctp_peeloff(server_, 3);
  EXPECT_EQ(Read(server_).data, "after");
  EXPECT_EQ(Read(peeled, 100).data, Pattern(100));
}

TEST_F(OneToMany, AServerThatDoesNotReadStopsTakingAssociations) {
  for (int i = 0; i < 1024; ++i) {
    plait_socket_t* client = Dial(Client(), 3);
    ASSERT_EQ(Send(client, "x"), 1);
    Abort(client);
    Deliver();
  }
  plait_socket_t* late = Dial(Client(), 3);
  EXPECT_EQ(plait_socket_events(late), 0);
  EXPECT_EQ(Read(server_).data, "x");
  Advance(2s);
  EXPECT_EQ(plait_socket_events(late), POLLOUT);
}

TEST_F(OneToMany, AnAbortingCloseTellsEveryPeer) {
  std::vector<plait_socket_t*> clients(400);
  for (plait_socket_t*& client : clients) client = Dial(Client(), 3);
  Abort(server_);
  Deliver();
  for (plait_socket_t* client : clients) ASSERT_EQ(Read(client).error, ECONNRESET);
}

}  // namespace
}  // namespace plait::test
