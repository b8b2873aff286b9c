// RFC 4895.
#include "tests/extensions/support.h"

namespace plait::test {
namespace {

const SharedKey kFirstKey{KeyId{1}, {1, 2, 3}};
const SharedKey kSecondKey{KeyId{2}, Buffer(100, 7)};

void Require(Side& side, std::initializer_list<ChunkType> types) {
  for (const ChunkType type : types)
    side.config.authentication.chunks.push_back(static_cast<std::uint8_t>(type));
}

void ShareKeys(Scenario& s) {
  for (Side* side : {&s.client, &s.server}) {
    side->config.authentication.keys = {kFirstKey, kSecondKey};
    side->config.authentication.active_key = kFirstKey.id;
  }
}

Status Apply(Scenario& s, Side& side) {
  return side.association->Configure(s.network.now(), side.config);
}

std::vector<KeyId> KeysIn(const Side& side, KeyEvent::Kind kind) {
  std::vector<KeyId> keys;
  for (const KeyEvent& event : side.Events<KeyEvent>()) {
    if (event.kind == kind) keys.push_back(event.key);
  }
  return keys;
}

// 6.1 and 6.2. The seeds vary whose key vector is the smaller.
TEST(Auth, SignsWithThePeersFirstChoiceAsTheRfcComputesIt) {
  for (const std::uint64_t seed : Seeds(8)) {
    const Hmac hmac = seed % 2 == 0 ? Hmac::kSha1 : Hmac::kSha256;
    Scenario s({{}}, seed);
    ShareKeys(s);
    if (hmac == Hmac::kSha1) s.server.config.authentication.hmacs = {Hmac::kSha1, Hmac::kSha256};
    // An odd number of types, so that the parameter has padding to leave out.
    Require(s.server, {ChunkType::kData});
    if (seed > 2) Require(s.client, {ChunkType::kData});
    s.Establish();
    s.Send(101);
    s.Deliver();
    const Buffer packet = s.Sent(ChunkType::kData).at(0).bytes;
    const Buffer data(packet.end() - 120, packet.end());
    EXPECT_EQ(Buffer(packet.begin() + 12, packet.end()), Signed(s, data, hmac, kFirstKey));
    const AuthenticationInfo info = *s.client.association->authentication();
    EXPECT_EQ(info.hmac, hmac);
    EXPECT_EQ(info.peer_chunks, (Buffer{0, 128, 193}));
    EXPECT_EQ(info.local_chunks, (seed > 2 ? Buffer{0, 128, 193} : Buffer{128, 193}));
  }
}

// 6.3.
TEST(Auth, TakesWhatIsRightlySignedAndNothingElse) {
  Scenario s;
  ShareKeys(s);
  Require(s.server, {ChunkType::kData});
  TakeClientsPlace(s);
  const DropCounters& dropped = s.server.association->counters().dropped;
  const Buffer data = MakeData(100, 0, 0);
  const std::size_t packets = s.trace.size();
  Tell(s, data);
  Tell(s, Join({data, Signed(s, {}, Hmac::kSha1, kFirstKey)}));
  EXPECT_EQ(dropped.unsigned_chunk, 2U);
  Tell(s, Signed(s, data, Hmac::kSha1, {}));
  EXPECT_EQ(dropped.unknown_key, 1U);
  Buffer altered = Signed(s, data, Hmac::kSha256, kFirstKey);
  altered.back() ^= 1;
  Tell(s, altered);
  Tell(s, Signed(s, data, Hmac::kSha1, {kFirstKey.id, {9}}));
  Tell(s, Join({Signed(s, {}, Hmac::kSha1, kFirstKey), data}));
  for (const Buffer& value : {Buffer{}, Words({0x10001}), Join({Words({0x10001}), Buffer(64)})}) {
    Tell(s, Join({MakeChunk(ChunkType::kAuth, value), data}));
  }
  EXPECT_EQ(dropped.bad_signature, 6U);
  EXPECT_EQ(s.server.pieces, 0U);
  EXPECT_EQ(s.trace.size(), packets) << "the discards are silent";
  Tell(s, Signed(s, data, Hmac::kSha1, kFirstKey));
  Tell(s, Signed(s, MakeData(101, 0, 1), Hmac::kSha256, kSecondKey));
  EXPECT_EQ(s.server.pieces, 2U);
}

// 4.1 and 6.3.
TEST(Auth, AnHmacThatWasNotOfferedIsReported) {
  Scenario s;
  s.server.config.authentication.hmacs = {Hmac::kSha1};
  TakeClientsPlace(s);
  Tell(s, Signed(s, MakeData(100, 0, 0), Hmac::kSha256));
  EXPECT_EQ(LastValue(s, ChunkType::kError), (Buffer{1, 5, 0, 6, 0, 3}));
  EXPECT_EQ(s.server.association->counters().dropped.unknown_hmac, 1U);
  EXPECT_EQ(s.server.pieces, 0U);
}

// 6.3, and RFC 5061 section 6.
TEST(Auth, APeerWithoutItCanSendNothingThatMustBeSigned) {
  Scenario s;
  s.client.config.extensions.authentication = false;
  Require(s.server, {ChunkType::kData});
  s.Establish();
  for (const Side* side : {&s.client, &s.server}) {
    EXPECT_FALSE(side->association->authentication());
    EXPECT_FALSE(side->association->info().extensions.address_reconfiguration);
  }
  s.Send(100);
  s.network.RunFor(10s);
  EXPECT_EQ(s.delivered, 0U);
  EXPECT_GT(s.server.association->counters().dropped.unsigned_chunk, 0U);
}

// 6.1.
TEST(Auth, ARandomOfTheWrongLengthIsRefused) {
  Scenario s;
  TakeClientsPlace(s);
  sim::Packet init =
      ToServer(s, MakeChunk(ChunkType::kInit, Join({Words({1, 2000, 0x10001, 1}),
                                                    MakeParameter(Parameter::kRandom, Buffer(31)),
                                                    MakeParameter(Parameter::kHmacs, {0, 1})})));
  internal::Store32(&init.bytes[4], 0);
  SetChecksum(init.bytes);
  Tell(s, init);
  EXPECT_EQ(LastValue(s, ChunkType::kAbort), MakeCause(Cause::kProtocolViolation));
}

// 6.3.
TEST(Auth, ASignedCookieEchoAdmitsOnlyThoseWithTheKey) {
  for (const bool knows : {true, false}) {
    Scenario s;
    ShareKeys(s);
    if (!knows) s.client.config.authentication.keys[0].secret = {9};
    Require(s.server, {ChunkType::kCookieEcho, ChunkType::kData});
    Require(s.client, {ChunkType::kCookieAck});
    DropNext(s, s.server, ChunkType::kCookieAck);
    s.Start();
    s.Send(100);
    s.network.RunFor(5s);
    EXPECT_EQ(s.delivered, knows ? 1U : 0U);
    EXPECT_EQ(s.server.host.endpoint.association_count(), knows ? 1U : 0U);
    EXPECT_EQ(s.server.host.endpoint.counters().dropped.unsigned_chunk, knows ? 0U : 3U);
  }
}

// 6.1.
TEST(Auth, CollidingHandshakesAgreeOnTheKey) {
  Scenario s;
  for (Side* side : {&s.client, &s.server})
    Require(*side, {ChunkType::kCookieEcho, ChunkType::kData});
  s.server.association =
      s.server.host.endpoint.Connect({}, s.server.addresses, s.client.addresses, s.server.config)
          .value;
  s.Establish();
  s.Send(100);
  s.Deliver(1s);
}

// 6.3.
TEST(Auth, OnlyASignedAbortEndsAnAssociationThatAsksForOne) {
  Scenario s;
  Require(s.server, {ChunkType::kAbort});
  s.Establish();
  Tell(s, MakeChunk(ChunkType::kAbort));
  EXPECT_TRUE(s.server.Is(AssociationState::kEstablished));
  s.client.association->Abort(s.network.now(), Buffer(5000, 1));
  s.network.RunFor(1s);
  EXPECT_EQ(Only<Closed>(s.server).reason, Closed::Reason::kAbortedByPeer);
  EXPECT_LE(s.Sent(ChunkType::kAbort).at(0).bytes.size(), 1200U);
}

TEST(Auth, EveryChunkThatCanBeSignedStillWorksAndFitsUnderCmt) {
  for (const std::uint64_t seed : Seeds(6)) {
    Scenario s(RoughPaths(0.04), seed);
    UseCmt(s);
    Offer(s, &Extensions::interleaving, seed % 2 == 0);
    for (Side* side : {&s.client, &s.server}) {
      side->config.path.max_packet_size = 1400;
      side->config.authentication.chunks = {0,  3,  4,  5,  6,   7,   8,   9,   10, 11,
                                            12, 13, 16, 64, 129, 130, 132, 192, 194};
    }
    s.Establish();
    s.SendMany(50, 3000);
    s.SendMany(50, 3000, {.reliability = kNoRetry});
    s.Drain();
    ASSERT_EQ(s.client.association->ResetStreams(s.network.now(), Direction::kOutgoing),
              Status::kOk);
    ASSERT_TRUE(Await<StreamsReset>(s, s.client));
    // Time for a lost MTU probe to be repeated.
    s.network.RunFor(10s);
    EXPECT_EQ(s.client.association->paths()[0].packet_size, 1400U);
    ASSERT_EQ(s.client.association->Shutdown(s.network.now()), Status::kOk);
    ASSERT_TRUE(Await<Closed>(s, s.client));
    EXPECT_EQ(Only<Closed>(s.client).reason, Closed::Reason::kShutdown);
    EXPECT_TRUE(s.Arrived(49));
    for (const Side* side : {&s.client, &s.server}) {
      const DropCounters& dropped = side->association->counters().dropped;
      EXPECT_EQ(dropped.unsigned_chunk + dropped.bad_signature, 0U);
    }
    for (const sim::Packet& packet : s.trace) ASSERT_LE(packet.bytes.size(), 1400U);
  }
}

// RFC 6458 6.1.8 and 8.3.
TEST(Keys, RollOverInMidTransfer) {
  Scenario s(Links{{.loss = 0.03}});
  ShareKeys(s);
  Require(s.server, {ChunkType::kData});
  s.Establish();
  s.SendMany(300, 1000);
  s.network.RunFor(50ms);
  AuthenticationConfig& ours = s.client.config.authentication;
  ours.active_key = kSecondKey.id;
  ours.keys[0].deactivated = true;
  ASSERT_EQ(Apply(s, s.client), Status::kOk);
  s.network.RunFor(50ms);
  ours.keys = {kSecondKey};
  s.server.config.authentication.keys = ours.keys;
  s.server.config.authentication.active_key = ours.active_key;
  for (Side* side : {&s.client, &s.server}) ASSERT_EQ(Apply(s, *side), Status::kOk);
  s.Deliver();
  EXPECT_EQ(KeysIn(s.client, KeyEvent::Kind::kFree), std::vector{kFirstKey.id});
  EXPECT_EQ(KeysIn(s.server, KeyEvent::Kind::kUsedByPeer),
            (std::vector{kFirstKey.id, kSecondKey.id}));
  EXPECT_EQ(s.server.association->counters().dropped.unknown_key, 0U);
}

// RFC 6458 5.3.8, 8.3.4 and 8.3.5.
TEST(Keys, OneThatAMessageNamesIsKeptUntilItsAck) {
  Scenario s;
  ShareKeys(s);
  Require(s.server, {ChunkType::kData});
  s.client.config.congestion.loss_detection = LossDetection::kMissReports;
  s.Establish();
  EXPECT_EQ(s.SendNow(100, {.key = KeyId{9}}), Status::kInvalidArgument);
  ASSERT_EQ(s.SendNow(100), Status::kOk);
  ASSERT_EQ(s.SendNow(100, {.key = kSecondKey.id}), Status::kOk);
  std::vector<SharedKey>& keys = s.client.config.authentication.keys;
  keys = {kFirstKey};
  EXPECT_EQ(Apply(s, s.client), Status::kBusy);
  keys.push_back({kSecondKey.id, kSecondKey.secret, true});
  ASSERT_EQ(Apply(s, s.client), Status::kOk);
  EXPECT_EQ(s.SendNow(100, {.key = kSecondKey.id}), Status::kInvalidArgument);
  DropNext(s, s.client, ChunkType::kData, 2);
  s.network.RunFor(500ms);
  EXPECT_TRUE(s.client.Events<KeyEvent>().empty());
  s.Drain();
  EXPECT_EQ(KeysIn(s.client, KeyEvent::Kind::kFree), std::vector{kSecondKey.id});
  EXPECT_EQ(KeysIn(s.server, KeyEvent::Kind::kUsedByPeer),
            (std::vector{kFirstKey.id, kSecondKey.id}));
  keys.pop_back();
  EXPECT_EQ(Apply(s, s.client), Status::kOk);
}

// 3.2 and 6.1.
TEST(Keys, OneDeactivatedAfterTheCloseRaisesNoEvent) {
  Scenario s;
  s.client.config.authentication.keys.push_back({KeyId{1}, {1}});
  s.Establish();
  Association& association = *s.client.association;
  association.Abort(s.network.now());
  while (association.PollEvent()) continue;
  Config config = association.config();
  config.authentication.keys.back().deactivated = true;
  ASSERT_EQ(association.Configure(s.network.now(), config), Status::kOk);
  EXPECT_FALSE(association.PollEvent());
}

TEST(Keys, SettingsThatBreakTheRulesAreRefused) {
  for (const AuthenticationConfig& bad :
       std::vector<AuthenticationConfig>{{.chunks = {1}},
                                         {.chunks = {2}},
                                         {.chunks = {14}},
                                         {.chunks = {15}},
                                         {.hmacs = {Hmac::kSha256}},
                                         {.hmacs = {Hmac::kSha1, Hmac{2}}},
                                         {.keys = {{}, {}}},
                                         {.keys = {{.deactivated = true}}},
                                         {.keys = {{.secret = Buffer(65536)}}},
                                         {.active_key = KeyId{1}}}) {
    EXPECT_EQ(Validate(Config{.authentication = bad}), Status::kInvalidArgument);
  }
}

}  // namespace
}  // namespace plait::test
