// Connection's timers and its queue of control chunks.
#include "core/association/connection.h"

namespace plait::internal {
namespace {

constexpr std::size_t kMaxWaitingControl = 64;

}  // namespace

Connection::Connection(Host& host, Config config, std::uint16_t local_port,
                       std::uint16_t remote_port, const Addresses& owned, const Addresses& remotes,
                       std::optional<ListenerId> listener)
    : host_(host),
      config_(config),
      inbox_(host.pool()),
      paths_(host.environment(), config_, inbox_, counters_),
      queue_(host.pool()),
      local_port_(local_port),
      remote_port_(remote_port),
      listener_(listener) {
  paths_.Assign(owned, remotes);
  for (const auto& path : paths_) path->confirmed = true;
}

bool Connection::Owns(const Address& local) const {
  const Addresses& owned = paths_.owned();
  return Contains(owned, local) || local.is_any() || Contains(owned, Address::Any(local.family()));
}

void Connection::Queue(Path& path, ChunkType type, Buffer value) {
  if (control_.size() >= kMaxWaitingControl) {
    ++counters_.dropped.over_limit;
    return;
  }
  control_.push_back({&path, type, std::move(value)});
}

void Connection::SendRequest(Instant now, Path& path) {
  Buffer value;
  ChunkType type = ChunkType::kShutdownAck;
  if (state_ == State::kCookieWait) {
    type = ChunkType::kInit;
    value = EncodeOffer(local_);
    if (cookie_extension_ms_ != 0) {
      Buffer extension;
      Append32(extension, cookie_extension_ms_);
      AppendTlv(value, Parameter::kCookiePreservative, extension);
    }
  } else if (state_ == State::kCookieEchoed) {
    type = ChunkType::kCookieEcho;
    value = peer_cookie_;
  } else if (state_ == State::kShutdownSent) {
    type = ChunkType::kShutdown;
    Append32(value, Wrap(receiver_->cumulative()));
  }
  std::erase_if(control_, [&](const Control& waiting) { return waiting.type == type; });
  Queue(path, type, std::move(value));
  const Duration rto = path.rtt.rto();
  request_.path = &path;
  request_.sent_at = now;
  request_.timeout = now + (is_up() ? rto : std::min(rto, config_.handshake.max_timeout));
}

// T1-init, T1-cookie (RFC 9260 5.1) and T2-shutdown (9.2).
void Connection::HandleRequestTimeout(Instant now) {
  TimeoutCounters& timeouts = counters_.timeouts;
  if (is_up()) {
    ++(state_ == State::kShutdownSent ? timeouts.shutdown : timeouts.shutdown_ack);
  } else {
    ++(state_ == State::kCookieWait ? timeouts.init : timeouts.cookie);
  }
  if (++request_.retransmissions >
      (is_up() ? config_.max_retransmissions : config_.handshake.max_retransmissions)) {
    return AbortWith(Closed::Reason::kTimeout, {});
  }
  if (is_up()) {
    paths_.RecordTimeout(*request_.path, false);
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

Instant Connection::NextDeadline() const {
  Instant deadline = std::min(request_.timeout, shutdown_guard_);
  if (is_up()) deadline = std::min({deadline, receiver_->deadline(), sender_->deadline()});
  if (sends_data()) deadline = std::min(deadline, paths_.HeartbeatDeadline());
  return deadline;
}

void Connection::HandleTimeout(Instant now) {
  if (now >= shutdown_guard_) {
    ++counters_.timeouts.shutdown_guard;
    return AbortWith(Closed::Reason::kTimeout, {});
  }
  if (now >= request_.timeout) HandleRequestTimeout(now);
  if (!is_up()) return;
  receiver_->HandleTimeout(now);
  sender_->HandleTimeout(now);
  if (sends_data()) paths_.HandleHeartbeatTimeouts(now);
  if (paths_.peer_unreachable()) AbortWith(Closed::Reason::kTimeout, {});
}

}  // namespace plait::internal
