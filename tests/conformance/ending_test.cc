// RFC 9260 section 9.
#include "tests/conformance/plain.h"

namespace plait::test {
namespace {

Buffer ShutdownChunk(std::uint32_t cumulative = 0) {
  return Chunk(ChunkType::kShutdown, 0, {cumulative});
}

Packets ShutDownClient(Plain& s) {
  EXPECT_EQ(s.client.association->Shutdown(s.network.now()), Status::kOk);
  return s.Wait();
}

TEST(Abort, IsNeverAnsweredWhateverItIsBundledWith) {
  Plain s;
  s.Begin();
  EXPECT_TRUE(s.ToServer({Chunk(ChunkType::kHeartbeat, 0, {0x00010008, 5}),
                          Chunk(ChunkType::kAbort, 0, {}), Data(1)})
                  .empty());
  EXPECT_TRUE(std::holds_alternative<Closed>(s.server.association->PollEvent().value()));
}

TEST(Abort, TravelsWithoutDataUnderThePeersTag) {
  Plain s;
  s.Begin();
  ASSERT_EQ(s.client.association->Send(s.network.now(), Buffer(10)), Status::kOk);
  s.client.association->Abort(s.network.now());
  const Packets sent = s.Wait();
  ASSERT_EQ(OnePacket(sent), TypeList{ChunkType::kAbort});
  EXPECT_EQ(TagOf(sent[0]), s.server.association->info().local_tag);
  EXPECT_FALSE(HasTBit(sent[0]));
}

TEST(Shutdown, OnceSentAnswersEachPacketOfDataAtOnce) {
  Plain s;
  s.Begin();
  EXPECT_EQ(OnePacket(ShutDownClient(s)), TypeList{ChunkType::kShutdown});
  for (const std::uint32_t tsn : {1, 2, 4}) {
    EXPECT_EQ(OnePacket(s.ToClient({Data(tsn)})),
              (TypeList{ChunkType::kShutdown, ChunkType::kSack}));
    EXPECT_EQ(LastValue(s, ChunkType::kShutdown), Words({std::min(tsn, 2U)}));
  }
}

TEST(Shutdown, OnceReceivedFinishesSendingAndIsNoRenege) {
  Plain s;
  s.Begin();
  s.SendOn({}, 3);
  s.ToClient({Sack(0, {{3, 3}})});
  EXPECT_TRUE(s.ToClient({ShutdownChunk(1)}).empty());
  EXPECT_EQ(s.client.association->Send(s.network.now(), Buffer(1)), Status::kShuttingDown);
  EXPECT_TRUE(ShutDownClient(s).empty());
  EXPECT_EQ(TsnsIn(s.Wait(1500ms)), Tsns{2});
  EXPECT_EQ(Recovery(s).reneged_chunks, 0U);
  EXPECT_EQ(OnePacket(s.ToClient({ShutdownChunk(3)})), TypeList{ChunkType::kShutdownAck});
}

TEST(Shutdown, FromBothSidesAtOnceEndsWithAShutdownComplete) {
  Plain s;
  s.Begin();
  ShutDownClient(s);
  EXPECT_EQ(OnePacket(s.ToClient({ShutdownChunk()})), TypeList{ChunkType::kShutdownAck});
  const Packets last = s.ToClient({Chunk(ChunkType::kShutdownAck, 0, {})});
  ASSERT_EQ(OnePacket(last), TypeList{ChunkType::kShutdownComplete});
  EXPECT_EQ(TagOf(last[0]), s.server.association->info().local_tag);
  EXPECT_FALSE(HasTBit(last[0]));
  EXPECT_EQ(Only<Closed>(s.client).reason, Closed::Reason::kShutdown);
}

TEST(Shutdown, AndItsAckAreRepeatedUpToTheLimitWithoutHeartbeats) {
  for (const ChunkType type : {ChunkType::kShutdown, ChunkType::kShutdownAck}) {
    Plain s;
    s.client.config.shutdown_guard = 1h;
    s.Begin();
    type == ChunkType::kShutdown ? ShutDownClient(s) : s.ToClient({ShutdownChunk()});
    s.Wait(400s);
    EXPECT_EQ(s.Sent(type).size(), 11U);
    EXPECT_EQ(s.client.association->counters().sent.heartbeats, 0U);
    EXPECT_EQ(Only<Closed>(s.client).reason, Closed::Reason::kTimeout);
  }
}

TEST(Shutdown, ThatThePeerDragsOutIsAbortedAfterFiveOfTheLongestRtos) {
  Plain s;
  s.client.config.rto.max = 2s;
  s.Begin();
  ShutDownClient(s);
  for (std::uint32_t tsn = 1; tsn <= 9; ++tsn) {
    s.Wait(1s);
    s.ToClient({Data(tsn)});
  }
  EXPECT_TRUE(s.client.Is(State::kShutdownSent));
  s.Wait(1s);
  EXPECT_EQ(s.client.association->counters().timeouts.shutdown_guard, 1U);
  EXPECT_EQ(s.Sent(ChunkType::kAbort).size(), 1U);
}

TEST(Shutdown, ThatIsAcknowledgedLetsNoPeerRestart) {
  Plain s;
  s.Begin();
  const Buffer init = Chunk(ChunkType::kInit, 0, SoundOffer());
  s.ToServerWithTag(0, init);
  const Buffer offer = LastValue(s, ChunkType::kInitAck);
  const auto cookie = internal::FindTlv(Bytes(offer).subspan(16), Parameter::kStateCookie);
  ASSERT_TRUE(cookie);
  s.ToServer({ShutdownChunk()});

  EXPECT_EQ(OnePacket(s.ToServerWithTag(0, init)), TypeList{ChunkType::kShutdownAck});
  s.ToServerWithTag(internal::Load32(offer.data()),
                    Chunk(ChunkType::kCookieEcho, 0, {}, cookie->value()));
  EXPECT_EQ(LastCause(s, ChunkType::kError), Cause::kCookieWhileShuttingDown);
  EXPECT_EQ(s.Sent(ChunkType::kShutdownAck).size(), 3U);
  EXPECT_TRUE(s.server.Is(State::kShutdownAckSent));
}

}  // namespace
}  // namespace plait::test
