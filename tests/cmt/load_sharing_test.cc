// The load-sharing paper: its path choice (section 2) and split fast retransmit (section 3). Three
// miss reports take the place of its four, as in RFC 9260.
#include "tests/cmt/script.h"

namespace plait::test {
namespace {

constexpr Extensions kNoExtensions{false, false, false, false, false, false, false, false};

// Each path's window holds four packets, and the receiver knows nothing of CMT.
struct LoadSharing : Script {
  explicit LoadSharing(const Links& paths = {{.delay = 1ms}, {.delay = 2ms}, {.delay = 3ms}})
      : Script(paths) {
    client.config.multipath.scheduler = PathScheduler::kPrimaryFirst;
    client.config.congestion.initial_window = 4;
    server.config.multipath = {};
    server.config.extensions = kNoExtensions;
  }
  // Figure 1 (a).
  void SendTwelve() {
    Begin();
    const Packets sent = SendOn({}, 12);
    ASSERT_EQ(TsnsIn(On(0, sent)), Range(1, 4));
    ASSERT_EQ(TsnsIn(On(1, sent)), Range(5, 8));
    ASSERT_EQ(TsnsIn(On(2, sent)), Range(9, 12));
  }
  // The real receiver gets these packets, and the real sender each of its SACKs. Returns what the
  // sender then sent again.
  Tsns Arrive(const Tsns& tsns) {
    const Packets data = Sent(ChunkType::kData);
    drop = [](const sim::Packet& packet) {
      return FindChunk(packet, ChunkType::kData).has_value();
    };
    for (const std::uint32_t tsn : tsns) Play(data.at(tsn - 1));
    const Tsns all = TsnsIn(trace);
    return {all.begin() + static_cast<std::ptrdiff_t>(data.size()), all.end()};
  }
};

// Section 2.1.
TEST(PrimaryFirst, ALightLoadStaysOnThePrimaryEvenIfItIsTheSlowest) {
  for (const auto scheduler : {PathScheduler::kPrimaryFirst, PathScheduler::kLowestRtt}) {
    LoadSharing s(Links{{.delay = 3ms}, {.delay = 1ms}});
    s.client.config.multipath.scheduler = scheduler;
    s.Begin();
    const std::size_t path = scheduler == PathScheduler::kPrimaryFirst ? 0 : 1;
    EXPECT_EQ(TsnsIn(s.On(path, s.SendOn({}, 4))), Range(1, 4));
  }
}

// Section 2.2: "cwnd maximum and round trip time minimum".
TEST(PrimaryFirst, OverflowGoesToTheLowestRttAmongEqualWindows) {
  LoadSharing s(Links{{.delay = 1ms}, {.delay = 3ms}, {.delay = 2ms}});
  s.Begin();
  EXPECT_EQ(TsnsIn(s.On(2, s.SendOn({}, 8))), Range(5, 8));
}

TEST(PrimaryFirst, OverflowGoesToTheLargestWindowWhateverItsRtt) {
  LoadSharing s;
  s.Begin();
  s.SendOn(2, 4);
  s.ToClient({Sack(4)});
  ASSERT_EQ(PathOf(s, 2).congestion_window, 5 * kFullChunk);
  const Packets sent = s.SendOn({}, 10);
  EXPECT_EQ(TsnsIn(s.On(2, sent)), Range(9, 13));
  EXPECT_EQ(TsnsIn(s.On(1, sent)), Tsns{14});
}

// Section 2.2, rules 2 and 3.
TEST(PrimaryFirst, APathWithAnErrorGetsNothingEvenIfItIsThePrimary) {
  for (const std::size_t failing : {0, 1}) {
    LoadSharing s;
    s.Begin();
    s.SendOn(failing, 1);
    s.Wait(1s);
    s.ToClient({Sack(1)}, 2);
    ASSERT_EQ(PathOf(s, failing).error_count, 1U);
    const Packets sent = s.SendOn({}, 12);
    EXPECT_EQ(TsnsIn(sent).size(), 8U);
    EXPECT_EQ(TsnsIn(s.On(failing, sent)), Tsns{});
  }
}

// Figure 1 (b) and (c).
TEST(SplitFastRetransmit, TheThirdPathOvertakingTheOthersResendsNothing) {
  LoadSharing s;
  s.SendTwelve();
  EXPECT_EQ(s.Arrive({9, 10, 11, 12, 5, 6, 7, 8, 1, 2, 3, 4}), Tsns{});
  EXPECT_EQ(s.client.association->buffered_bytes(), 0U);
}

TEST(SplitFastRetransmit, WithoutItTheSameSacksResendTsnsOneToEight) {
  LoadSharing s;
  s.client.config.multipath.split_fast_retransmit = false;
  s.SendTwelve();
  EXPECT_EQ(s.Arrive(Range(9, 12)), Range(1, 8));
}

// Figure 2 (a).
TEST(SplitFastRetransmit, AHoleInTheAssociationIsNoHoleInItsGroup) {
  LoadSharing s;
  s.SendTwelve();
  EXPECT_EQ(s.Arrive({5, 6, 7, 8, 1, 2}), Tsns{});
  EXPECT_EQ(Recovery(s).fast_retransmissions, 0U);
}

// Figure 2 (b).
TEST(SplitFastRetransmit, OnlyLaterTsnsOfItsOwnGroupCountAgainstALostChunk) {
  LoadSharing s;
  s.SendTwelve();
  EXPECT_EQ(s.Arrive({1, 3, 5, 6, 7, 8, 9, 10, 11, 12}), Tsns{});
  // TSN 2 has kept its count of one, so it takes two more. TSN 4 has none.
  ASSERT_EQ(TsnsIn(s.SendOn(0, 2)), Range(13, 14));
  EXPECT_EQ(s.Arrive({13}), Tsns{});
  EXPECT_EQ(s.Arrive({14}), Tsns{2});
}

// Section 2: "it does not have any restriction or requirement on the SCTP receiver".
TEST(PrimaryFirst, ThreeLossyPathsBeatOneWithAReceiverThatHasNoExtensions) {
  const auto goodput = [](MultipathMode mode) {
    Links links;
    for (const Duration delay : {10ms, 20ms, 30ms}) {
      links.push_back({.bits_per_second = 3e6, .delay = delay, .loss = 0.001});
    }
    Scenario s(links);
    s.client.config.multipath = {.mode = mode, .scheduler = PathScheduler::kPrimaryFirst};
    s.server.config.extensions = kNoExtensions;
    s.Establish();
    return Goodput(s, 3000);
  };
  EXPECT_GT(goodput(MultipathMode::kConcurrent), 2 * goodput(MultipathMode::kOff));
}

}  // namespace
}  // namespace plait::test
