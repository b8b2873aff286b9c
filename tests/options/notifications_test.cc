// Those of paths, streams and keys are tested with the options that cause them.
#include <array>
#include <tuple>

#include "tests/options/scene.h"

namespace plait::test {
namespace {

using Notification = Scene;

TEST_F(Notification, NoneComesUnasked) {
  ASSERT_EQ(server.Set(PLAIT_SCTP_ADAPTATION_LAYER, 1), 0);
  Connect();
  ASSERT_EQ(client.Send(10), 0);
  RunFor(1s);
  ASSERT_EQ(server.Send(0, {.snd_flags = PLAIT_SCTP_EOF}), 0);
  RunFor(1s);
  ASSERT_EQ(Sent(kServer, kShutdown).size(), 1u);
  EXPECT_TRUE(client.Drain().empty());
}

TEST_F(Notification, CommUpListsStreamsAndFeatures) {
  client.Subscribe(PLAIT_SCTP_ASSOC_CHANGE);
  ASSERT_EQ(server.Set(PLAIT_SCTP_INITMSG, plait_sctp_initmsg{6, 4}), 0);
  ASSERT_EQ(server.SetValue(PLAIT_SCTP_PR_SUPPORTED, 0), 0);
  Connect();
  const Delivery event = client.Drain().at(0);
  const plait_sctp_assoc_change& change = event->sn_assoc_change;
  EXPECT_EQ(change.sac_state, PLAIT_SCTP_COMM_UP);
  EXPECT_EQ(change.sac_inbound_streams, 6);
  EXPECT_EQ(change.sac_outbound_streams, 4);
  EXPECT_EQ(change.sac_assoc_id, 3u);
  EXPECT_EQ(event.After(sizeof change),
            (Buffer{PLAIT_SCTP_ASSOC_SUPPORTS_AUTH, PLAIT_SCTP_ASSOC_SUPPORTS_ASCONF,
                    PLAIT_SCTP_ASSOC_SUPPORTS_MULTIBUF, PLAIT_SCTP_ASSOC_SUPPORTS_RE_CONFIG}));
}

TEST_F(Notification, AGracefulEndIsAnnouncedAndCompleted) {
  Connect();
  server.Subscribe(PLAIT_SCTP_SHUTDOWN_EVENT);
  server.Subscribe(PLAIT_SCTP_ASSOC_CHANGE);
  client = {};
  RunFor(1s);
  const std::vector<Delivery> events = server.Drain();
  ASSERT_EQ(events.size(), 2u);
  EXPECT_EQ(events[0]->sn_header.sn_type, PLAIT_SCTP_SHUTDOWN_EVENT);
  EXPECT_EQ(events[1]->sn_assoc_change.sac_state, PLAIT_SCTP_SHUTDOWN_COMP);
}

TEST_F(Notification, CommLostCarriesThePeersAbort) {
  Connect();
  server.Subscribe(PLAIT_SCTP_ASSOC_CHANGE);
  client.Subscribe(PLAIT_SCTP_ASSOC_CHANGE);
  ASSERT_EQ(client.Send(8, {.snd_flags = PLAIT_SCTP_ABORT}), 0);
  RunFor(1s);
  EXPECT_EQ(client.Only().sn_assoc_change.sac_error, 0);
  const Delivery event = server.Drain().at(0);
  EXPECT_EQ(event->sn_assoc_change.sac_state, PLAIT_SCTP_COMM_LOST);
  EXPECT_EQ(event->sn_assoc_change.sac_error, 12) << "User-Initiated Abort";
  EXPECT_EQ(event.After(sizeof(plait_sctp_assoc_change)), Sent(kClient, kAbort).at(0).bytes);
}

TEST_F(Notification, AnUnansweredHandshakeCannotStart) {
  client.Subscribe(PLAIT_SCTP_ASSOC_CHANGE);
  filter = DropAll;
  Begin();
  RunFor(600s);
  EXPECT_EQ(client.Only().sn_assoc_change.sac_state, PLAIT_SCTP_CANT_STR_ASSOC);
}

TEST_F(Notification, APeerThatComesBackHasRestarted) {
  server = Open(kServer, SOCK_SEQPACKET);
  Connect();
  server.Subscribe(PLAIT_SCTP_ASSOC_CHANGE);
  filter = DropEvery(kAbort);
  ASSERT_EQ(client.Set(SO_LINGER, linger{1, 0}, SOL_SOCKET), 0);
  client = {};
  client = Join(kClientPort);
  const plait_sctp_assoc_change change = server.Only().sn_assoc_change;
  EXPECT_EQ(change.sac_state, PLAIT_SCTP_RESTART);
  EXPECT_EQ(change.sac_assoc_id, 3u);
}

TEST_F(Notification, AdaptationFollowsCommUp) {
  ASSERT_EQ(client.Set(PLAIT_SCTP_ADAPTATION_LAYER, plait_sctp_setadaptation{0x01020304}), 0);
  server.Subscribe(PLAIT_SCTP_ADAPTATION_INDICATION);
  server.Subscribe(PLAIT_SCTP_ASSOC_CHANGE);
  Connect();
  const Delivery event = server.Drain().at(1);
  EXPECT_EQ(event->sn_header.sn_type, PLAIT_SCTP_ADAPTATION_INDICATION);
  EXPECT_EQ(event->sn_adaptation_event.sai_adaptation_ind, 0x01020304u);
}

TEST_F(Notification, RemoteErrorCarriesTheChunk) {
  Connect();
  client.Subscribe(PLAIT_SCTP_REMOTE_ERROR);
  filter = [](Packet& packet) {
    if (packet.Has(kData)) packet.Patch(12 + 8, 0xff);  // A stream that does not exist.
    return true;
  };
  ASSERT_EQ(client.Send(10), 0);
  RunFor(500ms);
  const Delivery event = client.Drain().at(0);
  EXPECT_EQ(event->sn_header.sn_type, PLAIT_SCTP_REMOTE_ERROR);
  EXPECT_EQ(event->sn_remote_error.sre_error, 1) << "Invalid Stream Identifier";
  EXPECT_EQ(event.After(sizeof(plait_sctp_remote_error)), Sent(kServer, kError).at(0).bytes);
}

TEST_F(Notification, AnAbandonedMessageComesBackOnce) {
  Connect();
  client.Subscribe(PLAIT_SCTP_SEND_FAILED_EVENT);
  client.Subscribe(PLAIT_SCTP_SEND_FAILED);
  ASSERT_EQ(
      client.Set(PLAIT_SCTP_DEFAULT_PRINFO, plait_sctp_default_prinfo{PLAIT_SCTP_PR_SCTP_RTX}), 0);
  filter = DropEvery(kData);
  ASSERT_EQ(client.Send(10, {2, PLAIT_SCTP_UNORDERED, 0x11223344, 99}), 0);
  RunFor(5s);
  const std::vector<Delivery> events = client.Drain();
  ASSERT_EQ(events.size(), 1u);
  const plait_sctp_send_failed_event& failed = events[0]->sn_send_failed_event;
  EXPECT_EQ(failed.ssfe_type, PLAIT_SCTP_SEND_FAILED_EVENT);
  EXPECT_EQ(failed.ssfe_flags, PLAIT_SCTP_DATA_SENT);
  const plait_sctp_sndinfo& info = failed.ssfe_info;
  EXPECT_EQ(std::tuple(info.snd_sid, info.snd_flags, info.snd_ppid, info.snd_context),
            std::tuple(2, PLAIT_SCTP_UNORDERED | PLAIT_SCTP_DATA_NOT_FRAG, 0x11223344u, 99u));
  EXPECT_EQ(events[0].After(sizeof failed), Payload(10));
}

TEST_F(Notification, TheDeprecatedSubscriptionGivesTheDeprecatedForm) {
  ASSERT_EQ(client.Set(PLAIT_SCTP_EVENTS, plait_sctp_event_subscribe{.sctp_send_failure_event = 1}),
            0);
  filter = DropAll;
  Begin();
  ASSERT_EQ(client.Send(10, {2, 0, 0x11223344, 99}), 0);
  RunFor(600s);
  const Delivery event = client.Drain().at(0);
  const plait_sctp_send_failed& failed = event->sn_send_failed;
  EXPECT_EQ(failed.ssf_type, PLAIT_SCTP_SEND_FAILED);
  EXPECT_EQ(failed.ssf_flags, PLAIT_SCTP_DATA_UNSENT);
  const plait_sctp_sndrcvinfo& info = failed.ssf_info;
  EXPECT_EQ(std::tuple(info.sinfo_stream, info.sinfo_ppid, info.sinfo_context),
            std::tuple(2, 0x11223344u, 99u));
  EXPECT_EQ(event.After(sizeof failed), Payload(10));
}

TEST_F(Notification, EachFieldOfTheDeprecatedSubscriptionIsOneType) {
  const std::uint16_t types[] = {
      PLAIT_SCTP_ASSOC_CHANGE,          PLAIT_SCTP_PEER_ADDR_CHANGE,
      PLAIT_SCTP_SEND_FAILED,           PLAIT_SCTP_REMOTE_ERROR,
      PLAIT_SCTP_SHUTDOWN_EVENT,        PLAIT_SCTP_PARTIAL_DELIVERY_EVENT,
      PLAIT_SCTP_ADAPTATION_INDICATION, PLAIT_SCTP_AUTHENTICATION_EVENT,
      PLAIT_SCTP_SENDER_DRY_EVENT,      PLAIT_SCTP_STREAM_RESET_EVENT};
  using Fields = std::array<std::uint8_t, sizeof(plait_sctp_event_subscribe)>;
  for (std::size_t i = 0; i < std::size(types); ++i) {
    Fields fields{};
    fields[1 + i] = 1;
    ASSERT_EQ(client.Set(PLAIT_SCTP_EVENTS, fields), 0);
    EXPECT_EQ(client.Read<Fields>(PLAIT_SCTP_EVENTS), fields);
    for (const std::uint16_t type : types) {
      EXPECT_EQ(client.Read(PLAIT_SCTP_EVENT, plait_sctp_event{0, type}).se_on, type == types[i]);
    }
  }
}

TEST_F(Notification, APartialDeliveryThatIsGivenUpIsAborted) {
  server.Subscribe(PLAIT_SCTP_PARTIAL_DELIVERY_EVENT);
  ASSERT_EQ(server.Set(PLAIT_SCTP_PARTIAL_DELIVERY_POINT, 1000), 0);
  Connect();
  ASSERT_EQ(
      client.Set(PLAIT_SCTP_DEFAULT_PRINFO, plait_sctp_default_prinfo{PLAIT_SCTP_PR_SCTP_RTX}), 0);
  ASSERT_EQ(client.Send(10, {3}), 0);
  RunFor(1s);
  ASSERT_EQ(client.Send(20000, {3}), 0);
  filter = DropEvery(kData);
  RunFor(15ms);
  ASSERT_GE(server.Drain().size(), 2u);
  RunFor(10s);
  const plait_sctp_pdapi_event event = server.Only().sn_pdapi_event;
  EXPECT_EQ(event.pdapi_type, PLAIT_SCTP_PARTIAL_DELIVERY_EVENT);
  EXPECT_EQ(std::tuple(event.pdapi_indication, event.pdapi_stream, event.pdapi_seq),
            std::tuple(unsigned{PLAIT_SCTP_PARTIAL_DELIVERY_ABORTED}, 3u, 1u));
}

TEST_F(Notification, SenderDryComesOnSubscribingAndAfterEachLastAck) {
  Connect();
  client.Subscribe(PLAIT_SCTP_SENDER_DRY_EVENT);
  EXPECT_EQ(client.Only().sn_header.sn_type, PLAIT_SCTP_SENDER_DRY_EVENT);
  ASSERT_EQ(client.Send(10), 0);
  client.Subscribe(PLAIT_SCTP_SENDER_DRY_EVENT);
  EXPECT_TRUE(client.Drain().empty());
  RunFor(1s);
  EXPECT_EQ(client.Only().sn_sender_dry_event.sender_dry_assoc_id, 3u);

  ASSERT_EQ(client.Set(PLAIT_SCTP_EVENT, plait_sctp_event{0, PLAIT_SCTP_SENDER_DRY_EVENT, 0}), 0);
  ASSERT_EQ(client.Send(10), 0);
  RunFor(1s);
  EXPECT_TRUE(client.Drain().empty());
}

}  // namespace
}  // namespace plait::test
