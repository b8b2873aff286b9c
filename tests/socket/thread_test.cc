// Blocking calls and races, on stacks with threads of their own.
#include <array>
#include <atomic>
#include <chrono>
#include <functional>
#include <future>
#include <thread>

#include "tests/socket/support.h"

namespace plait::test {
namespace {

using namespace std::chrono_literals;

constexpr std::uint16_t kServerPort = 5000;
constexpr int kTokens = 8;
constexpr int kPatienceMs = 60000;

// Two stacks, each fed from inside the other's output callback.
class Threads : public testing::Test {
 protected:
  struct End {
    Threads* test;
    plait_stack_t* peer = nullptr;
  };

  Threads() {
    for (plait_stack_t* stack : {client_stack_, server_stack_}) {
      for (int token = 1; token <= kTokens; ++token)
        plait_stack_register_token(stack, Token(token));
    }
    from_client_.peer = server_stack_;
    from_server_.peer = client_stack_;
    EXPECT_EQ(Bind(listener_, {0, kServerPort}), 0);
    EXPECT_EQ(plait_listen(listener_, -1), 0);
  }
  ~Threads() override {
    cut_ = true;
    while (outputs_running_ > 0) std::this_thread::yield();
    plait_stack_destroy(client_stack_);
    plait_stack_destroy(server_stack_);
  }

  static plait_stack_t* Create(End& end) {
    const plait_stack_options options{.context = &end,
                                      .output = [](void* context, void* token, void* packet,
                                                   std::size_t size, std::uint8_t tos, int) {
                                        const End& from = *static_cast<End*>(context);
                                        Threads& test = *from.test;
                                        ++test.outputs_running_;
                                        if (test.on_output_ && &from == &test.from_client_)
                                          test.on_output_(token);
                                        if (!test.cut_)
                                          plait_stack_input(from.peer, token, packet, size, tos);
                                        --test.outputs_running_;
                                      }};
    return plait_stack_create(&options, sizeof options);
  }
  static plait_socket_t* Open(plait_stack_t* stack) {
    plait_socket_t* socket = plait_socket(stack, PLAIT_AF_CONN, SOCK_STREAM, 0);
    Set(socket, PLAIT_SCTP_NODELAY, 1);
    Set(socket, PLAIT_SCTP_RTOINFO, plait_sctp_rtoinfo{0, 20, 1000, 20});
    Set(socket, PLAIT_SCTP_DELAYED_SACK, plait_sctp_sack_info{.sack_delay = 2});
    return socket;
  }
  plait_socket_t* Dial(int token = 1) {
    plait_socket_t* client = Open(client_stack_);
    EXPECT_EQ(Connect(client, {token, kServerPort}), 0);
    return client;
  }
  plait_socket_t* Accept() { return plait_accept(listener_, nullptr, nullptr); }

