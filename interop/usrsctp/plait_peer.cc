#include "interop/usrsctp/plait_peer.h"

#include <gtest/gtest.h>

#include <utility>

namespace plait::interop {
namespace {

Peer::State StateAfter(const Closed& closed) {
  if (closed.reason == Closed::Reason::kShutdown) return Peer::State::kShutDown;
  if (closed.reason == Closed::Reason::kAbortedByPeer) return Peer::State::kAbortedByPeer;
  return Peer::State::kFailed;
}

}  // namespace

Config PlaitPeer::MakeConfig() {
  Config config;
  config.handshake.outbound_streams = kStreamCount;
  // Every transfer crosses the TSN wrap.
  config.handshake.initial_tsn = 0xffffff00;
  config.handshake.max_retransmissions = kRetransmissionLimit;
  config.max_retransmissions = kRetransmissionLimit;
  config.path.max_retransmissions = kRetransmissionLimit;
  // Less than usrsctp can always queue, so that a reader that pauses closes the window.
  config.receive.buffer_size = std::size_t{64} * 1024;
  return config;
}

bool PlaitPeer::Send(const PlannedMessage& message) {
  const Label& label = message.label;
  const Status status = association_->Send(clock_(), message.payload,
                                           {.stream = label.stream,
                                            .protocol = label.number,
                                            .unordered = label.unordered,
                                            .reliability = message.reliability});
  EXPECT_TRUE(status == Status::kOk || status == Status::kWouldBlock ||
              status == Status::kStreamResetting)
      << static_cast<int>(status);
  return status == Status::kOk;
}

void PlaitPeer::Read(Workload& incoming) {
  if (association_ == nullptr) return;
  while (auto event = association_->PollEvent()) {
    if (const auto* message = std::get_if<Message>(&*event)) {
      const MessageInfo& info = message->info();
      incoming.Receive({info.protocol, info.stream, info.unordered}, message->ToVector(),
                       info.ends_message);
    } else if (const auto* established = std::get_if<Established>(&*event)) {
      EXPECT_FALSE(established->restart);
      state_ = State::kOpen;
    } else if (const auto* closed = std::get_if<Closed>(&*event)) {
      state_ = StateAfter(*closed);
    } else if (const auto* error = std::get_if<RemoteError>(&*event)) {
      ADD_FAILURE() << "the peer reported error cause " << error->cause;
    } else {
      events_.push_back(std::move(*event));
    }
  }
  const AbandonCounters& given_up = counters().abandoned;
  abandoned_ = 0;
  for (const auto& count : {given_up.lifetime, given_up.retransmissions, given_up.priority}) {
    abandoned_ += count.unsent + count.sent;
  }
}

void PlaitPeer::Shutdown() { EXPECT_EQ(association_->Shutdown(clock_()), Status::kOk); }

void PlaitPeer::Abort() {
  association_->Abort(clock_());
  state_ = State::kFailed;
}

bool PlaitPeer::ResetStreams(Direction direction, std::span<const StreamId> streams) {
  return association_->ResetStreams(clock_(), direction, streams) == Status::kOk;
}

bool PlaitPeer::AddStreams(std::uint16_t outgoing, std::uint16_t incoming) {
  return association_->AddStreams(clock_(), outgoing, incoming) == Status::kOk;
}

bool PlaitPeer::ResetAssociation() {
  return association_->ResetAssociation(clock_()) == Status::kOk;
}

bool PlaitPeer::AddLocalAddress(const Address& address) {
  return association_->AddLocalAddress(clock_(), address) == Status::kOk;
}

bool PlaitPeer::RemoveLocalAddress(const Address& address) {
  return association_->RemoveLocalAddress(clock_(), address) == Status::kOk;
}

bool PlaitPeer::RequestPeerPrimary(const Address& address) {
  return association_->RequestPeerPrimary(clock_(), address) == Status::kOk;
}

bool PlaitPeer::AddKey(const SharedKey& key) {
  Config config = association_->config();
  config.authentication.keys.push_back(key);
  return association_->Configure(clock_(), config) == Status::kOk;
}

bool PlaitPeer::ActivateKey(KeyId key) {
  Config config = association_->config();
  config.authentication.active_key = key;
  return association_->Configure(clock_(), config) == Status::kOk;
}

}  // namespace plait::interop
