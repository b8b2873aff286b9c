#include "shim/socket/engine.h"

#include <algorithm>

#include "shim/io/clock.h"
#include "shim/socket/socket_impl.h"

namespace plait::shim {

Engine::Engine(const StackOptions& options)
    : clock_(options.clock),
      filter_(options.filter),
      rewrite_notification_(options.rewrite_notification),
      usrsctp_errors_(options.usrsctp_errors),
      entropy_(options.entropy != nullptr ? *options.entropy : system_entropy_),
      endpoint_({.entropy = entropy_, .routes = &routes_, .observer = diagnostics_.observer()},
                options.endpoint),
      tokens_(*this, *pool_, options.output,
              [this](std::uint64_t token, Bytes packet) { TakeBack(token, packet); }) {}

Engine::~Engine() {
  AwaitTurns();
  while (SocketImpl* socket = sockets_.front()) delete socket;
}

Instant Engine::now() {
  if (!now_is_current_) now_ = clock_ != nullptr ? clock_->Now() : Now();
  now_is_current_ = true;
  return now_;
}

void Engine::HandlePacket(const IncomingPacket& packet) {
  upcalls_ = true;
  Association* association = endpoint_.HandlePacket(now(), packet);
  if (association == nullptr) return;
  if (association->context() == nullptr) {
    listeners_.at(*association->listener())->Welcome(*association, packet.path.remote);
  }
  Member& member = *static_cast<Member*>(association->context());
  member.socket->NotePacket(member);
}

void Engine::HandleArrivals(const Arrivals& arrivals) {
  upcalls_ = true;
  for (const IcmpError& error : arrivals.errors) endpoint_.HandleIcmp(now(), error);
  std::size_t count = 0;
  for (const IncomingPacket& packet : arrivals.packets) {
    if (filter_ != nullptr && !filter_->Admits(now(), packet)) continue;
    HandlePacket(packet);
    if (++count % kPacketsPerPoll == 0) PollPackets();
  }
  SendPackets();
  ServeSockets();
}

void Engine::HandleTimers() {
  upcalls_ = true;
  // Packets go first: a timer must not fire for data whose SACK has already arrived.
  SendPackets();
  endpoint_.HandleTimeout(now());
  ServeSockets();
}

void Engine::RefreshAddresses() {
  const AddressWatcher::Changes changes = network_.ReadAddresses();
  if (changes.added.empty() && changes.removed.empty()) return;
  sockets_.ForEach([&](SocketImpl& socket) { socket.FollowHost(changes); });
}

bool Engine::ServeSockets() {
  bool served = false;
  while (Association* association = endpoint_.PollReady()) {
    Member& member = *static_cast<Member*>(association->context());
    member.socket->Serve(member, upcalls_);
    served = true;
  }
  return served;
}

void Engine::SendPackets() {
  PollPackets();
  coalescer_.Flush();
}

void Engine::PollPackets() {
  while (endpoint_.MayTransmit()) {
    const auto batch = endpoint_.PollTransmit(now(), tokens_.Buffer(), kMaxPacketsPerSend);
    if (!batch) return;
    batch->path.remote.is_ip() ? coalescer_.Add(*batch) : tokens_.Queue(*batch);
  }
}

void Engine::TakeBack(std::uint64_t token, Bytes packet) {
  endpoint_.HandleUnsent(now(), {Address::Token(token), Address::Token(token)}, packet);
  Settle();
}

void Engine::SendOverIp(const Transmit& batch) {
  const std::error_code error = network_.Send(batch);
  if (error && error != std::exchange(last_send_error_, error)) {
    diagnostics_.Log("cannot send to " + batch.path.remote.ToString() + ": " + error.message());
  }
}

void Engine::Settle() {
  // Sending can raise events, such as an expired message, and an event can make a packet due.
  do {
    SendPackets();
  } while (ServeSockets());
  if (diagnostics_.observer() != nullptr) diagnostics_.FlushCapture();
  if (!loop_waiting_) return;
  const Instant deadline = endpoint_.NextDeadline();
  if (deadline >= loop_wakes_at_) return;
  loop_wakes_at_ = deadline;
  network_.SetAlarm(true);
}

Duration Engine::BeginWait(bool keep_earlier) {
  if (!keep_earlier || loop_wakes_at_ <= now()) loop_wakes_at_ = kNever;
  loop_wakes_at_ = std::min(loop_wakes_at_, endpoint_.NextDeadline());
  loop_waiting_ = network_.is_open();
  network_.SetAlarm(false);
  return TimeUntil(loop_wakes_at_, now());
}

void Engine::Add(ChainLink<SocketImpl>& link) {
  sockets_.PushBack(link);
  ++open_;
}

void Engine::NoteClosed() {
  --open_;
  ++shutting_down_;
}

void Engine::NoteFinished() {
  --shutting_down_;
  shutdown_waiters_.Wake();
}

}  // namespace plait::shim
