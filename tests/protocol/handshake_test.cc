// How associations begin and end: RFC 9260 sections 5, 8.4, 8.5, 9 and 10.
#include "core/wire/init.h"
#include "tests/protocol/scenario.h"

namespace plait::test {
namespace {

using internal::Buffer;
using internal::Cause;
using State = AssociationState;

std::uint16_t CauseOf(const sim::Packet& packet, ChunkType type) {
  return internal::FirstCause(FindChunk(packet, type)->value());
}

Buffer Init() { return internal::EncodeOffer({77, 9000, 1, 1, 1, {}}); }

TEST(Handshake, SurvivesTheLossOfEachPacket) {
  for (std::size_t lost = 1; lost <= 4; ++lost) {
    Scenario s;
    s.drop = [&](const sim::Packet&) { return s.trace.size() == lost; };
    s.Establish();
    EXPECT_GT(s.network.now(), Instant{1s});
    EXPECT_EQ(s.server.Events<Established>().size(), 1U);
  }
}

TEST(Handshake, GivesUpOnASilentPeer) {
  Scenario s(Links{{.loss = 1}});
  s.Start();
  s.Send(10);
  s.network.RunFor(600s);
  EXPECT_EQ(s.Sent(ChunkType::kInit).size(), 9U);
  EXPECT_EQ(s.client.Events<Closed>().at(0).reason, Closed::Reason::kTimeout);
  EXPECT_EQ(s.client.Events<SendFailed>().at(0).payload.size(), 10U);
}

TEST(Handshake, CollidingInitsMakeOneAssociationHoweverLateOneArrives) {
  for (const Duration late : {0ms, 6ms, 12ms, 100ms}) {
    Scenario s;
    s.drop = [&](const sim::Packet&) { return s.trace.size() == 1; };
    ASSERT_TRUE(s.server.host.endpoint.Connect({}, s.server.addresses, s.client.addresses, {}));
    s.network.RunFor(0s);
    s.client.association =
        s.client.host.endpoint.Connect({}, s.client.addresses, s.server.addresses, {}).value;
    s.network.RunFor(late);
    s.network.Inject(s.trace.front());
    s.network.RunFor(5s);
    s.SendMany(3, 100);
    s.Deliver();
    EXPECT_EQ(s.client.Events<Established>().size(), 1U);
    EXPECT_EQ(s.server.Events<Established>().size(), 1U);
  }
}

TEST(Handshake, ARestartedPeerKeepsTheAssociationUnlessItAddsAddresses) {
  for (const bool adds : {false, true}) {
    Scenario s;
    s.Establish();
    s.client.host.endpoint = Endpoint({s.network.random()});
    if (adds) s.client.addresses.addresses.push_back(*Address::Parse("10.9.9.9"));
    s.Start();
    s.network.RunFor(1s);
    EXPECT_EQ(s.server.host.endpoint.association_count(), 1U);
    EXPECT_EQ(s.server.Events<Established>().back().restart, !adds);
    if (adds) {
      EXPECT_EQ(Cause{s.client.Events<Closed>().at(0).cause}, Cause::kRestartWithNewAddresses);
    } else {
      s.Send(100);
      s.Deliver();
    }
  }
}

TEST(Handshake, AStaleCookieIsRetriedWithALongerLife) {
  Scenario s(Links{{.delay = 100ms}});
  s.server.config.handshake.cookie_lifetime = 50ms;
  s.Establish();
  EXPECT_EQ(Cause{CauseOf(s.Sent(ChunkType::kError).at(0), ChunkType::kError)},
            Cause::kStaleCookie);
  const auto inits = s.Sent(ChunkType::kInit);
  ASSERT_EQ(inits.size(), 2U);
  EXPECT_NE(internal::Load32(&inits[0].bytes[16]), internal::Load32(&inits[1].bytes[16]));
}

TEST(Handshake, InitsAndForgedCookiesLeaveNoState) {
  Scenario s;
  s.drop = [](const sim::Packet& packet) {
    return FindChunk(packet, ChunkType::kCookieEcho).has_value();
  };
  s.Start();
  s.network.RunFor(20ms);
  const sim::Packet echo = s.Sent(ChunkType::kCookieEcho).at(0);
  const std::uint32_t tag = internal::ParseCommonHeader(echo.bytes).tag;
  const Bytes cookie = FindChunk(echo, ChunkType::kCookieEcho)->value();
  for (std::size_t i = 0; i < cookie.size(); ++i) {
    Buffer forged(cookie.begin(), cookie.end());
    forged[i] ^= 1;
    s.Inject(tag, ChunkType::kCookieEcho, forged);
  }
  s.Inject(tag + 1, ChunkType::kCookieEcho, cookie);
  EXPECT_EQ(s.server.host.endpoint.counters().dropped.bad_cookie, cookie.size() + 1);
  EXPECT_EQ(s.server.host.endpoint.association_count(), 0U);
  s.Inject(tag, ChunkType::kCookieEcho, cookie);
  EXPECT_EQ(s.server.host.endpoint.association_count(), 1U);
}

TEST(Handshake, UnknownParametersAreReportedAndAHostNameIsRefused) {
  Scenario s;
  ASSERT_TRUE(s.server.host.endpoint.Listen({s.server.addresses}));
  Buffer init = Init();
  internal::AppendTlv(init, 0xc123);
  s.Inject(0, ChunkType::kInit, init);
  const Buffer answer = s.Sent(ChunkType::kInitAck).at(0).bytes;
  EXPECT_EQ(Buffer(answer.end() - 8, answer.end()), (Buffer{0, 8, 0, 8, 0xc1, 0x23, 0, 4}));
  internal::AppendTlv(init, internal::Parameter::kHostName, Buffer{'a', 0});
  s.Inject(0, ChunkType::kInit, init);
  EXPECT_EQ(Cause{CauseOf(s.Sent(ChunkType::kAbort).back(), ChunkType::kAbort)},
            Cause::kUnresolvableAddress);
}

TEST(Strays, AreAnsweredByTheOutOfTheBlueRules) {
  Scenario s;
  for (const auto type : {ChunkType::kAbort, ChunkType::kShutdownComplete, ChunkType::kCookieAck}) {
    s.Inject(5, type);
  }
  EXPECT_TRUE(s.trace.empty());
  s.Inject(5, ChunkType::kShutdownAck);
  s.Inject(6, ChunkType::kHeartbeat);
  s.Inject(0, ChunkType::kInit, Init());
  ASSERT_EQ(s.trace.size(), 3U);
  const auto summary = [&](std::size_t i) {
    return Buffer{s.trace[i].bytes[7], s.trace[i].bytes[12], s.trace[i].bytes[13]};
  };
  // Tag, chunk type and T bit.
  EXPECT_EQ(summary(0), (Buffer{5, 14, 1}));
  EXPECT_EQ(summary(1), (Buffer{6, 6, 1}));
  EXPECT_EQ(summary(2), (Buffer{77, 6, 0}));
}

TEST(Strays, BetweenTwoFamiliesAreDropped) {
  Scenario s;
  s.Establish();
  const Buffer init = s.Sent(ChunkType::kInit).at(0).bytes;
  Endpoint& endpoint = s.server.host.endpoint;
  const PathAddresses path{s.server.addresses.addresses[0], *Address::Parse("2001:db8::1")};
  EXPECT_EQ(endpoint.HandlePacket(s.network.now(), {.path = path, .bytes = init}), nullptr);
  EXPECT_EQ(endpoint.counters().dropped.stray, 1U);
}

TEST(Tags, OnlyTheRightOneAborts) {
  Scenario s;
  s.Establish();
  const AssociationInfo info = s.server.association->info();
  s.Inject(info.remote_tag, ChunkType::kAbort);
  s.Inject(info.local_tag, ChunkType::kAbort, {}, internal::kTagReflected);
  EXPECT_EQ(s.server.association->counters().dropped.bad_tag, 2U);
  EXPECT_TRUE(s.server.Is(State::kEstablished));
  s.Inject(info.remote_tag, ChunkType::kAbort, {}, internal::kTagReflected);
  EXPECT_TRUE(s.server.Is(State::kClosed));
}

TEST(UnknownChunks, AreReportedOnlyWhenTheirTypeAsks) {
  Scenario s;
  s.Establish();
  for (const int type : {0x3e, 0x7e, 0xbe, 0xfe}) {
    s.Inject(s.server.association->info().local_tag, static_cast<ChunkType>(type));
  }
  s.network.RunFor(1s);
  const auto errors = s.client.Events<RemoteError>();
  ASSERT_EQ(errors.size(), 2U);
  EXPECT_EQ(errors[0].chunk.at(8), 0x7e);
  EXPECT_EQ(errors[1].chunk.at(8), 0xfe);
}

TEST(Shutdown, DeliversWhatIsQueuedDespiteTheLossOfAnyOfItsChunks) {
  for (const auto type :
       {ChunkType::kShutdown, ChunkType::kShutdownAck, ChunkType::kShutdownComplete}) {
    Scenario s;
    s.Establish();
    s.drop = [&](const sim::Packet& p) { return FindChunk(p, type) && s.Sent(type).size() == 1; };
    s.SendMany(50, 1000);
    s.network.RunFor(0s);
    ASSERT_EQ(s.client.association->Shutdown(s.network.now()), Status::kOk);
    EXPECT_EQ(s.client.association->Send(s.network.now(), Buffer(1)), Status::kShuttingDown);
    s.network.RunFor(10s);
    EXPECT_EQ(s.delivered, 50U);
    EXPECT_EQ(s.client.Events<Closed>().at(0).reason, Closed::Reason::kShutdown);
    EXPECT_EQ(s.server.Events<Closed>().at(0).reason, Closed::Reason::kShutdown);
  }
}

TEST(Abort, CarriesItsReasonToThePeer) {
  Scenario s;
  s.Establish();
  s.client.association->Abort(s.network.now(), Buffer{'n', 'o'});
  s.network.RunFor(1s);
  const Closed closed = s.server.Events<Closed>().at(0);
  EXPECT_EQ(closed.reason, Closed::Reason::kAbortedByPeer);
  EXPECT_EQ(closed.abort_chunk, (Buffer{6, 0, 0, 10, 0, 12, 0, 6, 'n', 'o'}));
}

TEST(Icmp, CountsOnlyWhenItQuotesOurPacket) {
  Scenario s;
  s.Establish();
  sim::Packet sent = s.Sent(ChunkType::kCookieEcho).at(0);
  Endpoint& endpoint = s.client.host.endpoint;
  IcmpError error{IcmpError::Kind::kPacketTooBig, {sent.source, sent.destination}, sent.bytes, 800};
  endpoint.HandleIcmp(s.network.now(), error);
  EXPECT_EQ(s.client.association->paths()[0].packet_size, 800U);
  error.kind = IcmpError::Kind::kProtocolUnreachable;
  for (const State expected : {State::kEstablished, State::kClosed}) {
    sent.bytes[7] ^= 1;
    endpoint.HandleIcmp(s.network.now(), error);
    EXPECT_TRUE(s.client.Is(expected));
  }
}

}  // namespace
}  // namespace plait::test
