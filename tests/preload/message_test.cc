#include <sys/uio.h>
#include <array>
#include <cstring>

#include "tests/preload/support.h"

namespace plait::test {
namespace {

struct Item {
  template <typename Value>
  Value As() const {
    Value value{};
    std::memcpy(&value, bytes.data(), std::min(bytes.size(), sizeof value));
    return value;
  }

  std::string bytes;
  sctp_sndrcvinfo info{};
  int flags = 0;
};

class Messages : public Preloaded {
 protected:
  static Item Next(int socket) {
    Item item{std::string(2000, '\0')};
    const int count = sctp_recvmsg(socket, item.bytes.data(), item.bytes.size(), nullptr, nullptr,
                                   &item.info, &item.flags);
    EXPECT_EQ(ErrnoOf(count), 0);
    item.bytes.resize(std::max(count, 0));
    return item;
  }
  template <typename Value>
  static Value Notified(int socket, int type) {
    const Item item = Next(socket);
    const auto header = item.As<sctp_notification>().sn_header;
    EXPECT_EQ(item.flags, int{MSG_NOTIFICATION} | MSG_EOR);
    EXPECT_EQ(header.sn_type, type);
    EXPECT_EQ(header.sn_length, item.bytes.size());
    return item.As<Value>();
  }
  static void Subscribe(int socket, std::uint16_t type) {
    EXPECT_EQ(Set(socket, SCTP_EVENT, sctp_event{SCTP_ALL_ASSOC, type, 1}), 0);
  }
};

TEST_F(Messages, OneToManyServesAndPeelsOff) {
  server = Listen(SOCK_SEQPACKET);
  ASSERT_EQ(
      Set(server, SCTP_EVENTS,
          sctp_event_subscribe{
              .sctp_data_io_event = 1, .sctp_association_event = 1, .sctp_shutdown_event = 1}),
      0);
  client = Open(SOCK_SEQPACKET);
  ASSERT_EQ(
      sctp_sendmsg(client, "hello", 5, address.get(), sizeof address, 77, SCTP_UNORDERED, 3, 0, 0),
      5);

  const auto up = Notified<sctp_assoc_change>(server, SCTP_ASSOC_CHANGE);
  EXPECT_EQ(up.sac_state, SCTP_COMM_UP);
  EXPECT_EQ(up.sac_length, sizeof up);
  EXPECT_EQ(up.sac_inbound_streams, 10);
  Item item = Next(server);
  EXPECT_EQ(item.bytes, "hello");
  EXPECT_EQ(item.flags, MSG_EOR);
  EXPECT_EQ(item.info.sinfo_stream, 3);
  EXPECT_EQ(item.info.sinfo_ppid, 77U);
  EXPECT_EQ(item.info.sinfo_flags, SCTP_UNORDERED);
  EXPECT_EQ(item.info.sinfo_assoc_id, up.sac_assoc_id);
  ASSERT_EQ(sctp_send(server, "echo", 4, &item.info, 0), 4);
  EXPECT_EQ(Read(client), "echo");

  const int peeled = Keep(sctp_peeloff(server, up.sac_assoc_id));
  ASSERT_EQ(sctp_sendmsg(client, "last", 4, address.get(), sizeof address, 0, SCTP_EOF, 0, 0, 0),
            4);
  EXPECT_EQ(Read(peeled), "last");
  Notified<sctp_shutdown_event>(peeled, SCTP_SHUTDOWN_EVENT);
  EXPECT_EQ(Notified<sctp_assoc_change>(peeled, SCTP_ASSOC_CHANGE).sac_state, SCTP_SHUTDOWN_COMP);
  EXPECT_EQ(Events(server), POLLOUT);
}

TEST_F(Messages, SendvAndRecvvCarryTheirInformation) {
  Pair();
  ASSERT_EQ(Set(server, SCTP_RECVRCVINFO, 1), 0);
  std::array<char, 8> text{"vectors"};
  const iovec vector{text.data(), text.size()};
  sctp_sendv_spa spa{SCTP_SEND_SNDINFO_VALID | SCTP_SEND_PRINFO_VALID,
                     {.snd_sid = 2, .snd_flags = SCTP_UNORDERED, .snd_ppid = 9},
                     {SCTP_PR_SCTP_RTX, 5}};
  ASSERT_EQ(sctp_sendv(client, &vector, 1, nullptr, 0, &spa, sizeof spa, SCTP_SENDV_SPA, 0), 8);
  spa.sendv_prinfo.pr_policy = 0x0f;
  EXPECT_EQ(
      ErrnoOf(sctp_sendv(client, &vector, 1, nullptr, 0, &spa, sizeof spa, SCTP_SENDV_SPA, 0)),
      EINVAL);

  sctp_rcvinfo info{};
  socklen_t size = sizeof info;
  unsigned type = 0;
  int flags = 0;
  ASSERT_EQ(sctp_recvv(server, &vector, 1, nullptr, nullptr, &info, &size, &type, &flags), 8);
  EXPECT_EQ(type, SCTP_RECVV_RCVINFO);
  EXPECT_EQ(info.rcv_sid, 2);
  EXPECT_EQ(info.rcv_flags, SCTP_UNORDERED);
  EXPECT_EQ(info.rcv_ppid, 9U);
}

TEST_F(Messages, CanBePeekedAtReadInPartsAndMovedInBatches) {
  Pair();
  std::array<char, 7> text{"abcdef"};
  std::array<iovec, 2> halves{{{text.data(), 3}, {&text[3], 3}}};
  ASSERT_EQ(writev(client, halves.data(), 2), 6);
  std::array<mmsghdr, 2> batch{};
  for (std::size_t i = 0; i < 2; ++i) batch[i].msg_hdr = {.msg_iov = &halves[i], .msg_iovlen = 1};
  ASSERT_EQ(sendmmsg(client, batch.data(), 2, 0), 2);

  text = {};
  EXPECT_EQ(recv(server, text.data(), 2, MSG_PEEK), 2);
  ASSERT_EQ(recvmmsg(server, batch.data(), 2, 0, nullptr), 2);
  EXPECT_STREQ(text.data(), "abcdef");
  EXPECT_EQ(batch[0].msg_hdr.msg_flags, 0);
  EXPECT_EQ(batch[1].msg_hdr.msg_flags, MSG_EOR);
  EXPECT_EQ(Read(server), "abc");
  EXPECT_EQ(Read(server), "def");
}

TEST_F(Messages, AnAbortIsReportedWithItsCauseAndWhatWasLost) {
  Pair();
  for (const std::uint16_t type :
       std::array<std::uint16_t, 2>{SCTP_ASSOC_CHANGE, SCTP_SEND_FAILED_EVENT})
    Subscribe(client, type);
  ASSERT_EQ(Set(client, SO_SNDTIMEO, timeval{0, 300'000}, SOL_SOCKET), 0);
  const std::string message(1900, 'm');
  for (int i = 0; i < 100'000 && sctp_sendmsg(client, message.data(), message.size(), nullptr, 0, 5,
                                              0, 1, 0, 42) > 0;)
    ++i;
  ASSERT_EQ(sctp_sendmsg(server, "why", 3, nullptr, 0, 0, SCTP_ABORT, 0, 0, 0), 3);

  Item item = Next(client);
  const auto failure = item.As<sctp_send_failed_event>();
  EXPECT_EQ(failure.ssf_type, SCTP_SEND_FAILED_EVENT);
  EXPECT_EQ(failure.ssfe_info.snd_context, 42U);
  std::uint16_t last_flags = SCTP_DATA_SENT;
  for (; item.As<sctp_notification>().sn_header.sn_type == SCTP_SEND_FAILED_EVENT;
       item = Next(client)) {
    last_flags = item.As<sctp_send_failed_event>().ssf_flags;
  }
  EXPECT_EQ(last_flags, SCTP_DATA_UNSENT);
  const auto lost = item.As<sctp_assoc_change>();
  EXPECT_EQ(lost.sac_state, SCTP_COMM_LOST);
  EXPECT_EQ(lost.sac_error, htons(12)) << "User-Initiated Abort";
  EXPECT_EQ(item.bytes.substr(sizeof lost, 7), std::string("\0\x0c\0\x07why", 7));
  char byte = 0;
  EXPECT_EQ(ErrnoOf(read(client, &byte, 1)), ECONNRESET);
}

TEST_F(Messages, AddressesAndStreamsAreReportedAsTheyChange) {
  client = Open();
  Ipv4 first("127.0.0.2", 0);
  ASSERT_EQ(bind(client, first.get(), sizeof first), 0);
  Pair();
  for (const std::uint16_t type :
       std::array<std::uint16_t, 2>{SCTP_PEER_ADDR_CHANGE, SCTP_STREAM_RESET_EVENT})
    Subscribe(server, type);
  ASSERT_EQ(
      Set(server, SCTP_ENABLE_STREAM_RESET, sctp_assoc_value{0, SCTP_ENABLE_RESET_STREAM_REQ}), 0);
  ASSERT_EQ(Set(client, SCTP_RESET_STREAMS,
                std::array<std::uint16_t, 5>{0, 0, SCTP_STREAM_RESET_OUTGOING, 1, 4}),
            0);
  EXPECT_EQ(Notified<sctp_stream_reset_event>(server, SCTP_STREAM_RESET_EVENT).strreset_flags,
            SCTP_STREAM_RESET_INCOMING_SSN);

  Ipv4 second("127.0.0.3", 0);
  ASSERT_EQ(ErrnoOf(sctp_bindx(client, second.get(), 1, SCTP_BINDX_ADD_ADDR)), 0);
  for (const int state : {SCTP_ADDR_ADDED, SCTP_ADDR_CONFIRMED}) {
    const auto change = Notified<sctp_paddr_change>(server, SCTP_PEER_ADDR_CHANGE);
    EXPECT_EQ(int{change.spc_state}, state);
    EXPECT_EQ(std::size_t{change.spc_length}, sizeof change);
  }
}

}  // namespace
}  // namespace plait::test
