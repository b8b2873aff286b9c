#include "tests/sim/network.h"

#include <gtest/gtest.h>

namespace plait::sim {
namespace {

using namespace std::chrono_literals;

// An idle association between two hosts, 5 ms apart.
class NetworkTest : public testing::Test {
 protected:
  void SetUp() override {
    const TransportAddresses from{{*Address::Parse("10.0.0.1")}, 5000};
    const TransportAddresses to{{*Address::Parse("10.0.0.2")}, 5000};
    network_.Route(to.addresses[0], {&out_}, server_);
    network_.Route(from.addresses[0], {&network_.AddLink({})}, client_);
    ASSERT_TRUE(server_.endpoint.Listen({to}));
    const Config config{.path = {.max_packet_size = 1480, .mtu_discovery = false}};
    sender_ = client_.heap.Count(
        [&] { return client_.endpoint.Connect(network_.now(), from, to, config).value; });
    network_.RunFor(1s);
    ASSERT_EQ(sender_->state(), AssociationState::kEstablished);
  }

  void Send(std::size_t size) {
    const std::vector<std::uint8_t> payload(size);
    ASSERT_EQ(client_.heap.Count([&] { return sender_->Send(network_.now(), payload); }),
              Status::kOk);
  }

  Network network_{1, &test::heap};
  Host& client_ = network_.AddHost();
  Host& server_ = network_.AddHost();
  Link& out_ = network_.AddLink({});
  Association* sender_ = nullptr;
};

TEST_F(NetworkTest, APausedHostsPacketsAndTimersWait) {
  Send(100);
  network_.RunFor(1ms);
  network_.Pause(client_, network_.now() + 5s, WakeOrder::kPacketsFirst);
  network_.RunFor(4s);
  EXPECT_EQ(sender_->buffered_bytes(), 100U);
  network_.RunFor(1s);
  EXPECT_EQ(sender_->buffered_bytes(), 0U);
  EXPECT_EQ(sender_->counters().recovery.retransmissions, 0U);
}

TEST_F(NetworkTest, APausedHostMayServeItsTimersFirst) {
  std::vector<char> order;
  client_.before_sleep = [&] { order.push_back('s'); };
  network_.on_arrival = [&](const Packet&) { order.push_back('p'); };
  Send(100);
  network_.RunFor(6ms);
  network_.Pause(client_, network_.now() + 5s, WakeOrder::kTimersFirst);
  order.clear();
  network_.RunFor(5s);
  EXPECT_EQ(order, (std::vector{'s', 'p', 's'}));
}

TEST_F(NetworkTest, ALinkReportsAPacketThatIsTooBig) {
  out_.config.mtu = 1300;
  out_.config.reports_too_big = true;
  Send(1400);
  network_.RunFor(10ms);
  EXPECT_EQ(sender_->paths()[0].packet_size, 1280U);
}

TEST_F(NetworkTest, AnOutageMayBeAnsweredByIcmp) {
  out_.config.outages = {{network_.now(), kNever}};
  out_.config.outage_error = IcmpError::Kind::kProtocolUnreachable;
  Send(100);
  network_.RunFor(10ms);
  EXPECT_EQ(sender_->state(), AssociationState::kClosed);
}

TEST_F(NetworkTest, ARestartedHostHasForgottenItsPeer) {
  network_.Restart(server_);
  Send(100);
  network_.RunFor(20ms);
  EXPECT_EQ(sender_->state(), AssociationState::kClosed);
}

TEST_F(NetworkTest, AMeterCountsOnlyItsOwnHost) {
  const std::size_t client = client_.heap.held();
  const std::size_t server = server_.heap.held();
  Send(100000);
  EXPECT_GE(client_.heap.held(), client + 100000);
  EXPECT_EQ(server_.heap.held(), server);
  network_.RunFor(1s);
  EXPECT_GE(server_.heap.held(), server + 100000);
  client_.heap.Count([&] { const Endpoint gone = std::move(client_.endpoint); });
  EXPECT_EQ(client_.heap.held(), 0U);
  EXPECT_GE(client_.heap.TakePeak(), client + 100000);
}

}  // namespace
}  // namespace plait::sim
