#include "core/endpoint/listeners.h"

#include <algorithm>

namespace plait::internal {

bool IsValid(const TransportAddresses& side, bool allow_wildcard) {
  const auto& list = side.addresses;
  return side.port != 0 && !list.empty() && list.size() <= kMaxAddresses &&
         std::all_of(list.begin(), list.end(), [&](const Address& address) {
           return address.family() != Address::Family::kNone &&
                  (address.is_unicast() || (allow_wildcard && address.is_any()));
         });
}

Result<ListenerId> Listeners::Add(const ListenOptions& options) {
  const ListenerId id{++last_id_};
  return {Store(id, options), id};
}

Status Listeners::Update(ListenerId id, const ListenOptions& options) {
  return by_id_.contains(id) ? Store(id, options) : Status::kInvalidArgument;
}

Status Listeners::Store(ListenerId id, const ListenOptions& options) {
  if (!IsValid(options.local, true) || Validate(options.config) != Status::kOk) {
    return Status::kInvalidArgument;
  }
  const std::uint16_t port = options.local.port;
  for (const Address& address : options.local.addresses) {
    const auto it = by_address_.find({port, address});
    if (it != by_address_.end() && it->second != id) return Status::kAddressInUse;
  }
  Remove(id);
  for (const Address& address : options.local.addresses) by_address_[{port, address}] = id;
  by_id_[id] = options;
  return Status::kOk;
}

void Listeners::Remove(ListenerId id) {
  const auto it = by_id_.find(id);
  if (it == by_id_.end()) return;
  const TransportAddresses& local = it->second.local;
  for (const Address& address : local.addresses) by_address_.erase({local.port, address});
  by_id_.erase(it);
}

const Listeners::Entry* Listeners::Find(const Address& local, std::uint16_t port) const {
  auto it = by_address_.find({port, local});
  if (it == by_address_.end()) it = by_address_.find({port, Address::Any(local.family())});
  return it == by_address_.end() ? nullptr : &*by_id_.find(it->second);
}

}  // namespace plait::internal
