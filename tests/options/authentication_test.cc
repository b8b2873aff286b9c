#include <algorithm>
#include <array>

#include "tests/options/scene.h"

namespace plait::test {
namespace {

// The server wants data signed.
class AuthenticationOption : public Scene {
 protected:
  void SetUp() override {
    ASSERT_EQ(server.Set(PLAIT_SCTP_AUTH_CHUNK, plait_sctp_authchunk{kData}), 0);
  }

  static int Use(Socket& socket, int option, std::uint16_t key) {
    return socket.Set(option, plait_sctp_authkeyid{0, key});
  }
  static std::vector<std::uint8_t> ChunkTypes(Socket& socket, int option) {
    std::vector<std::uint8_t> bytes(64);
    auto size = static_cast<socklen_t>(bytes.size());
    EXPECT_EQ(socket.GetBytes(option, bytes.data(), &size), 0);
    std::uint32_t count = 0;
    std::memcpy(&count, &bytes[4], sizeof count);
    EXPECT_EQ(size, sizeof(plait_sctp_authchunks) + count);
    bytes = {bytes.begin() + 8, bytes.begin() + 8 + count};
    std::sort(bytes.begin(), bytes.end());
    return bytes;
  }
};

TEST_F(AuthenticationOption, AListedChunkIsSigned) {
  const std::vector<std::uint8_t> listed{kData, 0x80, 0xc1};
  EXPECT_EQ(ChunkTypes(server, PLAIT_SCTP_LOCAL_AUTH_CHUNKS), listed);
  Connect();
  EXPECT_EQ(ChunkTypes(server, PLAIT_SCTP_LOCAL_AUTH_CHUNKS), listed);
  EXPECT_EQ(ChunkTypes(client, PLAIT_SCTP_PEER_AUTH_CHUNKS), listed);
  std::array<std::uint8_t, 10> short_of_one{};
  EXPECT_EQ(client.Get(PLAIT_SCTP_PEER_AUTH_CHUNKS, short_of_one), ENOBUFS);

  ASSERT_EQ(client.Send(10), 0);
  ASSERT_EQ(server.Send(10), 0);
  EXPECT_EQ(Sent(kClient, kAuth).at(0).At16(6), PLAIT_SCTP_AUTH_HMAC_ID_SHA256);
  EXPECT_TRUE(Sent(kServer, kAuth).empty());
}

TEST_F(AuthenticationOption, HmacIdentChoosesWhatThePeerSignsWith) {
  struct List {
    std::uint32_t count;
    std::uint16_t ids[2];
  };
  ASSERT_EQ(server.Set(PLAIT_SCTP_HMAC_IDENT, List{1, {PLAIT_SCTP_AUTH_HMAC_ID_SHA1}}), 0);
  EXPECT_EQ(server.Read<List>(PLAIT_SCTP_HMAC_IDENT).count, 1u);
  EXPECT_EQ(client.Read<List>(PLAIT_SCTP_HMAC_IDENT).ids[0], PLAIT_SCTP_AUTH_HMAC_ID_SHA256);
  Connect();
  ASSERT_EQ(client.Send(10), 0);
  EXPECT_EQ(Sent(kClient, kAuth).at(0).At16(6), PLAIT_SCTP_AUTH_HMAC_ID_SHA1);
}

TEST_F(AuthenticationOption, DataPassesOnlyUnderTheSameSecret) {
  Connect();
  server.Subscribe(PLAIT_SCTP_AUTHENTICATION_EVENT);
  ASSERT_EQ(client.SetKey(5, "ours"), 0);
  ASSERT_EQ(server.SetKey(5, "theirs"), 0);
  ASSERT_EQ(Use(client, PLAIT_SCTP_AUTH_ACTIVE_KEY, 5), 0);
  ASSERT_EQ(client.Send(10), 0);
  EXPECT_EQ(Sent(kClient, kAuth).at(0).At16(4), 5);
  RunFor(500ms);
  EXPECT_TRUE(server.Drain().empty());

  ASSERT_EQ(server.SetKey(5, "ours"), 0);
  RunFor(1s);
  const std::vector<Delivery> received = server.Drain();
  ASSERT_EQ(received.size(), 2u);
  EXPECT_EQ(received[0]->sn_auth_event.auth_indication, unsigned{PLAIT_SCTP_AUTH_NEW_KEY});
  EXPECT_EQ(received[0]->sn_auth_event.auth_keynumber, 5);
}

TEST_F(AuthenticationOption, AKeyIsRetiredOnceNoMessageNeedsIt) {
  for (Socket* socket : {&client, &server}) ASSERT_EQ(socket->SetKey(1, "first"), 0);
  Connect();
  client.Subscribe(PLAIT_SCTP_AUTHENTICATION_EVENT);
  ASSERT_EQ(Use(client, PLAIT_SCTP_AUTH_ACTIVE_KEY, 1), 0);
  plait_sctp_authinfo key{1};
  const iovec part{&key, 1};
  ASSERT_EQ(plait_sctp_sendv(client.get(), &part, 1, nullptr, 0, &key, sizeof key,
                             PLAIT_SCTP_SENDV_AUTHINFO, 0),
            1);
  EXPECT_EQ(Use(client, PLAIT_SCTP_AUTH_DEACTIVATE_KEY, 1), EINVAL);
  ASSERT_EQ(Use(client, PLAIT_SCTP_AUTH_ACTIVE_KEY, 0), 0);
  ASSERT_EQ(Use(client, PLAIT_SCTP_AUTH_DEACTIVATE_KEY, 1), 0);
  EXPECT_EQ(Use(client, PLAIT_SCTP_AUTH_ACTIVE_KEY, 1), EINVAL);
  EXPECT_EQ(Use(client, PLAIT_SCTP_AUTH_DELETE_KEY, 1), EBUSY);
  EXPECT_TRUE(client.Drain().empty());

  RunFor(1s);
  const plait_sctp_authkey_event event = client.Only().sn_auth_event;
  EXPECT_EQ(event.auth_indication, unsigned{PLAIT_SCTP_AUTH_FREE_KEY});
  EXPECT_EQ(event.auth_keynumber, 1);
  EXPECT_EQ(Use(client, PLAIT_SCTP_AUTH_DELETE_KEY, 1), 0);
  EXPECT_EQ(Use(client, PLAIT_SCTP_AUTH_DELETE_KEY, 1), EINVAL);
}

}  // namespace
}  // namespace plait::test
