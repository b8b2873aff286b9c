// Multipath, acknowledgements, congestion signals, packet sizes and the handshake's extras.
#include <chrono>
#include <set>

#include "interop/usrsctp/feature.h"

namespace plait::interop {
namespace {

// Failing over would also use both paths, but would not go back and forth.
void ExpectPathsUsedAtOnce(FeatureTest& test) {
  std::size_t switches = 0;
  Address last = test.other.address(0);
  for (const SeenData& chunk : test.actor.sent().Data()) {
    if (!chunk.retransmission && std::exchange(last, chunk.packet->to) != chunk.packet->to)
      ++switches;
  }
  EXPECT_GT(switches, 4U);
  EXPECT_GT(NewDataTo(test.actor, test.other.address(0)), 20U);
  EXPECT_GT(NewDataTo(test.actor, test.other.address(1)), 5U);
}

// The receiver has CMT off: it needs no agreement.
void Cmt(FeatureTest& test, MultipathMode mode) {
  test.UseNetworks(2, mode);
  test.other.config.multipath.mode = MultipathMode::kOff;
  ASSERT_TRUE(test.OpenAllPaths());
  ASSERT_TRUE(test.Finish());
  ExpectPathsUsedAtOnce(test);
}

void CmtPathFailure(FeatureTest& test) {
  test.UseNetworks(2, MultipathMode::kConcurrent);
  // usrsctp keeps trying the dead path, with timeouts that would grow to a minute each.
  test.usrsctp_side.config.rto.max = std::chrono::seconds(3);
  ASSERT_TRUE(test.OpenAllPaths());
  const Address dead = test.other.address(1);
  ASSERT_TRUE(
      test.Await([&] { return test.conversation->from(*test.actor.peer).completed() >= 30; }));
  const std::size_t failure = test.actor.sent().packets().size();
  test.actor.link.set_meddler([dead](Datagram& packet) { return packet.to != dead; });
  // It would also give a shutdown no more than five such timeouts.
  for (const Side* side : test.sides) test.conversation->from(*side->peer).Release(3);
  ASSERT_TRUE(test.Drain());
  ASSERT_TRUE(test.Finish());
  EXPECT_GT(CountIf(test.actor.sent().Data(failure),
                    [&](const SeenData& chunk) {
                      return chunk.retransmission && chunk.packet->to != dead;
                    }),
            0U);
}

// Multipath draft 3.3. The top two flag bits count the packets that a SACK covers.
void CmtDelayedAcks(FeatureTest& test) {
  test.UseNetworks(2, MultipathMode::kConcurrent);
  test.usrsctp_side.config.multipath.delayed_acks = true;
  ASSERT_TRUE(test.OpenAllPaths());
  ASSERT_TRUE(test.Finish());
  ExpectPathsUsedAtOnce(test);
  EXPECT_GT(CountIf(test.other.sent().Chunks(ChunkType::kSack),
                    [](const SeenChunk& sack) {  // Only on a clean link is a gap sure to come from
                                                 // the paths' delays.
                      return sack.flags() == 0x80 && (FeatureTest::lossy() || sack.Field16(8) > 0);
                    }),
            0U)
      << "no SACK with a gap waited for a second packet";
}

// Multipath draft section 4.
void NrSack(FeatureTest& test, NrSackPolicy policy) {
  test.usrsctp_side.config.extensions.nr_sack = true;
  test.plait_side.config.receive.nr_sack_policy = policy;
  test.actor.link.set_meddler(EveryNthWithData(40, [](Datagram&) { return false; }));
  ASSERT_TRUE(test.Open());
  // On one stream, messages are sure to wait behind a gap.
  test.conversation->from(*test.actor.peer).Spread(1);
  ASSERT_TRUE(test.Finish());
  EXPECT_EQ(test.other.sent().Count(ChunkType::kSack), 0U);
  const auto sacks = test.other.sent().Chunks(ChunkType::kNrSack);
  const auto renegable = CountIf(sacks, [](const SeenChunk& sack) { return sack.Field16(8) > 0; });
  const auto kept = CountIf(sacks, [](const SeenChunk& sack) { return sack.Field16(10) > 0; });
  // usrsctp has only the second policy.
  if (test.plait_acts()) policy = NrSackPolicy::kDeliverable;
  EXPECT_EQ(renegable > 0, policy != NrSackPolicy::kEverything);
  EXPECT_EQ(kept > 0, policy != NrSackPolicy::kNothing);
}

void PacketDrop(FeatureTest& test) {
  test.usrsctp_side.config.extensions.packet_drop_reports = true;
  test.actor.link.set_meddler(EveryNthWithData(25, [&test](Datagram& packet) {
    // A sender matches a quoted chunk by its first bytes, so the damage goes at the far end.
    if (packet.bytes.size() < 1000) return true;
    packet.bytes.back() ^= 0xff;
    ++test.damaged;
    return true;
  }));
  ASSERT_TRUE(test.Transfer());
  constexpr std::uint8_t kBadChecksum = 2;
  const auto reports =
      CountIf(test.other.sent().Chunks(ChunkType::kPacketDrop),
              [](const SeenChunk& report) { return (report.flags() & kBadChecksum) != 0; });
  EXPECT_GT(reports, test.damaged / 2);
  if (test.plait_acts()) {
    EXPECT_GT(test.plait.counters().recovery.reported_drops, 0U);
  } else {
    sctpstat counters{};
    usrsctp_get_stat(&counters);
    // It finds the quoted chunks, but seldom resends them at once: it compares them with only the
    // first of its buffers, which mostly holds just the chunk's header.
    EXPECT_GT(counters.sctps_pdrpmark + counters.sctps_pdrpbadd, 0U);
    EXPECT_EQ(counters.sctps_pdrpcrupt, 0U);
  }
}

void CongestionMarks(FeatureTest& test) {
  test.actor.link.set_meddler(EveryNthWithData(15, [](Datagram& packet) {
    if (packet.ecn == Ecn::kEct0) packet.ecn = Ecn::kCe;
    return true;
  }));
  ASSERT_TRUE(test.Open() && test.Drain());
  test.actor.link.set_meddler({});
  ASSERT_TRUE(test.Finish());
  const auto echoes = test.other.sent().Chunks(ChunkType::kEcnEcho);
  ASSERT_FALSE(echoes.empty());
  EXPECT_EQ(CountIf(echoes, [](const SeenChunk& echo) { return echo.whole.size() != 12; }), 0U);
  EXPECT_GT(
      CountIf(test.actor.sent().Chunks(ChunkType::kCwr),
              [](const SeenChunk& cwr) { return (cwr.flags() & internal::kCwrSameWindow) == 0; }),
      0U);
  EXPECT_LT(echoes.back().index, test.other.sent().Chunks(ChunkType::kSack).back().index)
      << "CWR did not end the echoes";
  if (test.plait_acts()) {
    EXPECT_GT(test.plait.counters().recovery.ecn_reductions, 0U);
  }
}

// RFC 8899 6.2, with the PAD chunk of RFC 4820.
void MtuProbes(FeatureTest& test) {
  constexpr std::size_t kNarrowest = 1400;
  test.actor.config.path.max_packet_size = 1500;
  test.actor.link.set_meddler([](Datagram& packet) { return packet.bytes.size() <= kNarrowest; });
  ASSERT_TRUE(test.Begin());
  ASSERT_TRUE(test.Await(
      [&] { return test.plait.association().paths()[0].packet_size > kNarrowest - 20; }));
  ASSERT_TRUE(test.Finish());
  EXPECT_GT(test.actor.sent().Count(ChunkType::kPad), 1U);
  std::size_t largest = 0;
  for (const SeenData& chunk : test.actor.sent().Data())
    largest = std::max(largest, chunk.packet->bytes.size());
  EXPECT_GT(largest, kNarrowest - 20);
  EXPECT_LE(largest, kNarrowest);
}

void AdaptationIndication(FeatureTest& test) {
  constexpr std::uint32_t kIndication = 0x01020304;
  test.actor.config.handshake.adaptation = kIndication;
  ASSERT_TRUE(test.Transfer());
  EXPECT_FALSE(test.actor.sent().Parameters(Parameter::kAdaptation).empty());
  const auto events = test.other.peer->Events<Adaptation>();
  ASSERT_EQ(events.size(), 1U);
  EXPECT_EQ(events[0].indication, kIndication);
  EXPECT_TRUE(test.actor.peer->Events<Adaptation>().empty());
}

// RFC 9653 5.2. usrsctp 0.9.5.0 is older than it.
void ZeroChecksumIgnored(FeatureTest& test) {
  test.actor.config.extensions.zero_checksum = true;
  ASSERT_TRUE(test.Transfer());
  EXPECT_FALSE(test.actor.sent().Parameters(Parameter::kZeroChecksum).empty());
  EXPECT_TRUE(test.other.sent().Parameters(Parameter::kZeroChecksum).empty());
  EXPECT_EQ(
      CountIf(test.actor.sent().packets(),
              [](const Datagram& packet) { return !internal::HasValidChecksum(packet.bytes); }),
      0U);
}

}  // namespace

std::vector<Feature> TransportFeatures() {
  const auto cmt = [](MultipathMode mode) {
    return [mode](FeatureTest& test) { Cmt(test, mode); };
  };
  const auto nr_sack = [](NrSackPolicy policy) {
    return [policy](FeatureTest& test) { NrSack(test, policy); };
  };
  return {
      {"Cmt", cmt(MultipathMode::kConcurrent)},
      {"CmtPooledV1", cmt(MultipathMode::kPooledV1)},
      {"CmtPooledV2", cmt(MultipathMode::kPooledV2)},
      {"CmtLinkedIncreases", cmt(MultipathMode::kLinkedIncreases)},
      {"CmtPathFailure", CmtPathFailure},
      {"CmtDelayedAcks", CmtDelayedAcks},
      {"NrSack", nr_sack(NrSackPolicy::kEverything)},
      {"NrSackForDeliverable", nr_sack(NrSackPolicy::kDeliverable)},
      {"NrSackForNothing", nr_sack(NrSackPolicy::kNothing)},
      {"PacketDrop", PacketDrop},
      {"Ecn", CongestionMarks},
      {"Adaptation", AdaptationIndication},
      // usrsctp has neither of these, and must only put up with them.
      {"MtuProbes", MtuProbes, true},
      {"ZeroChecksumIgnored", ZeroChecksumIgnored, true},
  };
}

}  // namespace plait::interop
