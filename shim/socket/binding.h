#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "plait/address.h"
#include "shim/socket/engine.h"
#include "shim/socket/error.h"
#include "shim/socket/name.h"

namespace plait::shim {

// A socket's port and local addresses, and its hold on them in the stack's port table.
class Binding {
 public:
  explicit Binding(Engine& engine) : engine_(engine) {}
  Binding(const Binding&) = delete;
  Binding& operator=(const Binding&) = delete;

  bool is_bound() const { return port_ != 0; }
  bool is_wildcard() const { return is_bound() && addresses_.front().is_any(); }
  std::uint16_t port() const { return port_; }
  // The wildcard of a dual-stack socket is two addresses.
  const std::vector<Address>& addresses() const { return addresses_; }
  bool Covers(const Address& address) const;

  // RFC 6458 9.1, all or nothing. The Check calls say whether the others may follow, which return
  // the addresses that made a difference.
  Error CheckAdd(std::span<const Name> names, const SocketSettings& settings);
  Expected<std::vector<Address>> Add(std::span<const Name> names, const SocketSettings& settings);
  Error CheckRemove(std::span<const Name> names) const;
  std::vector<Address> Remove(std::span<const Name> names);

  // The same addresses, but no hold on them: a port can be bound again once its listener is closed,
  // however long the accepted sockets live.
  void Inherit(const Binding& parent);
  // Gives up the hold.
  void Release();

  // For the core: a wildcard is followed by the host's addresses, which are offered to the peer.
  TransportAddresses ForCore() const;
  // The addresses that the socket can be reached at.
  std::vector<Address> Expanded() const;

 private:
  std::vector<Address> Fresh(std::span<const Name> names, const SocketSettings& settings) const;
  bool IsLocal(const Address& address) const;

  Engine& engine_;
  std::vector<Address> addresses_;
  std::uint16_t port_ = 0;
  bool holds_ = false;
  bool shares_ = false;
};

}  // namespace plait::shim
