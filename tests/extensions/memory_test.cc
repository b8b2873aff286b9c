#include "tests/limits/heap.h"
#include "tests/protocol/scenario.h"

namespace plait::test {
namespace {

constexpr std::uint16_t kAssociations = 1000;

// Of one end, once each side has sent a message on its last stream and all is quiet.
std::size_t HeapPerAssociation(std::uint16_t streams) {
  Scenario s;
  s.network.filter = nullptr;
  const Config config{.handshake = {.outbound_streams = streams, .max_inbound_streams = streams}};
  std::size_t messages = 0;
  for (Side* side : {&s.client, &s.server}) {
    side->host.application = [&, side] {
      while (Association* ready = side->host.endpoint.PollReady()) {
        while (const auto event = ready->PollEvent()) {
          if (std::holds_alternative<Message>(*event)) ++messages;
          if (!std::holds_alternative<Established>(*event)) continue;
          EXPECT_EQ(ready->Send(s.network.now(), std::array<std::uint8_t, 100>{},
                                {.stream = static_cast<StreamId>(streams - 1)}),
                    Status::kOk);
        }
      }
    };
  }
  EXPECT_TRUE(s.server.host.endpoint.Listen({s.server.addresses, config}));
  const std::size_t before = heap.held;
  for (std::uint16_t port = 1; port <= kAssociations; ++port) {
    EXPECT_TRUE(s.client.host.endpoint.Connect(
        s.network.now(), {s.client.addresses.addresses, port}, s.server.addresses, config));
    s.network.RunFor(10ms);
  }
  s.network.RunFor(1s);
  EXPECT_EQ(messages, 2U * kAssociations);
  return (heap.held - before) / (2 * kAssociations);
}

TEST(Memory, AnIdleAssociationPaysOnlyForTheStreamsThatItUses) {
  const std::size_t few = HeapPerAssociation(16);
  const std::size_t many = HeapPerAssociation(65535);
  RecordProperty("bytes_per_association", static_cast<int>(many));
  EXPECT_GT(few, sizeof(Config));
  EXPECT_LE(many, few + few / 10);
  EXPECT_LT(many, 8192U);
}

}  // namespace
}  // namespace plait::test
