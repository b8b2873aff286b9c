// Sending and receiving on one association.
#include <array>

#include "tests/socket/simulation.h"

namespace plait::test {
namespace {

using Messages = Simulation;

TEST_F(Messages, KeepTheirBoundsAndAttributes) {
  const auto [client, server] = Connected();
  Set(server, PLAIT_SCTP_CONTEXT, plait_sctp_assoc_value{0, 77});
  EXPECT_EQ(Send(client, "one", {.snd_sid = 2, .snd_ppid = htonl(51), .snd_assoc_id = 12345}), 3);
  EXPECT_EQ(in_flight_.front().bytes.substr(24, 4), std::string("\0\0\0\x33", 4));
  EXPECT_EQ(plait_sctp_sendmsg(client, "two", 3, nullptr, 0, 9, PLAIT_SCTP_UNORDERED, 1, 0, 0), 3);
  Advance(1s);

  const Reading first = Read(server);
  EXPECT_EQ(first.data, "one");
  EXPECT_EQ(first.flags, MSG_EOR);
  EXPECT_EQ(first.info.sinfo_stream, 2);
  EXPECT_EQ(first.info.sinfo_flags, 0);
  EXPECT_EQ(first.info.sinfo_ppid, htonl(51));
  EXPECT_EQ(first.info.sinfo_context, 77u);
  EXPECT_EQ(first.info.sinfo_assoc_id, 3u);
  EXPECT_EQ(first.from.host(), "token 1");
  EXPECT_EQ(first.from.port(), BoundName(client).port());
  const Reading second = Read(server);
  EXPECT_EQ(second.info.sinfo_flags, PLAIT_SCTP_UNORDERED);
  EXPECT_EQ(second.info.sinfo_tsn, first.info.sinfo_tsn + 1);

  // The usual echo: what was received says how to send.
  EXPECT_EQ(plait_sctp_send(server, "back", 4, &second.info, 0), 4);
  Deliver();
  EXPECT_EQ(Read(client).info.sinfo_ppid, 9u);
}

TEST_F(Messages, WithoutInfoTakeTheDefaults) {
  const auto [client, server] = Connected();
  Set(client, PLAIT_SCTP_DEFAULT_SNDINFO,
      plait_sctp_sndinfo{.snd_sid = 4, .snd_flags = PLAIT_SCTP_UNORDERED, .snd_ppid = 8});
  EXPECT_EQ(plait_send(client, "x", 1, MSG_NOSIGNAL), 1);
  Deliver();
  const plait_sctp_sndrcvinfo info = Read(server).info;
  EXPECT_EQ(info.sinfo_stream, 4);
  EXPECT_EQ(info.sinfo_flags, PLAIT_SCTP_UNORDERED);
  EXPECT_EQ(info.sinfo_ppid, 8u);
}

TEST_F(Messages, ThatCannotBeSentAreRefused) {
  const auto [client, server] = Connected();
  Set(client, SO_SNDBUF, 5000, SOL_SOCKET);
  EXPECT_EQ(Send(client, ""), -EINVAL);
  EXPECT_EQ(Send(client, "x", {.snd_sid = 10}), -EINVAL);
  EXPECT_EQ(Send(client, "x", {.snd_flags = PLAIT_SCTP_EOF | PLAIT_SCTP_ABORT}), -EINVAL);
  EXPECT_EQ(Send(client, Pattern(5001)), -EMSGSIZE);
  const Sockaddr stranger(2, kPort);
  EXPECT_EQ(Send(client, "x", {.snd_flags = PLAIT_SCTP_ADDR_OVER}, &stranger), -EADDRNOTAVAIL);
  EXPECT_EQ(Errno(plait_send(client, nullptr, 1, 0)), EFAULT);
  EXPECT_EQ(Errno(plait_send(client, "x", 1, MSG_OOB)), EOPNOTSUPP);
  EXPECT_EQ(Errno(plait_recv(client, nullptr, 1, 0)), EFAULT);
  EXPECT_EQ(Read(client, 1, MSG_WAITALL).error, EOPNOTSUPP);

  char byte = 0;
  const iovec data{&byte, 1};
  const auto sendv = [&, socket = client](int count, auto info, socklen_t size, unsigned type) {
    return Errno(plait_sctp_sendv(socket, &data, count, nullptr, 0, &info, size, type, 0));
  };
  const plait_sctp_prinfo unknown{9, 0};
  EXPECT_EQ(sendv(-1, 0, 0, PLAIT_SCTP_SENDV_NOINFO), EINVAL);
  EXPECT_EQ(sendv(1, 0, 4, PLAIT_SCTP_SENDV_SNDINFO), EINVAL);
  EXPECT_EQ(sendv(1, 0, 4, 99), EINVAL);
  EXPECT_EQ(sendv(1, unknown, sizeof unknown, PLAIT_SCTP_SENDV_PRINFO), EINVAL);
  EXPECT_TRUE(in_flight_.empty());
}

TEST_F(Messages, AreGatheredScatteredPeekedAtAndReadInParts) {
  const auto [client, server] = Connected();
  std::string sent = Pattern(7000);
  std::vector<iovec> parts{{nullptr, 0}};
  for (std::size_t i = 0; i < 7; ++i) parts.push_back({&sent[1000 * i], 1000});
  ASSERT_EQ(plait_sctp_sendv(client, parts.data(), 8, nullptr, 0, nullptr, 0, 0, 0), 7000);
  Advance(1s);

  const Reading peeked = Read(server, 7000, MSG_PEEK);
  EXPECT_EQ(peeked.data, sent);
  EXPECT_TRUE(peeked.ends());
  const Reading head = Read(server, 1500);
  EXPECT_FALSE(head.ends());
  std::string rest(6000, 0);
  std::array<iovec, 2> room{{{rest.data(), 10}, {&rest[10], 5990}}};
  msghdr message{.msg_iov = room.data(), .msg_iovlen = 2};
  ASSERT_EQ(plait_recvmsg(server, &message, 0), 5500);
  EXPECT_EQ(message.msg_flags, MSG_EOR);
  EXPECT_EQ(head.data + rest.substr(0, 5500), sent);
}

TEST_F(Messages, ANotificationCanBeReadInParts) {
  plait_socket_t* client = Client();
  Subscribe(client, PLAIT_SCTP_ASSOC_CHANGE);
  Connected(nullptr, client);
  const Reading whole = Read(client, 1000, MSG_PEEK);
  const Reading head = Read(client, 5);
  const Reading tail = Read(client);
  EXPECT_EQ(head.flags, PLAIT_MSG_NOTIFICATION);
  EXPECT_EQ(tail.flags, PLAIT_MSG_NOTIFICATION | MSG_EOR);
  EXPECT_EQ(head.data + tail.data, whole.data);
}

TEST_F(Messages, SendmsgTakesAncillaryData) {
  plait_socket_t* server = Server(SOCK_SEQPACKET);
  plait_socket_t* client = Client();
  char byte = 'x';
  iovec data{&byte, 1};
  Control control;
  control.Add(SO_TIMESTAMP, 1, SOL_SOCKET);
  control.Add(PLAIT_SCTP_INIT, plait_sctp_initmsg{.sinit_num_ostreams = 100});
  control.Add(PLAIT_SCTP_SNDINFO, plait_sctp_sndinfo{.snd_sid = 99});
  control.Add(PLAIT_SCTP_PRINFO, plait_sctp_prinfo{PLAIT_SCTP_PR_SCTP_RTX, 3});
  control.Add(PLAIT_SCTP_AUTHINFO, plait_sctp_authinfo{0});
  msghdr message = control.Message(data);
  Sockaddr to(1, kPort);
  message.msg_name = &to.store;
  message.msg_namelen = to.size();
  ASSERT_EQ(plait_sendmsg(client, &message, 0), 1);
  Deliver();
  EXPECT_EQ(Read(server).info.sinfo_stream, 99);

  message.msg_controllen = CMSG_LEN(1);
  EXPECT_EQ(Errno(plait_sendmsg(client, &message, 0)), EINVAL) << "an item overruns the buffer";
  for (const int type : {PLAIT_SCTP_SNDINFO, PLAIT_SCTP_RCVINFO}) {
    control = {};
    control.Add(type, 0);
    message = control.Message(data);
    EXPECT_EQ(Errno(plait_sendmsg(client, &message, 0)), EINVAL);
  }
}

TEST_F(Messages, RecvmsgGivesTheAncillaryDataThatWasAskedFor) {
  const auto [client, server] = Connected();
  ASSERT_EQ(Send(client, "one", {.snd_sid = 1}), 3);
  ASSERT_EQ(Send(client, "three", {.snd_sid = 3, .snd_flags = PLAIT_SCTP_UNORDERED}), 5);
  Advance(1s);
  std::array<char, 16> bytes{};
  iovec data{bytes.data(), bytes.size()};
  Control control;
  const auto peek = [&, socket = server](std::size_t room) {
    control.size = room;
    msghdr message = control.Message(data);
    EXPECT_EQ(plait_recvmsg(socket, &message, MSG_PEEK), 3);
    return message;
  };
  EXPECT_EQ(peek(256).msg_controllen, 0u);

  Set(server, PLAIT_SCTP_RECVRCVINFO, 1);
  Set(server, PLAIT_SCTP_RECVNXTINFO, 1);
  Set(server, PLAIT_SCTP_EVENTS, plait_sctp_event_subscribe{.sctp_data_io_event = 1});
  msghdr message = peek(256);
  EXPECT_EQ(Control::Find<plait_sctp_rcvinfo>(message, PLAIT_SCTP_RCVINFO).value().rcv_sid, 1);
  EXPECT_EQ(Control::Find<plait_sctp_sndrcvinfo>(message, PLAIT_SCTP_SNDRCV).value().sinfo_stream,
            1);
  const auto next = Control::Find<plait_sctp_nxtinfo>(message, PLAIT_SCTP_NXTINFO).value();
  EXPECT_EQ(next.nxt_sid, 3);
  EXPECT_EQ(next.nxt_length, 5u);
  EXPECT_EQ(next.nxt_flags, PLAIT_SCTP_UNORDERED | PLAIT_SCTP_COMPLETE);
  EXPECT_EQ(peek(50).msg_flags, MSG_EOR | MSG_CTRUNC);

  Set(server, PLAIT_SCTP_USE_EXT_RCVINFO, 1);
  message = peek(256);
  const auto extended = Control::Find<plait_sctp_extrcvinfo>(message, PLAIT_SCTP_EXTRCV).value();
  EXPECT_EQ(extended.sinfo_assoc_id, 3u);
  EXPECT_EQ(extended.serinfo_next_length, 5u);
  EXPECT_EQ(extended.serinfo_next_flags, PLAIT_SCTP_NEXT_MSG_AVAIL |
                                             PLAIT_SCTP_NEXT_MSG_ISCOMPLETE |
                                             PLAIT_SCTP_NEXT_MSG_IS_UNORDERED);

  plait_sctp_recvv_rn info{};
  for (const unsigned expected : {PLAIT_SCTP_RECVV_RN, PLAIT_SCTP_RECVV_RCVINFO}) {
    socklen_t size = sizeof info;
    unsigned type = 0;
    ASSERT_GT(plait_sctp_recvv(server, &data, 1, nullptr, nullptr, &info, &size, &type, nullptr),
              0);
    EXPECT_EQ(type, expected);
  }
  EXPECT_NE(info.recvv_rcvinfo.rcv_flags & PLAIT_SCTP_UNORDERED, 0);
}

TEST_F(Messages, SackImmediatelySavesTheDelay) {
  const auto [client, server] = Connected();
  ASSERT_EQ(Send(client, "x", {.snd_flags = PLAIT_SCTP_SACK_IMMEDIATELY}), 1);
  EXPECT_EQ(in_flight_.front().bytes.at(13) & 8, 8);
  Deliver();
  EXPECT_EQ(Get<plait_sctp_status>(client, PLAIT_SCTP_STATUS).sstat_unackdata, 0);
}

TEST_F(Messages, ExplicitEorCarriesAMessageLargerThanBothBuffers) {
  plait_socket_t* listener = Server();
  Set(listener, SO_RCVBUF, 20000, SOL_SOCKET);
  const auto [client, server] = Connected(listener);
  Set(client, SO_SNDBUF, 10000, SOL_SOCKET);
  Set(client, PLAIT_SCTP_EXPLICIT_EOR, 1);
  const std::string sent = Pattern(200000);
  ASSERT_EQ(Send(client, sent, {.snd_flags = PLAIT_SCTP_EOR}), 10000);
  EXPECT_EQ(Send(client, "x"), -EAGAIN);
  EXPECT_EQ(Send(client, "x", {.snd_sid = 1}), -EINVAL) << "the message is still open";

  std::string received;
  std::size_t offset = 10000;
  for (int round = 0; round < 1000 && received.size() < sent.size(); ++round) {
    if (offset < sent.size()) {
      offset +=
          std::max<ssize_t>(0, plait_send(client, &sent[offset], sent.size() - offset, MSG_EOR));
    }
    Advance(300ms);
    const Reading piece = Read(server);
    received += piece.data;
    EXPECT_EQ(piece.ends(), received.size() == sent.size());
  }
  EXPECT_EQ(received, sent);
}

TEST_F(Messages, UnreadDataClosesTheWindowAndReadingOpensIt) {
  plait_socket_t* listener = Server();
  Set(listener, SO_RCVBUF, 20000, SOL_SOCKET);
  const auto [client, server] = Connected(listener);
  for (int i = 0; i < 100; ++i) ASSERT_EQ(Send(client, Pattern(1000)), 1000);
  Advance(20s);
  int count = 0;
  while (Read(server).error == 0) ++count;
  EXPECT_GE(count, 15);
  EXPECT_LE(count, 21);
  EXPECT_FALSE(in_flight_.empty()) << "a window update";
  for (int round = 0; round < 20; ++round) {
    Advance(300ms);
    while (Read(server).error == 0) ++count;
  }
  EXPECT_EQ(count, 100);
}

TEST_F(Messages, ALifetimeGivesAMessageUp) {
  const auto [client, server] = Connected();
  Subscribe(client, PLAIT_SCTP_SEND_FAILED_EVENT);
  filter_ = [](const Packet&) { return false; };
  ASSERT_EQ(plait_sctp_sendmsg(client, "stale", 5, nullptr, 0, 0, 0, 0, 100, 42), 5);
  Advance(500ms);
  filter_ = nullptr;
  ASSERT_EQ(Send(client, "fresh"), 5);
  Advance(10s);
  EXPECT_EQ(Read(server).data, "fresh");
  EXPECT_EQ(Read(client).As<plait_sctp_send_failed_event>().ssfe_info.snd_context, 42u);
}

TEST_F(Messages, UnreadNotificationsAreBounded) {
  const auto [client, server] = Connected();
  Subscribe(client, PLAIT_SCTP_SENDER_DRY_EVENT);
  Subscribe(client, PLAIT_SCTP_ASSOC_CHANGE);
  for (int i = 0; i < 1100; ++i) {
    ASSERT_EQ(Send(client, "x", {.snd_flags = PLAIT_SCTP_SACK_IMMEDIATELY}), 1);
    Deliver();
  }
  Abort(server);
  Deliver();
  // The limit, and the last of those that were merged.
  for (int i = 0; i < 1025; ++i) {
    ASSERT_EQ(Read(client).As<plait_sctp_tlv>().sn_type, PLAIT_SCTP_SENDER_DRY_EVENT);
  }
  EXPECT_EQ(Read(client).change(), PLAIT_SCTP_COMM_LOST);
}

}  // namespace
}  // namespace plait::test
