#include "shim/socket/binding.h"

#include <algorithm>

namespace plait::shim {
namespace {

bool Lists(const std::vector<Address>& list, const Address& address) {
  return std::find(list.begin(), list.end(), address) != list.end();
}

bool PortsAgree(std::span<const Name> names, std::uint16_t port) {
  return std::all_of(names.begin(), names.end(),
                     [&](const Name& name) { return name.port == 0 || name.port == port; });
}

}  // namespace

bool Binding::Covers(const Address& address) const {
  return Lists(addresses_, address) || Lists(addresses_, Address::Any(address.family()));
}

bool Binding::IsLocal(const Address& address) const {
  if (!address.is_ip()) return engine_.tokens().IsRegistered(address.token());
  // All of 127/8 is the host's own, though the interface lists one address.
  return Lists(engine_.network().addresses(), address) ||
         (address.is_loopback() && address.family() == Address::Family::kIpv4);
}

std::vector<Address> Binding::Fresh(std::span<const Name> names,
                                    const SocketSettings& settings) const {
  std::vector<Address> fresh;
  for (const Name& name : names) {
    if (!Lists(addresses_, name.address) && !Lists(fresh, name.address)) {
      fresh.push_back(name.address);
    }
    if (name.address == Address::Any(Address::Family::kIpv6) && !settings.v6_only) {
      fresh.push_back(Address::Any(Address::Family::kIpv4));
    }
  }
  return fresh;
}

Error Binding::CheckAdd(std::span<const Name> names, const SocketSettings& settings) {
  const std::uint16_t port = is_bound() ? port_ : names.front().port;
  if (is_wildcard() || !PortsAgree(names, port)) return Error::kInvalidArgument;
  if (names.front().address.is_ip()) engine_.RefreshAddresses();
  for (const Name& name : names) {
    if (name.address.is_any() && (is_bound() || names.size() > 1)) return Error::kInvalidArgument;
    if (!name.address.is_any() && !IsLocal(name.address)) return Error::kAddressNotAvailable;
  }
  const std::vector<Address> fresh = Fresh(names, settings);
  if (addresses_.size() + fresh.size() > kMaxAddresses) return Error::kLimitReached;
  if (is_bound() && !holds_) return Error::kNone;
  const bool shares = is_bound() ? shares_ : settings.reuse_port;
  return engine_.ports().IsFree(fresh, port, shares) ? Error::kNone : Error::kAddressInUse;
}

Expected<std::vector<Address>> Binding::Add(std::span<const Name> names,
                                            const SocketSettings& settings) {
  std::vector<Address> fresh = Fresh(names, settings);
  if (!is_bound()) {
    port_ = names.front().port;
    if (port_ == 0) port_ = engine_.ports().ChooseFree(fresh, engine_.entropy());
    if (port_ == 0) return Error::kAddressInUse;
    holds_ = true;
    shares_ = settings.reuse_port;
  }
  for (const Address& address : fresh) {
    addresses_.push_back(address);
    if (holds_) engine_.ports().Reserve(address, port_, shares_);
  }
  return fresh;
}

Error Binding::CheckRemove(std::span<const Name> names) const {
  if (!is_bound() || is_wildcard() || !PortsAgree(names, port_)) return Error::kInvalidArgument;
  std::vector<Address> left = addresses_;
  for (const Name& name : names) {
    if (!Lists(addresses_, name.address)) return Error::kAddressNotAvailable;
    std::erase(left, name.address);
  }
  return left.empty() ? Error::kInvalidArgument : Error::kNone;
}

std::vector<Address> Binding::Remove(std::span<const Name> names) {
  std::vector<Address> removed;
  for (const Name& name : names) {
    if (std::erase(addresses_, name.address) == 0) continue;
    removed.push_back(name.address);
    if (holds_) engine_.ports().Release(name.address, port_, shares_);
  }
  return removed;
}

void Binding::Inherit(const Binding& parent) {
  addresses_ = parent.addresses_;
  port_ = parent.port_;
}

void Binding::Release() {
  if (!std::exchange(holds_, false)) return;
  for (const Address& address : addresses_) engine_.ports().Release(address, port_, shares_);
}

TransportAddresses Binding::ForCore() const {
  TransportAddresses local{addresses_, port_};
  // Each token is a lower layer of its own, so a peer behind one has no use for the others.
  if (!is_wildcard() || !addresses_.front().is_ip()) return local;
  for (const Address& address : Expanded()) {
    if (local.addresses.size() < kMaxAddresses && !address.is_link_local()) {
      local.addresses.push_back(address);
    }
  }
  return local;
}

std::vector<Address> Binding::Expanded() const {
  if (!is_wildcard()) return addresses_;
  if (!addresses_.front().is_ip()) return engine_.tokens().Registered();
  std::vector<Address> addresses = engine_.network().addresses();
  std::erase_if(addresses, [&](const Address& address) { return !Covers(address); });
  return addresses;
}

}  // namespace plait::shim
