#include "shim/preload/port_claims.h"

#include <sys/socket.h>
#include <sys/un.h>

#include <fstream>
#include <string>

namespace plait::preload {
namespace {

std::string PrefixOf(std::uint16_t port) { return "plait-sctp/" + std::to_string(port) + "/"; }

struct AbstractName {
  explicit AbstractName(const std::pair<std::uint16_t, Address>& key) {
    const std::string text = PrefixOf(key.first) + key.second.ToString();
    size = static_cast<socklen_t>(offsetof(sockaddr_un, sun_path) + 1 +
                                  text.copy(name.sun_path + 1, sizeof name.sun_path - 1));
  }
  const sockaddr* get() const { return reinterpret_cast<const sockaddr*>(&name); }

  sockaddr_un name{.sun_family = AF_UNIX};
  socklen_t size;
};

shim::FileDescriptor OpenUnixSocket() {
  return shim::FileDescriptor(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
}

}  // namespace

PortClaims::Key PortClaims::KeyOf(const shim::Name& name) {
  return {name.port, name.port >= kFirstDynamicPort ? Address{} : name.address};
}

PortClaims::Key PortClaims::WildcardOf(const Key& key) {
  return {key.first, Address::Any(key.second.family())};
}

bool PortClaims::IsOurs(const Key& key) const {
  const auto it = ours_.find(key);
  return it != ours_.end() && !it->second.expired();
}

bool PortClaims::IsClaimed(const Key& key) {
  const AbstractName name(key);
  return connect(probe_.get(), name.get(), name.size) == 0;
}

bool PortClaims::HasForeignAddress(const Key& wildcard) const {
  const std::string prefix = " @" + PrefixOf(wildcard.first);
  std::ifstream sockets("/proc/thread-self/net/unix");
  for (std::string line; std::getline(sockets, line);) {
    const std::size_t at = line.find(prefix);
    if (at == std::string::npos) continue;
    const auto address = Address::Parse(std::string_view(line).substr(at + prefix.size()));
    if (address && address->family() == wildcard.second.family() && *address != wildcard.second &&
        !IsOurs({wildcard.first, *address})) {
      return true;
    }
  }
  return false;
}

PortClaims::Claim PortClaims::Take(const shim::Name& name) {
  const std::lock_guard lock(mutex_);
  if (ours_.size() >= sweep_at_) {
    std::erase_if(ours_, [](const auto& entry) { return entry.second.expired(); });
    sweep_at_ = 2 * ours_.size() + 16;
  }
  const Key key = KeyOf(name);
  if (Claim claim = ours_[key].lock()) return claim;
  if (!probe_) probe_ = OpenUnixSocket();
  auto claim = std::make_shared<shim::FileDescriptor>(OpenUnixSocket());
  const AbstractName abstract(key);
  if (!probe_ || !*claim || bind(claim->get(), abstract.get(), abstract.size) != 0) return nullptr;
  // Looking only after binding, two processes that race cannot both win.
  const Key wildcard = WildcardOf(key);
  if (key.second.is_ip() &&
      (key == wildcard ? HasForeignAddress(key) : !IsOurs(wildcard) && IsClaimed(wildcard))) {
    errno = EADDRINUSE;
    return nullptr;
  }
  ours_[key] = claim;
  return claim;
}

bool PortClaims::IsForeign(const shim::Name& name, Instant now) {
  const std::lock_guard lock(mutex_);
  const Key key = KeyOf(name);
  if (IsOurs(key) || IsOurs(WildcardOf(key))) return false;
  if (now - foreign_since_ > kMemory) {
    foreign_.clear();
    foreign_since_ = now;
  }
  if (foreign_.contains(key)) return true;
  if (!probe_) probe_ = OpenUnixSocket();
  // Without a way to tell, silence is the safe answer.
  if (probe_ && !IsClaimed(key) && !IsClaimed(WildcardOf(key))) return false;
  foreign_.insert(key);
  return true;
}

}  // namespace plait::preload
