#include "interop/outcomes/ledger.h"

#include <gtest/gtest.h>

#include <vector>

namespace plait::outcomes {
namespace {

using namespace std::chrono_literals;

class LedgerTest : public testing::Test {
 protected:
  static constexpr std::size_t kSize = 100;

  static Piece Whole(std::uint32_t index) {
    return {.receiver = 1, .id = {0, index}, .bytes = Payload({0, index}, kSize)};
  }

  Flow& flow() { return scenario_.flows[0]; }
  void Receive(std::initializer_list<std::uint32_t> indices) {
    for (const std::uint32_t index : indices) ledger_.Receive(1s, Whole(index));
  }

  Profile profile_;
  Scenario scenario_{.profile = &profile_,
                     .flows = {{.messages = std::vector(4, Message{.due = 1s, .size = kSize})}}};
  Ledger ledger_{scenario_};
};

TEST_F(LedgerTest, LateMessageIsNotInTimeAndIsNoFailure) {
  Receive({0, 1, 2});
  ledger_.Receive(1001ms, Whole(3));
  ledger_.CloseFlow(0);
  EXPECT_EQ(ledger_.ShareInTime(0), 0.75);
  EXPECT_EQ(ledger_.failure(), "");
}

TEST_F(LedgerTest, MessageThatIsFirstSentAfterItsLifetimeIsNotInTime) {
  flow().policy = Policy::kLifetime;
  flow().limit = 100;
  for (const std::uint32_t index : {0, 1}) ledger_.NoteWritten(200ms, {0, index});
  ledger_.NoteSent(300ms, {0, 0});
  for (const std::uint32_t index : {0, 1}) ledger_.NoteSent(301ms, {0, index});
  Receive({0, 1});
  EXPECT_EQ(ledger_.ShareInTime(0), 0.25);
}

TEST_F(LedgerTest, ReliableMessageIsLostIfTheCloseComesFirst) {
  flow().ordered = false;
  Receive({3, 0, 1});
  ledger_.CloseFlow(0);
  EXPECT_EQ(ledger_.failure(), "lost: message 2 of flow 0");
}

TEST_F(LedgerTest, ReliableOrderedFlowMayNotSkip) {
  Receive({0, 2});
  EXPECT_EQ(ledger_.failure(), "misordered: message 2 of flow 0");
}

TEST_F(LedgerTest, UnreliableOrderedFlowMaySkipButNotGoBack) {
  flow().policy = Policy::kLifetime;
  Receive({0, 2, 1});
  EXPECT_EQ(ledger_.failure(), "misordered: message 1 of flow 0");
}

TEST_F(LedgerTest, NothingMayFollowTheClose) {
  flow().policy = Policy::kLifetime;
  ledger_.CloseFlow(0);
  Receive({0});
  EXPECT_EQ(ledger_.failure(), "after the close: message 0 of flow 0");
}

TEST_F(LedgerTest, RepeatFailsAndCountsOnce) {
  Receive({0, 0});
  EXPECT_EQ(ledger_.failure(), "repeated: message 0 of flow 0");
  EXPECT_EQ(ledger_.ShareInTime(0), 0.25);
}

TEST_F(LedgerTest, OtherBytesAreDamage) {
  Piece piece = Whole(0);
  piece.bytes = Whole(1).bytes;
  ledger_.Receive(0s, piece);
  EXPECT_EQ(ledger_.failure(), "damaged: message 0 of flow 0");
}

TEST_F(LedgerTest, EarlyEndIsDamage) {
  Piece piece = Whole(0);
  piece.bytes = piece.bytes.first(kSize - 1);
  ledger_.Receive(0s, piece);
  EXPECT_EQ(ledger_.failure(), "damaged: message 0 of flow 0");
}

TEST_F(LedgerTest, PiecesFailOnlyAProgramThatIgnoresEor) {
  const auto receive_in_pieces = [&](std::uint32_t index) {
    const Piece whole = Whole(index);
    ledger_.Receive(0s, {1, 0, whole.id, whole.bytes.first(30), /*last=*/false});
    ledger_.Receive(0s, {1, 0, whole.id, whole.bytes.subspan(30)});
  };
  receive_in_pieces(0);
  EXPECT_EQ(ledger_.ShareInTime(0), 0.25);
  profile_.ignores_eor = true;
  receive_in_pieces(1);
  EXPECT_EQ(ledger_.failure(), "split: message 1 of flow 0");
}

}  // namespace
}  // namespace plait::outcomes
