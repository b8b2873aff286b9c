// The limits of docs/security.md, against a peer that sends whatever costs us most.
#include "tests/limits/flood.h"

#include <cstdlib>

#include "tests/limits/heap.h"

namespace plait::test {
namespace {

using internal::kBegin;
using internal::kEnd;
using internal::kUnordered;

constexpr std::uint32_t kFirst = Flood::kFirst;
constexpr std::size_t kBuffer = Flood::kBuffer;
constexpr std::uint8_t kWholeUnordered = kBegin | kEnd | kUnordered;
// What the receive buffer may take of the heap, whatever the chunks.
constexpr std::size_t kHeapBound = 3 * kBuffer + (256 << 10);
constexpr std::uint32_t kAllStreams = 65535;

std::uint16_t Low(std::uint32_t value) { return static_cast<std::uint16_t>(value); }

Address Numbered(std::uint32_t number) {
  return Address::Ipv4(Bytes(Words({0x0b000000 + number})).first<4>());
}

// The shortest INIT there is, from an address and with a tag of its own.
void SendInit(Scenario& s, std::uint32_t number) {
  Buffer packet = Join({Words({5000 << 16 | 5000, 0, 0}),
                        MakeChunk(ChunkType::kInit, Words({number + 1, 9000, 0xffffffff, 1}))});
  SetChecksum(packet);
  s.server.host.endpoint.HandlePacket(
      Instant{number * 1ms}, {{s.server.addresses.addresses[0], Numbered(number)}, {}, packet});
}

// The sizes of the packets that the server has to send.
std::vector<std::size_t> PollSizes(Scenario& s, Instant now) {
  static std::array<std::uint8_t, kTransmitBufferSize> buffer;
  std::vector<std::size_t> sizes;
  while (const auto transmit = s.server.host.endpoint.PollTransmit(now, buffer))
    sizes.push_back(transmit->bytes.size());
  return sizes;
}

TEST(Flood, OfInitsLeavesNoState) {
  const char* asked = std::getenv("PLAIT_INITS");
  const auto count = static_cast<std::uint32_t>(asked != nullptr ? std::stoul(asked) : 10'000);
  Scenario s;
  Endpoint& endpoint = s.server.host.endpoint;
  endpoint.Configure({.secret_lifetime = 2s});
  ASSERT_TRUE(endpoint.Listen({s.server.addresses}));
  const std::size_t before = heap.peak = heap.held;
  std::size_t reply_size = 0;
  for (std::uint32_t i = 0; i < count; ++i) {
    SendInit(s, i);
    const std::vector<std::size_t> sizes = PollSizes(s, Instant{i * 1ms});
    ASSERT_EQ(sizes.size(), 1U);
    reply_size = sizes[0];
  }
  const std::size_t kept = heap.held - before;
  const std::size_t peak = heap.peak - before;
  EXPECT_EQ(kept, 0U);
  EXPECT_LE(peak, 4096U);
  EXPECT_LE(reply_size, 400U);
  EXPECT_EQ(endpoint.association_count(), 0U);
  EXPECT_EQ(endpoint.NextDeadline(), kNever);
  RecordProperty("heap_bytes", std::to_string(peak));
  RecordProperty("reply_bytes", std::to_string(reply_size));
}

TEST(Flood, OfInitsBetweenTwoPollsLeaves256Replies) {
  Scenario s;
  ASSERT_TRUE(s.server.host.endpoint.Listen({s.server.addresses}));
  for (std::uint32_t i = 0; i < 300; ++i) SendInit(s, i);
  EXPECT_EQ(PollSizes(s, Instant{1s}).size(), 256U);
  EXPECT_EQ(s.server.host.endpoint.counters().dropped.over_limit, 44U);
}

TEST(Flood, OfHeartbeatsBetweenTwoPollsLeaves64Replies) {
  Flood s;
  s.Begin();
  const sim::Packet packet = ToServer(s, MakeChunk(ChunkType::kHeartbeat, Buffer(1000)));
  for (int i = 0; i < 100; ++i) {
    s.server.host.endpoint.HandlePacket(s.network.now(),
                                        {{packet.destination, packet.source}, {}, packet.bytes});
  }
  EXPECT_EQ(PollSizes(s, s.network.now()).size(), 64U);
  EXPECT_EQ(s.counters().dropped.over_limit, 36U);
}

TEST(Flood, OfTinyMessagesThatNobodyReadsStopsAtTheBuffer) {
  Flood s;
  s.Begin();
  s.server.reading = false;
  s.Pour(10'000, [](std::uint32_t i) { return MakeData(kFirst + i, 0, Low(i)); });
  EXPECT_EQ(s.info().receive_window, 0U);
  EXPECT_GT(s.counters().received.messages, kBuffer / 160);
  EXPECT_EQ(s.counters().dropped.no_window, 10'000 - s.counters().received.messages);
  s.ExpectWithin(3 * kBuffer);
}

TEST(Flood, OfTinyFragmentsBehindAGapStopsSoonAfterTheBuffer) {
  Flood s;
  s.Begin();
  // Downwards, so that each fills a gap. All begin a message, so that none joins another.
  s.Pour(10'000, [](std::uint32_t i) { return MakeData(kFirst + 10'000 - i, 0, 0, kBegin); });
  EXPECT_EQ(s.info().receive_window, 0U);
  EXPECT_EQ(s.counters().dropped.no_window, 10'000 - s.info().undeliverable_chunks);
  s.ExpectWithin(kHeapBound);
}

TEST(Flood, OfTinyFragmentsOfAnEndlessMessageIsPassedOnInPieces) {
  Flood s;
  s.Begin();
  s.Pour(30'000, [](std::uint32_t i) { return MakeData(kFirst + i, 0, 0, i == 0 ? kBegin : 0); });
  EXPECT_EQ(s.info().cumulative_tsn, kFirst + 30'000 - 1);
  s.ExpectWithin(2 * kBuffer);
}

TEST(Flood, OfMessagesThatCanNeverBeDeliveredEndsTheAssociation) {
  Flood s;
  s.Begin();
  s.server.reading = false;
  // Message 0 of the stream never comes.
  s.Pour(30'000, [](std::uint32_t i) { return MakeData(kFirst + i, 0, Low(i + 1)); });
  EXPECT_EQ(Cause{std::get<Closed>(s.server.association->PollEvent().value()).cause},
            Cause::kOutOfResource);
  s.ExpectWithin(kHeapBound);
}

TEST(Flood, OfGapsMadeDownwardsAndFilledUpwardsCostsABitForEachTsn) {
  for (const NrSackPolicy policy : {NrSackPolicy::kEverything, NrSackPolicy::kDeliverable}) {
    Flood s;
    s.server.config.receive.nr_sack_policy = policy;
    s.Begin();
    s.Packet(MakeData(kFirst + 65535, 0, 0, kWholeUnordered));
    EXPECT_EQ(s.counters().dropped.no_window, 1U);
    s.Pour(32767,
           [](std::uint32_t i) { return MakeData(kFirst + 65533 - 2 * i, 0, 0, kWholeUnordered); });
    s.Pour(32767, [](std::uint32_t i) { return MakeData(kFirst + 2 * i, 0, 0, kWholeUnordered); });
    EXPECT_EQ(s.info().cumulative_tsn, kFirst + 65533);
    s.ExpectWithin(128 << 10);
  }
}

TEST(Flood, OfSkipsOverHalfOfAllTsnsCostsNothingForThoseSkipped) {
  Flood s;
  s.Begin();
  s.Pour(10'000, [](std::uint32_t i) {
    return MakeChunk(ChunkType::kForwardTsn, Words({kFirst + (i + 1) * 0x7ffffff0}));
  });
  EXPECT_EQ(s.info().cumulative_tsn, kFirst + 10'000U * 0x7ffffff0);
  s.ExpectWithin(16 << 10);
}

Buffer ResetRequest(std::uint32_t index, std::uint32_t last_tsn, const Buffer& streams = {}) {
  return MakeChunk(ChunkType::kReconfig,
                   MakeParameter(Parameter::kResetOutgoing,
                                 Join({Words({kFirst + index, 0, last_tsn}), streams})));
}

TEST(Flood, OfStreamsCostsLittleForEachAndDoesNotSlowLaterResets) {
  Flood s;
  s.client.config.handshake.outbound_streams = kAllStreams;
  s.Begin();
  s.Pour(kAllStreams, [](std::uint32_t i) { return MakeData(kFirst + i, Low(i), 0); });
  EXPECT_EQ(s.counters().received.messages, kAllStreams);
  s.Pour(5000, [](std::uint32_t i) { return ResetRequest(i, kFirst + kAllStreams - 1); });
  s.Packet(MakeData(kFirst + kAllStreams, 7, 0));
  EXPECT_EQ(s.counters().received.messages, kAllStreams + 1);
  s.ExpectWithin(12 * kAllStreams);
}

TEST(Flood, OfInterleavedMessagesThatNeverEndEndsTheAssociation) {
  constexpr std::uint32_t kStreams = 16384;
  Flood s;
  s.client.config.handshake.outbound_streams = kStreams;
  Offer(s, &Extensions::interleaving);
  s.Begin();
  s.Pour(kStreams, [](std::uint32_t i) {
    return MakeChunk(ChunkType::kIData, Words({kFirst + i, i << 16, 0, 0, 0}), kBegin);
  });
  EXPECT_GT(s.counters().received.ordered_chunks, 800U);
  EXPECT_TRUE(s.server.Is(AssociationState::kClosed));
  s.ExpectWithin(kHeapBound);
}

TEST(Flood, OfResetRequestsThatNobodyReadsStopsAtTheLimitOfEvents) {
  Flood s;
  s.Begin();
  s.server.reading = false;
  // Each names stream 0 a thousand times.
  s.Pour(2100, [](std::uint32_t i) { return ResetRequest(i, kFirst - 1, Buffer(2000)); });
  EXPECT_EQ(s.counters().dropped.over_limit, 2100U - 2048);
  s.ExpectWithin(256 << 10);
}

TEST(Flood, OfErrorsThatNobodyReadsStopsAtTheLimitOfEvents) {
  Flood s;
  s.Begin();
  s.server.reading = false;
  s.Pour(1100, [](std::uint32_t) { return MakeChunk(ChunkType::kError, Buffer(4000)); });
  // Each is cut to 2 KiB, and weighs 17.
  EXPECT_EQ(s.counters().dropped.over_limit, 1100U - 61);
  s.ExpectWithin(192 << 10);
}

TEST(Flood, OfAddressesThatComeAndGoCostsNoMoreWhenThereAreMany) {
  Flood s;
  s.Begin();
  std::uint32_t number = kFirst;
  const auto request = [](Parameter type, std::uint32_t address) {
    Buffer value = Words({address});
    internal::AppendAddress(value, Numbered(address));
    return MakeParameter(type, value);
  };
  const auto ask = [&](const Buffer& requests) {
    Buffer value = Words({number++});
    internal::AppendAddress(value, s.client.addresses.addresses[0]);
    s.Packet(Signed(s, MakeChunk(ChunkType::kAsconf, Join({value, requests}))));
  };
  for (std::uint32_t i = 0; i < 100; ++i) ask(request(Parameter::kAddAddress, i));
  EXPECT_EQ(s.server.association->paths().size(), kMaxAddresses);
  for (std::uint32_t i = 62; i < 62 + 2000;) {
    Buffer requests;
    for (const std::uint32_t end = i + 40; i < end; ++i) {
      internal::Append(requests, Join({request(Parameter::kDeleteAddress, i),
                                       request(Parameter::kAddAddress, i + 1)}));
    }
    ask(requests);
  }
  EXPECT_EQ(s.server.association->paths().size(), kMaxAddresses);
  const auto is_routed = [&](std::uint32_t address) {
    return s.server.host.endpoint.Find(s.server.addresses.addresses[0], 5000, Numbered(address),
                                       5000) != nullptr;
  };
  EXPECT_TRUE(is_routed(62 + 2000));
  EXPECT_FALSE(is_routed(62 + 1999));
  s.ExpectWithin(128 << 10);
}

}  // namespace
}  // namespace plait::test
