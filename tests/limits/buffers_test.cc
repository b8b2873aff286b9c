// A buffer takes at most three times its size of the heap, and automatic ones share a budget.
#include "tests/limits/flood.h"
#include "tests/limits/heap.h"
#include "tests/sim/flow.h"

namespace plait::test {
namespace {

using internal::kBegin;
using internal::kEnd;

constexpr std::size_t kMiB = 1 << 20;
constexpr std::size_t kBoundOfOneMiB = 3 * kMiB + (256 << 10);

Buffer MakeChunkOfSize(std::uint32_t tsn, std::uint32_t stream_and_sequence, std::size_t size) {
  return MakeChunk(ChunkType::kData, Join({Words({tsn, stream_and_sequence, 0}), Buffer(size)}),
                   kBegin | kEnd);
}

TEST(ReceiveBuffer, KeepsToItsBoundWithUndeliverableChunksOfAnySize) {
  for (const std::size_t size : {1, 41, 105, 233, 425, 1001, 9000}) {
    Flood s;
    s.server.config.receive.buffer_size = kMiB;
    s.Begin();
    // No two are neighbours in their stream.
    s.Pour(30'000,
           [&](std::uint32_t i) { return MakeChunkOfSize(Flood::kFirst + i, 2 * i + 1, size); });
    EXPECT_TRUE(s.server.Is(AssociationState::kClosed)) << size;
    s.ExpectWithin(kBoundOfOneMiB);
  }
}

TEST(ReceiveBuffer, KeepsToItsBoundWhenItIsFilledWithOneSizeAfterAnother) {
  Flood s;
  s.server.config.receive.buffer_size = kMiB;
  s.Begin();
  for (std::size_t size = 30; size < 20000; size += size / 3) {
    s.server.reading = false;
    while (s.info().receive_window > 0) {
      const std::uint32_t tsn = s.info().cumulative_tsn + 1;
      s.Packet(MakeChunkOfSize(tsn, (tsn - Flood::kFirst) & 0xffff, size));
    }
    s.server.reading = true;
    s.network.RunFor(0s);
  }
  s.ExpectWithin(kBoundOfOneMiB);
}

// The test plays a receiver that keeps all but the first chunk of each message, or of the first.
TEST(SendBuffer, KeepsToItsBoundWhateverTheSizesAndAcks) {
  for (const std::size_t size : {1, 100, 300, 1100, 50000}) {
    Scenario s;
    s.client.config.handshake.initial_tsn = 1;
    s.client.config.send.buffer_size = kMiB;
    s.client.config.congestion = {.initial_window = 10000, .max_burst = 0, .pacing = false};
    s.Establish();
    s.network.RunFor(1s);
    s.network.filter = [](const sim::Packet&) { return false; };
    Association& sender = *s.client.association;
    const Buffer message(size);
    const auto per_message =
        static_cast<std::uint32_t>((size - 1) / sender.info().fragment_size + 1);
    const std::size_t before = heap.peak = heap.held;
    std::size_t sent = 0;
    for (int round = 0; round < 30; ++round) {
      while (sender.Send(s.network.now(), message) == Status::kOk) ++sent;
      s.network.RunFor(0s);
      const std::uint32_t last = sender.info().next_tsn - 1;
      Numbers blocks;
      for (std::uint32_t first = 2; per_message > 1 && first <= last; first += per_message)
        blocks.push_back(first << 16 | std::min(first + per_message - 2, last));
      if (per_message == 1) blocks.push_back(2 << 16 | last);
      Buffer packet =
          Join({Words({5000 << 16 | 5000, sender.info().local_tag, 0}),
                MakeChunk(ChunkType::kNrSack,
                          Join({Words({0, 1 << 30, static_cast<std::uint32_t>(blocks.size()), 0}),
                                Words(blocks)}))});
      SetChecksum(packet);
      s.client.host.endpoint.HandlePacket(
          s.network.now(),
          {{s.client.addresses.addresses[0], s.server.addresses.addresses[0]}, {}, packet});
    }
    EXPECT_TRUE(s.client.Is(AssociationState::kEstablished));
    EXPECT_GT(sent, kMiB / std::max<std::size_t>(size, 160));
    EXPECT_LE(heap.peak - before, kBoundOfOneMiB) << size;
  }
}

// Flows through one pair of endpoints, on a path that needs buffers of several MiB.
class Budget : public testing::Test {
 protected:
  Budget() {
    const sim::LinkConfig link{.bits_per_second = 200e6, .delay = 50ms, .queue_packets = 2000};
    network.Route(near, {&network.AddLink(link)}, client);
    network.Route(far, {&network.AddLink(link)}, server);
    for (sim::Host* host : {&client, &server})
      host->endpoint.Configure({.buffer_budget = 2 * kMiB});
    EXPECT_TRUE(server.endpoint.Listen({{{far}, 5000}}));
    client.application = [this] {
      while (busy != nullptr && busy->Send(network.now(), message) == Status::kOk) continue;
    };
    server.application = [this] {
      while (Association* ready = server.endpoint.PollReady()) {
        receivers[ready->info().remote_port] = ready;
        while (ready->PollEvent()) continue;
      }
    };
  }

