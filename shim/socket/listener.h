#pragma once

#include <cstddef>
#include <optional>

#include "shim/socket/binding.h"
#include "shim/socket/chain.h"
#include "shim/socket/engine.h"

namespace plait::shim {

// A socket's listener in the core, and the sockets that wait to be accepted from it.
class Listener {
 public:
  Listener(Engine& engine, SocketImpl& owner, const Binding& binding, const Config& config)
      : engine_(engine), owner_(owner), binding_(binding), config_(config) {}

  bool is_listening() const { return id_.has_value(); }
  // Handshakes go unanswered while the load is `backlog` or more.
  Error Start(std::size_t backlog);
  void Stop();
  // Passes on a change in the socket's addresses or settings.
  void Refresh();

  // The load is what the application has yet to attend to: sockets to accept, or on a one-to-many
  // socket the unread remains of associations that have ended.
  void ChangeLoad(int change);

  SocketImpl* first_pending() const { return pending_.front(); }
  void Enqueue(ChainLink<SocketImpl>& child);
  void Dequeue(ChainLink<SocketImpl>& child);

 private:
  Status Apply();

  Engine& engine_;
  SocketImpl& owner_;
  const Binding& binding_;
  const Config& config_;
  std::optional<ListenerId> id_;
  std::size_t backlog_ = 0;
  std::size_t load_ = 0;
  Chain<SocketImpl> pending_;
};

}  // namespace plait::shim
