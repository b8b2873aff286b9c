// Two multi-homed endpoints whose packets are damaged, replayed and spliced behind the checksum.
#include <gtest/gtest.h>

#include "plait/endpoint.h"
#include "tests/sim/random.h"

namespace plait {
namespace {

using namespace std::chrono_literals;

struct Packet {
  std::size_t to;
  PathAddresses path;
  std::vector<std::uint8_t> bytes;
};

class Exchange {
 public:
  explicit Exchange(std::uint64_t seed) : entropy_(seed) {
    config_.multipath.mode = Pick(2) == 0 ? MultipathMode::kOff : MultipathMode::kConcurrent;
    config_.receive.buffer_size = 1500 + Pick(30000);
    config_.send.buffer_size = 20000;
    config_.send.no_delay = Pick(2) == 0;
    for (std::size_t side = 0; side < 2; ++side) {
      EXPECT_TRUE(endpoints_[side].Listen({Side(side), config_}));
    }
  }

  Counters Run() {
    for (int step = 0; step < 1500 && !testing::Test::HasFailure(); ++step) {
      const std::size_t side = Pick(2);
      Act(side);
      for (std::size_t i = Pick(6); i > 0 && !wire_.empty(); --i) Deliver();
      now_ += Pick(40) == 0 ? 1100ms : 1ms;
      endpoints_[side].HandleTimeout(now_);
      Drain(0);
      Drain(1);
    }
    return endpoints_[1].counters();
  }

 private:
  static TransportAddresses Side(std::size_t side) {
    const std::string host = std::to_string(side + 1);
    return {{*Address::Parse("192.0.2." + host), *Address::Parse("2001:db8::" + host)}, 5000};
  }
  std::size_t Pick(std::size_t bound) { return entropy_.Below(bound); }

  void Act(std::size_t side) {
    Endpoint& endpoint = endpoints_[side];
    Association* association = endpoint.Find({}, 5000, Side(1 - side).addresses[0], 5000);
    if (association == nullptr) {
      static_cast<void>(endpoint.Connect(now_, Side(side), Side(1 - side), config_));
    } else if (Pick(300) == 0) {
      static_cast<void>(association->Shutdown(now_));
    } else if (Pick(300) == 0) {
      endpoint.Remove(now_, *association);
    } else {
      const std::vector<std::uint8_t> payload(1 + Pick(Pick(4) == 0 ? 20000 : 100));
      static_cast<void>(association->Send(now_, payload,
                                          {.stream = StreamId{static_cast<std::uint16_t>(Pick(3))},
                                           .unordered = Pick(3) == 0,
                                           .end_of_message = Pick(20) != 0}));
      CheckAccounts(*association);
    }
  }

  void CheckAccounts(const Association& association) const {
    const AssociationInfo info = association.info();
    EXPECT_LE(info.buffered_bytes, config_.send.buffer_size);
    EXPECT_LE(info.unsent_bytes, info.buffered_bytes);
    EXPECT_LE(info.undeliverable_bytes, 4 * (config_.receive.buffer_size + 2 * kMaxPacketSize));
    std::size_t in_flight = 0;
    for (const PathInfo& path : association.paths()) in_flight += path.bytes_in_flight;
    EXPECT_LE(in_flight, info.buffered_bytes + 19 * info.unacknowledged_chunks);
  }

  void Deliver() {
    const std::size_t index = Pick(8) == 0 ? Pick(wire_.size()) : 0;
    Packet packet = wire_[index];
    if (Pick(10) != 0) wire_.erase(wire_.begin() + static_cast<std::ptrdiff_t>(index));
    if (Pick(50) == 0) old_.push_back(packet);
    if (Pick(50) == 0 && !old_.empty()) packet = old_[Pick(old_.size())];
    std::vector<std::uint8_t>& bytes = packet.bytes;
    const std::size_t at = 12 + Pick(std::min<std::size_t>(bytes.size() - 12, 40));
    const std::size_t damage = Pick(40);
    if (damage == 0) return;
    if (damage == 1) bytes[at] ^= static_cast<std::uint8_t>(1 << Pick(8));
    if (damage == 2) bytes[at] = static_cast<std::uint8_t>(Pick(16));
    if (damage == 3) bytes.resize(Pick(bytes.size()));
    if (damage == 4 && !old_.empty()) {
      const auto& more = old_[Pick(old_.size())].bytes;
      bytes.insert(bytes.end(), more.begin() + 12, more.end());
    }
    endpoints_[packet.to].HandlePacket(now_, {packet.path, Ecn::kNotEct, bytes, true});
  }

  void Drain(std::size_t side) {
    Endpoint& endpoint = endpoints_[side];
    while (Association* association = endpoint.PollReady()) {
      if (association->state() != AssociationState::kClosed && Pick(3) == 0) continue;
      while (const auto event = association->PollEvent()) {
        const Message* message = std::get_if<Message>(&*event);
        EXPECT_TRUE(message == nullptr || message->size() > 0);
      }
      if (association->state() == AssociationState::kClosed) endpoint.Remove(now_, *association);
    }
    int batches = 0;
    while (const auto batch = endpoint.PollTransmit(now_, buffer_, 1 + Pick(8))) {
      ASSERT_LT(++batches, 5000) << "the endpoint never stops sending";
      for (std::size_t i = 0; i < batch->packet_count(); ++i) {
        const Bytes bytes = batch->packet(i);
        ASSERT_GE(bytes.size(), 16U);
        wire_.push_back(
            {1 - side, {batch->path.remote, batch->path.local}, {bytes.begin(), bytes.end()}});
      }
    }
  }

  sim::Random entropy_;
  Config config_;
  std::array<Endpoint, 2> endpoints_{Endpoint({entropy_}), Endpoint({entropy_})};
  Instant now_{};
  std::vector<Packet> wire_;
  std::vector<Packet> old_;
  std::array<std::uint8_t, kTransmitBufferSize> buffer_{};
};

TEST(DamagedTraffic, IsCountedAndKeepsTheAccountsSound) {
  std::uint64_t messages = 0;
  std::uint64_t malformed = 0;
  for (std::uint64_t seed = 1; seed <= 150 && !HasFailure(); ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    const Counters counters = Exchange(seed).Run();
    messages += counters.received.messages;
    malformed += counters.dropped.malformed;
  }
  EXPECT_GT(messages, 1000U);
  EXPECT_GT(malformed, 100U);
}

}  // namespace
}  // namespace plait
