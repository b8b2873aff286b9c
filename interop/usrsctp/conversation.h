#pragma once

#include <gtest/gtest.h>

#include <cstdint>
#include <functional>
#include <string>
#include <utility>

#include "interop/usrsctp/plait_peer.h"
#include "interop/usrsctp/workload.h"

namespace plait::interop {

enum class Opener : std::uint8_t { kPlait, kUsrsctp, kBoth };

inline std::string NameOf(Opener opener) {
  if (opener == Opener::kBoth) return "BothOpen";
  return opener == Opener::kPlait ? "PlaitOpens" : "UsrsctpOpens";
}

// Two applications that send to each other at once, over any carrier.
class Conversation {
 public:
  // `turn` moves packets and timers on a little, and returns false once time is up.
  Conversation(PlaitPeer& plait, Peer& other, unsigned seed, std::function<bool()> turn,
               const Shape& plait_shape = {}, const Shape& other_shape = {})
      : plait_(plait),
        other_(other),
        from_plait_(2 * seed, plait_shape),
        from_other_(2 * seed + 1, other_shape),
        turn_(std::move(turn)) {}

  Workload& from(const Peer& sender) { return &sender == &plait_ ? from_plait_ : from_other_; }
  bool complete() const {
    return from_plait_.complete(plait_.abandoned()) && from_other_.complete(other_.abandoned());
  }

  // False if time runs out or the test fails first.
  bool RunUntil(const std::function<bool()>& done) {
    while (!done()) {
      Write();
      if (testing::Test::HasFailure() || !turn_()) return false;
      plait_.Read(from_other_);
      other_.Read(from_plait_);
    }
    return true;
  }

  bool Open() {
    return RunUntil([&] { return BothAre(Peer::State::kOpen); });
  }

  // Fills both send buffers without reading.
  void Write() {
    if (!BothAre(Peer::State::kOpen)) return;
    while (from_plait_.next() && plait_.Send(*from_plait_.next())) from_plait_.MarkSent();
    while (from_other_.next() && other_.Send(*from_other_.next())) from_other_.MarkSent();
  }

  // Shuts down as soon as the last message is queued, so the shutdown has data to wait for.
  testing::AssertionResult FinishAndShutDown(Peer& closer) {
    const bool queued = RunUntil([&] { return !from_plait_.next() && !from_other_.next(); });
    if (queued) closer.Shutdown();
    if (queued && RunUntil([&] { return BothAre(Peer::State::kShutDown); }) && complete()) {
      return testing::AssertionSuccess();
    }
    return testing::AssertionFailure()
           << "Plait (state " << static_cast<int>(plait_.state()) << ", abandoned "
           << plait_.abandoned() << ") lacks" << from_other_.Missing() << "; its peer (state "
           << static_cast<int>(other_.state()) << ", abandoned " << other_.abandoned() << ") lacks"
           << from_plait_.Missing();
  }

 private:
  bool BothAre(Peer::State state) const {
    return plait_.state() == state && other_.state() == state;
  }

  PlaitPeer& plait_;
  Peer& other_;
  Workload from_plait_;
  Workload from_other_;
  std::function<bool()> turn_;
};

// Plait must have understood all that its peer sent, but for packets damaged on purpose.
inline void ExpectNothingRejected(const Counters& counters, std::size_t damaged = 0) {
  EXPECT_EQ(counters.dropped.malformed, 0U);
  EXPECT_LE(counters.dropped.bad_checksum, damaged);
  EXPECT_EQ(counters.dropped.unknown_chunk, 0U);
  EXPECT_EQ(counters.dropped.invalid_stream, 0U);
  EXPECT_EQ(counters.dropped.unsigned_chunk, 0U);
  EXPECT_EQ(counters.dropped.bad_signature, 0U);
}

}  // namespace plait::interop
