#pragma once

#include <cstdint>
#include <system_error>
#include <thread>
#include <unordered_map>

#include "core/base/pool.h"
#include "plait/endpoint.h"
#include "shim/io/coalescer.h"
#include "shim/io/system_entropy.h"
#include "shim/io/system_routes.h"
#include "shim/socket/diagnostics.h"
#include "shim/socket/dispatcher.h"
#include "shim/socket/network.h"
#include "shim/socket/port_table.h"
#include "shim/socket/stack.h"
#include "shim/socket/token_carrier.h"

namespace plait::shim {

class SocketImpl;

// What a stack's sockets share: the core's endpoint and all around it. It moves packets between the
// endpoint and the carriers, and events from the endpoint to the sockets. Every call needs a Turn.
class Engine final : public Dispatcher {
 public:
  explicit Engine(const StackOptions& options);
  // Destroys the sockets that are left.
  ~Engine();

  Instant now();
  Endpoint& endpoint() { return endpoint_; }
  Entropy& entropy() { return entropy_; }
  internal::Pool& pool() { return *pool_; }
  PortTable& ports() { return ports_; }
  TokenCarrier& tokens() { return tokens_; }
  Network& network() { return network_; }
  Diagnostics& diagnostics() { return diagnostics_; }
  auto rewrite_notification() const { return rewrite_notification_; }
  bool usrsctp_errors() const { return usrsctp_errors_; }

  void HandlePacket(const IncomingPacket& packet);
  void HandleArrivals(const Arrivals& arrivals);
  void HandleTimers();
  // Brings the host's addresses up to date, and tells wildcard sockets of any change.
  void RefreshAddresses();
  // Hands the endpoint's events to their sockets. False if there were none.
  bool ServeSockets();
  // Hands the endpoint's packets to their carriers.
  void SendPackets();
  void Settle() override;

  // The loop waits no longer than the result, and is woken if something becomes due sooner. With
  // `keep_earlier`, it wakes for a timer that has been cancelled since, which is cheaper than being
  // woken each time that timer is set again.
  Duration BeginWait(bool keep_earlier);
  void EndWait() { loop_waiting_ = false; }
  // The loop's own thread must not block: nobody would wake it.
  void set_loop_thread() { loop_thread_ = std::this_thread::get_id(); }
  bool may_block() const { return std::this_thread::get_id() != loop_thread_; }

  // A socket is open, then closed with associations that are still shutting down, then finished.
  void Add(ChainLink<SocketImpl>& link);
  void NoteClosed();
  void NoteFinished();
  bool has_sockets() const { return open_ + shutting_down_ > 0; }
  bool is_shutting_down() const { return shutting_down_ > 0; }
  Waiters& shutdown_waiters() { return shutdown_waiters_; }
  const Chain<SocketImpl>& sockets() const { return sockets_; }

  // Who gets the associations that each of the endpoint's listeners accepts.
  std::unordered_map<ListenerId, SocketImpl*>& listeners() { return listeners_; }

 private:
  void OnLocked() override { now_is_current_ = upcalls_ = false; }
  // As SendPackets, but the last of them may wait in the coalescer.
  void PollPackets();
  void TakeBack(std::uint64_t token, Bytes packet);
  void SendOverIp(const Transmit& batch);

  Clock* const clock_;
  PacketFilter* const filter_;
  const decltype(StackOptions::rewrite_notification) rewrite_notification_;
  const bool usrsctp_errors_;
  Instant now_{};
  bool now_is_current_ = false;
  // What is happening was caused by the network or a timer, and not by the application.
  bool upcalls_ = false;

  SystemEntropy system_entropy_;
  Entropy& entropy_;
  SystemRoutes routes_;
  Diagnostics diagnostics_;
  internal::Pool::Owner pool_ = internal::Pool::Create();
  Endpoint endpoint_;
  PortTable ports_;
  TokenCarrier tokens_;
  Network network_;
  Coalescer coalescer_{[this](const Transmit& batch) { SendOverIp(batch); }};
  std::error_code last_send_error_;

  std::thread::id loop_thread_;
  bool loop_waiting_ = false;
  Instant loop_wakes_at_ = kNever;

  Chain<SocketImpl> sockets_;
  std::size_t open_ = 0;
  std::size_t shutting_down_ = 0;
  Waiters shutdown_waiters_;
  std::unordered_map<ListenerId, SocketImpl*> listeners_;
};

}  // namespace plait::shim