  std::atomic<bool> cut_ = false;
  std::atomic<int> outputs_running_ = 0;
  // Sees the client's packets. Set it before there are any.
  std::function<void(void*)> on_output_;
  End from_client_{this};
  End from_server_{this};
  plait_stack_t* client_stack_ = Create(from_client_);
  plait_stack_t* server_stack_ = Create(from_server_);
  plait_socket_t* listener_ = Open(server_stack_);
};

TEST_F(Threads, BlockingCallsCarryAStreamThroughSmallBuffers) {
  Set(listener_, SO_RCVBUF, 16000, SOL_SOCKET);
  auto received = std::async(std::launch::async, [&] {
    plait_socket_t* server = Accept();
    std::string all;
    for (Reading piece = Read(server); !piece.data.empty(); piece = Read(server)) all += piece.data;
    plait_close(server);
    return all;
  });
  plait_socket_t* client = Dial();
  Set(client, SO_SNDBUF, 8000, SOL_SOCKET);
  const std::string sent = Pattern(1000000);
  for (std::size_t offset = 0; offset < 500000; offset += 5000) {
    EXPECT_EQ(plait_send(client, &sent[offset], 5000, 0), 5000);
  }
  Set(client, PLAIT_SCTP_EXPLICIT_EOR, 1);
  EXPECT_EQ(plait_send(client, &sent[500000], 500000, MSG_EOR), 500000);
  Set(client, SO_LINGER, linger{1, 60}, SOL_SOCKET);
  plait_close(client);
  EXPECT_EQ(plait_stack_drain(client_stack_, 0), 0) << "the close has lingered";
  EXPECT_TRUE(received.get() == sent);
}

TEST_F(Threads, BlockingCallsTimeOut) {
  const timeval timeout{0, 20000};
  plait_socket_t* client = Dial();
  ASSERT_NE(Accept(), nullptr);
  plait_socket_t* unanswered = Open(client_stack_);
  for (plait_socket_t* socket : {listener_, client, unanswered}) {
    Set(socket, SO_RCVTIMEO, timeout, SOL_SOCKET);
    Set(socket, SO_SNDTIMEO, timeout, SOL_SOCKET);
  }
  cut_ = true;
  Set(client, SO_SNDBUF, 1000, SOL_SOCKET);
  ASSERT_EQ(Send(client, Pattern(1000)), 1000);
  const auto start = std::chrono::steady_clock::now();
  EXPECT_EQ(Errno(Accept()), EAGAIN);
  EXPECT_EQ(Read(client).error, EAGAIN);
  EXPECT_EQ(Send(client, "x"), -EAGAIN);
  EXPECT_EQ(Connect(unanswered, {2, kServerPort}), EINPROGRESS);
  EXPECT_GE(std::chrono::steady_clock::now() - start, 80ms);

  // The stack's own thread goes on with the handshake.
  cut_ = false;
  EXPECT_TRUE(IsReadable(plait_socket_descriptor(unanswered), kPatienceMs));
  EXPECT_EQ(plait_socket_events(unanswered), POLLOUT);
}

TEST_F(Threads, DontWaitDoesNotBlock) {
  plait_socket_t* client = Dial();
  cut_ = true;
  Set(client, SO_SNDBUF, 1000, SOL_SOCKET);
  ASSERT_EQ(Send(client, Pattern(1000)), 1000);
  EXPECT_EQ(Errno(plait_send(client, "x", 1, MSG_DONTWAIT)), EAGAIN);
  EXPECT_EQ(Read(client, 1, MSG_DONTWAIT).error, EAGAIN);
}

TEST_F(Threads, ABlockedConnectLearnsWhyItFailed) {
  for (const int type : {SOCK_STREAM, SOCK_SEQPACKET}) {
    plait_socket_t* client = plait_socket(client_stack_, PLAIT_AF_CONN, type, 0);
    Set(client, PLAIT_SCTP_INITMSG, plait_sctp_initmsg{0, 0, 1, 10});
    cut_ = false;
    EXPECT_EQ(Connect(client, {1, 9}), ECONNREFUSED);
    cut_ = true;
    EXPECT_EQ(Connect(client, {1, 9}), ETIMEDOUT);
    EXPECT_EQ(Get<int>(client, SO_ERROR, SOL_SOCKET), 0);
  }
}

TEST_F(Threads, AnAbortEndsABlockedSend) {
  Set(listener_, SO_RCVBUF, 4000, SOL_SOCKET);
  plait_socket_t* client = Dial();
  plait_socket_t* server = Accept();
  Set(client, SO_SNDBUF, 4000, SOL_SOCKET);
  auto failure = std::async(std::launch::async, [&] {
    ssize_t result = 0;
    while (result >= 0) result = Send(client, Pattern(1000));
    return result;
  });
  EXPECT_TRUE(IsReadable(plait_socket_descriptor(server), kPatienceMs));
  Abort(server);
  EXPECT_EQ(failure.get(), -ECONNRESET);
}

TEST_F(Threads, CloseEndsABlockedCall) {
  std::atomic<bool> calling = false;
  on_output_ = [&](void*) { calling = true; };
  cut_ = true;
  plait_socket_t* client = Open(client_stack_);
  auto failure = std::async(std::launch::async, [&] { return Connect(client, {1, kServerPort}); });
  while (!calling) std::this_thread::yield();
  plait_close(client);
  EXPECT_EQ(failure.get(), EBADF);
  EXPECT_EQ(plait_stack_drain(client_stack_, 0), 0);
}

TEST_F(Threads, NothingIsOutputAfterALingerZeroClose) {
  std::atomic<bool> closed = false;
  std::atomic<int> late = 0;
  on_output_ = [&](void*) {
    std::this_thread::yield();
    if (closed) ++late;
  };
  // With the link cut, what races with the close is the retransmission timer.
  for (int round = 0; round < 200; ++round) {
    closed = cut_ = false;
    plait_socket_t* client = Dial();
    plait_socket_t* server = Accept();
    Set(client, PLAIT_SCTP_RTOINFO, plait_sctp_rtoinfo{0, 1, 1, 1});
    cut_ = true;
    EXPECT_EQ(Send(client, Pattern(20000)), 20000);
    std::this_thread::sleep_for(10us * round);
    Abort(client);
    closed = true;
    Abort(server);
  }
  EXPECT_EQ(late, 0);
}

TEST_F(Threads, TwoCallbacksMayCloseEachOthersSockets) {
  std::array<plait_socket_t*, 2> clients{};
  std::atomic<int> inside = -1;
  on_output_ = [&](void* token) {
    thread_local bool has_closed = false;
    if (inside < 0 || inside >= 2 || std::exchange(has_closed, true)) return;
    ++inside;
    while (inside < 2) std::this_thread::yield();
    Abort(clients[token == Token(1) ? 1 : 0]);
  };
  clients = {Dial(1), Dial(2)};
  cut_ = true;
  inside = 0;
  auto other = std::async(std::launch::async, [&] { return Send(clients[0], "x"); });
  EXPECT_EQ(Send(clients[1], "x"), 1);
  EXPECT_EQ(other.get(), 1);
  EXPECT_EQ(plait_stack_drain(client_stack_, 0), 0);
}

TEST_F(Threads, ManyOpenUseAndCloseAssociationsAtOnce) {
  constexpr int kRounds = 150;
  std::vector<std::jthread> threads;
  for (int token = 1; token <= kTokens; ++token) {
    threads.emplace_back([&] {
      for (int round = 0; round < kRounds; ++round) {
        plait_socket_t* server = Accept();
        EXPECT_GT(Send(server, Read(server).data), 0);
        plait_close(server);
      }
    });
    threads.emplace_back([&, token] {
      for (int round = 0; round < kRounds; ++round) {
        plait_socket_t* client = Dial(token);
        const std::string request = Pattern(1 + 37 * round);
        EXPECT_GT(Send(client, request), 0);
        EXPECT_TRUE(Read(client).data == request);
        if (round % 2 == 0) Set(client, SO_LINGER, linger{1, 0}, SOL_SOCKET);
        plait_close(client);
      }
    });
  }
  threads.clear();
  EXPECT_EQ(plait_stack_drain(client_stack_, kPatienceMs), 0);
  EXPECT_EQ(plait_stack_drain(server_stack_, kPatienceMs), 0);
}

}  // namespace
}  // namespace plait::test
