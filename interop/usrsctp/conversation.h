#pragma once

#include <gtest/gtest.h>

#include <cstdint>
#include <functional>
#include <string>
#include <utility>

#include "interop/usrsctp/plait_peer.h"
#include "interop/usrsctp/usrsctp_peer.h"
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
  Conversation(PlaitPeer& plait, UsrsctpPeer& usrsctp, unsigned seed, std::function<bool()> turn)
      : plait_(plait),
        usrsctp_(usrsctp),
        from_plait_(2 * seed, kMessageCount),
        from_usrsctp_(2 * seed + 1, kMessageCount),
        turn_(std::move(turn)) {}

  // False if time runs out or the test fails first.
  bool RunUntil(const std::function<bool()>& done) {
    while (!done()) {
      Write();
      if (testing::Test::HasFailure() || !turn_()) return false;
      plait_.Read(from_usrsctp_);
      usrsctp_.Read(from_plait_);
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
    while (from_usrsctp_.next() && usrsctp_.Send(*from_usrsctp_.next())) from_usrsctp_.MarkSent();
  }

  // Shuts down as soon as the last message is queued, so the shutdown has data to wait for.
  testing::AssertionResult FinishAndShutDown(Peer& closer) {
    const bool queued = RunUntil([&] { return !from_plait_.next() && !from_usrsctp_.next(); });
    if (queued) closer.Shutdown();
    if (queued && RunUntil([&] { return BothAre(Peer::State::kShutDown); }) &&
        from_plait_.complete() && from_usrsctp_.complete()) {
      return testing::AssertionSuccess();
    }
    return testing::AssertionFailure()
           << "of " << kMessageCount << " messages Plait got " << from_usrsctp_.completed()
           << " (state " << static_cast<int>(plait_.state()) << ") and usrsctp "
           << from_plait_.completed() << " (state " << static_cast<int>(usrsctp_.state()) << ")";
  }

 private:
  static constexpr std::uint32_t kMessageCount = 300;

  bool BothAre(Peer::State state) const {
    return plait_.state() == state && usrsctp_.state() == state;
  }

  PlaitPeer& plait_;
  UsrsctpPeer& usrsctp_;
  Workload from_plait_;
  Workload from_usrsctp_;
  std::function<bool()> turn_;
};

// Plait must have understood all that usrsctp sent.
inline void ExpectNothingRejected(const Counters& counters) {
  EXPECT_EQ(counters.dropped.malformed, 0U);
  EXPECT_EQ(counters.dropped.bad_checksum, 0U);
  EXPECT_EQ(counters.dropped.unknown_chunk, 0U);
  EXPECT_EQ(counters.dropped.invalid_stream, 0U);
}

}  // namespace plait::interop
