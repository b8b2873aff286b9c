// Plait against usrsctp with packets passed in memory (AF_CONN), as WebRTC stacks run it.
#include <arpa/inet.h>
#include <gtest/gtest.h>

#include <array>
#include <memory>
#include <optional>
#include <tuple>

#include "interop/usrsctp/conversation.h"
#include "interop/usrsctp/memory_link.h"
#include "interop/usrsctp/virtual_world.h"
#include "plait/lone_association.h"

namespace plait::interop {
namespace {

using namespace std::chrono_literals;
using virtual_world::Now;

class MemoryTest : public testing::TestWithParam<std::tuple<Opener, unsigned>> {
 protected:
  static Opener opener() { return std::get<0>(GetParam()); }
  static unsigned seed() { return std::get<1>(GetParam()); }

  void SetUp() override {
    virtual_world::Seed(seed());
    usrsctp_init_nothreads(0, Output, nullptr);
    usrsctp_register_address(this);
    sockaddr_conn local = AddressOf(kUsrsctpPort);
    usrsctp.emplace(reinterpret_cast<sockaddr*>(&local), socklen_t{sizeof local});
    auto created = LoneAssociation::Create({virtual_world::entropy()}, PlaitPeer::MakeConfig(),
                                           kPlaitPort, kUsrsctpPort);
    ASSERT_TRUE(created);
    lone = std::move(created.value);
    plait.Attach(lone->association());
    conversation.emplace(plait, *usrsctp, seed(), [this] { return Turn(); });
  }

  void TearDown() override {
    if (lone) ExpectNothingRejected(plait.counters());
    usrsctp.reset();
    usrsctp_deregister_address(this);
    bool finished = false;
    for (int i = 0; i < 100 && !finished; ++i) {
      virtual_world::Advance(100ms);
      finished = usrsctp_finish() == 0;
    }
    EXPECT_TRUE(finished);
  }

  bool Open(const Impairments& impairments = {}) {
    to_plait = MemoryLink(2 * seed(), impairments);
    to_usrsctp = MemoryLink(2 * seed() + 1, impairments);
    if (opener() == Opener::kPlait) {
      usrsctp->Listen();
    } else {
      sockaddr_conn remote = AddressOf(kPlaitPort);
      usrsctp->Connect(reinterpret_cast<sockaddr*>(&remote), sizeof remote);
    }
    if (opener() != Opener::kUsrsctp && lone->Connect(Now()) != Status::kOk) return false;
    return conversation->Open();
  }

  // Lets time pass in which neither application does anything.
  void Wait(Duration duration) {
    const Instant end = Now() + duration;
    while (Now() < end) ASSERT_TRUE(Turn());
  }

  // The seeds take turns at which side shuts down.
  testing::AssertionResult Finish() {
    return conversation->FinishAndShutDown(seed() % 2 == 0 ? static_cast<Peer&>(plait) : *usrsctp);
  }

  MemoryLink to_plait{0, {}};
  MemoryLink to_usrsctp{0, {}};
  std::unique_ptr<LoneAssociation> lone;
  PlaitPeer plait{Now};
  std::optional<UsrsctpPeer> usrsctp;
  std::optional<Conversation> conversation;

 private:
  static int Output(void* test, void* packet, std::size_t size, std::uint8_t /*tos*/,
                    std::uint8_t /*dont_fragment*/) {
    static_cast<MemoryTest*>(test)->to_plait.Send(Now(),
                                                  {static_cast<std::uint8_t*>(packet), size});
    return 0;
  }

  sockaddr_conn AddressOf(std::uint16_t port) {
    return {.sconn_family = AF_CONN, .sconn_port = htons(port), .sconn_addr = this};
  }

  void Flush() {
    while (const auto batch = lone->PollTransmit(Now(), buffer_)) {
      to_usrsctp.Send(Now(), batch->bytes);
    }
  }

