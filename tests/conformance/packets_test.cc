// What holds for any packet: RFC 9260 3.2, 6.8, 6.10, 8.3, 8.4 and 12.4.
#include "tests/conformance/plain.h"

namespace plait::test {
namespace {

TEST(UnknownChunks, EndThePacketUnlessTheirTypeSaysToSkip) {
  for (const int type : {0x3e, 0x7e, 0xbe, 0xfe}) {
    Plain s;
    s.Begin();
    s.ToServer({Data(1), Chunk(static_cast<ChunkType>(type), 0, {}), Data(2)});
    EXPECT_EQ(s.server.association->info().cumulative_tsn, type >= 0x80 ? 2U : 1U);
  }
}

TEST(Packets, PaddingIsIgnoredAndAPartialChunkIsDropped) {
  Plain s;
  s.Begin();
  Buffer chunks = Join({Data(1, {.size = 1}), {0xff, 0xff, 0xff}, Data(2)});
  chunks.erase(chunks.end() - 4, chunks.end());
  s.ToServerWithTag(s.server.association->info().local_tag, chunks);
  EXPECT_EQ(s.server.association->info().cumulative_tsn, 1U);
}

TEST(Packets, WithABadChecksumAreDroppedSilently) {
  Plain s;
  s.Begin();
  sim::Packet packet = s.Build(s.client, s.server, {Data(1)});
  packet.bytes.back() ^= 1;
  EXPECT_TRUE(s.Play(packet).empty());
  EXPECT_EQ(s.server.association->counters().dropped.bad_checksum, 1U);
}

TEST(Packets, OfManyRequestsGetOnePacketOfAnswers) {
  for (const Buffer& request : {Chunk(ChunkType::kHeartbeat, 0, {0x00010064}, Buffer(96)),
                                Chunk(static_cast<ChunkType>(0xfe), 0, {}, Buffer(20))}) {
    Plain s;
    s.Begin();
    Buffer chunks;
    for (int i = 0; i < 60; ++i) internal::Append(chunks, request);
    s.trace.clear();
    Tell(s, chunks);
    EXPECT_GT(OnePacket(s.trace).size(), 1U);
    EXPECT_LE(s.trace.at(0).bytes.size(), kFullPacket);
  }
}

TEST(Heartbeats, AreEchoedUnchangedToTheirSource) {
  Plain s(2);
  s.Begin();
  const Buffer heartbeat = Chunk(ChunkType::kHeartbeat, 0, {0x00010008, 5, 0x81230008, 6});
  const Packets answer = s.ToServer({heartbeat}, 1);
  ASSERT_EQ(OnePacket(answer), TypeList{ChunkType::kHeartbeatAck});
  EXPECT_EQ(answer[0].destination, s.client.addresses.addresses[1]);
  EXPECT_EQ(LastValue(s, ChunkType::kHeartbeatAck), Buffer(heartbeat.begin() + 4, heartbeat.end()));
}

TEST(Heartbeats, LostOnASparePathMakeItInactiveButNotTheAssociation) {
  Plain s(2);
  s.Establish();
  s.Wait(1s);
  s.SetLoss(1, 1);
  s.Wait(30min);
  EXPECT_GT(s.client.association->counters().timeouts.heartbeat, 11U);
  EXPECT_EQ(PathOf(s, 1).state, PathState::kInactive);
  s.SetLoss(1, 0);
  s.Wait(3min);
  EXPECT_EQ(PathOf(s, 1).state, PathState::kActive);
  EXPECT_TRUE(s.client.Events<PathChanged>().back().was_inactive);
}

TEST(Strays, FromOrToAGroupOrWithAStaleCookieErrorOrAnAbortGetNoAnswer) {
  Plain s;
  const Address group = *Address::Parse("224.0.0.1");
  const Buffer packet = Plain::Wrap(5, Data(1));
  Tell(s, {group, s.server.addresses.addresses[0], packet});
  Tell(s, {s.client.addresses.addresses[0], group, packet});
  s.ToServerWithTag(5, Chunk(ChunkType::kError, 0, {0x00030008, 5}));
  s.ToServerWithTag(5,
                    Join({Chunk(ChunkType::kShutdownAck, 0, {}), Chunk(ChunkType::kAbort, 0, {})}));
  EXPECT_TRUE(s.trace.empty());
  EXPECT_EQ(s.server.host.endpoint.counters().dropped.stray, 4U);
}

}  // namespace
}  // namespace plait::test
