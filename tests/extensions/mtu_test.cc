// RFC 8899, RFC 4820, and ICMP (RFC 9260 section 10).
#include "tests/extensions/support.h"

namespace plait::test {
namespace {

// What Ethernet carries over IPv4, whose header is 20 bytes.
constexpr std::size_t kCeiling = 1480;

std::size_t SizeOn(const Scenario& s, std::size_t path = 0) {
  return s.client.association->paths().at(path).packet_size;
}

std::uint64_t Probes(const Scenario& s) {
  return s.client.association->counters().recovery.mtu_probes;
}

void ExpectJustBelow(std::size_t size, std::size_t limit) {
  EXPECT_LE(size, limit);
  EXPECT_GE(size, limit - 16);
}

// A message every 10 ms.
void Trickle(Scenario& s, Duration time) {
  for (; time > 0s; time -= 10ms) {
    s.Send(2000);
    s.network.RunFor(10ms);
  }
  s.Deliver();
}

// About the client's last packet on the path.
void ReportIcmp(Scenario& s, IcmpError::Kind kind, std::size_t size = 0, std::size_t path = 0,
                std::size_t quoted = 12) {
  const auto last = std::find_if(s.trace.rbegin(), s.trace.rend(), [&](const sim::Packet& packet) {
    return packet.destination == s.server.addresses.addresses[path];
  });
  const Buffer quote(last->bytes.data(), last->bytes.data() + quoted);
  s.client.host.endpoint.HandleIcmp(s.network.now(),
                                    {kind, {last->source, last->destination}, quote, size});
}

TEST(Mtu, AFixedSizeIsKeptToAndNeverProbed) {
  Scenario s;
  s.client.config.path = {.max_packet_size = 912, .mtu_discovery = false};
  s.Establish();
  s.Send(65536);
  s.Deliver();
  EXPECT_EQ(SizeOn(s), 912U);
  EXPECT_EQ(s.Sent(ChunkType::kData).at(0).bytes.size(), 12U + 900);
  for (const sim::Packet& packet : s.trace) ASSERT_LE(packet.bytes.size(), 912U);
  EXPECT_EQ(Probes(s), 0U);
}

// RFC 8899 6.2.1.2 and 6.2.1.3.
TEST(Mtu, OnePaddedHeartbeatFindsTheCeilingAndLeavesNoTimer) {
  Scenario s;
  s.client.config.path = {.heartbeats = false, .max_packet_size = kCeiling};
  s.Establish();
  EXPECT_EQ(SizeOn(s), 1200U);
  s.network.RunFor(11ms);
  EXPECT_EQ(SizeOn(s), kCeiling);
  const auto probes = s.Sent(ChunkType::kPad);
  ASSERT_EQ(probes.size(), 1U);
  EXPECT_EQ(probes[0].bytes.size(), kCeiling);
  EXPECT_TRUE(probes[0].dont_fragment && FindChunk(probes[0], ChunkType::kHeartbeat));
  EXPECT_LT(s.Sent(ChunkType::kHeartbeatAck).at(0).bytes.size(), 64U);
  EXPECT_EQ(s.client.host.endpoint.NextDeadline(), kNever);
}

// RFC 8899 4.3 and 5.2, and RFC 9260 6.9.
TEST(Mtu, FollowsASilentLimitDownAndUpAgain) {
  Scenario s;
  s.client.config.path = {.max_packet_size = kCeiling, .mtu_raise_interval = 60s};
  s.SetMtu(0, 1400 + 20);
  s.Establish();
  Trickle(s, 20s);
  ExpectJustBelow(SizeOn(s), 1400);
  // 6.2.1.2: lost probes are neither congestion nor failure.
  EXPECT_EQ(s.client.association->counters().recovery.loss_reductions, 0U);
  EXPECT_TRUE(s.client.Events<PathChanged>().empty());
  s.SetMtu(0, 1250 + 20);
  Trickle(s, 30s);
  ExpectJustBelow(SizeOn(s), 1250);
  s.SetMtu(0, 1500);
  s.network.RunFor(60s);
  Trickle(s, 1s);
  EXPECT_EQ(SizeOn(s), kCeiling);
}

// RFC 8899 5.2, the ERROR state.
TEST(Mtu, GoesBelowTheBaseSizeIfThatDoesNotPass) {
  for (const std::size_t ceiling : {kCeiling, std::size_t{0}}) {
    Scenario s;
    s.client.config.path.max_packet_size = ceiling;
    s.SetMtu(0, 1000 + 20);
    s.Establish();
    Trickle(s, 1s);
    s.network.RunFor(400s);
    ExpectJustBelow(SizeOn(s), 1000);
  }
}

TEST(Mtu, TheSearchEndsOnAnIdlePathToo) {
  Scenario s;
  s.client.config.path.max_packet_size = kCeiling;
  s.SetMtu(0, 1400 + 20);
  s.Establish();
  s.network.RunFor(300s);
  ExpectJustBelow(SizeOn(s), 1400);
  const std::uint64_t probes = Probes(s);
  s.network.RunFor(3600s);
  EXPECT_EQ(Probes(s), probes);
}

TEST(Mtu, AnOutageIsNotTakenForALimit) {
  Scenario s;
  s.client.config.path.max_packet_size = kCeiling;
  s.Establish();
  for (int outage = 0; outage < 2; ++outage) {
    s.SetLoss(0, 1);
    s.SendMany(10, 2000);
    s.network.RunFor(20s);
    s.SetLoss(0, 0);
    s.Drain();
    s.network.RunFor(100ms);
    EXPECT_EQ(SizeOn(s), kCeiling);
  }
}

TEST(Mtu, EachPathHasItsOwnAndChunksFitTheSmallest) {
  Scenario s(Links{{.bits_per_second = 1e6}, {.bits_per_second = 1e6}});
  UseCmt(s);
  s.client.config.path.max_packet_size = kCeiling;
  s.SetMtu(1, 1300 + 40);
  s.Establish();
  Trickle(s, 20s);
  EXPECT_EQ(SizeOn(s, 0), kCeiling);
  ExpectJustBelow(SizeOn(s, 1), 1300);
  EXPECT_EQ(s.client.association->info().fragment_size, SizeOn(s, 1) - 28);
}

TEST(Mtu, AHeartbeatAckThatNamesASizeNotProbedChangesNothing) {
  Scenario s;
  TakeClientsPlace(s);
  ASSERT_EQ(s.server.association->RequestHeartbeat(PathId{0}), Status::kOk);
  s.network.RunFor(0s);
  for (const std::uint32_t size : {0, 9000}) {
    Tell(s, MakeChunk(ChunkType::kHeartbeatAck,
                      Join({LastValue(s, ChunkType::kHeartbeat), Words({size})})));
    ASSERT_EQ(s.server.association->paths()[0].packet_size, 1200U);
  }
}

// RFC 4820 sections 3 and 4.
TEST(Pad, IsPassedOverInAPacketAndInAnInit) {
  Scenario s;
  TakeClientsPlace(s);
  Tell(s, Join({MakeChunk(ChunkType::kPad, Buffer(101, 1), 0xff), MakeData(100, 0, 0)}));
  EXPECT_EQ(s.server.pieces, 1U);
  EXPECT_EQ(s.server.association->counters().dropped.unknown_chunk, 0U);
  sim::Packet init = s.Sent(ChunkType::kInit).at(0);
  internal::Append(init.bytes, MakeParameter(Parameter{0x8005}, Buffer(1000)));
  internal::Store16(&init.bytes[14], init.bytes.size() - 12);
  SetChecksum(init.bytes);
  Tell(s, init);
  const auto answers = s.Sent(ChunkType::kInitAck);
  EXPECT_EQ(answers.at(1).bytes.size(), answers[0].bytes.size());
}

// RFC 8899 4.6.2, and RFC 9260 6.9.
TEST(Icmp, PacketTooBigLowersTheSizeForAWhileAndOldChunksMayBeFragmented) {
  for (const bool discovery : {true, false}) {
    Scenario s;
    s.client.config.path = {.max_packet_size = kCeiling, .mtu_discovery = discovery};
    s.Establish();
    s.network.RunFor(1s);
    s.SetMtu(0, 1020);
    s.Send(20000);
    s.network.RunFor(5ms);
    ReportIcmp(s, IcmpError::Kind::kPacketTooBig, 1000);
    EXPECT_EQ(SizeOn(s), 1000U);
    const std::size_t told = s.trace.size();
    EXPECT_LT(s.Deliver(), 2);
    for (std::size_t i = told; i < s.trace.size(); ++i) {
      EXPECT_EQ(s.trace[i].dont_fragment, s.trace[i].bytes.size() <= 1000);
    }
    s.SetMtu(0, 1500);
    s.network.RunFor(10min);
    Trickle(s, 100ms);
    EXPECT_EQ(SizeOn(s), kCeiling);
  }
}

// RFC 8899 4.6.2 and 6.2.1.4.
TEST(Icmp, PacketTooBigMustQuoteTheTagAndNameAPossibleSize) {
  Scenario s(Links{{}, {}});
  s.Establish();
  s.network.RunFor(1s);
  ReportIcmp(s, IcmpError::Kind::kPacketTooBig, 1400);
  ReportIcmp(s, IcmpError::Kind::kPacketTooBig, 100);
  ReportIcmp(s, IcmpError::Kind::kPacketTooBig, 1000, 0, 7);
  // Every IPv6 link carries more.
  ReportIcmp(s, IcmpError::Kind::kPacketTooBig, 1000, 1);
  EXPECT_EQ(s.client.host.endpoint.counters().dropped.bad_icmp, 4U);
  EXPECT_EQ(SizeOn(s, 0), 1200U);
  EXPECT_EQ(SizeOn(s, 1), 1200U);
  ReportIcmp(s, IcmpError::Kind::kPacketTooBig, 1000, 0, 8);
  EXPECT_EQ(SizeOn(s, 0), 1000U);
}

// RFC 9260 section 10, ICMP9.
TEST(Icmp, HostUnreachableMovesTrafficToAnotherPath) {
  Scenario s(Links{{}, {}});
  s.Establish();
  s.network.RunFor(1s);
  s.SetLoss(0, 1);
  ReportIcmp(s, IcmpError::Kind::kHostUnreachable);
  s.Send(100);
  EXPECT_LT(s.Deliver(), 0.01);
}

// RFC 9260 section 10, ICMP6 and ICMP8.
TEST(Icmp, ProtocolUnreachableEndsAHandshakeOnlyIfItQuotesTheInitsTag) {
  Scenario s;
  s.SetLoss(0, 1);
  s.Start();
  s.network.RunFor(1ms);
  ReportIcmp(s, IcmpError::Kind::kProtocolUnreachable);
  EXPECT_TRUE(s.client.Is(AssociationState::kCookieWait));
  ReportIcmp(s, IcmpError::Kind::kProtocolUnreachable, 0, 0, 20);
  EXPECT_TRUE(s.client.Is(AssociationState::kClosed));
}

}  // namespace
}  // namespace plait::test
