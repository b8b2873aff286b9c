// AUTH (RFC 4895). Debian builds usrsctp without SHA-256, so Plait, which prefers it, must fall
// back to SHA-1.
#include <set>

#include "interop/usrsctp/feature.h"

namespace plait::interop {
namespace {

SharedKey MakeKey(std::uint8_t id, std::size_t size) {
  return {KeyId{id}, std::vector<std::uint8_t>(size, static_cast<std::uint8_t>(0xa0 + id))};
}

void Require(Side& side, ChunkType type) {
  side.config.authentication.chunks.push_back(static_cast<std::uint8_t>(type));
}

void ShareKey(FeatureTest& test, const SharedKey& key) {
  for (Side* side : test.sides) {
    side->config.authentication.keys.push_back(key);
    side->config.authentication.active_key = key.id;
  }
}

void ExpectSigned(const Side& sender, ChunkType type, const std::set<KeyId>& keys) {
  const auto chunks = sender.sent().Chunks(type);
  EXPECT_FALSE(chunks.empty());
  EXPECT_EQ(CountIf(chunks, [](const SeenChunk& chunk) { return !chunk.behind_auth; }), 0U);
  std::set<KeyId> used;
  for (const SeenChunk& auth : sender.sent().Chunks(ChunkType::kAuth)) {
    used.insert(KeyId{auth.Field16(0)});
    ASSERT_EQ(Hmac{auth.Field16(2)}, Hmac::kSha1);
  }
  EXPECT_EQ(used, keys);
  sctpstat counters{};
  usrsctp_get_stat(&counters);
  EXPECT_EQ(counters.sctps_recvauthfailed + counters.sctps_recvauthmissing, 0U);
}

void SignedData(FeatureTest& test) {
  Require(test.other, ChunkType::kData);
  ASSERT_TRUE(test.Transfer());
  ExpectSigned(test.actor, ChunkType::kData, {KeyId{0}});
  EXPECT_EQ(test.other.sent().Count(ChunkType::kAuth), 0U);
}

void SignedControl(FeatureTest& test) {
  for (const ChunkType type :
       {ChunkType::kSack, ChunkType::kHeartbeat, ChunkType::kHeartbeatAck, ChunkType::kCookieAck,
        ChunkType::kShutdown, ChunkType::kShutdownAck}) {
    Require(test.other, type);
  }
  ASSERT_TRUE(test.Transfer());
  ExpectSigned(test.actor, ChunkType::kSack, {KeyId{0}});
}

// RFC 4895 6.3: the listener has no association yet, and takes the key from the cookie.
void SignedCookie(FeatureTest& test) {
  ShareKey(test, MakeKey(1, 16));
  // A usrsctp listener refuses every signed COOKIE ECHO, even one from usrsctp.
  Require(test.plait_side, ChunkType::kCookieEcho);
  Require(test.other, ChunkType::kCookieAck);
  Require(test.other, ChunkType::kData);
  ASSERT_TRUE(test.Transfer());
  ExpectSigned(test.actor, FeatureTest::actor_opens() ? ChunkType::kData : ChunkType::kCookieAck,
               {KeyId{1}});
  if (test.usrsctp_side.sent().Count(ChunkType::kInit) > 0)
    ExpectSigned(test.usrsctp_side, ChunkType::kCookieEcho, {KeyId{1}});
}

void SharedSecret(FeatureTest& test) {
  ShareKey(test, MakeKey(7, 100));
  for (Side* side : test.sides) Require(*side, ChunkType::kData);
  ASSERT_TRUE(test.Transfer());
  ExpectSigned(test.actor, ChunkType::kData, {KeyId{7}});
}

void KeyChange(FeatureTest& test) {
  ShareKey(test, MakeKey(1, 16));
  Require(test.other, ChunkType::kData);
  ASSERT_TRUE(test.Begin());
  const SharedKey next = MakeKey(2, 32);
  for (const Side* side : test.sides) ASSERT_TRUE(side->peer->AddKey(next));
  ASSERT_TRUE(test.actor.peer->ActivateKey(next.id));
  ASSERT_TRUE(test.Finish());
  ExpectSigned(test.actor, ChunkType::kData, {KeyId{1}, next.id});
  EXPECT_GT(CountIf(test.other.peer->Events<KeyEvent>(),
                    [&](const KeyEvent& event) { return event.key == next.id; }),
            0U);
}

}  // namespace

std::vector<Feature> AuthenticationFeatures() {
  return {
      {"AuthData", SignedData},        {"AuthControl", SignedControl}, {"AuthCookie", SignedCookie},
      {"AuthSharedKey", SharedSecret}, {"AuthKeyChange", KeyChange},
  };
}

}  // namespace plait::interop
