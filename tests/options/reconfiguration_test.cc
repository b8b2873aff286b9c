#include <array>

#include "tests/options/scene.h"

namespace plait::test {
namespace {

class ReconfigurationOption : public Scene {
 protected:
  void Start(std::uint32_t allowed) {
    ASSERT_EQ(server.SetValue(PLAIT_SCTP_ENABLE_STREAM_RESET, allowed), 0);
    ASSERT_EQ(server.Value(PLAIT_SCTP_ENABLE_STREAM_RESET), allowed);
    ASSERT_EQ(client.SetValue(PLAIT_SCTP_ENABLE_STREAM_RESET, 7), 0);
    for (Socket* socket : {&client, &server}) {
      for (const int type : {PLAIT_SCTP_STREAM_RESET_EVENT, PLAIT_SCTP_ASSOC_RESET_EVENT,
                             PLAIT_SCTP_STREAM_CHANGE_EVENT}) {
        socket->Subscribe(type);
      }
    }
    Connect();
  }

  int Reset(std::uint16_t flags, std::uint16_t stream) {
    return client.Set(PLAIT_SCTP_RESET_STREAMS,
                      std::array<std::uint16_t, 5>{0, 0, flags, 1, stream});
  }

  // Sends a message, and returns its sequence number.
  int NextSequence(Socket& from, Socket& to, std::uint16_t stream) {
    EXPECT_EQ(from.Send(10, {stream}), 0);
    RunFor(1s);
    const std::vector<Delivery> received = to.Drain();
    return received.empty() ? -1 : received.back().info.rcv_ssn;
  }
};

TEST_F(ReconfigurationOption, AnOutgoingResetRestartsOnlyItsStream) {
  Start(PLAIT_SCTP_ENABLE_RESET_STREAM_REQ);
  ASSERT_EQ(NextSequence(client, server, 1), 0);
  ASSERT_EQ(NextSequence(client, server, 2), 0);
  ASSERT_EQ(Reset(PLAIT_SCTP_STREAM_RESET_OUTGOING, 2), 0);
  RunFor(1s);
  EXPECT_EQ(client.Only().sn_header.sn_flags, PLAIT_SCTP_STREAM_RESET_OUTGOING_SSN);
  const Delivery event = server.Drain().at(0);
  EXPECT_EQ(event->sn_header.sn_type, PLAIT_SCTP_STREAM_RESET_EVENT);
  EXPECT_EQ(event->sn_header.sn_flags, PLAIT_SCTP_STREAM_RESET_INCOMING_SSN);
  ASSERT_EQ(event.bytes.size(), sizeof(plait_sctp_stream_reset_event) + 2);
  EXPECT_EQ(event->sn_strreset_event.strreset_stream_list[0], 2);
  EXPECT_EQ(NextSequence(client, server, 1), 1);
  EXPECT_EQ(NextSequence(client, server, 2), 0);
}

TEST_F(ReconfigurationOption, BothDirectionsAreResetByOneCall) {
  Start(PLAIT_SCTP_ENABLE_RESET_STREAM_REQ);
  ASSERT_EQ(NextSequence(client, server, 1), 0);
  ASSERT_EQ(NextSequence(server, client, 1), 0);
  ASSERT_EQ(Reset(PLAIT_SCTP_STREAM_RESET_INCOMING | PLAIT_SCTP_STREAM_RESET_OUTGOING, 1), 0);
  RunFor(1s);
  EXPECT_EQ(NextSequence(client, server, 1), 0);
  EXPECT_EQ(NextSequence(server, client, 1), 0);
}

TEST_F(ReconfigurationOption, ARequestForBothIsNotHalfMade) {
  ASSERT_EQ(server.Set(PLAIT_SCTP_INITMSG, plait_sctp_initmsg{20}), 0);
  Start(PLAIT_SCTP_ENABLE_RESET_STREAM_REQ);
  EXPECT_EQ(Reset(PLAIT_SCTP_STREAM_RESET_INCOMING | PLAIT_SCTP_STREAM_RESET_OUTGOING, 15), EINVAL);
  EXPECT_TRUE(packets.empty());
}

TEST_F(ReconfigurationOption, OnlyOutgoingResetsQueueUp) {
  Start(7);
  ASSERT_EQ(Reset(PLAIT_SCTP_STREAM_RESET_OUTGOING, 1), 0);
  EXPECT_EQ(Reset(PLAIT_SCTP_STREAM_RESET_OUTGOING, 2), 0);
  EXPECT_EQ(Reset(PLAIT_SCTP_STREAM_RESET_INCOMING, 2), EALREADY);
  EXPECT_EQ(client.Set(PLAIT_SCTP_ADD_STREAMS, plait_sctp_add_streams{0, 0, 1}), EALREADY);
  EXPECT_EQ(client.Set(PLAIT_SCTP_RESET_ASSOC, 0), EALREADY);
}

TEST_F(ReconfigurationOption, AnAssociationResetTellsTheNewTsns) {
  Start(PLAIT_SCTP_ENABLE_RESET_ASSOC_REQ);
  ASSERT_EQ(client.Send(10), 0);
  EXPECT_EQ(client.Set(PLAIT_SCTP_RESET_ASSOC, 0), EBUSY);
  RunFor(1s);
  ASSERT_EQ(client.Set(PLAIT_SCTP_RESET_ASSOC, 0), 0);
  RunFor(1s);
  const plait_sctp_assoc_reset_event event = client.Only().sn_assocreset_event;
  EXPECT_EQ(event.assocreset_type, PLAIT_SCTP_ASSOC_RESET_EVENT);
  EXPECT_EQ(event.assocreset_flags, 0);
  packets.clear();
  EXPECT_EQ(NextSequence(client, server, 0), 0);
  EXPECT_EQ(NextSequence(server, client, 0), 0);
  EXPECT_EQ(Sent(kClient, kData).at(0).At32(4), event.assocreset_local_tsn);
  EXPECT_EQ(Sent(kServer, kData).at(0).At32(4), event.assocreset_remote_tsn);
}

TEST_F(ReconfigurationOption, AddedStreamsCarryData) {
  Start(PLAIT_SCTP_ENABLE_CHANGE_ASSOC_REQ);
  ASSERT_EQ(client.Set(PLAIT_SCTP_ADD_STREAMS, plait_sctp_add_streams{0, 2, 5}), 0);
  RunFor(1s);
  const std::vector<Delivery> events = client.Drain();
  ASSERT_FALSE(events.empty());
  EXPECT_EQ(events.back()->sn_header.sn_type, PLAIT_SCTP_STREAM_CHANGE_EVENT);
  EXPECT_EQ(events.back()->sn_strchange_event.strchange_instrms, 12);
  EXPECT_EQ(events.back()->sn_strchange_event.strchange_outstrms, 15);
  EXPECT_EQ(NextSequence(client, server, 14), 0);
  EXPECT_EQ(NextSequence(server, client, 11), 0);
}

TEST_F(ReconfigurationOption, RequestsAreDeniedUnlessEnabled) {
  Start(0);
  const auto answer = [&] {
    RunFor(1s);
    return client.Only().sn_header.sn_flags;
  };
  ASSERT_EQ(Reset(PLAIT_SCTP_STREAM_RESET_OUTGOING, 1), 0);
  EXPECT_EQ(answer(), PLAIT_SCTP_STREAM_RESET_OUTGOING_SSN | PLAIT_SCTP_STREAM_RESET_DENIED);
  ASSERT_EQ(client.Set(PLAIT_SCTP_RESET_ASSOC, 0), 0);
  EXPECT_EQ(answer(), PLAIT_SCTP_ASSOC_RESET_DENIED);
  ASSERT_EQ(client.Set(PLAIT_SCTP_ADD_STREAMS, plait_sctp_add_streams{0, 0, 1}), 0);
  EXPECT_EQ(answer(), PLAIT_SCTP_STREAM_CHANGE_DENIED);
  EXPECT_TRUE(server.Drain().empty());
}

TEST_F(ReconfigurationOption, AnErrorInTheAnswerIsAFailure) {
  Start(PLAIT_SCTP_ENABLE_RESET_STREAM_REQ);
  filter = [](Packet& packet) {
    // RFC 6525 4.4: the result becomes "Bad Sequence Number".
    if (packet.from == kServer && packet.Has(kReconfig)) packet.Patch(12 + 15, 5);
    return true;
  };
  ASSERT_EQ(Reset(PLAIT_SCTP_STREAM_RESET_OUTGOING, 1), 0);
  RunFor(100ms);
  EXPECT_EQ(client.Only().sn_header.sn_flags,
            PLAIT_SCTP_STREAM_RESET_OUTGOING_SSN | PLAIT_SCTP_STREAM_RESET_FAILED);
}

TEST_F(ReconfigurationOption, RequestsNeedTheExtension) {
  ASSERT_EQ(server.SetValue(PLAIT_SCTP_RECONFIG_SUPPORTED, 0), 0);
  Start(7);
  EXPECT_EQ(Reset(PLAIT_SCTP_STREAM_RESET_OUTGOING, 1), EOPNOTSUPP);
}

}  // namespace
}  // namespace plait::test
