#include "shim/io/carriers.h"

#include <algorithm>
#include <array>
#include <utility>

#include "shim/io/receive_buffer.h"

namespace plait::shim {
namespace {

// A port that is free on one address may be taken on the next.
constexpr int kFreePortAttempts = 16;

// Fills `opened` with one socket for each address, all on one port.
std::error_code OpenUdpSockets(std::span<const Address> addresses, std::uint16_t port,
                               std::vector<CarrierSocket>& opened) {
  for (int attempt = 1;; ++attempt) {
    opened.clear();
    std::error_code error;
    for (const Address& address : addresses) {
      const std::uint16_t shared_port = opened.empty() ? port : opened.front().udp_port();
      error = opened.emplace_back().Open(Carrier::kUdp, address, shared_port);
      if (error) break;
    }
    if (port != 0 || error != std::errc::address_in_use || attempt == kFreePortAttempts) {
      return error;
    }
  }
}

bool Serves(const CarrierSocket& socket, const Address& local) {
  return socket.address() == local || socket.address() == Address::Any(local.family());
}

}  // namespace

Carriers::Carriers(Poller* loop) : loop_(loop) {}

Carriers::~Carriers() = default;

std::error_code Carriers::OpenUdp(std::span<const Address> addresses, std::uint16_t port) {
  const std::uint16_t present = udp_port();
  if (port == 0) port = present;
  if (addresses.empty() || (present != 0 && port != present)) {
    return std::make_error_code(std::errc::invalid_argument);
  }
  std::vector<CarrierSocket> opened;
  if (const std::error_code error = OpenUdpSockets(addresses, port, opened)) return error;
  return Adopt(std::move(opened));
}

std::error_code Carriers::MoveUdp(std::uint16_t port) {
  const std::uint16_t present = udp_port();
  if (present == 0) return std::make_error_code(std::errc::invalid_argument);
  if (port == present) return {};
  std::vector<Address> addresses;
  for (const CarrierSocket& socket : sockets_) {
    if (socket.carrier() == Carrier::kUdp) addresses.push_back(socket.address());
  }
  std::vector<CarrierSocket> opened;
  if (const std::error_code error = OpenUdpSockets(addresses, port, opened)) return error;
  if (const std::error_code error = Adopt(std::move(opened))) return error;
  CloseUdpOn(present);
  return {};
}

void Carriers::CloseUdp() { CloseUdpOn(udp_port()); }

std::uint16_t Carriers::udp_port() const {
  for (const CarrierSocket& socket : sockets_) {
    if (socket.carrier() == Carrier::kUdp) return socket.udp_port();
  }
  return 0;
}

std::error_code Carriers::OpenRaw(std::span<const Address> addresses, const char* protocol_table) {
  if (addresses.empty()) return std::make_error_code(std::errc::invalid_argument);
  if (KernelHasSctp(protocol_table)) return ToErrorCode(RawIpError::kKernelSctp);
  // Raw sockets do not exclude each other as UDP's do: each would get its own copy of a packet.
  // Sorting puts a wildcard before the addresses that it covers.
  std::vector<Address> wanted(addresses.begin(), addresses.end());
  std::sort(wanted.begin(), wanted.end());
  std::vector<CarrierSocket> opened;
  for (const Address& address : wanted) {
    const auto serves = [&](const CarrierSocket& socket) {
      return socket.carrier() == Carrier::kRawIp && Serves(socket, address);
    };
    if (std::any_of(sockets_.begin(), sockets_.end(), serves) ||
        std::any_of(opened.begin(), opened.end(), serves)) {
      continue;
    }
    if (const auto error = opened.emplace_back().Open(Carrier::kRawIp, address, 0)) return error;
  }
  if (const std::error_code error = Adopt(std::move(opened))) return error;
  for (const Address& address : wanted) {
    if (!address.is_any()) continue;
    CloseIf([&](const CarrierSocket& socket) {
      return socket.carrier() == Carrier::kRawIp && socket.address().family() == address.family() &&
             socket.address() != address;
    });
  }
  return {};
}

std::error_code Carriers::Send(const Transmit& batch) {
  const std::optional<std::size_t> index = SocketFor(batch.path);
  if (!index) return std::make_error_code(std::errc::address_not_available);
  return sockets_[*index].Send(batch);
}

std::optional<Arrivals> Carriers::Receive() {
  std::array<Poller::Ready, 1> ready;
  if (poller_.Wait(Duration::zero(), ready).empty()) return std::nullopt;
  const CarrierSocket& socket =
      *std::find_if(sockets_.begin(), sockets_.end(), [&](const CarrierSocket& candidate) {
        return candidate.descriptor() == ready[0].descriptor;
      });
  if (!buffer_) buffer_ = std::make_unique_for_overwrite<ReceiveBuffer>();
  // An error that found no room in the queue is cleared only by reading packets.
  if (ready[0].error) {
    const std::span<const IcmpError> errors = buffer_->ReadErrors(socket);
    if (!errors.empty()) return Arrivals{.errors = errors};
  }
  return Arrivals{.packets = buffer_->ReadPackets(socket, accept_zero_checksum_)};
}

std::error_code Carriers::Adopt(std::vector<CarrierSocket> opened) {
  for (const CarrierSocket& socket : opened) {
    std::error_code error = poller_.Add(socket.descriptor());
    if (!error && loop_ != nullptr) error = loop_->Add(socket.descriptor());
    if (error) {
      for (const CarrierSocket& added : opened) Unwatch(added);
      return error;
    }
  }
  for (CarrierSocket& socket : opened) sockets_.push_back(std::move(socket));
  return {};
}

void Carriers::Unwatch(const CarrierSocket& socket) {
  poller_.Remove(socket.descriptor());
  if (loop_ != nullptr) loop_->Remove(socket.descriptor());
}

void Carriers::CloseIf(const std::function<bool(const CarrierSocket&)>& unwanted) {
  for (const CarrierSocket& socket : sockets_) {
    if (unwanted(socket)) Unwatch(socket);
  }
  std::erase_if(sockets_, unwanted);
}

void Carriers::CloseUdpOn(std::uint16_t port) {
  CloseIf([port](const CarrierSocket& socket) {
    return socket.carrier() == Carrier::kUdp && socket.udp_port() == port;
  });
}

std::optional<std::size_t> Carriers::SocketFor(const PathAddresses& path) const {
  const Carrier carrier = path.remote_udp_port == 0 ? Carrier::kRawIp : Carrier::kUdp;
  std::optional<std::size_t> fallback;
  for (std::size_t i = 0; i < sockets_.size(); ++i) {
    const Address& bound = sockets_[i].address();
    if (sockets_[i].carrier() != carrier || bound.family() != path.remote.family()) continue;
    if (bound == path.local || bound.is_any()) return i;
    if (!fallback && path.local.is_any()) fallback = i;
  }
  return fallback;
}

}  // namespace plait::shim
