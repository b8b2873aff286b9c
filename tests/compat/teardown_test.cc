// Races between closing, callbacks and timers. PLAIT_SOAK=1 runs them at their full length.
#include <gtest/gtest.h>
#include <malloc.h>
#include <usrsctp.h>

#include <atomic>
#include <cstdlib>
#include <filesystem>
#include <memory>
#include <thread>
#include <vector>

#include "tests/compat/peer.h"
#include "tests/compat/repeater.h"
#include "tests/io/network_namespace.h"

// A sanitizer's heap is hidden from mallinfo2.
extern "C" [[gnu::weak]] std::size_t __sanitizer_get_current_allocated_bytes();

namespace plait::compat_test {
namespace {

using Teardown = shim::NamespaceTest;

int Rounds(int full) { return std::getenv("PLAIT_SOAK") ? full : full / 50; }

std::size_t HeapInUse() {
  if (__sanitizer_get_current_allocated_bytes) return __sanitizer_get_current_allocated_bytes();
  const struct mallinfo2 heap = mallinfo2();
  return heap.uordblks + heap.hblkhd;
}

std::ptrdiff_t CountEntries(const char* folder) {
  return std::distance(std::filesystem::directory_iterator(folder), {});
}

// One association from start to end, on a link of its own. Odd rounds end gracefully.
void Converse(int round) {
  Link link;
  Peer near;
  Peer far;
  ASSERT_EQ(near.Open(link.near), 0);
  ASSERT_EQ(far.Open(link.far), 0);
  far.on_receive = [&](const Piece& piece) { far.Send(piece.bytes); };
  const auto run_until = [&](const auto& done) {
    while (!done()) {
      if (link.Deliver()) continue;
      usrsctp_handle_timers(10);
      std::this_thread::yield();
    }
  };
  ASSERT_EQ(near.Send(Pattern(2000, round)), 0);
  run_until([&] { return near.message_count() == 1; });
  EXPECT_TRUE(near.Messages()[0] == Pattern(2000, round));
  if (round % 2 == 0) return;
  usrsctp_shutdown(near.get(), SHUT_WR);
  run_until([&] { return near.ended() && far.ended(); });
}

TEST_F(Teardown, NoCallbackFollowsAnAbortiveCloseUnderLoad) {
  const World world(Mode::kThreads);
  // Otherwise input for the closed socket would be answered, through its token.
  usrsctp_sysctl_set_sctp_blackhole(2);
  usrsctp_sysctl_set_sctp_delayed_sack_time_default(1);
  const std::string message = Pattern(5000);
  for (int round = 0; round < Rounds(10'000); ++round) {
    Link link;
    Peer other({.send_threshold = 0});
    auto victim = std::make_unique<Peer>(PeerOptions{.send_threshold = 0});
    std::atomic<bool> closed = false;
    const auto check = [&] { EXPECT_FALSE(closed) << "in round " << round; };
    victim->on_receive = [&](const Piece&) { check(); };
    victim->on_room = [&](std::uint32_t) { check(); };
    link.near.on_output = [&](std::uint8_t*, std::size_t) { return check(), true; };
    ASSERT_EQ(victim->Open(link.near), 0);
    ASSERT_EQ(other.Open(link.far), 0);

    std::atomic<int> turns = 0;
    std::jthread load([&](const std::stop_token& stop) {
      for (; !stop.stop_requested(); ++turns) {
        other.Send(message);
        if (!link.Deliver()) std::this_thread::yield();
      }
    });
    while (victim->message_count() <= static_cast<std::size_t>(round % 5)) {
      victim->Send(message);
      std::this_thread::yield();
    }
    victim->Close();
    closed = true;
    link.near.Deregister();
    victim.reset();
    for (const int last = turns + 2; turns < last;) std::this_thread::yield();
    load = {};
    other.Close();
  }
}

TEST(Finish, SucceedsAtOnceAfterAnAbortAndOtherwiseWhenTheRetriesRunOut) {
  for (const bool graceful : {false, true}) {
    World world;
    Peer near;
    {
      Peer far;
      ASSERT_TRUE(Establish(world, near, far));
      world.link.Cut();
    }
    ASSERT_EQ(near.Send("never acknowledged"), 0);
    if (graceful) near.LingerByDefault();
    near.Close();
    const milliseconds start = World::Now();
    ASSERT_TRUE(world.RunUntil([] { return usrsctp_finish() == 0; }, seconds(600)));
    EXPECT_EQ(World::Now() > start, graceful);
    EXPECT_EQ(world.link.near.Sent(SCTP_DATA).size() > 5, graceful);
  }
}

TEST_F(Teardown, EightThreadsOpenUseAndCloseAssociationsInFlatMemory) {
  const World world(Mode::kThreads);
  // So that the stack's thread has timers to fire all the while.
  usrsctp_sysctl_set_sctp_delayed_sack_time_default(1);
  usrsctp_sysctl_set_sctp_heartbeat_interval_default(1);
  constexpr int kThreads = 8;
  const auto heap_after = [&](int associations) {
    std::vector<std::jthread> threads;
    threads.reserve(kThreads);
    for (int count = 0; count < kThreads; ++count) {
      threads.emplace_back([&] {
        for (int round = 0; round < associations / kThreads; ++round) Converse(round);
      });
    }
    threads.clear();
    return HeapInUse();
  };
  const std::size_t warm = heap_after(400);
  // The stack keeps up to 4 MiB of output buffers, and how many it comes to need is up to chance.
  EXPECT_LT(heap_after(Rounds(100'000)), warm + 5'000'000);
  EXPECT_EQ(Statistics().sctps_currestab, 0);
}

TEST(NoThreads, AnAssociationThatHasEndedLeavesNoMemoryBehind) {
  const World world;
  for (int round = 0; round < 100; ++round) Converse(round);
  const std::size_t warm = HeapInUse();
  for (int round = 0; round < 1000; ++round) Converse(round);
  EXPECT_LT(HeapInUse(), warm + 8000);
}

TEST_F(Teardown, InitAndFinishLeaveNoThreadOrDescriptor) {
  const auto round = [] {
    usrsctp_init(9899, Wire::Output, nullptr);
    Peer().Close();
    return usrsctp_finish();
  };
  // A sanitizer starts a thread of its own along with the first other one.
  ASSERT_EQ(round(), 0);
  const auto descriptors = CountEntries("/proc/self/fd");
  const auto threads = CountEntries("/proc/self/task");
  for (int count = 0; count < Rounds(10'000); ++count) ASSERT_EQ(round(), 0);
  EXPECT_EQ(CountEntries("/proc/self/fd"), descriptors);
  // The kernel may list a thread for a moment after it was joined.
  EXPECT_LE(CountEntries("/proc/self/task"), threads + 1);
}

TEST_F(Teardown, FinishMayRaceWithOtherThreadsCalls) {
  int token = 0;
  std::atomic<int> opened = 0;
  const Repeater user([&] {
    usrsctp_conninput(&token, "not a packet", 12, 0);
    usrsctp_handle_timers(1);
    Socket* socket =
        usrsctp_socket(AF_CONN, SOCK_STREAM, IPPROTO_SCTP, nullptr, nullptr, 0, nullptr);
    if (!socket) return;
    EXPECT_EQ(usrsctp_get_events(socket), 0);
    usrsctp_close(socket);
    ++opened;
  });
  while (opened < 50) {
    usrsctp_init_nothreads(0, Wire::Output, nullptr);
    do std::this_thread::yield();
    while (usrsctp_finish() != 0);
  }
}

TEST_F(Teardown, CloseEndsACallThatIsBlockedOnAnotherThread) {
  World world(Mode::kThreads);
  Peer peer({.callback = false});
  ASSERT_EQ(peer.Bind(world.link.near), 0);
  usrsctp_set_non_blocking(peer.get(), 0);
  const std::jthread connecting([&] { EXPECT_EQ(peer.Connect(world.link.near), EBADF); });
  world.link.Cut();
  ASSERT_TRUE(world.RunUntil([&] { return world.link.near.sent_count() > 0; }));
  peer.Close();
}

TEST(NoThreads, TheStackStartsNoThreadAndOpensNoDescriptor) {
  const auto descriptors = CountEntries("/proc/self/fd");
  const auto threads = CountEntries("/proc/self/task");
  World world;
  Peer near;
  Peer far;
  ASSERT_TRUE(Establish(world, near, far));
  EXPECT_EQ(CountEntries("/proc/self/fd"), descriptors);
  EXPECT_LE(CountEntries("/proc/self/task"), threads);
}

}  // namespace
}  // namespace plait::compat_test
