#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <utility>

#include "plait/types.h"
#include "shim/io/file_descriptor.h"
#include "shim/socket/name.h"

namespace plait::preload {

// Shares out SCTP ports between the processes of one network namespace, each of which gets every
// packet on raw IP. A claim is a Unix socket with an abstract name, so it ends with its process.
// Thread-safe.
class PortClaims {
 public:
  // It holds while a copy is left.
  using Claim = std::shared_ptr<shim::FileDescriptor>;

  // From here up a process claims a port on all addresses at once, which is quicker.
  static constexpr std::uint16_t kFirstDynamicPort = 49152;

  // Null, with errno set, if another process has a name that overlaps.
  Claim Take(const shim::Name& name);
  // Whether packets for this name are another process's. The answer may be `kMemory` old.
  bool IsForeign(const shim::Name& name, Instant now);

 private:
  using Key = std::pair<std::uint16_t, Address>;
  static constexpr Duration kMemory = std::chrono::milliseconds(100);

  static Key KeyOf(const shim::Name& name);
  static Key WildcardOf(const Key& key);
  bool IsOurs(const Key& key) const;
  bool IsClaimed(const Key& key);
  bool HasForeignAddress(const Key& wildcard) const;

  std::mutex mutex_;
  // Some may have ended.
  std::map<Key, std::weak_ptr<shim::FileDescriptor>> ours_;
  std::size_t sweep_at_ = 0;
  std::set<Key> foreign_;
  Instant foreign_since_{};
  shim::FileDescriptor probe_;
};

}  // namespace plait::preload
