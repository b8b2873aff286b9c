// What only the other front ends use of the socket layer: callbacks, and re-entry from them.
#include <gtest/gtest.h>

#include <cstdlib>
#include <functional>
#include <string>

#include "shim/socket/options/settings.h"
#include "shim/socket/stack.h"
#include "tests/sim/random.h"

namespace plait::shim {
namespace {

using Log = std::vector<std::string>;

Error SendText(Socket& socket, std::string text, std::uint16_t flags = 0) {
  const iovec data{text.data(), text.size()};
  return socket.Send({.data = {&data, 1}, .info = SendInfo{.flags = flags}}).error;
}

struct Recorder final : Receiver, Upcall {
  void OnReceive(Socket& socket, void* data, const Received& received) override {
    const std::string text(static_cast<char*>(data), received.size);
    std::free(data);
    Note(socket, received.item.notification ? "notification" : text);
  }
  void OnEnd(Socket& socket) override { Note(socket, "end"); }
  void OnSendSpace(Socket& socket, std::size_t room) override {
    Note(socket, "room " + std::to_string(room));
  }
  std::optional<std::size_t> send_threshold() const override { return threshold; }
  void OnReady(Socket& socket) override { Note(socket, "ready"); }

  void Note(Socket& socket, const std::string& entry) {
    EXPECT_FALSE(std::exchange(inside, true)) << "one socket's callbacks must not nest";
    log.push_back(entry);
    if (react) react(socket, entry);
    inside = false;
  }

  Log log;
  std::optional<std::size_t> threshold;
  std::function<void(Socket&, const std::string&)> react;
  bool inside = false;
};

// One stack that talks to itself: each packet is fed back from inside the output callback.
class Callbacks : public testing::Test, TokenOutput, Clock {
 protected:
  static constexpr std::uint64_t kToken = 1;

  Callbacks() {
    std::error_code error;
    stack_ = Stack::Create({.threaded = false,
                            .output = this,
                            .clock = this,
                            .entropy = &random_,
                            .usrsctp_errors = true},
                           error);
    stack_->RegisterToken(kToken);
    settings_.config.send.no_delay = true;
    settings_.config.send.buffer_size = 10000;
    settings_.config.receive.sack_delay = {};
    listener_ = Open();
    client_ = Open();
    EXPECT_EQ(listener_->Bind(server_name_), Error::kNone);
    EXPECT_EQ(listener_->Listen(4), Error::kNone);
  }

  Socket* Open() {
    return stack_->Open(Address::Family::kToken, Style::kOneToOne, settings_).value;
  }
  void Dial() { ASSERT_EQ(client_->Connect({&server_name_, 1}, nullptr), Error::kNone); }
  static void Subscribe(Socket& socket) {
    const plait_sctp_event event{0, PLAIT_SCTP_ASSOC_CHANGE, 1};
    ASSERT_EQ(socket.SetOption(PLAIT_IPPROTO_SCTP, PLAIT_SCTP_EVENT, &event, sizeof event),
              Error::kNone);
  }

  bool Output(std::uint64_t token, MutableBytes packet, std::uint8_t, bool) override {
    if (!cut_) stack_->Input(token, packet, Ecn::kNotEct);
    return true;
  }
  Instant Now() override { return now_; }

