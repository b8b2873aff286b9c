#include "shim/io/udp_host.h"

#include <algorithm>
#include <array>
#include <vector>

#include "shim/io/carriers.h"
#include "shim/io/clock.h"
#include "shim/io/coalescer.h"
#include "shim/io/system_entropy.h"
#include "shim/io/system_routes.h"

namespace plait::shim {
namespace {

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
    Poll(now);
    coalescer_.Flush();
  }

 private:
  void Poll(Instant now) {
    while (const auto batch = endpoint_.PollTransmit(now, transmit_buffer_, kMaxPacketsPerSend)) {
      coalescer_.Add(*batch);
    }
  }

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
      if ((i + 1) % kPacketsPerPoll == 0) Poll(now);
    }
    Flush(now);
  }

  SystemEntropy entropy_;
  SystemRoutes routes_;
  Endpoint endpoint_;
  Carriers carriers_;
  Coalescer coalescer_{[this](const Transmit& batch) { carriers_.Send(batch); }};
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
