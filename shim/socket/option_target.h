#pragma once

#include <vector>

#include "plait/association.h"
#include "shim/socket/socket.h"

namespace plait::shim {

struct AssociationSettings;
struct SocketSettings;

// One of a socket's associations. All three are empty if there is none.
struct AssociationHandle {
  AssociationId id = 0;
  Association* core = nullptr;
  AssociationSettings* settings = nullptr;

  explicit operator bool() const { return core != nullptr; }
};

// What the options see of a socket, under its stack's lock and for the length of one call. After
// the call the socket gives changed settings to its listener and sends what has become due.
class OptionTarget {
 public:
  virtual Address::Family family() const = 0;
  virtual Style style() const = 0;
  virtual bool is_bound() const = 0;
  virtual bool is_listening() const = 0;
  virtual Instant now() = 0;
  // What future associations start with, and what belongs to the socket itself.
  virtual SocketSettings& settings() = 0;

  // A one-to-one socket ignores `id`.
  virtual AssociationHandle Find(AssociationId id) = 0;
  // By one of the peer's addresses and its port.
  virtual AssociationHandle Find(const Name& peer) = 0;
  // In the order of their ids.
  virtual std::vector<AssociationHandle> All() = 0;

  // Queues the notification for `event`, if the association subscribes to it.
  virtual void Raise(AssociationId id, const Event& event) = 0;
  // For SO_ERROR. It clears the error unless the stack's errors are sticky.
  virtual Error TakeError() = 0;

 protected:
  ~OptionTarget() = default;
};

}  // namespace plait::shim
