// ASCONF (RFC 5061) in the middle of a transfer, alone and with every other extension.
#include "interop/usrsctp/feature.h"

namespace plait::interop {
namespace {

using Change = bool (Peer::*)(const Address&);

// Has the actor ask for a change, and waits until the other side has granted it.
void Ask(FeatureTest& test, Change change, Parameter parameter, const Address& address) {
  const std::size_t answers = test.other.sent().Count(ChunkType::kAsconfAck);
  ASSERT_TRUE((test.actor.peer->*change)(address));
  VirtualHost::FinishAddressChange();
  ASSERT_TRUE(test.Await([&] { return test.other.sent().Count(ChunkType::kAsconfAck) > answers; }));
  // Time for the answer to arrive, and for a heartbeat to confirm a new address, despite loss.
  const Instant settled = virtual_world::Now() + std::chrono::seconds(10);
  ASSERT_TRUE(test.Await([&] { return virtual_world::Now() >= settled; }));
  EXPECT_FALSE(test.actor.sent().Parameters(parameter).empty());
  EXPECT_TRUE(test.other.sent().Parameters(Parameter::kErrorIndication).empty());
  for (const AddressAnswered& answer : test.plait.Events<AddressAnswered>())
    EXPECT_EQ(answer.cause, 0);
}

void AddAddress(FeatureTest& test) {
  test.UseNetworks(1, MultipathMode::kConcurrent);
  const Address added = test.actor.address(1);
  ASSERT_TRUE(test.Begin());
  Ask(test, &Peer::AddLocalAddress, Parameter::kAddAddress, added);
  ASSERT_TRUE(test.Finish());
  EXPECT_GT(NewDataTo(test.other, added), 4U);
}

// Once it is given up, nothing more arrives at the address.
void Remove(FeatureTest& test, const Address& removed) {
  // usrsctp answers a packet still on its way to the address with an ABORT, even before it has
  // the ASCONF-ACK.
  if (!FeatureTest::plait_acts()) {
    ASSERT_TRUE(test.Drain());
    test.Wait(std::chrono::seconds(5));
    // And it crashes at shutdown if it had to repeat this request.
    test.actor.link.Spare(ChunkType::kAsconf);
    test.other.link.Spare(ChunkType::kAsconfAck);
  }
  Ask(test, &Peer::RemoveLocalAddress, Parameter::kDeleteAddress, removed);
  const std::size_t sent_by_actor = test.actor.sent().packets().size();
  const std::size_t sent_by_other = test.other.sent().packets().size();
  ASSERT_TRUE(test.Finish());
  EXPECT_GT(NewDataTo(test.other, removed), 0U);
  EXPECT_EQ(CountIf(test.other.sent().Data(sent_by_other),
                    [&](const SeenData& chunk) { return chunk.packet->to == removed; }),
            0U);
  EXPECT_EQ(CountIf(test.actor.sent().Data(sent_by_actor),
                    [&](const SeenData& chunk) { return chunk.packet->from == removed; }),
            0U);
}

void RemoveAddress(FeatureTest& test, std::uint8_t network) {
  test.UseNetworks(2, MultipathMode::kConcurrent);
  const Address removed = test.actor.address(network);
  ASSERT_TRUE(test.OpenAllPaths());
  ASSERT_TRUE(
      test.Await([&] { return test.conversation->from(*test.other.peer).completed() >= 30; }));
  Remove(test, removed);
}

// A single-homed host moves to another network.
void Renumber(FeatureTest& test) {
  test.UseNetworks(1, MultipathMode::kOff);
  ASSERT_TRUE(test.Begin());
  Ask(test, &Peer::AddLocalAddress, Parameter::kAddAddress, test.actor.address(1));
  Remove(test, test.actor.address(0));
}

void SetPrimary(FeatureTest& test) {
  test.UseNetworks(2, MultipathMode::kOff);
  ASSERT_TRUE(test.Begin());
  // The handshake decides which address is the first primary.
  const bool first = test.other.sent().Data().at(0).packet->to == test.actor.address(0);
  const Address primary = test.actor.address(first ? 1 : 0);
  Ask(test, &Peer::RequestPeerPrimary, Parameter::kSetPrimary, primary);
  const std::size_t granted = test.other.sent().packets().size();
  ASSERT_TRUE(test.Finish());
  EXPECT_GT(NewDataTo(test.other, primary, granted), test.other.sent().Data(granted).size() / 2);
}

void Everything(FeatureTest& test, bool interleaved) {
  test.UseNetworks(2, MultipathMode::kConcurrent);
  const ChunkType data = interleaved ? ChunkType::kIData : ChunkType::kData;
  const ChunkType forward = interleaved ? ChunkType::kIForwardTsn : ChunkType::kForwardTsn;
  for (Side* side : test.sides) {
    Config& config = side->config;
    config.extensions = {.interleaving = interleaved, .zero_checksum = true};
    config.multipath.delayed_acks = true;
    config.handshake.adaptation = side->host;
    for (const ChunkType type : {ChunkType::kData, ChunkType::kForwardTsn, ChunkType::kReconfig}) {
      config.authentication.chunks.push_back(static_cast<std::uint8_t>(type));
    }
    config.authentication.keys.push_back({KeyId{1}, {1, 2, 3}});
    side->shape.count = 300;
    side->shape.reliability = {Reliability::Policy::kRetransmissions, 0};
    side->link.set_meddler(EveryNthWithData(20, [&test, turn = 0](Datagram& packet) mutable {
      if (++turn % 3 == 0) return false;
      if (turn % 3 == 1 && packet.ecn == Ecn::kEct0) packet.ecn = Ecn::kCe;
      if (turn % 3 == 2 && packet.bytes.size() > 1000) {
        packet.bytes.back() ^= 0xff;
        ++test.damaged;
      }
      return true;
    }));
  }
  if (interleaved) {
    // With NR-SACK, usrsctp's I-FORWARD-TSN also names reliable messages, which are then lost.
    test.usrsctp_side.shape.reliability = {};
    // It takes the skip of an unordered message for that of an ordered one too, and a fragment
    // that a skip has overtaken on another path blocks its stream.
    test.plait_side.shape.unordered_percent = 0;
    test.plait_side.shape.largest_unreliable = 1000;
    test.plait_side.shape.count = 900;
    // Several of the usual size, all begun at once, would fill its buffer for good.
    test.plait_side.shape.large_size = 20'000;
  }
  ASSERT_TRUE(test.Begin());
  ASSERT_TRUE(test.actor.peer->ActivateKey(KeyId{1}));
  ASSERT_TRUE(test.plait.AddStreams(2, 0));
  ASSERT_TRUE(test.usrsctp->ResetStreams(Direction::kOutgoing, std::array{StreamId{2}}));
  Ask(test, &Peer::AddLocalAddress, Parameter::kAddAddress, test.actor.address(2));
  ASSERT_TRUE(test.Await([&] {
    return !test.plait.Events<StreamsAdded>().empty() &&
           !test.usrsctp->Events<StreamsReset>().empty();
  }));
  test.conversation->from(test.plait).Spread(kStreamCount + 2);
  ASSERT_TRUE(test.Finish());
  EXPECT_GT(NewDataTo(test.other, test.actor.address(1)), 0U);
  EXPECT_GT(NewDataTo(test.other, test.actor.address(2)), 0U);
  EXPECT_GT(test.plait_side.sent().Count(forward), 0U);
  for (const Side* side : test.sides) {
    for (const ChunkType type : {data, ChunkType::kNrSack, ChunkType::kAuth, ChunkType::kReconfig,
                                 ChunkType::kEcnEcho, ChunkType::kCwr, ChunkType::kPacketDrop}) {
      EXPECT_GT(side->sent().Count(type), 0U) << "chunk type " << static_cast<int>(type);
    }
    EXPECT_EQ(side->peer->Events<Adaptation>().size(), 1U);
  }
}

}  // namespace

std::vector<Feature> AddressFeatures() {
  return {
      {"AsconfAdd", AddAddress},
      {"AsconfRemoveFirst", [](FeatureTest& test) { RemoveAddress(test, 0); }},
      {"AsconfRemoveSecond", [](FeatureTest& test) { RemoveAddress(test, 1); }},
      {"AsconfRenumber", Renumber},
      {"AsconfSetPrimary", SetPrimary},
      {"Everything", [](FeatureTest& test) { Everything(test, false); }},
      {"EverythingInterleaved", [](FeatureTest& test) { Everything(test, true); }},
  };
}

}  // namespace plait::interop
