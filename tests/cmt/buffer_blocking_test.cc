// Section IV of the asymmetric-paths paper, to which the multipath draft's section 5 refers.
#include "tests/cmt/script.h"

namespace plait::test {
namespace {

// Of 20 packets, with windows that have room for 40.
std::size_t MostOnOnePath(Script& s) {
  s.Begin();
  const Packets sent = s.SendOn({}, 20);
  return std::max(TsnsIn(s.On(0, sent)).size(), TsnsIn(s.On(1, sent)).size());
}

// IV-B, formula 1.
TEST(BufferSplitting, APathTakesOnlyItsShareOfTheSendBuffer) {
  for (const bool split : {true, false}) {
    Script s(2);
    s.client.config.multipath.split_send_buffer = split;
    s.client.config.send.buffer_size = 21 * kFullMessage;
    EXPECT_EQ(MostOnOnePath(s), split ? 10U : 20U);
  }
}

// IV-B, formula 2.
TEST(BufferSplitting, APathTakesOnlyItsShareOfThePeersWindow) {
  for (const bool split : {true, false}) {
    Script s(2);
    s.client.config.multipath.split_receive_buffer = split;
    s.server.config.receive.buffer_size = 21 * kFullMessage;
    EXPECT_EQ(MostOnOnePath(s), split ? 10U : 20U);
  }
}

// Beyond the paper. The first path's round trip holds 25,000 bytes, and a share 15,000.
TEST(BufferSplitting, APathThatNeedsMoreBorrowsFromOneThatIsSlowerOrLossy) {
  const sim::LinkConfig link{.bits_per_second = 10e6, .delay = 10ms};
  for (const bool lossy : {true, false}) {
    Scenario s(Links{link, {.bits_per_second = 10e6, .delay = lossy ? 10ms : 100ms}});
    s.client.config.send.buffer_size = s.server.config.receive.buffer_size = 30000;
    EstablishCmt(s);
    s.SetLoss(1, lossy ? 0.2 : 0);
    EXPECT_GT(Goodput(s, 3000, true), 8.3);
  }
}

// VI-A and figure 4. The slow path is the primary, so it is filled first, and its long queue never
// tells it to stop.
TEST(BufferSplitting, EachKindKeepsASlowPathFromTakingTheSmallerBuffer) {
  for (const bool small_send_buffer : {true, false}) {
    const auto goodput = [&](bool split_the_small_one) {
      Scenario s(
          Links{{.bits_per_second = 2e6, .delay = 1ms}, {.bits_per_second = 20e6, .delay = 1ms}});
      s.client.config.multipath = {.split_send_buffer = split_the_small_one == small_send_buffer,
                                   .split_receive_buffer = split_the_small_one != small_send_buffer,
                                   .chunk_rescheduling = false,
                                   .scheduler = PathScheduler::kPrimaryFirst};
      s.client.config.send.buffer_size = small_send_buffer ? 25000 : 100000;
      s.server.config.receive.buffer_size = small_send_buffer ? 100000 : 25000;
      EstablishCmt(s);
      return Goodput(s, 3000, true);
    };
    EXPECT_GT(goodput(true), 18);
    EXPECT_LT(goodput(false), 10);
  }
}

TEST(BufferSplitting, BuffersTooSmallToShareStillMoveData) {
  Scenario s(Links(4));
  s.client.config.send.buffer_size = s.server.config.receive.buffer_size = 1500;
  EstablishCmt(s);
  s.SendMany(50, kFullMessage);
  EXPECT_LT(s.Deliver(), 1);
}

// IV-C. TSN 1 is late on the second path, and all that the first has delivered waits for it.
TEST(ChunkRescheduling, ThePathThatIsBlockedSendsTheMissingChunkItself) {
  for (const bool rescheduling : {true, false}) {
    Script s(2);
    s.client.config.multipath.chunk_rescheduling = rescheduling;
    s.client.config.send.buffer_size = 21 * kFullMessage;
    s.Begin();
    s.SendOn(1, 1);
    s.SendOn(0, 10);
    // A quarter of the buffer is half of the path's share.
    EXPECT_EQ(TsnsIn(s.ToClient({Sack(0, {{2, 6}})})), Tsns{});
    EXPECT_EQ(TsnsIn(s.On(0, s.ToClient({Sack(0, {{2, 7}})}))), rescheduling ? Tsns{1} : Tsns{});
    // The first copy may still be under way, so its path gives up that much of its window.
    EXPECT_EQ(PathOf(s, 1).congestion_window, (rescheduling ? 39 : 40) * kFullChunk);
    EXPECT_EQ(Recovery(s).rescheduled_chunks, rescheduling ? 1U : 0U);
    EXPECT_EQ(Recovery(s).loss_reductions, 0U);
  }
}

// VI-C and figure 7.
TEST(ChunkRescheduling, OrderedDataKeepsTheFastPathsRateBesideAVerySlowOne) {
  for (const bool nr_sack : {true, false}) {
    const auto goodput = [&](bool rescheduling) {
      Scenario s(Links{{.bits_per_second = 10e6}, {.bits_per_second = 0.03e6}});
      s.client.config.multipath.chunk_rescheduling = rescheduling;
      s.client.config.extensions.nr_sack = nr_sack;
      s.client.config.send.buffer_size = s.server.config.receive.buffer_size = 100000;
      EstablishCmt(s);
      return Goodput(s, 3000);
    };
    EXPECT_GT(goodput(true), 8.5);
    EXPECT_LT(goodput(false), 5);
  }
}

// Beyond the paper: with a buffer of little more than the fast path's round trip, each rescue is a
// stall.
TEST(ChunkRescheduling, APathThatKeepsBlockingIsSeldomTried) {
  const auto goodput = [](MultipathMode mode) {
    Scenario s(Links{{.bits_per_second = 10e6, .delay = 10ms}, {.delay = 80ms}});
    s.client.config.send.buffer_size = s.server.config.receive.buffer_size = 40000;
    EstablishCmt(s, mode);
    return Goodput(s, 5000);
  };
  EXPECT_GT(goodput(MultipathMode::kConcurrent), 0.9 * goodput(MultipathMode::kOff));
}

// RFC 9260 3.3.4: a gap block reaches 65,535 TSNs past the cumulative ack.
TEST(ChunkRescheduling, SmallUnorderedMessagesDoNotRunOutOfTsnsBehindASilentPath) {
  Scenario s(Links{{.delay = 1ms}, {}});
  EstablishCmt(s);
  s.SetLoss(1, 1);
  s.Send(16, {.unordered = true, .path = PathOf(s, 1).id});
  for (int i = 0; i < 70000; ++i) s.Send(16, {.unordered = true, .path = PathOf(s, 0).id});
  EXPECT_LT(s.Deliver(), 0.5);
}

// III-C and IV-D. Chunks that time out on one path are sent again on the other, behind its own.
// Their first copies were only late.
TEST(SmartFastRetransmit, AcksOfChunksThatChangedPathsAreNoMissReports) {
  for (const bool smart : {true, false}) {
    Script s(2);
    s.client.config.multipath.smart_fast_retransmit = smart;
    s.Begin();
    s.SendOn(1, 3);
    s.Wait(900ms);
    s.SendOn(0, 8);
    ASSERT_EQ(TsnsIn(s.On(0, s.Wait(100ms))), Range(1, 3));
    s.ToClient({Sack(1)}, 1);
    s.ToClient({Sack(2)}, 1);
    EXPECT_EQ(TsnsIn(s.ToClient({Sack(3)}, 1)), smart ? Tsns{} : Range(4, 11));
    EXPECT_EQ(PathOf(s, 0).counters.loss_reductions, smart ? 0U : 1U);
  }
}

}  // namespace
}  // namespace plait::test
