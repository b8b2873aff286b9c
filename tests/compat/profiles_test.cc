// The ways in which known programs use usrsctp, in real time. It runs on upstream's library too.
#include <gtest/gtest.h>
#include <usrsctp.h>

#include <atomic>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "tests/compat/peer.h"
#include "tests/compat/repeater.h"
#include "tests/io/network_namespace.h"

namespace plait::compat_test {
namespace {

// A threaded stack opens raw sockets, which would answer the packets of other tests.
using Profile = shim::NamespaceTest;

// What such programs leave in fields that they do not set.
constexpr sctp_assoc_t kGarbageId = 0x7f3a9c10;
constexpr int kMebibyte = 1 << 20;
constexpr std::uint8_t kInterleavedData = 64;

// What every data channel implementation does to its socket.
void SetUpDataChannels(Peer& peer, sctp_assoc_t id = SCTP_ALL_ASSOC) {
  EXPECT_EQ(peer.Set(SCTP_NODELAY, 1), 0);
  EXPECT_EQ(peer.SetValue(SCTP_ENABLE_STREAM_RESET,
                          SCTP_ENABLE_RESET_STREAM_REQ | SCTP_ENABLE_CHANGE_ASSOC_REQ, id),
            0);
  EXPECT_EQ(peer.Subscribe({SCTP_ASSOC_CHANGE, SCTP_STREAM_RESET_EVENT}, id), 0);
}

void SubscribeAsUsual(Peer& peer, sctp_assoc_t id = SCTP_ALL_ASSOC) {
  EXPECT_EQ(peer.Subscribe({SCTP_REMOTE_ERROR, SCTP_SHUTDOWN_EVENT, SCTP_ADAPTATION_INDICATION,
                            SCTP_SEND_FAILED_EVENT, SCTP_STREAM_CHANGE_EVENT},
                           id),
            0);
}

// GStreamer's options, which Firefox shares.
void SetUpLikeGstreamer(Peer& peer) {
  SetUpDataChannels(peer);
  SubscribeAsUsual(peer);
  EXPECT_EQ(peer.Subscribe({SCTP_PEER_ADDR_CHANGE, SCTP_PARTIAL_DELIVERY_EVENT}, SCTP_ALL_ASSOC),
            0);
  EXPECT_EQ(peer.Set(SO_RCVBUF, kMebibyte, SOL_SOCKET), 0);
  EXPECT_EQ(peer.Set(SO_SNDBUF, kMebibyte, SOL_SOCKET), 0);
  EXPECT_EQ(peer.Set(SCTP_REUSE_PORT, 1), 0);
  EXPECT_EQ(peer.Set(SCTP_EXPLICIT_EOR, 1), 0);
}

// Opens both, and fixes the MTU while the first INITs are still on their way.
void OpenWithMtu(World& world, Peer& near, Peer& far, std::uint32_t mtu) {
  ASSERT_EQ(near.Open(world.link.near), 0);
  ASSERT_EQ(near.FixMtu(world.link.near, mtu), 0);
  ASSERT_EQ(far.Open(world.link.far), 0);
  ASSERT_EQ(far.FixMtu(world.link.far, mtu), 0);
  ASSERT_TRUE(world.RunUntil([&] { return near.Saw(SCTP_COMM_UP) && far.Saw(SCTP_COMM_UP); }));
}

bool SawReset(const Peer& peer, std::uint16_t flags) {
  for (const Piece& piece : peer.Notifications(SCTP_STREAM_RESET_EVENT)) {
    if (piece.As<sctp_stream_reset_event>().strreset_flags == flags) return true;
  }
  return false;
}

// RFC 8831 6.7: each side resets its own direction.
void CloseChannel(World& world, Peer& near, Peer& far, std::uint16_t stream) {
  ASSERT_EQ(near.ResetStream(stream, SCTP_STREAM_RESET_OUTGOING, kGarbageId), 0);
  ASSERT_TRUE(world.RunUntil([&] { return SawReset(far, SCTP_STREAM_RESET_INCOMING_SSN); }));
  ASSERT_EQ(far.ResetStream(stream, SCTP_STREAM_RESET_OUTGOING, kGarbageId), 0);
  EXPECT_TRUE(world.RunUntil([&] {
    return SawReset(near, SCTP_STREAM_RESET_INCOMING_SSN) &&
           SawReset(near, SCTP_STREAM_RESET_OUTGOING_SSN);
  }));
}

TEST_F(Profile, Libdatachannel) {
  World world(Mode::kThreads);
  usrsctp_enable_crc32c_offload();
  usrsctp_sysctl_set_sctp_ecn_enable(0);
  usrsctp_sysctl_set_sctp_pr_enable(1);
  usrsctp_sysctl_set_sctp_sendspace(kMebibyte);
  usrsctp_sysctl_set_sctp_recvspace(kMebibyte);
  usrsctp_sysctl_set_sctp_max_chunks_on_queue(10240);
  usrsctp_sysctl_set_sctp_initial_cwnd(10);
  usrsctp_sysctl_set_sctp_max_burst_default(10);
  usrsctp_sysctl_set_sctp_default_cc_module(SCTP_CC_RFC2581);
  usrsctp_sysctl_set_sctp_delayed_sack_time_default(20);
  usrsctp_sysctl_set_sctp_rto_min_default(200);
  usrsctp_sysctl_set_sctp_rto_initial_default(1000);
  usrsctp_sysctl_set_sctp_rto_max_default(10000);
  usrsctp_sysctl_set_sctp_assoc_rtx_max_default(5);
  usrsctp_sysctl_set_sctp_heartbeat_interval_default(10000);

  // The upcall only notes that there is something to read. Another thread reads it.
  struct Transport {
    Peer peer{PeerOptions{.callback = false}};
    std::atomic<bool> readable = false;
    Repeater reader{[this] {
      if (!readable.exchange(false)) return;
      while (!peer.ended() && peer.Read() == 0) {
      }
    }};
  } near, far;
  for (Transport* transport : {&near, &far}) {
    Peer& peer = transport->peer;
    const auto upcall = [](Socket* socket, void* self, int) {
      if (usrsctp_get_events(socket) & SCTP_EVENT_READ)
        static_cast<Transport*>(self)->readable = true;
    };
    ASSERT_EQ(usrsctp_set_upcall(peer.get(), upcall, transport), 0);
    SetUpDataChannels(peer);
    ASSERT_EQ(peer.Subscribe({SCTP_SENDER_DRY_EVENT}, SCTP_ALL_ASSOC), 0);
    ASSERT_EQ(peer.Set(SCTP_RECVRCVINFO, 1), 0);
    ASSERT_EQ(peer.Set(SCTP_INITMSG, sctp_initmsg{1024, 1024}), 0);
    ASSERT_EQ(peer.Set(SCTP_FRAGMENT_INTERLEAVE, 0), 0);
    ASSERT_EQ(peer.Set(SCTP_PEER_ADDR_PARAMS,
                       sctp_paddrparams{.spp_pathmtu = 1172,
                                        .spp_flags = SPP_HB_ENABLE | SPP_PMTUD_DISABLE}),
              0);
    ASSERT_EQ(peer.Get<int>(SO_SNDBUF, 0, SOL_SOCKET), kMebibyte);
  }
  world.link.near.on_output =
      world.link.far.on_output = [](std::uint8_t* packet, std::size_t size) {
        const std::uint32_t crc = usrsctp_crc32c(packet, size);
        std::memcpy(packet + offsetof(sctp_common_header, crc32c), &crc, sizeof crc);
        return true;
      };

  ASSERT_TRUE(Establish(world, near.peer, far.peer));
  EXPECT_EQ(near.peer.Status().sstat_outstrms, 1024);
  EXPECT_TRUE(Carries(world, near.peer, far.peer, Pattern(262'144),
                      {.snd_sid = 1023, .snd_flags = SCTP_EOR}));
  EXPECT_EQ(far.peer.pieces().back().info.rcv_sid, 1023);
  EXPECT_EQ(world.link.near.LargestData(), 1184);
  EXPECT_TRUE(
      world.RunUntil([&] { return !near.peer.Notifications(SCTP_SENDER_DRY_EVENT).empty(); }));
  CloseChannel(world, near.peer, far.peer, 1023);
  ASSERT_EQ(usrsctp_shutdown(near.peer.get(), SHUT_RDWR), 0);
  EXPECT_TRUE(world.RunUntil([&] { return far.peer.Saw(SCTP_SHUTDOWN_COMP); }));
  for (Transport* transport : {&near, &far})
    usrsctp_set_upcall(transport->peer.get(), nullptr, nullptr);
}

TEST_F(Profile, Mediasoup) {
  World world(Mode::kOwnTimers);
  usrsctp_sysctl_set_sctp_ecn_enable(0);
  std::recursive_mutex global;
  world.link.near.on_output = world.link.far.on_output = [&](std::uint8_t*, std::size_t) {
    const std::lock_guard lock(global);
    return true;
  };
  // Only a timer can recover from this.
  world.link.near.filter = [lost = false](Packet& packet) mutable {
    return !packet.Has(SCTP_DATA) || std::exchange(lost, true);
  };
  {
    Peer near({.send_threshold = 256});
    Peer far({.send_threshold = 256});
    constexpr int kBuffer = 262'144;
    std::atomic<std::uint32_t> buffered = 0;
    near.on_room = [&](std::uint32_t room) { buffered = kBuffer - room; };
    for (Peer* peer : {&near, &far}) {
      SetUpDataChannels(*peer, kGarbageId);
      SubscribeAsUsual(*peer, kGarbageId);
      ASSERT_EQ(peer->Subscribe({SCTP_ASSOC_RESET_EVENT}, kGarbageId), 0);
      ASSERT_EQ(peer->Set(SCTP_INITMSG, sctp_initmsg{16, 1024}), 0);
      ASSERT_EQ(peer->Set(SO_SNDBUF, kBuffer, SOL_SOCKET), 0);
    }
    const Repeater ticker([] { usrsctp_handle_timers(10); });
    OpenWithMtu(world, near, far, 1188);
    EXPECT_EQ(near.Get(SCTP_RECONFIG_SUPPORTED, sctp_assoc_value{kGarbageId, 0}).assoc_value, 1);
    EXPECT_TRUE(Carries(world, near, far, "after a timeout"));

    ASSERT_EQ(near.Set(SCTP_ADD_STREAMS, sctp_add_streams{kGarbageId, 0, 16}), 0);
    ASSERT_TRUE(
        world.RunUntil([&] { return !near.Notifications(SCTP_STREAM_CHANGE_EVENT).empty(); }));
    buffered = 200'000;
    EXPECT_TRUE(
        Carries(world, near, far, Pattern(200'000), {.snd_sid = 31, .snd_assoc_id = kGarbageId}));
    EXPECT_TRUE(world.RunUntil([&] { return buffered == 0; }));
    EXPECT_EQ(world.link.near.LargestData(), 1200);
    CloseChannel(world, near, far, 15);
  }
  world.link.near.Deregister();
  world.link.far.Deregister();
  const std::lock_guard lock(global);
  EXPECT_EQ(usrsctp_finish(), 0);
}

TEST_F(Profile, Janus) {
  World world(Mode::kThreads);
  usrsctp_sysctl_set_sctp_ecn_enable(0);
  Peer browser;
  Peer janus;
  for (Peer* peer : {&browser, &janus}) {
    SetUpDataChannels(*peer);
    SubscribeAsUsual(*peer);
    ASSERT_EQ(peer->Subscribe({SCTP_PEER_ADDR_CHANGE, SCTP_SENDER_DRY_EVENT}, SCTP_ALL_ASSOC), 0);
    ASSERT_EQ(peer->Set(SCTP_INITMSG, sctp_initmsg{300, 300}), 0);
  }
  janus.on_receive = [&](const Piece& piece) {
    if (piece.is_notification()) return;
    const auto status = janus.Get(SCTP_STATUS, sctp_status{.sstat_assoc_id = kGarbageId});
    EXPECT_EQ(status.sstat_outstrms, 300);
    EXPECT_EQ(janus.Send(piece.bytes, {.snd_sid = piece.info.rcv_sid, .snd_flags = SCTP_EOR}), 0);
  };
  ASSERT_TRUE(Establish(world, browser, janus));
  for (const std::size_t size : {1, 1200, 60'000}) {
    EXPECT_TRUE(Carries(world, browser, browser, Pattern(size), {.snd_sid = 7}));
  }
  CloseChannel(world, browser, janus, 7);
  world.link.far.Deregister();
  EXPECT_EQ(usrsctp_shutdown(janus.get(), SHUT_RDWR), 0);
  janus.Close();
  EXPECT_TRUE(world.RunUntil([&] { return browser.Saw(SCTP_COMM_LOST); }));
}

TEST_F(Profile, Gstreamer) {
  for (int pipeline = 0; pipeline < 2; ++pipeline) {
    World world(Mode::kThreads);
    usrsctp_sysctl_set_sctp_ecn_enable(0);
    usrsctp_sysctl_set_sctp_blackhole(2);
    usrsctp_sysctl_set_sctp_default_frag_interleave(2);
    usrsctp_sysctl_set_sctp_nr_outgoing_streams_default(1024);
    Peer near;
    Peer far;
    for (Peer* peer : {&near, &far}) {
      SetUpLikeGstreamer(*peer);
      ASSERT_EQ(peer->Subscribe({SCTP_SEND_FAILED}, SCTP_ALL_ASSOC), 0);
    }
    OpenWithMtu(world, near, far, 1200);

    // It takes each piece for a message, so these must come whole. The buffer holds only some.
    const std::string message = Pattern(60'000);
    sockaddr_conn to = world.link.near.Address();
    sctp_sendv_spa info{SCTP_SEND_SNDINFO_VALID, {.snd_sid = 1000, .snd_flags = SCTP_EOR}};
    constexpr std::size_t kMessages = 40;
    std::size_t sent = 0;
    ASSERT_TRUE(world.RunUntil([&] {
      while (sent < kMessages * message.size()) {
        const std::size_t at = sent % message.size();
        const ssize_t taken = usrsctp_sendv(near.get(), &message[at], message.size() - at,
                                            Generic(to), 1, &info, sizeof info, SCTP_SENDV_SPA, 0);
        if (taken <= 0) break;
        sent += taken;
      }
      return far.message_count() == kMessages;
    }));
    for (const Piece& piece : far.pieces()) {
      EXPECT_TRUE(piece.is_notification() || piece.bytes == message);
    }
    EXPECT_EQ(world.link.near.LargestData(), 1212);
    CloseChannel(world, near, far, 1000);
  }
}

TEST_F(Profile, Firefox) {
  World world(Mode::kThreads);
  usrsctp_sysctl_set_sctp_ecn_enable(0);
  usrsctp_sysctl_set_sctp_blackhole(2);
  usrsctp_sysctl_set_sctp_default_frag_interleave(2);
  usrsctp_sysctl_set_sctp_asconf_enable(0);
  usrsctp_sysctl_set_sctp_auth_enable(0);
  usrsctp_sysctl_set_sctp_max_chunks_on_queue(UINT32_MAX);
  const PeerOptions options{.send_threshold = usrsctp_sysctl_get_sctp_sendspace() / 2};
  Peer near(options);
  Peer far(options);
  for (Peer* peer : {&near, &far}) {
    SetUpLikeGstreamer(*peer);
    ASSERT_EQ(peer->SetValue(SCTP_INTERLEAVING_SUPPORTED, 1), 0);
    ASSERT_EQ(peer->Set(SCTP_INITMSG, sctp_initmsg{256, 2048}), 0);
  }

  const std::string message = Pattern(3'000'000);
  std::size_t sent = message.size();
  const auto send_more = [&] {
    sctp_sndinfo info{.snd_sid = 2};
    while (sent < message.size()) {
      const std::size_t size = std::min<std::size_t>(message.size() - sent, 16384);
      info.snd_flags = sent + size == message.size() ? SCTP_EOR : 0;
      const ssize_t taken = usrsctp_sendv(near.get(), &message[sent], size, nullptr, 0, &info,
                                          sizeof info, SCTP_SENDV_SNDINFO, 0);
      if (taken <= 0) return;
      sent += taken;
    }
  };
  near.on_room = [&, input_thread = std::this_thread::get_id()](std::uint32_t) {
    ASSERT_EQ(std::this_thread::get_id(), input_thread);
    sockaddr* addresses = nullptr;
    ASSERT_GT(usrsctp_getladdrs(near.get(), 0, &addresses), 0);
    EXPECT_EQ(reinterpret_cast<sockaddr_conn*>(addresses)->sconn_addr, &world.link.near);
    usrsctp_freeladdrs(addresses);
    send_more();
  };
  OpenWithMtu(world, near, far, 1179);
  EXPECT_EQ(usrsctp_finish(), -1);

  sent = 0;
  send_more();
  ASSERT_LT(sent, message.size());
  ASSERT_TRUE(world.RunUntil([&] { return far.message_count() == 1; }));
  EXPECT_TRUE(far.Messages()[0] == message);
  EXPECT_LE(world.link.near.Sent(kInterleavedData).at(0).bytes.size(), 1191);

  const sctp_add_streams more{0, 0, 16};
  ASSERT_EQ(near.Set(SCTP_ADD_STREAMS, more), 0);
  EXPECT_EQ(near.Set(SCTP_ADD_STREAMS, more), EALREADY);
  ASSERT_TRUE(world.RunUntil([&] { return near.Status().sstat_outstrms == 272; }));
  CloseChannel(world, near, far, 2);
}

// As tsctp and ekr_loop do: a sender driven by send_cb alone, and a receiver that cleans up inside
// its last callback.
TEST_F(Profile, Examples) {
  World world(Mode::kThreads);
  Peer client({.send_threshold = 0});
  Peer server;
  constexpr std::size_t kMessages = 1000;
  std::size_t sent = 0;
  client.on_room = [&](std::uint32_t) {
    while (sent < kMessages) {
      const std::uint16_t flags = sent + 1 == kMessages ? SCTP_EOF : 0;
      if (client.Send(Pattern(1024), {.snd_flags = flags}) != 0) return;
      ++sent;
    }
  };
  server.on_end = [&] {
    world.link.far.Deregister();
    server.Close();
  };
  ASSERT_EQ(server.Bind(world.link.far), 0);
  ASSERT_EQ(usrsctp_listen(server.get(), 1), 0);
  ASSERT_EQ(client.Open(world.link.near), 0);
  Socket* accepted = nullptr;
  ASSERT_TRUE(world.RunUntil(
      [&] { return (accepted = usrsctp_accept(server.get(), nullptr, nullptr)) != nullptr; }));
  server.Become(accepted);
  EXPECT_TRUE(world.RunUntil([&] { return server.ended() && client.ended(); }));
  EXPECT_EQ(server.message_count(), kMessages);
}

}  // namespace
}  // namespace plait::compat_test
