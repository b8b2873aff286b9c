#include "shim/io/udp_host.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <vector>

#include "shim/io/system_entropy.h"
#include "shim/io/system_routes.h"
#include "shim/io/udp_socket.h"

namespace plait::shim {
namespace {

// RFC 9260 section 6.2 wants a SACK for every second packet, and packets handled between two polls
// share one. Fewer SACKs would slow the growth of the peer's window.
constexpr std::size_t kPacketsPerFlush = 2;
// So that a busy socket starves neither the others, nor timers, nor the application.
constexpr int kBatchesPerTurn = 4;
// A port that is free on one address may be taken on the next.
constexpr int kFreePortAttempts = 16;

timespec ToTimespec(Duration duration) {
  const auto seconds = std::chrono::floor<std::chrono::seconds>(duration);
  return {.tv_sec = seconds.count(), .tv_nsec = (duration - seconds).count()};
}

}  // namespace

class UdpHost::Impl {
 public:
  explicit Impl(const EndpointConfig& config)
      : endpoint_({.entropy = entropy_, .routes = &routes_}, config) {}

  Endpoint& endpoint() { return endpoint_; }
  std::uint16_t udp_port() const { return sockets_.empty() ? 0 : sockets_.front().port(); }
  void set_ignore_port_unreachable(bool ignore) { ignore_port_unreachable_ = ignore; }

  std::error_code Bind(std::span<const Address> addresses, std::uint16_t port) {
    if (port == 0) port = udp_port();
    if (addresses.empty() || (!sockets_.empty() && port != udp_port())) {
      return std::make_error_code(std::errc::invalid_argument);
    }
    for (int attempt = 1;; ++attempt) {
      const std::error_code error = OpenAll(addresses, port);
      if (port != 0 || error != std::errc::address_in_use || attempt == kFreePortAttempts) {
        return error;
      }
    }
  }

  void RunOnce(Duration timeout, std::span<pollfd> others) {
    const Instant now = Now();
    Flush(now);
    const Instant deadline = endpoint_.NextDeadline();
    if (deadline != kNever) timeout = std::min(timeout, std::max(deadline, now) - now);
    Wait(std::max(timeout, Duration::zero()), others);

    for (std::size_t i = 0; i < sockets_.size(); ++i) {
      if ((watched_[i].revents & POLLERR) != 0) HandleErrors(sockets_[i]);
      if ((watched_[i].revents & POLLIN) != 0) HandlePackets(sockets_[i]);
    }
    // Packets go first: a timer must not fire for data whose SACK is already waiting.
    const Instant later = Now();
    Flush(later);
    if (endpoint_.NextDeadline() <= later) endpoint_.HandleTimeout(later);
  }

  void Flush(Instant now) {
    while (const auto batch = endpoint_.PollTransmit(now, transmit_buffer_, kBatchSize)) {
      if (UdpSocket* socket = SocketFor(batch->path)) socket->Send(*batch);
    }
  }

 private:
  std::error_code OpenAll(std::span<const Address> addresses, std::uint16_t port) {
    std::vector<UdpSocket> opened(addresses.size());
    for (std::size_t i = 0; i < addresses.size(); ++i) {
      if (const std::error_code error = opened[i].Open(addresses[i], port)) return error;
      port = opened[i].port();
    }
    for (UdpSocket& socket : opened) sockets_.push_back(std::move(socket));
    return {};
  }

  UdpSocket* SocketFor(const PathAddresses& path) {
    UdpSocket* fallback = nullptr;
    for (UdpSocket& socket : sockets_) {
      if (socket.address().family() != path.remote.family()) continue;
      if (socket.address() == path.local || socket.address().is_any()) return &socket;
      if (fallback == nullptr && path.local.is_any()) fallback = &socket;
    }
    return fallback;
  }

  void Wait(Duration timeout, std::span<pollfd> others) {
    watched_.clear();
    for (const UdpSocket& socket : sockets_) watched_.push_back({socket.descriptor(), POLLIN, 0});
    for (const pollfd& other : others) watched_.push_back({other.fd, other.events, 0});
    const timespec limit = ToTimespec(timeout);
    // A signal leaves every `revents` zero, which makes an idle turn.
    ppoll(watched_.data(), watched_.size(), &limit, nullptr);
    std::copy_n(watched_.data() + sockets_.size(), others.size(), others.begin());
  }

  void HandleErrors(UdpSocket& socket) {
    const Instant now = Now();
    for (const IcmpError& error : socket.ReceiveErrors(*receive_buffer_)) {
      if (ignore_port_unreachable_ && error.kind == IcmpError::Kind::kProtocolUnreachable) continue;
      endpoint_.HandleIcmp(now, error);
    }
  }

  void HandlePackets(UdpSocket& socket) {
    for (int batch = 0; batch < kBatchesPerTurn; ++batch) {
      const std::span<const IncomingPacket> packets = socket.Receive(*receive_buffer_);
      const Instant now = Now();
      for (std::size_t i = 0; i < packets.size(); ++i) {
        endpoint_.HandlePacket(now, packets[i]);
        if ((i + 1) % kPacketsPerFlush == 0 || i + 1 == packets.size()) Flush(now);
      }
      if (packets.size() < kBatchSize) return;
    }
  }

  SystemEntropy entropy_;
  SystemRoutes routes_;
  Endpoint endpoint_;
  std::vector<UdpSocket> sockets_;
  // The sockets, in order, then the caller's descriptors.
  std::vector<pollfd> watched_;
  bool ignore_port_unreachable_ = false;
  std::array<std::uint8_t, kTransmitBufferSize> transmit_buffer_{};
  // Left uninitialised, so that only the pages which packets reach are ever resident.
  std::unique_ptr<ReceiveBuffer> receive_buffer_ = std::make_unique_for_overwrite<ReceiveBuffer>();
};

UdpHost::UdpHost(const EndpointConfig& config) : impl_(std::make_unique<Impl>(config)) {}

UdpHost::~UdpHost() = default;

Instant UdpHost::Now() { return Instant(std::chrono::steady_clock::now().time_since_epoch()); }

std::error_code UdpHost::Bind(std::span<const Address> addresses, std::uint16_t udp_port) {
  return impl_->Bind(addresses, udp_port);
}

std::uint16_t UdpHost::udp_port() const { return impl_->udp_port(); }

Endpoint& UdpHost::endpoint() { return impl_->endpoint(); }

void UdpHost::set_ignore_port_unreachable(bool ignore) {
  impl_->set_ignore_port_unreachable(ignore);
}

void UdpHost::RunOnce(Duration timeout, std::span<pollfd> others) {
  impl_->RunOnce(timeout, others);
}

void UdpHost::Flush() { impl_->Flush(Now()); }

}  // namespace plait::shim