  sim::Random random_{1};
  Instant now_{};
  bool cut_ = false;
  std::unique_ptr<Stack> stack_;
  SocketSettings settings_;
  const Name server_name_{Address::Token(kToken), 5000};
  Socket* listener_ = nullptr;
  Socket* client_ = nullptr;
  std::shared_ptr<Recorder> at_client_ = std::make_shared<Recorder>();
  std::shared_ptr<Recorder> at_server_ = std::make_shared<Recorder>();
};

TEST_F(Callbacks, AreInheritedAndRunBeforeAccept) {
  int marker = 0;
  Socket* child = nullptr;
  at_server_->react = [&](Socket& socket, const std::string&) { child = &socket; };
  Subscribe(*listener_);
  listener_->SetReceiver(at_server_);
  listener_->set_user_data(&marker);
  Dial();
  ASSERT_EQ(SendText(*client_, "data", PLAIT_SCTP_EOF), Error::kNone);
  EXPECT_EQ(at_server_->log, (Log{"notification", "data", "notification", "end"}));
  EXPECT_EQ(listener_->Accept(nullptr).value, child);
  EXPECT_EQ(child->user_data(), &marker);
}

TEST_F(Callbacks, TheEndIsReportedEvenAfterAShutdownForReading) {
  Dial();
  Subscribe(*client_);
  client_->SetReceiver(at_client_);
  ASSERT_EQ(client_->Shutdown(SHUT_RDWR), Error::kNone);
  EXPECT_EQ(at_client_->log, Log{"end"});
}

TEST_F(Callbacks, ALongExchangeDoesNotRecurse) {
  int left = 20000;
  at_client_->react = at_server_->react = [&](Socket& socket, const std::string&) {
    if (--left == 0) return;
    EXPECT_EQ(SendText(socket, "ball"), Error::kNone);
  };
  listener_->SetReceiver(at_server_);
  client_->SetReceiver(at_client_);
  Dial();
  ASSERT_EQ(SendText(*client_, "ball"), Error::kNone);
  EXPECT_EQ(left, 0);
}

TEST_F(Callbacks, SendSpaceComesOnInitAckAndOnEachSackAboveTheThreshold) {
  at_client_->threshold = 10000;
  Subscribe(*client_);
  client_->SetReceiver(at_client_);
  Dial();
  EXPECT_EQ(at_client_->log, (Log{"room 10000", "notification"}));
  at_client_->log.clear();
  ASSERT_EQ(SendText(*client_, std::string(3000, 'x')), Error::kNone);
  EXPECT_EQ(at_client_->log, Log{"room 10000"});

  cut_ = true;
  ASSERT_EQ(SendText(*client_, std::string(10000, 'x')), Error::kNone);
  EXPECT_EQ(SendText(*client_, "x"), Error::kWouldBlock) << "though the socket is blocking";
}

TEST_F(Callbacks, NoneFollowsACloseFromInside) {
  at_server_->react = [&](Socket& socket, const std::string&) {
    const linger abort{1, 0};
    EXPECT_EQ(socket.SetOption(SOL_SOCKET, SO_LINGER, &abort, sizeof abort), Error::kNone);
    socket.Close(false);
  };
  listener_->SetReceiver(at_server_);
  listener_->SetNonBlocking(true);
  cut_ = true;
  ASSERT_EQ(client_->BeginConnect({&server_name_, 1}, nullptr), Error::kInProgress);
  for (const char* text : {"one", "two"}) ASSERT_EQ(SendText(*client_, text), Error::kNone);
  cut_ = false;
  now_ += std::chrono::seconds(1);
  stack_->Process();

  EXPECT_EQ(at_server_->log, Log{"one"});
  EXPECT_EQ(listener_->Accept(nullptr).error, Error::kWouldBlock);
  EXPECT_EQ(SendText(*client_, "x"), Error::kDisconnected);
  EXPECT_TRUE(client_->Poll().failed);
  for (int i = 0; i < 2; ++i) EXPECT_EQ(client_->Receive({}).error, Error::kAbortedByPeer);
  EXPECT_FALSE(client_->Poll().failed);
}

TEST_F(Callbacks, UpcallsFollowPacketsAndTimersButNotCalls) {
  listener_->SetUpcall(at_server_);
  Dial();
  ASSERT_EQ(SendText(*client_, "x"), Error::kNone);
  EXPECT_EQ(at_server_->log.size(), 2u) << "the listener's, until Accept";
  ASSERT_TRUE(listener_->Accept(nullptr));
  client_->SetUpcall(at_client_);
  ASSERT_EQ(SendText(*client_, "x"), Error::kNone);
  EXPECT_EQ(at_server_->log.size(), 2u);
  EXPECT_EQ(at_client_->log.size(), 1u) << "for the SACK";

  cut_ = true;
  ASSERT_EQ(SendText(*client_, "x"), Error::kNone);
  for (int i = 0; i < 100 && !client_->Poll().failed; ++i) {
    EXPECT_EQ(at_client_->log.size(), 1u);
    now_ += stack_->Timeout();
    stack_->Process();
  }
  EXPECT_EQ(at_client_->log.size(), 2u);
}

TEST_F(Callbacks, AStackIsInUseUntilItsLastShutdownHasEnded) {
  at_server_->react = [&](Socket& socket, const std::string&) {
    socket.Close(false);
    EXPECT_TRUE(stack_->InUse());
  };
  listener_->SetReceiver(at_server_);
  Dial();
  ASSERT_TRUE(listener_->Accept(nullptr));
  EXPECT_EQ(stack_->CountEstablished(), 2u);
  listener_->Close(false);
  cut_ = true;
  client_->Close(false);
  EXPECT_TRUE(stack_->InUse());
  cut_ = false;
  now_ += std::chrono::seconds(5);
  stack_->Process();
  EXPECT_EQ(at_server_->log, Log{"end"});
  EXPECT_FALSE(stack_->InUse());
}

}  // namespace
}  // namespace plait::shim
