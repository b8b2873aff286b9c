// RFC 9260 3.3.2, 3.3.3 and section 5.
#include "tests/conformance/plain.h"

namespace plait::test {
namespace {

// A window below 1,500 bytes, no outbound streams, and no inbound streams.
std::vector<Tsns> ForbiddenOffers() {
  return {{kPeersTag, 1499, 0x00010001, 1}, {kPeersTag, 9000, 1, 1}, {kPeersTag, 9000, 1 << 16, 1}};
}

Buffer InitAck(const Tsns& fields = SoundOffer(), const Buffer& parameters = {}) {
  return Chunk(ChunkType::kInitAck, 0, fields,
               Join({MakeParameter(Parameter::kStateCookie, Buffer(200, 0xcc)), parameters}));
}

std::uint32_t InitiateTag(const sim::Packet& packet) { return internal::Load32(&packet.bytes[16]); }

TEST(Init, IsIgnoredWithAZeroInitiateTagInABundleOrUnderATag) {
  Plain s;
  ASSERT_TRUE(s.server.host.endpoint.Listen({s.server.addresses}));
  const Buffer init = Chunk(ChunkType::kInit, 0xff, SoundOffer());
  EXPECT_TRUE(s.ToServerWithTag(0, Chunk(ChunkType::kInit, 0, {0, 9000, 0x00010001, 1})).empty());
  EXPECT_TRUE(s.ToServerWithTag(0, Join({init, Data(1)})).empty());
  EXPECT_TRUE(s.ToServerWithTag(1, init).empty());
  const sim::Packet answer = s.ToServerWithTag(0, init).at(0);
  EXPECT_EQ(Types(answer), TypeList{ChunkType::kInitAck});
  EXPECT_EQ(TagOf(answer), kPeersTag);
  EXPECT_EQ(answer.destination, s.client.addresses.addresses[0]);
  EXPECT_EQ(internal::Load16(&answer.bytes[24]), 1) << "more streams than the INIT takes";
}

TEST(Init, WithForbiddenValuesGetsAnAbortAndLeavesAnAssociationAlone) {
  Plain s;
  s.Begin();
  for (const Tsns& fields : ForbiddenOffers()) {
    const Packets answer = s.ToServerWithTag(0, Chunk(ChunkType::kInit, 0, fields));
    ASSERT_EQ(OnePacket(answer), TypeList{ChunkType::kAbort});
    EXPECT_EQ(TagOf(answer[0]), kPeersTag);
    EXPECT_FALSE(HasTBit(answer[0]));
    EXPECT_EQ(LastCause(s, ChunkType::kAbort), Cause::kInvalidParameter);
  }
  EXPECT_TRUE(s.server.Is(State::kEstablished));
}

TEST(Init, AndCookieEchoAreRepeatedWithBackoffToEachAddressInTurn) {
  for (const ChunkType type : {ChunkType::kInit, ChunkType::kCookieEcho}) {
    Plain s(2);
    s.drop = [&](const sim::Packet& packet) { return FindChunk(packet, type).has_value(); };
    ASSERT_TRUE(s.server.host.endpoint.Listen({s.server.addresses}));
    ASSERT_TRUE(s.client.host.endpoint.Connect({}, s.client.addresses, s.server.addresses, {}));
    // Each address has a timeout of its own: 1, 1, 2 and 2 seconds.
    s.Wait(5900ms);
    EXPECT_EQ(s.Sent(type).size(), 4U);
    s.Wait(600s);
    const Packets sent = s.Sent(type);
    ASSERT_EQ(sent.size(), 9U);
    for (std::size_t i = 0; i < sent.size(); ++i)
      EXPECT_EQ(sent[i].destination, s.server.addresses.addresses[i % 2]);
    EXPECT_EQ(Only<Closed>(s.client).reason, Closed::Reason::kTimeout);
  }
}

TEST(Init, DuringOurOwnIsAnsweredWithOurTagAndLeavesTheTimerRunning) {
  Plain s;
  s.BeginHandshake();
  const Packets answer = s.Play({s.server.addresses.addresses[0], s.client.addresses.addresses[0],
                                 Plain::Wrap(0, Chunk(ChunkType::kInit, 0, SoundOffer()))});
  ASSERT_EQ(OnePacket(answer), TypeList{ChunkType::kInitAck});
  EXPECT_EQ(InitiateTag(answer[0]), InitiateTag(s.trace[0]));
  EXPECT_TRUE(s.client.Is(State::kCookieWait));
  EXPECT_EQ(OnePacket(s.Wait(990ms)), TypeList{ChunkType::kInit});
}

TEST(Init, ThatListsAKnownAddressBelongsToItsAssociationAndChangesNothing) {
  Plain s;
  s.Begin();
  const AssociationInfo before = s.server.association->info();
  const Packets answer = s.ToServerWithTag(0, Chunk(ChunkType::kInit, 0, SoundOffer()));
  ASSERT_EQ(OnePacket(answer), TypeList{ChunkType::kInitAck});
  EXPECT_NE(InitiateTag(answer[0]), before.local_tag);

  Buffer known;
  internal::AppendAddress(known, s.client.addresses.addresses[0]);
  s.Play({*Address::Parse("10.9.9.9"), s.server.addresses.addresses[0],
          Plain::Wrap(0, Chunk(ChunkType::kInit, 0, SoundOffer(), known))});
  EXPECT_EQ(ToHex(LastValue(s, ChunkType::kAbort)), ToHex(FromHex("000b000c000500080a090909")));
  EXPECT_EQ(s.server.association->info().remote_tag, before.remote_tag);
  EXPECT_TRUE(s.server.Is(State::kEstablished));
}

TEST(InitAck, WithForbiddenValuesAHostNameOrNoCookieEndsTheHandshake) {
  std::vector<std::pair<Buffer, Cause>> cases = {
      {InitAck({0, 9000, 0x00010001, 1}), Cause::kInvalidParameter},
      {InitAck(SoundOffer(), MakeParameter(Parameter::kHostName, {'a', 'b', 'c', 0})),
       Cause::kUnresolvableAddress},
      {Chunk(ChunkType::kInitAck, 0, SoundOffer()), Cause::kMissingParameter}};
  for (const Tsns& fields : ForbiddenOffers())
    cases.emplace_back(InitAck(fields), Cause::kInvalidParameter);
  for (const auto& [chunk, cause] : cases) {
    Plain s;
    s.BeginHandshake();
    const Packets answer = s.ToClient({chunk});
    ASSERT_EQ(OnePacket(answer), TypeList{ChunkType::kAbort});
    const bool has_tag = internal::Load32(&chunk[4]) != 0;
    EXPECT_EQ(TagOf(answer[0]), has_tag ? kPeersTag : InitiateTag(s.trace[0]));
    EXPECT_EQ(HasTBit(answer[0]), !has_tag);
    EXPECT_EQ(LastCause(s, ChunkType::kAbort), cause);
    EXPECT_TRUE(s.client.Is(State::kClosed));
  }
}

TEST(InitAck, WithACookieLargerThanAPacketHasItEchoedWhole) {
  Plain s;
  s.BeginHandshake();
  const Buffer cookie(8001, 0xcc);
  const Buffer chunk =
      Chunk(ChunkType::kInitAck, 0, SoundOffer(), MakeParameter(Parameter::kStateCookie, cookie));
  const Packets answer = s.Play({s.server.addresses.addresses[0], s.client.addresses.addresses[0],
                                 Plain::Wrap(InitiateTag(s.trace[0]), chunk), Ecn::kNotEct, false});
  ASSERT_EQ(OnePacket(answer), TypeList{ChunkType::kCookieEcho});
  EXPECT_EQ(LastValue(s, ChunkType::kCookieEcho), cookie);
  EXPECT_EQ(TagOf(answer[0]), kPeersTag);
  EXPECT_FALSE(answer[0].dont_fragment);
}

TEST(InitAck, HasUnknownParametersReportedOnlyInTheCookiesPacket) {
  for (const bool fits : {true, false}) {
    Plain s;
    s.BeginHandshake();
    const Buffer unknown = MakeParameter(Parameter{0xc123}, Buffer(fits ? 4 : 900));
    TypeList expected{ChunkType::kCookieEcho};
    if (fits) expected.push_back(ChunkType::kError);
    EXPECT_EQ(OnePacket(s.ToClient({InitAck(SoundOffer(), unknown)})), expected);
  }
}

TEST(InitAck, FromAnAddressThatWasNotGivenDoesNotConfirmIt) {
  for (const std::size_t listed : {0, 1}) {
    Plain s(2);
    s.drop = [](const sim::Packet&) { return true; };
    ASSERT_TRUE(s.client.host.endpoint.Connect({}, s.client.addresses, s.server.addresses, {}));
    s.Wait();
    Buffer known;
    internal::AppendAddress(known, s.server.addresses.addresses[listed]);
    const Packets answer =
        s.Play({*Address::Parse("10.9.9.9"), s.client.addresses.addresses[0],
                Plain::Wrap(InitiateTag(s.trace[0]), InitAck(SoundOffer(), known))});
    ASSERT_EQ(OnePacket(answer), TypeList{ChunkType::kCookieEcho});
    EXPECT_EQ(answer[0].destination, s.server.addresses.addresses[listed]);
  }
}

TEST(CookieEcho, HasItsDataAcknowledgedAtOnceBehindTheCookieAck) {
  Plain s;
  s.checking = false;
  s.drop = [&](const sim::Packet&) { return s.trace.size() > 2; };
  s.Start();
  const sim::Packet echo = s.Wait().at(2);
  const Buffer chunks = Join({Buffer(echo.bytes.begin() + 12, echo.bytes.end()), Data(1)});
  EXPECT_EQ(OnePacket(s.ToServerWithTag(TagOf(echo), chunks)),
            (TypeList{ChunkType::kCookieAck, ChunkType::kSack}));
  EXPECT_EQ(s.server.received_bytes, 100U);
}

TEST(States, AHandshakeAnswersOnlyAShutdownAckAndAfterTheCookieAHeartbeat) {
  for (const State state : {State::kCookieWait, State::kCookieEchoed}) {
    Plain s;
    s.BeginHandshake();
    if (state == State::kCookieEchoed) s.ToClient({InitAck()});
    EXPECT_TRUE(s.ToClient({Chunk(ChunkType::kShutdown, 0, {0}), Sack(0), Data(1)}).empty());
    const Packets answer = s.ToClient({Chunk(ChunkType::kShutdownAck, 0, {})});
    ASSERT_EQ(OnePacket(answer), TypeList{ChunkType::kShutdownComplete});
    EXPECT_TRUE(HasTBit(answer[0]));
    EXPECT_EQ(s.ToClient({Chunk(ChunkType::kHeartbeat, 0, {0x00010008, 5})}).size(),
              state == State::kCookieEchoed ? 1U : 0U);
    EXPECT_TRUE(s.client.Is(state));
  }
}

TEST(States, AnEstablishedAssociationIgnoresTheChunksOfOtherStates) {
  Plain s;
  s.Begin();
  const std::size_t events = s.client.events.size();
  for (const Buffer& chunk :
       {InitAck(), Chunk(ChunkType::kCookieAck, 0, {}),
        Chunk(ChunkType::kError, 0, {0x00030008, 5}), Chunk(ChunkType::kShutdownAck, 0, {}),
        Chunk(ChunkType::kShutdownComplete, 0, {})}) {
    EXPECT_TRUE(s.ToClient({chunk}).empty());
  }
  EXPECT_EQ(s.client.association->counters().dropped.unexpected, 5U);
  EXPECT_EQ(s.client.events.size(), events);
}

// RFC 5061 section 6.
TEST(Init, OrInitAckThatListsAsconfWithoutAuthIsRefusedByASideThatHasAsconf) {
  const Buffer asconf = MakeParameter(Parameter::kSupportedExtensions, {0xc1, 0x80});
  for (const bool ours : {true, false}) {
    Plain s;
    s.drop = [](const sim::Packet&) { return true; };
    s.server.config.extensions.address_reconfiguration = ours;
    ASSERT_TRUE(s.server.host.endpoint.Listen({s.server.addresses, s.server.config}));
    EXPECT_EQ(OnePacket(s.ToServerWithTag(0, Chunk(ChunkType::kInit, 0, SoundOffer(), asconf))),
              TypeList{ours ? ChunkType::kAbort : ChunkType::kInitAck});
  }
  Plain s;
  s.BeginHandshake();
  EXPECT_EQ(OnePacket(s.ToClient({InitAck(SoundOffer(), asconf)})), TypeList{ChunkType::kAbort});
  EXPECT_TRUE(s.client.Is(State::kClosed));
}

TEST(InitAck, FromASourceBeyondTheLongestListOfAddressesMakesNoMorePathsThanTheLimit) {
  Plain s;
  s.BeginHandshake();
  Buffer listed;
  for (std::uint32_t i = 0; i < kMaxAddresses; ++i)
    internal::AppendAddress(listed, Address::Ipv4(Bytes(Words({0x0b000001 + i})).first<4>()));
  s.ToClient({InitAck(SoundOffer(), listed)});
  EXPECT_EQ(s.client.association->paths().size(), kMaxAddresses);
  EXPECT_TRUE(s.client.association->FindPath(s.server.addresses.addresses[0]));
}

// RFC 9260 8.4, rule 2.
TEST(CookieEcho, BesideAnAbortMakesNoAssociation) {
  Plain s;
  s.drop = [](const sim::Packet& packet) {
    return FindChunk(packet, ChunkType::kCookieEcho).has_value();
  };
  s.Start();
  s.Wait();
  const sim::Packet echo = s.Sent(ChunkType::kCookieEcho).at(0);
  const Buffer chunks(echo.bytes.begin() + internal::kCommonHeaderSize, echo.bytes.end());
  EXPECT_TRUE(s.ToServerWithTag(TagOf(echo), Join({chunks, MakeChunk(ChunkType::kAbort)})).empty());
  EXPECT_EQ(s.server.host.endpoint.association_count(), 0U);
  s.ToServerWithTag(TagOf(echo), chunks);
  EXPECT_EQ(s.server.host.endpoint.association_count(), 1U);
}

// RFC 9260 5.2.4 B. The late cookie's peer wants data signed, which leaves less room for it.
TEST(CookieEcho, OfACollisionWithAnotherOfferBeginsAnewOnItsTerms) {
  Scenario s;
  s.client.config.path = {.max_packet_size = 1400, .mtu_discovery = false};
  s.drop = [](const sim::Packet&) { return true; };
  s.Start();
  s.network.RunFor(10ms);
  Config signing;
  signing.authentication.chunks = {static_cast<std::uint8_t>(ChunkType::kData)};
  Endpoint first({s.network.random()});
  std::swap(first, s.server.host.endpoint);
  ASSERT_TRUE(s.server.host.endpoint.Connect(s.network.now(), s.server.addresses,
                                             s.client.addresses, signing));
  s.drop = [](const sim::Packet& packet) {
    return FindChunk(packet, ChunkType::kCookieEcho).has_value();
  };
  s.network.RunFor(100ms);
  ASSERT_EQ(s.Sent(ChunkType::kCookieEcho).size(), 1U);

  // The listener serves the repeated INIT, and then the other instance comes back.
  s.drop = nullptr;
  std::swap(first, s.server.host.endpoint);
  s.network.RunFor(1s);
  ASSERT_TRUE(s.client.Is(State::kEstablished));
  std::swap(first, s.server.host.endpoint);
  s.server.association = nullptr;
  s.network.RunFor(1s);
  EXPECT_TRUE(s.client.Events<Established>().back().restart);
  s.Send(20000);
  s.Deliver();
  for (const sim::Packet& packet : s.trace) ASSERT_LE(packet.bytes.size(), 1400U);
}

}  // namespace
}  // namespace plait::test
