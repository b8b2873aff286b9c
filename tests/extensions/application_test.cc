// What an application relies on: windows, limits, timers and counters.
#include "tests/extensions/support.h"

namespace plait::test {
namespace {

// RFC 6458 8.1.8.
TEST(IdleTimeout, CountsFromTheLastDataEitherWayAndShutsDownGracefully) {
  Scenario s;
  s.server.config.idle_timeout = 50s;
  s.Establish();
  s.network.RunFor(49s);
  s.Send(100);
  s.network.RunFor(49s);
  ASSERT_EQ(s.server.association->Send(s.network.now(), Buffer(7)), Status::kOk);
  s.network.RunFor(49s);
  EXPECT_TRUE(s.server.Is(AssociationState::kEstablished));
  s.network.RunFor(2s);
  EXPECT_EQ(Only<Closed>(s.client).reason, Closed::Reason::kShutdown);
  EXPECT_EQ(s.server.association->counters().timeouts.idle, 1U);
}

TEST(IdleTimeout, SparesAnAssociationWhoseDataIsWaiting) {
  Scenario s;
  s.client.config.idle_timeout = 2s;
  s.server.config.receive.buffer_size = 4000;
  s.Establish();
  s.server.reading = false;
  s.SendMany(20, 1000);
  s.network.RunFor(60s);
  EXPECT_TRUE(s.client.Is(AssociationState::kEstablished));
}

TEST(HoldEvent, KeepsTheWindowShutUntilTheChargeIsReleased) {
  Scenario s;
  s.server.config.receive.buffer_size = 16000;
  s.Establish();
  s.server.reading = false;
  Association& reader = *s.server.association;
  std::size_t charge = 0;
  const auto hold_all_after = [&](Duration time) {
    s.network.RunFor(time);
    while (const auto event = reader.HoldEvent())
      charge += std::get<Message>(*event).info().window_charge;
  };
  s.SendMany(100, 1000);
  hold_all_after(10s);
  hold_all_after(10s);
  EXPECT_EQ(charge, 16000U);
  EXPECT_EQ(reader.info().receive_window, 0U);
  reader.ReleaseWindow(std::exchange(charge, 0) / 2);
  hold_all_after(100ms);
  EXPECT_EQ(charge, 8000U);
  reader.ReleaseWindow(1 << 20);
  EXPECT_EQ(reader.info().receive_window, 16000U);
}

TEST(ZeroWindow, ReopensAfterALastFragmentOrAHugeMessageHasOverflowedIt) {
  for (const bool interleaving : {false, true}) {
    Scenario s;
    Offer(s, &Extensions::interleaving, interleaving);
    s.server.config.receive.buffer_size = 65536;
    s.Establish();
    for (const auto& [count, size] : {std::pair{6, 11000}, {1, 1 << 20}}) {
      s.server.reading = false;
      s.SendMany(count, size);
      s.network.RunFor(30s);
      EXPECT_EQ(s.server.association->info().receive_window, 0U);
      s.server.reading = true;
      s.Deliver(5s);
      s.network.RunFor(1s);
      EXPECT_EQ(s.server.association->info().receive_window, 65536U);
      EXPECT_GT(s.client.association->info().peer_window, 32768U);
    }
  }
}

TEST(SequenceWrap, HoldsWhenPacketsAreSwappedAroundEachWrap) {
  Scenario s(Links{{.bits_per_second = 1e9, .delay = 100us}});
  s.Establish();
  std::vector<sim::Packet> held;
  std::size_t swaps = 0;
  // It keeps no trace, which would hold all 200 MB.
  s.network.filter = [&](const sim::Packet& packet) {
    const auto data = DataIn(packet);
    if (data.empty()) return true;
    if (data[0].sequence >= 65534) held.push_back(packet);
    if (data[0].sequence == 2 && !held.empty()) {
      for (; !held.empty(); held.pop_back()) s.network.Inject(held.back());
      ++swaps;
    }
    return data[0].sequence < 65534;
  };
  s.SendMany(200000, 1000);
  s.Deliver();
  EXPECT_GE(swaps, 3U);
}

TEST(SendBuffer, CountsEveryByteAndIsReadyWhenRoomReturns) {
  Scenario s;
  s.client.config.send.buffer_size = 10000;
  s.client.config.receive.sack_delay = s.server.config.receive.sack_delay = 0s;
  s.Establish();
  Association& sender = *s.client.association;
  for (std::size_t used = 0; used < 9000; used += 1000) {
    EXPECT_EQ(sender.buffered_bytes(), used);
    EXPECT_EQ(sender.send_room(), 10000 - used);
    ASSERT_EQ(s.SendNow(1000), Status::kOk);
  }
  EXPECT_EQ(s.SendNow(sender.send_room() + 1), Status::kWouldBlock);
  ASSERT_EQ(s.SendNow(sender.send_room()), Status::kOk);
  Numbers rooms;
  s.client.host.application = [&] {
    if (s.client.host.endpoint.PollReady() != nullptr)
      rooms.push_back(static_cast<std::uint32_t>(sender.send_room() / 1000));
    while (sender.PollEvent()) continue;
  };
  s.Drain();
  EXPECT_EQ(rooms, (Numbers{1, 2, 3, 4, 5, 6, 7, 8, 9, 10}));
}

TEST(Limits, AChunkThatNeverGetsThroughEndsTheAssociation) {
  Scenario s;
  s.client.config.send.max_chunk_retransmissions = 2;
  s.Establish();
  DropNext(s, s.client, ChunkType::kData, 100);
  s.Send(100);
  ASSERT_TRUE(Await<Closed>(s, s.server));
  EXPECT_EQ(s.Sent(ChunkType::kData).size(), 3U);
  EXPECT_FALSE(Only<SendFailed>(s.client).abandoned);
}

TEST(Limits, TheAssumedOverheadOfChunksCountsAgainstThePeersWindow) {
  Scenario s;
  s.client.config.send.peer_chunk_overhead = 900;
  s.server.config.receive.buffer_size = 5000;
  s.Establish();
  s.SendMany(20, 100);
  s.network.RunFor(1ms);
  EXPECT_EQ(DataSent(s).size(), 5U);
  s.Deliver();
}

TEST(Limits, NoWindowGrowsBeyondTheLargestAllowed) {
  Scenario s;
  s.client.config.congestion.max_window = 10000;
  s.Establish();
  s.SendMany(500, 1000);
  s.Deliver();
  EXPECT_EQ(s.client.association->paths()[0].congestion_window, 10000U);
}

TEST(Multihoming, CmtUsesUnequalRttsAndItsCountersMatchTheWire) {
  // Messages in the six seconds after slow start.
  const auto rate = [](Scenario& s) {
    s.Establish();
    s.SendMany(40000, 1172);
    s.network.RunFor(3s);
    const std::size_t before = s.delivered;
    s.network.RunFor(6s);
    return static_cast<double>(s.delivered - before);
  };
  // Each queue holds a bandwidth-delay product.
  const Links paths{{.bits_per_second = 20e6, .delay = 10ms, .queue_packets = 41},
                    {.bits_per_second = 20e6, .delay = 30ms, .queue_packets = 123}};
  Scenario one(paths);
  one.network.filter = nullptr;
  Scenario both(paths);
  UseCmt(both);
  EXPECT_GT(rate(both) / rate(one), 1.7);
  for (const PathInfo& path : both.client.association->paths()) {
    PathCounters wire;
    for (const sim::Packet& packet : both.trace) {
      if (packet.destination != path.addresses.remote) continue;
      ++wire.packets_sent;
      wire.bytes_sent += packet.bytes.size();
      for (const internal::DataChunk& data : DataIn(packet))
        wire.payload_bytes_sent += data.payload.size();
    }
    EXPECT_EQ(path.counters.packets_sent, wire.packets_sent);
    EXPECT_EQ(path.counters.bytes_sent, wire.bytes_sent);
    EXPECT_EQ(path.counters.payload_bytes_sent, wire.payload_bytes_sent);
    EXPECT_EQ(both.client.association->remote_address(path.id), path.addresses.remote);
  }
}

}  // namespace
}  // namespace plait::test
