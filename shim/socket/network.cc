#include "shim/socket/network.h"

#include <array>

namespace plait::shim {
namespace {

// IPv6 may be missing from a host, but a port that is taken in either family is an error.
template <typename Open>
std::error_code OpenFamilies(Open open) {
  const std::array wildcards = {Address::Any(Address::Family::kIpv4),
                                Address::Any(Address::Family::kIpv6)};
  const std::error_code error = open(wildcards);
  const bool no_ipv6 =
      error == std::errc::address_family_not_supported || error == std::errc::address_not_available;
  return no_ipv6 ? open(std::span(wildcards).first(1)) : error;
}

}  // namespace

std::error_code Network::Open() {
  if (poller_) return {};
  std::error_code error = alarm_.Open();
  if (!error) error = poller_.emplace().Add(alarm_.descriptor());
  if (error) poller_.reset();
  return error;
}

Network::Activity Network::Wait(Turn& turn, Duration timeout) {
  std::array<Poller::Ready, 8> room;
  std::span<Poller::Ready> ready;
  turn.Unlocked([&] { ready = poller_->Wait(timeout, room); });
  Activity activity;
  for (const Poller::Ready& one : ready) {
    if (watcher_ && one.descriptor == watcher_->descriptor()) {
      activity.addresses = true;
    } else if (one.descriptor != alarm_.descriptor()) {
      activity.packets = true;
    }
  }
  return activity;
}

std::error_code Network::OpenCarriers() {
  if (carriers_) return {};
  if (const std::error_code error = Open()) return error;
  carriers_.emplace(&*poller_).set_accept_zero_checksum_on_loopback(accept_zero_checksum_);
  return {};
}

std::error_code Network::OpenUdp(std::uint16_t port) {
  if (const std::error_code error = OpenCarriers()) return error;
  const std::lock_guard alone(receive_mutex_);
  if (udp_port() != 0) return carriers_->MoveUdp(port);
  return OpenFamilies([&](std::span<const Address> on) { return carriers_->OpenUdp(on, port); });
}

std::error_code Network::OpenRaw() {
  if (const std::error_code error = OpenCarriers()) return error;
  const std::lock_guard alone(receive_mutex_);
  return OpenFamilies([&](std::span<const Address> on) { return carriers_->OpenRaw(on); });
}

void Network::CloseUdp() {
  const std::lock_guard alone(receive_mutex_);
  if (carriers_) carriers_->CloseUdp();
}

void Network::AcceptZeroChecksumOnLoopback(bool accept) {
  accept_zero_checksum_ = accept;
  if (carriers_) carriers_->set_accept_zero_checksum_on_loopback(accept);
}

std::error_code Network::Send(const Transmit& batch) {
  return carriers_ ? carriers_->Send(batch) : std::make_error_code(std::errc::network_unreachable);
}

std::optional<Arrivals> Network::Receive(Turn& turn) {
  std::optional<Arrivals> arrivals;
  if (receiving_) return arrivals;
  receiving_ = true;
  turn.Unlocked([&] {
    const std::lock_guard alone(receive_mutex_);
    arrivals = carriers_->Receive();
  });
  receiving_ = false;
  return arrivals;
}

AddressWatcher::Changes Network::ReadAddresses() {
  AddressWatcher::Changes changes;
  if (watcher_) {
    changes = watcher_->Read();
  } else if (Open() || watcher_.emplace().Open() || poller_->Add(watcher_->descriptor())) {
    // A sandbox may forbid the watch. Binds then still see the addresses of the moment.
    watcher_.reset();
  }
  addresses_ = watcher_ ? watcher_->addresses() : InterfaceAddresses();
  return changes;
}

}  // namespace plait::shim
