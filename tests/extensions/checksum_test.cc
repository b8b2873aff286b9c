// RFC 9653, and checksums that the lower layer sees to.
#include "tests/extensions/support.h"

namespace plait::test {
namespace {

using internal::HasValidChecksum;
using internal::HasZeroChecksum;

sim::Packet WithChecksum(sim::Packet packet, std::uint32_t checksum) {
  internal::Store32(&packet.bytes[8], checksum);
  return packet;
}

// 5.1 and 5.2.
TEST(ZeroChecksum, IsSentOnlyIfBothOfferItAndNeverInTheExceptedPackets) {
  for (const int offers : {0, 1, 2, 3}) {
    Scenario s(RoughPaths(0.02));
    UseCmt(s);
    s.client.config.extensions.zero_checksum = (offers & 1) != 0;
    s.server.config.extensions.zero_checksum = (offers & 2) != 0;
    s.Establish();
    s.SendMany(50, 2000);
    ASSERT_EQ(
        s.client.association->RequestPeerPrimary(s.network.now(), s.client.addresses.addresses[1]),
        Status::kOk);
    s.Deliver();
    std::uint64_t zeros = 0;
    for (const sim::Packet& packet : s.trace) {
      bool zero = offers == 3;
      for (const ChunkType type :
           {ChunkType::kInit, ChunkType::kInitAck, ChunkType::kCookieEcho, ChunkType::kAsconf}) {
        zero = zero && !FindChunk(packet, type);
      }
      ASSERT_TRUE(zero ? HasZeroChecksum(packet.bytes) : HasValidChecksum(packet.bytes));
      zeros += zero ? 1 : 0;
    }
    EXPECT_EQ(s.client.association->counters().sent.zero_checksums +
                  s.server.association->counters().sent.zero_checksums,
              zeros);
    const Buffer init = LastValue(s, ChunkType::kInit);
    const auto offer = internal::FindTlv(Bytes(init).subspan(16), Parameter::kZeroChecksum);
    EXPECT_EQ(offer && internal::Load32(offer->value().data()) == 1, (offers & 1) != 0);
  }
}

// 5.3: what a side has offered binds it, whatever the peer has.
TEST(ZeroChecksum, IsAcceptedByWhoeverOfferedItAndNoOtherWrongOneIs) {
  for (const bool offered : {false, true}) {
    Scenario s;
    s.server.config.extensions.zero_checksum = offered;
    TakeClientsPlace(s);
    Tell(s, MakeData(100, 0, 0));
    Tell(s, WithChecksum(ToServer(s, MakeData(101, 1, 0)), 0));
    Tell(s, WithChecksum(ToServer(s, MakeData(102, 2, 0)), 1));
    Tell(s, WithChecksum(s.Sent(ChunkType::kInit).at(0), 0));
    const Counters& counters = s.server.association->counters();
    EXPECT_EQ(s.server.pieces, offered ? 2U : 1U);
    EXPECT_EQ(counters.received.zero_checksums, offered ? 1U : 0U);
    EXPECT_EQ(counters.dropped.bad_checksum, offered ? 2U : 3U);
  }
}

// 5.2 rule 1b, and 5.3.
TEST(ZeroChecksum, AStrayWithOneIsAnsweredOnlyWhenAllowedAndWithARealOne) {
  for (const bool allowed : {false, true}) {
    Scenario s;
    s.server.host.endpoint.Configure({.answer_zero_checksum_strays = allowed});
    TakeClientsPlace(s);
    sim::Packet stray = WithChecksum(ToServer(s, MakeData(100, 0, 0)), 0);
    stray.source = *Address::Parse("10.9.9.9");
    Tell(s, stray);
    const auto answers = s.Sent(ChunkType::kAbort);
    ASSERT_EQ(answers.size(), allowed ? 1U : 0U);
    EXPECT_TRUE(!allowed || HasValidChecksum(answers[0].bytes));
  }
}

TEST(ChecksumOffload, LeavesTheFieldToTheLowerLayerForTokensAlone) {
  for (const Address& address : {Address::Token(7), *Address::Parse("10.0.0.1")}) {
    sim::Random random(1);
    const EndpointConfig config{.token_checksum_offload = true};
    std::array<Endpoint, 2> ends{Endpoint({random}, config), Endpoint({random}, config)};
    ASSERT_TRUE(ends[1].Listen({{{address}, 2}}));
    const Association* association = ends[0].Connect({}, {{address}, 1}, {{address}, 2}, {}).value;
    std::vector<std::uint8_t> buffer(kTransmitBufferSize);
    for (std::size_t step = 0; step < 4; ++step) {
      const auto sent = ends[step % 2].PollTransmit({}, TransmitBuffer(buffer));
      ASSERT_TRUE(sent);
      EXPECT_TRUE(address.is_ip() ? HasValidChecksum(sent->bytes) : HasZeroChecksum(sent->bytes));
      ends[1 - step % 2].HandlePacket(
          {}, {.path = {address, address}, .bytes = sent->bytes, .checksum_verified = true});
    }
    EXPECT_EQ(association->state(), AssociationState::kEstablished);
  }
}

}  // namespace
}  // namespace plait::test