  bool Turn() {
    Flush();
    virtual_world::Advance(2ms);
    if (lone->NextDeadline() <= Now()) lone->HandleTimeout(Now());
    while (const auto packet = to_plait.Receive(Now())) {
      lone->HandlePacket(Now(), *packet);
      Flush();
    }
    while (const auto packet = to_usrsctp.Receive(Now())) {
      usrsctp_conninput(this, packet->data(), packet->size(), 0);
    }
    return Now() < deadline_;
  }

  Instant deadline_ = Now() + 30min;
  std::array<std::uint8_t, kTransmitBufferSize> buffer_{};
};

TEST_P(MemoryTest, CleanLinkCarriesMessagesBothWays) {
  ASSERT_TRUE(Open());
  ASSERT_TRUE(Finish());
  EXPECT_EQ(plait.counters().timeouts.data, 0U);
}

TEST_P(MemoryTest, LostPacketsAreRecovered) {
  ASSERT_TRUE(Open({.loss_percent = 5}));
  ASSERT_TRUE(Finish());
  EXPECT_GT(to_plait.lost(), 0U);
  EXPECT_GT(to_usrsctp.lost(), 0U);
  EXPECT_GT(plait.counters().recovery.fast_retransmissions, 0U);
}

TEST_P(MemoryTest, HeavyLossWithReorderingAndDuplicatesIsSurvived) {
  ASSERT_TRUE(Open({.loss_percent = 12, .duplicate_percent = 5, .jitter_ms = 30}));
  ASSERT_TRUE(Finish());
  EXPECT_GT(to_plait.lost(), 0U);
  EXPECT_GT(to_usrsctp.lost(), 0U);
  EXPECT_GT(plait.counters().dropped.duplicate_data, 0U);
}

TEST_P(MemoryTest, EveryKindOfPacketMayBeLostOnce) {
  ASSERT_TRUE(Open({.lose_first_of_each_type = true}));
  ASSERT_TRUE(Finish());
  // The handshake's four, the shutdown's three, and DATA and SACK each way.
  EXPECT_GE(to_plait.lost() + to_usrsctp.lost(), 11U);
}

// RFC 9260 6.1, rule A.
TEST_P(MemoryTest, ClosedWindowsReopenWhenTheReadersWake) {
  ASSERT_TRUE(Open());
  conversation->Write();
  Wait(120s);
  EXPECT_GT(plait.counters().recovery.window_probes, 0U);
  EXPECT_LT(lone->association().info().receive_window, 1500U);
  ASSERT_TRUE(Finish());
}

// RFC 9260 8.3.
TEST_P(MemoryTest, HeartbeatsAreAnsweredBothWays) {
  ASSERT_TRUE(Open());
  Wait(200s);
  EXPECT_GT(plait.counters().received.heartbeat_acks, 1U);
  EXPECT_GT(plait.counters().sent.heartbeat_acks, 1U);
  EXPECT_EQ(plait.counters().timeouts.heartbeat, 0U);
  ASSERT_TRUE(Finish());
}

TEST_P(MemoryTest, UsrsctpSeesOurAbort) {
  ASSERT_TRUE(Open());
  plait.Abort();
  EXPECT_TRUE(
      conversation->RunUntil([&] { return usrsctp->state() == Peer::State::kAbortedByPeer; }));
}

TEST_P(MemoryTest, WeSeeUsrsctpsAbort) {
  ASSERT_TRUE(Open());
  usrsctp->Abort();
  EXPECT_TRUE(conversation->RunUntil([&] { return plait.state() == Peer::State::kAbortedByPeer; }));
}

// Under heavy loss, seed 9 makes the cookie go stale after usrsctp has accepted it.
INSTANTIATE_TEST_SUITE_P(Usrsctp, MemoryTest,
                         testing::Combine(testing::Values(Opener::kPlait, Opener::kUsrsctp,
                                                          Opener::kBoth),
                                          testing::Values(1U, 2U, 9U)),
                         [](const auto& test) {
                           return NameOf(std::get<0>(test.param)) + "Seed" +
                                  std::to_string(std::get<1>(test.param));
                         });

}  // namespace
}  // namespace plait::interop
