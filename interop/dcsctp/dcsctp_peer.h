#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <random>
#include <span>
#include <vector>

#include "interop/dcsctp/timers.h"
#include "interop/usrsctp/peer.h"
#include "net/dcsctp/public/dcsctp_socket.h"

namespace plait::interop {

// An application on dcSCTP. It accepts a handshake from the start. An error that dcSCTP reports
// fails the running test.
class DcsctpPeer final : public Peer, private dcsctp::DcSctpSocketCallbacks {
 public:
  using Output = std::function<void(Bytes packet)>;

  DcsctpPeer(const dcsctp::DcSctpOptions& options, DcsctpTimers::Clock clock, unsigned seed,
             Output output);

  void Connect() { socket_->Connect(); }
  void HandlePacket(Bytes packet) { socket_->ReceivePacket({packet.data(), packet.size()}); }
  void HandleTimeouts();

  bool Send(const PlannedMessage& message) override;
  void Read(Workload& incoming) override;
  void Shutdown() override { socket_->Shutdown(); }
  void Abort() override;
  // Only outgoing streams, and only once nothing is queued on them, which dcSCTP would discard.
  bool ResetStreams(Direction direction, std::span<const StreamId> streams) override;

  // dcSCTP has none of these.
  bool AddStreams(std::uint16_t, std::uint16_t) override { return false; }
  bool ResetAssociation() override { return false; }
  bool AddLocalAddress(const Address&) override { return false; }
  bool RemoveLocalAddress(const Address&) override { return false; }
  bool RequestPeerPrimary(const Address&) override { return false; }
  bool AddKey(const SharedKey&) override { return false; }
  bool ActivateKey(KeyId) override { return false; }

 private:
  using Streams = rtc::ArrayView<const dcsctp::StreamID>;

  dcsctp::SendPacketStatus SendPacketWithStatus(rtc::ArrayView<const std::uint8_t> packet) override;
  std::unique_ptr<dcsctp::Timeout> CreateTimeout() override { return timers_.Create(); }
  dcsctp::TimeMs TimeMillis() override;
  std::uint32_t GetRandomInt(std::uint32_t low, std::uint32_t high) override;

  void OnMessageReceived(dcsctp::DcSctpMessage message) override;
  void OnError(dcsctp::ErrorKind error, absl::string_view text) override;
  void OnAborted(dcsctp::ErrorKind error, absl::string_view text) override;
  void OnConnected() override { state_ = State::kOpen; }
  void OnClosed() override { state_ = State::kShutDown; }
  void OnConnectionRestarted() override;
  void OnStreamsResetFailed(Streams streams, absl::string_view reason) override;
  void OnStreamsResetPerformed(Streams streams) override;
  void OnIncomingStreamsReset(Streams streams) override;
  void OnLifecycleMessageExpired(dcsctp::LifecycleId, bool) override { ++abandoned_; }

  void RecordReset(Direction direction, Outcome outcome, Streams streams);

  DcsctpTimers::Clock clock_;
  DcsctpTimers timers_;
  std::mt19937 random_;
  Output output_;
  std::vector<dcsctp::DcSctpMessage> unread_;
  std::unique_ptr<dcsctp::DcSctpSocketInterface> socket_;
};

}  // namespace plait::interop
