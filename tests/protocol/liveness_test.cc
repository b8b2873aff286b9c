// A live peer is never given up, a dead one always is, and no wait is longer than it has to be.
#include "tests/extensions/support.h"

namespace plait::test {
namespace {

PathInfo FirstPath(const Side& side) { return side.association->paths().at(0); }

TEST(Liveness, IcmpMarksAPathOnceAndADeadPeerIsGivenUpAsInSilence) {
  Scenario s;
  s.Establish();
  s.network.RunFor(1s);
  const Duration rto = FirstPath(s.client).rto;
  const sim::Packet quoted = s.Sent(ChunkType::kCookieEcho).at(0);
  const auto unreachable = [&] {
    s.client.host.endpoint.HandleIcmp(
        s.network.now(),
        {IcmpError::Kind::kHostUnreachable, {quoted.source, quoted.destination}, quoted.bytes});
  };
  s.SetLoss(0, 1);
  for (int i = 0; i < 20; ++i) unreachable();
  EXPECT_EQ(FirstPath(s.client).error_count, 1U);
  EXPECT_EQ(FirstPath(s.client).state, PathState::kPotentiallyFailed);
  EXPECT_EQ(FirstPath(s.client).rto, rto);
  for (int i = 0; i < 2000 && !s.client.Is(AssociationState::kClosed); ++i) {
    s.network.RunFor(500ms);
    unreachable();
  }
  EXPECT_EQ(Only<Closed>(s.client).reason, Closed::Reason::kTimeout);
}

TEST(Liveness, OneSilenceIsOneErrorHoweverManyTimersItOutlasts) {
  const auto life = [](bool with_request) {
    Scenario s;
    s.Establish();
    s.SetLoss(0, 1);
    s.Send(100);
    s.network.RunFor(300ms);
    if (with_request) {
      EXPECT_EQ(s.client.association->AddStreams(s.network.now(), 1), Status::kOk);
    }
    EXPECT_TRUE(s.network.RunUntil([&] { return s.client.Is(AssociationState::kClosed); }, 900s));
    return s.network.now().time_since_epoch();
  };
  EXPECT_GT(life(true), life(false) * 9 / 10);
}

TEST(Liveness, APeerThatAnswersBehindAShutWindowIsKeptThoughItHasGaps) {
  Scenario s;
  s.client.config.handshake.initial_tsn = 1;
  s.client.config.extensions.nr_sack = false;
  s.client.config.send.max_chunk_retransmissions = 5;
  s.Establish();
  s.network.RunFor(1s);
  // The server is played by the test, which has the second chunk and no room for the first.
  Buffer sack = Join({Words({5000 << 16 | 5000, s.client.association->info().local_tag, 0}),
                      MakeChunk(ChunkType::kSack, Words({0, 0, 1 << 16, 2 << 16 | 2}))});
  SetChecksum(sack);
  s.drop = [&](const sim::Packet& packet) {
    if (DataIn(packet).empty()) return false;
    s.network.Inject({packet.destination, packet.source, sack});
    return true;
  };
  s.SendMany(2, 1000);
  s.network.RunFor(1h);
  EXPECT_TRUE(s.client.Is(AssociationState::kEstablished));
}

TEST(Liveness, AWindowThatShrinksBelowAPacketIsStillFilled) {
  Scenario s(Links{{.bits_per_second = 1e9, .delay = 100us, .mtu = 65535}});
  s.client.config.path = {.max_packet_size = 60000, .mtu_discovery = false};
  s.Establish();
  s.server.config.receive.buffer_size = 20000;
  s.network.RunFor(1s);
  ASSERT_EQ(s.server.association->Configure(s.network.now(), s.server.config), Status::kOk);
  s.SendMany(100, 50000);
  EXPECT_LT(s.Deliver(), 2);
}

TEST(Liveness, WhatABufferRefusesAsItShrinksGoesAgainWithoutTimeouts) {
  for (const std::size_t size : {50, 1000}) {
    Scenario s(Links{{.delay = 20ms}});
    s.Establish();
    s.SendMany(30000 / size, size);
    s.network.RunFor(30ms);
    s.server.config.receive.buffer_size = 1500;
    ASSERT_EQ(s.server.association->Configure(s.network.now(), s.server.config), Status::kOk);
    s.server.reading = false;
    s.network.RunFor(20s);
    s.server.reading = true;
    EXPECT_LT(s.Deliver(), 4);
  }
}

TEST(Liveness, ASmallBufferThatIsReadInStepsTellsWhenAPacketFitsAgain) {
  Scenario s;
  s.server.config.receive.buffer_size = 1500;
  s.Establish();
  s.server.reading = false;
  s.SendMany(7, 200);
  s.network.RunFor(1s);
  while (s.server.association->PollEvent()) s.network.RunFor(20ms);
  EXPECT_EQ(s.client.association->info().peer_window, 1500U);
}

TEST(Liveness, PathsThatNarrowRecoverAsWellWithoutHeartbeats) {
  const auto seconds = [](bool heartbeats) {
    Scenario s(Links(2));
    s.client.config.path = {.heartbeats = heartbeats, .max_packet_size = 1400};
    s.Establish();
    s.SendMany(10, 20000);
    s.Deliver();
    for (const std::size_t path : {0, 1}) s.SetMtu(path, 900);
    s.SendMany(200, 20000);
    return s.Deliver();
  };
  EXPECT_LT(seconds(false), 2 * seconds(true));
}

TEST(Liveness, DataMovesSoonAfterAnOutageHoweverLongTheRtoHasGrown) {
  for (const Duration outage : {500ms, 3500ms, 35000ms}) {
    Scenario s;
    s.Establish();
    s.network.RunFor(1s);
    s.SetLoss(0, 1);
    s.Send(2000);
    s.network.RunFor(outage);
    s.SetLoss(0, 0);
    EXPECT_LT(s.Deliver(), std::chrono::duration<double>(outage / 4 + 100ms).count());
    EXPECT_LT(s.Sent(ChunkType::kHeartbeat).size(), 50U);
  }
}

TEST(Liveness, APathThatPassesOnlyHeartbeatsIsNeitherFloodedNorKeptForEver) {
  Scenario s;
  s.Establish();
  DropNext(s, s.client, ChunkType::kData, 1000);
  s.Send(100);
  ASSERT_TRUE(s.network.RunUntil([&] { return s.client.Is(AssociationState::kClosed); }, 900s));
  EXPECT_LT(s.Sent(ChunkType::kData).size(), 20U);
}

// RFC 9260 6.4.
TEST(Liveness, SacksLeaveAnAddressThatSendsButDoesNotReceive) {
  Scenario s(Links(3));
  s.client.addresses.addresses.erase(s.client.addresses.addresses.begin() + 1);
  s.server.addresses.addresses.resize(1);
  s.Establish();
  s.network.RunFor(1s);
  s.drop = [&](const sim::Packet& packet) {
    return packet.destination == s.client.addresses.addresses[0];
  };
  s.SendMany(2000, 1000);
  EXPECT_LT(s.Deliver(), 10);
}

TEST(Liveness, AnswersReturnToAnAddressThatHasFailedBefore) {
  for (const bool request : {false, true}) {
    Scenario s(Links(2));
    s.server.config.path.heartbeats = false;
    s.Establish();
    s.network.RunFor(1s);
    // The server's data finds the first path dead, and nothing tells it when that is back.
    s.SetLoss(0, 1);
    ASSERT_EQ(s.server.association->Send(s.network.now(), Buffer(7)), Status::kOk);
    ASSERT_TRUE(s.network.RunUntil([&] { return s.client.received_bytes == 7; }, 10s));
    s.network.RunFor(1s);
    s.SetLoss(0, 0);
    s.drop = [&](const sim::Packet& packet) {
      return packet.destination == s.client.addresses.addresses[1];
    };
    if (request) {
      ASSERT_EQ(s.client.association->AddStreams(s.network.now(), 1), Status::kOk);
      EXPECT_TRUE(Await<StreamsAdded>(s, s.client));
    } else {
      s.Send(100);
      s.Drain(60s);
    }
  }
}

TEST(Liveness, APathThatNarrowsBehindAShutWindowIsFoundOut) {
  Scenario s;
  s.client.config.handshake.initial_tsn = 1;
  s.Establish();
  s.network.RunFor(1s);
  // The server is played by the test. It has room for the first chunk alone, which does not fit
  // the path, and answers the second.
  Buffer sack = Join({Words({5000 << 16 | 5000, s.client.association->info().local_tag, 0}),
                      MakeChunk(ChunkType::kSack, Words({0, 0, 0}))});
  SetChecksum(sack);
  bool passed = false;
  s.drop = [&](const sim::Packet& packet) {
    if (packet.dont_fragment && packet.bytes.size() > 900) return true;
    if (DataIn(packet).empty()) return false;
    passed |= DataIn(packet).front().tsn == 1;
    s.network.Inject({packet.destination, packet.source, sack});
    return true;
  };
  s.Send(1400);
  s.Send(500);
  EXPECT_TRUE(s.network.RunUntil([&] { return passed; }, 60s));
}

TEST(Liveness, APathThatWaitsForAHeartbeatGetsAnotherWhenItsSourceGoes) {
  Scenario s(Links(3));
  UseCmt(s);
  s.client.config.path.heartbeats = false;
  s.Establish();
  s.SendMany(300, 1000);
  s.Deliver();
  s.SetLoss(2, 1);
  s.SendMany(300, 1000);
  s.Deliver();
  s.SetLoss(2, 0);
  const PathInfo before = s.client.association->paths().at(2);
  ASSERT_EQ(s.client.association->RemoveLocalAddress(s.network.now(), before.addresses.local),
            Status::kOk);
  s.network.RunFor(10s);
  s.SendMany(3000, 1000);
  s.Deliver();
  EXPECT_GT(s.client.association->paths().at(2).counters.chunks_sent, before.counters.chunks_sent);
}

TEST(Liveness, AReflectedAbortFromAnUnconfirmedAddressIsIgnored) {
  Scenario s(Links(2));
  s.SetLoss(1, 1);
  s.Establish();
  sim::Packet abort = ToServer(s, MakeChunk(ChunkType::kAbort, {}, internal::kTagReflected));
  internal::Store32(&abort.bytes[4], s.client.association->info().local_tag);
  SetChecksum(abort.bytes);
  Tell(s, {s.client.addresses.addresses[1], s.server.addresses.addresses[1], abort.bytes});
  EXPECT_TRUE(s.server.Is(AssociationState::kEstablished));
  Tell(s, abort);
  EXPECT_TRUE(s.server.Is(AssociationState::kClosed));
}

TEST(Liveness, TheGuardEndsAShutdownOnlyOnceThePeerHasStoppedTakingData) {
  Scenario s;
  s.client.config.shutdown_guard = 10s;
  s.server.config.receive.buffer_size = 4000;
  s.Establish();
  s.server.reading = false;
  s.SendMany(100, 1000);
  s.network.RunFor(1s);
  ASSERT_EQ(s.client.association->Shutdown(s.network.now()), Status::kOk);
  s.network.RunFor(100s);
  s.client.association->StartShutdownGuard(s.network.now());
  for (int i = 0; i < 5; ++i) {
    s.network.RunFor(8s);
    while (s.server.association->PollEvent()) continue;
  }
  s.network.RunFor(9s);
  EXPECT_TRUE(s.client.Is(AssociationState::kShutdownPending));
  s.network.RunFor(2s);
  EXPECT_EQ(Only<Closed>(s.client).reason, Closed::Reason::kTimeout);
}

TEST(Liveness, DataThatTheLowerLayerRefusesGoesLaterUnlessThatNeverEnds) {
  for (const Duration outage : {3s, 900s}) {
    Scenario s;
    s.Establish();
    s.network.RunFor(1s);
    const Instant end = s.network.now() + outage;
    s.drop = [&](const sim::Packet& packet) {
      if (s.network.now() >= end) return false;
      s.client.host.endpoint.HandleUnsent(s.network.now(), {packet.source, packet.destination},
                                          packet.bytes);
      return true;
    };
    s.Send(10000, {.reliability = kNoRetry});
    s.network.RunFor(outage + 200ms);
    EXPECT_EQ(s.Arrived(0), outage == 3s);
    EXPECT_EQ(s.client.Is(AssociationState::kClosed), outage != 3s);
    EXPECT_EQ(s.client.association->counters().recovery.loss_reductions, 0U);
  }
}

TEST(Rtt, IsReportedWithoutTheDelayOfSacksAndFollowsAChange) {
  Scenario s;
  s.Establish();
  const auto chat = [&](Duration extra) {
    for (int i = 0; i < 100; ++i) {
      s.Send(10);
      DropNext(s, s.client, ChunkType::kData);
      s.network.RunFor(extra);
      s.network.Inject(s.Sent(ChunkType::kData).back());
      s.network.RunFor(1s);
    }
    return FirstPath(s.client).smoothed_rtt;
  };
  EXPECT_LT(chat(0ms), 12ms);
  const Duration later = chat(8ms);
  EXPECT_GT(later, 16ms);
  EXPECT_LT(later, 20ms);
}

TEST(Rtt, IsNotMeasuredAcrossAPauseOfTheProcess) {
  Scenario s;
  s.Establish();
  s.network.RunFor(1s);
  const PathInfo before = FirstPath(s.client);
  s.drop = [&](const sim::Packet& packet) { return packet.destination == before.addresses.local; };
  s.Send(2000);
  ASSERT_EQ(s.client.association->RequestHeartbeat(before.id), Status::kOk);
  s.trace.clear();
  s.network.RunFor(9ms);
  for (const sim::Packet& packet : s.trace) {
    if (packet.destination != before.addresses.local) continue;
    s.client.host.endpoint.HandlePacket(s.network.now() + 20s,
                                        {{packet.destination, packet.source}, {}, packet.bytes});
  }
  EXPECT_EQ(s.client.association->buffered_bytes(), 0U);
  EXPECT_EQ(FirstPath(s.client).smoothed_rtt, before.smoothed_rtt);
  EXPECT_EQ(FirstPath(s.client).rto, before.rto);
}

}  // namespace
}  // namespace plait::test
