#include "shim/io/udp_host.h"

#include <algorithm>
#include <array>
#include <vector>

#include "shim/io/carriers.h"
#include "shim/io/clock.h"
#include "shim/io/system_entropy.h"
#include "shim/io/system_routes.h"

namespace plait::shim {
namespace {

// RFC 9260 section 6.2 wants a SACK for every second packet, and packets handled between two polls
// share one. Fewer SACKs would slow the growth of the peer's window.
constexpr std::size_t kPacketsPerFlush = 2;
// So that busy sockets starve neither timers nor the application.
constexpr int kBatchesPerTurn = 8;

}  // namespace

class UdpHost::Impl {
 public:
  explicit Impl(const EndpointConfig& config)
      : endpoint_({.entropy = entropy_, .routes = &routes_}, config) {}

  Endpoint& endpoint() { return endpoint_; }
  Carriers& carriers() { return carriers_; }
  void set_ignore_port_unreachable(bool ignore) { ignore_port_unreachable_ = ignore; }

  void RunOnce(Duration timeout, std::span<pollfd> others) {
    const Instant now = Now();
    Flush(now);
    Wait(std::clamp(timeout, Duration::zero(), TimeUntil(endpoint_.NextDeadline(), now)), others);

    for (int batch = 0; batch < kBatchesPerTurn; ++batch) {
      const std::optional<Arrivals> arrivals = carriers_.Receive();
      if (!arrivals) break;
      Handle(Now(), *arrivals);
    }
    // Packets go first: a timer must not fire for data whose SACK is already waiting.
    const Instant later = Now();
    Flush(later);
    if (endpoint_.NextDeadline() <= later) endpoint_.HandleTimeout(later);
  }

  void Flush(Instant now) {
    while (const auto batch = endpoint_.PollTransmit(now, transmit_buffer_, kMaxPacketsPerSend)) {
      carriers_.Send(*batch);
    }
  }

 private:
  void Wait(Duration timeout, std::span<pollfd> others) {
    watched_.clear();
    for (const pollfd& other : others) watched_.push_back({other.fd, other.events, 0});
    watched_.push_back({carriers_.descriptor(), POLLIN, 0});
    const timespec limit = ToTimespec(timeout);
    // A signal leaves every `revents` zero, which makes an idle turn.
    ppoll(watched_.data(), watched_.size(), &limit, nullptr);
    std::copy_n(watched_.begin(), others.size(), others.begin());
  }

  void Handle(Instant now, const Arrivals& arrivals) {
    for (const IcmpError& error : arrivals.errors) {
      if (ignore_port_unreachable_ && error.kind == IcmpError::Kind::kProtocolUnreachable) continue;
      endpoint_.HandleIcmp(now, error);
    }
    for (std::size_t i = 0; i < arrivals.packets.size(); ++i) {
      endpoint_.HandlePacket(now, arrivals.packets[i]);
      if ((i + 1) % kPacketsPerFlush == 0 || i + 1 == arrivals.packets.size()) Flush(now);
    }
  }

  SystemEntropy entropy_;
  SystemRoutes routes_;
  Endpoint endpoint_;
  Carriers carriers_;
  // The caller's descriptors, then the carriers'.
  std::vector<pollfd> watched_;
  bool ignore_port_unreachable_ = false;
  std::array<std::uint8_t, kTransmitBufferSize> transmit_buffer_{};
};

UdpHost::UdpHost(const EndpointConfig& config) : impl_(std::make_unique<Impl>(config)) {}

UdpHost::~UdpHost() = default;

Instant UdpHost::Now() { return shim::Now(); }

std::error_code UdpHost::Bind(std::span<const Address> addresses, std::uint16_t udp_port) {
  return impl_->carriers().OpenUdp(addresses, udp_port);
}

std::uint16_t UdpHost::udp_port() const { return impl_->carriers().udp_port(); }

Endpoint& UdpHost::endpoint() { return impl_->endpoint(); }

void UdpHost::set_ignore_port_unreachable(bool ignore) {
  impl_->set_ignore_port_unreachable(ignore);
}

void UdpHost::RunOnce(Duration timeout, std::span<pollfd> others) {
  impl_->RunOnce(timeout, others);
}

void UdpHost::Flush() { impl_->Flush(Now()); }

}  // namespace plait::shim
