// Multipath draft, section 4.
#include "tests/cmt/script.h"

namespace plait::test {
namespace {

struct NrScript : Script {
  explicit NrScript(NrSackPolicy policy = NrSackPolicy::kEverything) {
    for (Config* config : {&client.config, &server.config}) {
      config->extensions.nr_sack = true;
      config->receive.nr_sack_policy = policy;
      config->multipath.mode = MultipathMode::kOff;
    }
  }
  std::string LastAck() const { return Hex(trace, kNrSackType).back(); }
  void Read() const {
    while (server.association->PollEvent()) {
    }
  }
};

// Section 4.1.
TEST(NrSack, ItReplacesSackOnlyIfBothSidesListIt) {
  for (const bool client : {false, true}) {
    for (const bool server : {false, true}) {
      Scenario s(Links{{.loss = 0.03}});
      s.client.config.extensions.nr_sack = client;
      s.server.config.extensions.nr_sack = server;
      s.Establish();
      Goodput(s, 100);
      const bool agreed = client && server;
      EXPECT_EQ(s.client.association->info().extensions.nr_sack, agreed);
      EXPECT_EQ(s.server.association->info().extensions.nr_sack, agreed);
      EXPECT_FALSE(s.Sent(agreed ? kNrSackType : ChunkType::kSack).empty());
      EXPECT_TRUE(s.Sent(agreed ? ChunkType::kSack : kNrSackType).empty());
    }
  }
}

// Section 4.1: "MUST NOT renegotiate".
TEST(NrSack, ALaterSettingDoesNotChangeWhatWasAgreed) {
  NrScript s;
  s.Begin();
  s.server.config.extensions.nr_sack = false;
  ASSERT_EQ(s.server.association->Configure(s.network.now(), s.server.config), Status::kOk);
  EXPECT_EQ(Types(s.ToServer({Data(2)}).at(0)), std::vector{kNrSackType});
}

// Section 4.3. The buffer is as much larger than the example's a_rwnd as the receiver still holds.
std::string IllustrativeExample(NrSackPolicy policy, bool read) {
  NrScript s(policy);
  s.client.config.handshake.initial_tsn = 2;
  s.server.config.receive.buffer_size = 4000 + (read ? 3 : 11) * DataFields{}.size;
  s.Begin();
  const auto ordered = [](std::uint32_t tsn, std::uint16_t stream, std::uint16_t ssn) {
    return Data(tsn, {stream, ssn, false});
  };
  for (const Buffer& chunk : {ordered(2, 0, 0), ordered(3, 1, 0), ordered(5, 0, 1),
                              ordered(6, 1, 1), ordered(7, 1, 2), Data(8, {2}), ordered(11, 0, 3),
                              Data(13, {2}), ordered(14, 0, 4), ordered(15, 1, 4), Data(16, {2})}) {
    s.server.host.application = [&] { read ? s.Read() : void(); };
    s.ToServer({chunk});
  }
  return s.LastAck();
}

TEST(NrSack, TheExampleWithNoResponsibility) {
  EXPECT_EQ(IllustrativeExample(NrSackPolicy::kNothing, false),
            "10000020 00000003 00000fa0 00030000 00000000 00020005 00080008 000a000d");
}

TEST(NrSack, TheExampleWithResponsibilityForWhatIsDeliverable) {
  for (const bool read : {true, false}) {
    EXPECT_EQ(IllustrativeExample(NrSackPolicy::kDeliverable, read),
              "10000028 00000003 00000fa0 00020003 00000000 "
              "00080008 000b000c 00020005 000a000a 000d000d");
  }
}

TEST(NrSack, TheExampleWithAllResponsibility) {
  EXPECT_EQ(IllustrativeExample(NrSackPolicy::kEverything, true),
            "10000020 00000003 00000fa0 00000003 00000000 00020005 00080008 000a000d");
}

// The counts and lists of an NR-SACK in hex.
std::string Lists(const std::string& chunk) { return chunk.substr(27); }

// Section 4.4.1, step 2C.
TEST(NrSack, AChunkTurnsNonRenegableWhenItsStreamCatchesUp) {
  NrScript s(NrSackPolicy::kDeliverable);
  s.Begin();
  s.ToServer({Data(3, {0, 1, false})});
  EXPECT_EQ(Lists(s.LastAck()), "00010000 00000000 00030003");
  s.ToServer({Data(2, {0, 0, false})});
  EXPECT_EQ(Lists(s.LastAck()), "00000001 00000000 00020003");
}

// Section 4.2.
TEST(NrSack, ADuplicateIsListedAsOftenAsItCameAfterTheBlocks) {
  NrScript s;
  s.Begin();
  s.ToServer({Data(19), Data(19), Data(19)});
  EXPECT_EQ(Lists(s.LastAck()), "00000001 00020000 00130013 00000013 00000013");
  s.ToServer({Data(19)});
  EXPECT_EQ(Lists(s.LastAck()), "00000001 00010000 00130013 00000013");
}

// Section 4.4.1, last paragraph.
TEST(NrSack, WhatFitsInAPacketIsTheBlocksNearestTheCumulativeAckFromBothLists) {
  NrScript s(NrSackPolicy::kDeliverable);
  s.server.config.path.max_packet_size = 12 + 20 + 4 * 60;
  s.Begin();
  Blocks renegable;
  Blocks non_renegable;
  for (std::uint16_t tsn = 2; tsn <= 200; tsn += 2) {
    const bool unordered = tsn % 4 == 0;
    s.ToServer({Data(tsn, {0, tsn, unordered})});
    if (tsn <= 120) (unordered ? non_renegable : renegable).emplace_back(tsn, tsn);
  }
  // No room is left for the duplicate.
  const Packets reply = s.ToServer({Data(4)});
  EXPECT_EQ(reply.at(0).bytes.size(), s.server.config.path.max_packet_size);
  EXPECT_EQ(Lists(s.LastAck()), Lists(ToHex(NrSack(0, renegable, non_renegable))));
}

// Section 4.4.2.
TEST(NrSack, NonRenegableChunksLeaveTheSendBufferAtOnce) {
  NrScript s;
  s.client.config.send.buffer_size = 10 * kFullMessage;
  s.Begin();
  EXPECT_EQ(TsnsIn(s.SendOn(0, 14)), Range(1, 10));
  EXPECT_EQ(TsnsIn(s.ToClient({NrSack(0, {{2, 4}}, {})})), Tsns{});
  EXPECT_EQ(TsnsIn(s.ToClient({NrSack(0, {{2, 4}}, {{6, 8}})})), Range(11, 13));
  // What was renegable may stop being so, and nothing is freed twice.
  EXPECT_EQ(TsnsIn(s.ToClient({NrSack(0, {}, {{2, 4}, {6, 8}})})), Tsns{14});
  EXPECT_EQ(s.client.association->buffered_bytes(), 8 * kFullMessage);
  s.ToClient({NrSack(13, {}, {})});
  EXPECT_EQ(s.client.association->buffered_bytes(), kFullMessage);
}

// Section 4.4.2.
TEST(NrSack, ATsnInBothListsIsNonRenegable) {
  NrScript s;
  s.Begin();
  s.SendOn(0, 6);
  s.ToClient({NrSack(0, {{2, 5}}, {{3, 4}})});
  EXPECT_EQ(s.client.association->buffered_bytes(), 4 * kFullMessage);
  // The receiver takes back all that it can.
  Tsns resent = TsnsIn(s.ToClient({NrSack(1, {}, {})}));
  EXPECT_EQ(resent, (Tsns{2, 5}));
}

// Section 4.4.2 and its implementation note: here the highest TSN sent has left the queue.
TEST(NrSack, BothKindsOfBlockAreMissReports) {
  NrScript s;
  s.Begin();
  s.SendOn(0, 4);
  EXPECT_EQ(TsnsIn(s.ToClient({NrSack(0, {}, {{2, 2}})})), Tsns{});
  EXPECT_EQ(TsnsIn(s.ToClient({NrSack(0, {{3, 3}}, {{2, 2}})})), Tsns{});
  EXPECT_EQ(TsnsIn(s.ToClient({NrSack(0, {{3, 3}}, {{2, 2}, {4, 4}})})), Tsns{1});
}

TEST(NrSack, AFreedFragmentLeavesTheRestOfItsMessageToBeSentAgain) {
  for (const auto policy :
       {NrSackPolicy::kNothing, NrSackPolicy::kDeliverable, NrSackPolicy::kEverything}) {
    Scenario s(Links{{.loss = 0.05}, {.delay = 20ms, .loss = 0.05}});
    s.server.config.receive.nr_sack_policy = policy;
    EstablishCmt(s);
    for (std::uint16_t i = 0; i < 100; ++i) {
      s.Send(4500, {.stream = StreamId(i % 3), .unordered = i % 4 == 0});
    }
    s.Deliver();
    s.network.RunFor(10s);
    EXPECT_EQ(s.client.association->buffered_bytes(), 0U);
  }
}

TEST(NrSack, OneThatCountsMoreBlocksThanItHoldsIsDropped) {
  NrScript s;
  s.Begin();
  s.SendOn(0, 4);
  s.ToClient({Chunk(kNrSackType, 0, {1, 1 << 20, 0x00010001, 0, 0x00020002})});
  EXPECT_EQ(s.client.association->counters().dropped.malformed, 1U);
  EXPECT_EQ(s.client.association->buffered_bytes(), 4 * kFullMessage);
}

TEST(NrSack, ItIsNeverMuchSlowerThanSackOnALossyPathAndFasterWithASmallBuffer) {
  const auto goodput = [](Duration rtt, bool nr_sack, std::size_t buffer_size) {
    Scenario s(Links{{.delay = rtt / 2, .loss = 0.01}});
    s.client.config.extensions.nr_sack = nr_sack;
    s.client.config.send.buffer_size = buffer_size;
    EstablishCmt(s, MultipathMode::kOff);
    // Both runs lose the same share of the data, whatever chance would have done.
    s.SetLoss(0, 0);
    s.drop = [count = 0](const sim::Packet& packet) mutable {
      return FindChunk(packet, ChunkType::kData) && ++count % 100 == 50;
    };
    return Goodput(s, 1000);
  };
  for (const Duration rtt : {10ms, 100ms, 400ms}) {
    EXPECT_GT(goodput(rtt, true, 1 << 20), 0.95 * goodput(rtt, false, 1 << 20));
    EXPECT_GT(goodput(rtt, true, 14000), 1.03 * goodput(rtt, false, 14000));
  }
}

}  // namespace
}  // namespace plait::test