  Association* Open(std::uint16_t port) {
    return client.endpoint.Connect(network.now(), {{near}, port}, {{far}, 5000}, {}).value;
  }
  void Transfer(Association* sender) {
    busy = sender;
    network.RunFor(2s);
    busy = nullptr;
    network.RunFor(500ms);
  }
  // Of the sender, and of its receiver.
  std::pair<std::size_t, std::size_t> Sizes(const Association* sender) const {
    return {sender->send_buffer_size(),
            receivers.at(sender->info().local_port)->info().receive_buffer_size};
  }

  const Address near = *Address::Parse("10.0.0.1");
  const Address far = *Address::Parse("10.0.0.2");
  sim::Network network{1};
  sim::Host& client = network.AddHost();
  sim::Host& server = network.AddHost();
  Buffer message = Buffer(16384);
  Association* busy = nullptr;
  std::map<std::uint16_t, Association*> receivers;
};

TEST_F(Budget, IsSharedAndComesBackFromAnAssociationThatFallsIdle) {
  constexpr std::pair kGrown{3 * kMiB, 3 * kMiB};
  constexpr std::pair kLeast{kMiB, kMiB};
  Association* first = Open(1);
  Association* second = Open(2);
  Transfer(first);
  Transfer(second);
  EXPECT_EQ(Sizes(first), kGrown);
  EXPECT_EQ(Sizes(second), kLeast);
  network.RunFor(20s);
  EXPECT_EQ(Sizes(first), kLeast);
  Transfer(second);
  EXPECT_EQ(Sizes(second), kGrown);
  EXPECT_EQ(first->Send(network.now(), Buffer(3 * kMiB)), Status::kOk) << "as it once could";
}

TEST_F(Budget, ComesBackFromAnAssociationThatEnds) {
  Association* first = Open(1);
  Transfer(first);
  first->Abort(network.now());
  Association* second = Open(2);
  Transfer(second);
  EXPECT_EQ(Sizes(second), std::pair(3 * kMiB, 3 * kMiB));
}

TEST(TinyMessages, FillALongPathWithDefaultSettings) {
  sim::Network network(1);
  const sim::LinkConfig link{.bits_per_second = 40e6, .delay = 50ms, .queue_packets = 500};
  sim::Flow flow(network, 0, {{{&network.AddLink(link)}, {&network.AddLink(link)}}},
                 {.message_size = 4});
  network.RunFor(2s);
  const std::uint64_t before = flow.delivered();
  network.RunFor(1s);
  // Each takes 20 bytes on the wire.
  EXPECT_GT((flow.delivered() - before) / 4, 40e6 / 8 / 20 * 0.85);
}

}  // namespace
}  // namespace plait::test
