// A socket's local addresses, and the lists of both sides'.
#include <algorithm>

#include "core/path/addressing.h"
#include "shim/socket/socket_impl.h"

namespace plait::shim {

Error SocketImpl::CheckFamily(std::span<const Name> names) const {
  if (names.empty() || names.size() > kMaxAddresses) return Error::kInvalidArgument;
  for (const Name& name : names) {
    const Address::Family family = name.address.family();
    if (family == family_) continue;
    if (family != Address::Family::kIpv4 || family_ != Address::Family::kIpv6) {
      return Error::kWrongFamily;
    }
    if (settings_.v6_only) return Error::kInvalidArgument;
  }
  return Error::kNone;
}

Error SocketImpl::Bind(const Name& name) {
  const Call call(*this);
  return binding_.is_bound() ? Error::kAlreadyBound : Extend({&name, 1});
}

Error SocketImpl::BindIfUnbound() {
  const Name wildcard{Address::Any(family_)};
  return binding_.is_bound() ? Error::kNone : Extend({&wildcard, 1});
}

Error SocketImpl::AddAddresses(std::span<const Name> names) {
  const Call call(*this);
  return Extend(names);
}

Error SocketImpl::Extend(std::span<const Name> names) {
  Error error = CheckFamily(names);
  if (error == Error::kNone) error = binding_.CheckAdd(names, settings_);
  if (error == Error::kNone) error = CheckReconfigurable();
  if (error != Error::kNone) return error;
  const Expected<std::vector<Address>> added = binding_.Add(names, settings_);
  listener_.Refresh();
  Announce(added.value, {});
  return added.error;
}

Error SocketImpl::RemoveAddresses(std::span<const Name> names) {
  const Call call(*this);
  Error error = CheckFamily(names);
  if (error == Error::kNone) error = binding_.CheckRemove(names);
  if (error == Error::kNone) error = CheckReconfigurable();
  if (error != Error::kNone) return error;
  const std::vector<Address> removed = binding_.Remove(names);
  listener_.Refresh();
  Announce({}, removed);
  return Error::kNone;
}

// RFC 6458 9.1. On a one-to-many socket the change is still of use to future associations.
Error SocketImpl::CheckReconfigurable() {
  if (only_ == nullptr || only_->core == nullptr) return Error::kNone;
  if (!only_->was_established) return Error::kBusy;
  return only_->core->info().extensions.address_reconfiguration ? Error::kNone
                                                                : Error::kNotSupported;
}

void SocketImpl::FollowHost(const AddressWatcher::Changes& changes) {
  if (!binding_.is_wildcard()) return;
  listener_.Refresh();
  if (!settings_.auto_asconf) return;
  AddressWatcher::Changes own = changes;
  for (std::vector<Address>* list : {&own.added, &own.removed}) {
    std::erase_if(*list, [&](const Address& address) { return !binding_.Covers(address); });
  }
  Announce(own.added, own.removed);
}

void SocketImpl::Announce(std::span<const Address> added, std::span<const Address> removed) {
  for (Member* member : Live()) {
    Association& core = *member->core;
    const auto check = [&](const Address& address, Status status) {
      if (status == Status::kOk) return;
      engine_.diagnostics().Log(*member, "the peer cannot be told of " + address.ToString());
    };
    // Additions go first, so that the last address can be replaced.
    for (const Address& address : added) {
      if (!internal::InScope(address, member->peer.address)) continue;
      check(address, core.AddLocalAddress(engine_.now(), address));
    }
    for (const Address& address : removed) {
      const std::vector<Address> own = core.local_addresses();
      if (std::find(own.begin(), own.end(), address) == own.end()) continue;
      check(address, core.RemoveLocalAddress(engine_.now(), address));
    }
  }
}

Expected<std::vector<Name>> SocketImpl::LocalNames(AssociationId id) {
  const Call call(*this);
  const Member* member = Find(id);
  if (member == nullptr && !one_to_one() && id != 0) return Error::kUnknownAssociation;
  if (member == nullptr && binding_.is_wildcard() && binding_.addresses().front().is_ip()) {
    engine_.RefreshAddresses();
  }
  std::vector<Name> names;
  for (const Address& address :
       member != nullptr ? member->core->local_addresses() : binding_.Expanded()) {
    if (!address.is_any()) names.push_back({address, binding_.port()});
  }
  return names;
}

Expected<std::vector<Name>> SocketImpl::PeerNames(AssociationId id) {
  const std::lock_guard lock(engine_.mutex());
  const Member* member = Find(id);
  if (member == nullptr) return NoAssociation();
  return member->PeerNames();
}

Name SocketImpl::BoundName() {
  const std::lock_guard lock(engine_.mutex());
  if (!binding_.is_bound()) return {Address::Any(family_)};
  if (binding_.is_wildcard() && only_ != nullptr && only_->core != nullptr) {
    for (const PathInfo& path : only_->core->paths()) {
      if (path.primary) return {path.addresses.local, binding_.port()};
    }
  }
  return {binding_.addresses().front(), binding_.port()};
}

AssociationId SocketImpl::FindAssociation(const Name& peer) {
  const std::lock_guard lock(engine_.mutex());
  const Member* member = Find(peer);
  return member != nullptr ? member->id : 0;
}

bool SocketImpl::WantsMappedAddresses() {
  const std::lock_guard lock(engine_.mutex());
  return mapped();
}

}  // namespace plait::shim
