// Connection's timers and paths.
#include "core/association/connection.h"

namespace plait::internal {

Connection::Connection(Host& host, Config config, std::uint16_t local_port,
                       std::uint16_t remote_port, const Addresses& owned, const Addresses& remotes,
                       std::optional<ListenerId> listener)
    : host_(host),
      context_{host.environment(), *this, host.pool(), host.budget(), std::move(config)},
      local_port_(local_port),
      remote_port_(remote_port),
      listener_(listener) {
  paths_.Assign(owned, remotes);
  for (const auto& path : paths_) path->confirmed = true;
}

bool Covers(const Addresses& owned, const Address& local) {
  return Contains(owned, local) || local.is_any() || Contains(owned, Address::Any(local.family()));
}

bool Connection::Owns(const Address& local) const {
  return Covers(paths_.owned(), local) || (is_up() && transfer_->IsChanging(local));
}

bool Connection::AddPath(Instant now, const Address& remote) {
  if (host_.IsRouted(*this, remote)) return false;
  paths_.Add(now, remote);
  host_.Register(*this, remote);
  return true;
}

void Connection::RemovePath(Path& path) {
  // It ranks last from here on.
  path.confirmed = false;
  path.state = PathState::kInactive;
  path.errors = std::numeric_limits<std::uint32_t>::max();
  path.addresses.local = {};
  Path& heir = paths_.Alternate(path);
  transfer_->sender.scoreboard().Forget(path, heir);
  transfer_->sender.AllowBurst();
  control_.Forget(path);
  if (transfer_->sack_path == &path) transfer_->sack_path = &heir;
  if (request_.path == &path) request_.path = &heir;
  host_.Unregister(*this, path.addresses.remote);
  paths_.Remove(path);
}

void Connection::SetSources(Addresses owned) {
  // What left from an address that the peer is about to forget may be refused.
  for (const auto& path : paths_) {
    if (Contains(owned, path->addresses.local)) continue;
    transfer_->sender.scoreboard().LoseFlight(*path, Loss::kRefused);
    path->heartbeat.timeout = kNever;
  }
  paths_.SetOwned(std::move(owned));
  for (const auto& path : paths_) {
    if (!path->has_source()) control_.Forget(*path);
  }
  transfer_->sack_path = &ReplyPath(*transfer_->sack_path);
  transfer_->sender.AllowBurst();
}

void Connection::SendRequest(Instant now, Path& path) {
  Buffer value;
  ChunkType type = ChunkType::kShutdownAck;
  if (state_ == State::kCookieWait) {
    type = ChunkType::kInit;
    value = EncodeOffer(local_);
    if (cookie_extension_ms_ != 0) {
      AppendTlv(value, Parameter::kCookiePreservative, Encode32(cookie_extension_ms_));
    }
  } else if (state_ == State::kCookieEchoed) {
    type = ChunkType::kCookieEcho;
    value = peer_cookie_;
  } else if (state_ == State::kShutdownSent) {
    type = ChunkType::kShutdown;
    Append32(value, Wrap(transfer_->receiver.cumulative()));
  }
  control_.Cancel(type);
  control_.Replace({&path, type, std::move(value)});
  const Duration rto = path.rtt.rto();
  request_.path = &path;
  request_.sent_at = now;
  request_.timeout = now + (is_up() ? rto : std::min(rto, context_.config.handshake.max_timeout));
}

// T1-init, T1-cookie (RFC 9260 5.1) and T2-shutdown (9.2).
void Connection::HandleRequestTimeout(Instant now) {
  TimeoutCounters& timeouts = context_.counters.timeouts;
  if (is_up()) {
    ++(state_ == State::kShutdownSent ? timeouts.shutdown : timeouts.shutdown_ack);
  } else {
    ++(state_ == State::kCookieWait ? timeouts.init : timeouts.cookie);
  }
  if (++request_.retransmissions > (is_up() ? context_.config.max_retransmissions
                                            : context_.config.handshake.max_retransmissions)) {
    return AbortWith(Closed::Reason::kTimeout, {});
  }
  if (is_up()) {
    paths_.RecordTimeout(now, *request_.path, request_.sent_at, false);
    return SendRequest(now, paths_.Alternate(*request_.path));
  }
  request_.path->rtt.BackOff();
  // The handshake tries the confirmed addresses in turn.
  auto it = std::find_if(paths_.begin(), paths_.end(),
                         [&](const auto& path) { return path.get() == request_.path; });
  do {
    if (++it == paths_.end()) it = paths_.begin();
  } while (!(*it)->confirmed);
  SendRequest(now, **it);
}

Reconfiguration& Connection::reconfiguration() {
  if (!transfer_->reconfiguration) {
    PathEditor& editor = *this;
    transfer_->reconfiguration =
        std::make_unique<Reconfiguration>(context_, paths_, control_, queue_, transfer_->sender,
                                          transfer_->receiver, editor, local_, remote_);
  }
  return *transfer_->reconfiguration;
}

Instant Connection::IdleDeadline() const {
  const Duration limit = context_.config.idle_timeout;
  const bool idle =
      state_ == State::kEstablished && transfer_->sender.drained() && queue_.open_messages() == 0;
  return limit != Duration{} && idle ? transfer_->active_at + limit : kNever;
}

void Connection::ReviewBuffers(Instant now) {
  if (now >= context_.send_buffer.deadline())
    context_.pool.Trim(context_.send_buffer.Review(now, transfer_->sender.buffer_in_use()));
  if (now < context_.receive_buffer.deadline()) return;
  const std::size_t returned = context_.receive_buffer.Review(now, transfer_->receiver.used());
  context_.pool.Trim(returned);
  if (returned > 0) transfer_->receiver.RequestSack();
}

Instant Connection::NextDeadline() const {
  Instant deadline = std::min(request_.timeout, shutdown_guard_);
  if (is_up()) {
    deadline = std::min({deadline, unsettled_at_, transfer_->receiver.deadline(),
                         context_.send_buffer.deadline(), context_.receive_buffer.deadline()});
  }
  if (!sends_data()) return deadline;
  if (transfer_->reconfiguration)
    deadline = std::min(deadline, transfer_->reconfiguration->deadline());
  return std::min(
      {deadline, transfer_->sender.deadline(), paths_.HeartbeatDeadline(), IdleDeadline()});
}

void Connection::HandleTimeout(Instant now) {
  if (now >= shutdown_guard_) {
    ++context_.counters.timeouts.shutdown_guard;
    return AbortWith(Closed::Reason::kTimeout, {});
  }
  if (now >= request_.timeout) HandleRequestTimeout(now);
  if (!is_up()) return;
  transfer_->receiver.HandleTimeout(now);
  ReviewBuffers(now);
  if (sends_data()) {
    transfer_->sender.HandleTimeout(now);
    if (transfer_->reconfiguration) transfer_->reconfiguration->HandleTimeout(now);
    paths_.HandleHeartbeatTimeouts(now);
  }
  if (now >= IdleDeadline()) {
    ++context_.counters.timeouts.idle;
    BeginShutdown();
  }
  if (paths_.peer_unreachable()) return AbortWith(Closed::Reason::kTimeout, {});
  Settle(now);
}

void Connection::Settle(Instant now) {
  Sender& sender = transfer_->sender;
  if (sender.scoreboard().exhausted()) return AbortWith(Closed::Reason::kTimeout, {});
  sender.reliability().Sweep(now);
  unsettled_at_ = kNever;
  room_gained_ |= queue_.buffered_bytes() < std::exchange(known_buffered_, queue_.buffered_bytes());
  if (transfer_->has_sent && sender.drained()) {
    transfer_->has_sent = false;
    context_.inbox.Push(SenderDry{});
  }
  AdvanceShutdown(now);
}

}  // namespace plait::internal
