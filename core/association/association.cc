// The application's calls. Every Association is the base of a Connection.
#include "core/association/connection.h"

namespace plait {

using internal::Connection;
using State = AssociationState;

Status Association::Send(Instant now, Bytes payload, const SendOptions& options) {
  return SendGathered(now, {&payload, 1}, options);
}

Status Association::SendGathered(Instant /*now*/, std::span<const Bytes> parts,
                                 const SendOptions& options) {
  Connection& self = Connection::From(*this);
  if (self.state_ == State::kClosed) return Status::kNotConnected;
  if (self.state_ > State::kEstablished) return Status::kShuttingDown;
  const std::uint16_t streams = self.state_ == State::kIdle
                                    ? self.config_.handshake.outbound_streams
                                    : self.local_.outbound_streams;
  if (options.stream >= StreamId{streams}) return Status::kInvalidStream;
  if (options.path && self.paths_.Find(*options.path) == nullptr) return Status::kUnknownAddress;
  const auto& open = self.queue_.open_message();
  if (open && open->stream != options.stream) return Status::kOtherMessageOpen;
  std::size_t size = 0;
  for (const Bytes part : parts) size += part.size();
  if (size == 0) return Status::kInvalidArgument;
  const SendConfig& config = self.config_.send;
  if (size > config.buffer_size ||
      (!config.fragmentation &&
       (!options.end_of_message || size > FragmentSize(self.config_, self.paths_)))) {
    return Status::kMessageTooBig;
  }
  if (size > send_room()) return Status::kWouldBlock;
  self.queue_.Push(parts, size, options);
  if (self.sender_) self.sender_->AllowBurst();
  self.host_.Wake(self);
  return Status::kOk;
}

std::size_t Association::send_room() const {
  const std::size_t size = config().send.buffer_size;
  return state() > State::kEstablished ? 0 : size - std::min(size, buffered_bytes());
}

std::size_t Association::buffered_bytes() const {
  return Connection::From(*this).queue_.buffered_bytes();
}

std::optional<Event> Association::PollEvent() {
  Connection& self = Connection::From(*this);
  std::optional<Event> event = self.inbox_.Pop();
  Message* message = event ? std::get_if<Message>(&*event) : nullptr;
  if (message != nullptr && self.receiver_) {
    internal::MessageAccess::info(*message).cumulative_tsn = Wrap(self.receiver_->cumulative());
    if (self.receiver_->ConsiderWindowUpdate()) self.host_.Wake(self);
  }
  return event;
}

Status Association::Shutdown(Instant now) {
  Connection& self = Connection::From(*this);
  if (!self.is_up()) return Status::kNotConnected;
  if (self.state_ != State::kEstablished) return Status::kOk;
  if (self.queue_.open_message()) return Status::kOtherMessageOpen;
  self.state_ = State::kShutdownPending;
  self.sender_->Flush();
  self.AdvanceShutdown(now);
  self.host_.Wake(self);
  return Status::kOk;
}

void Association::Abort(Instant /*now*/, Bytes reason) {
  Connection& self = Connection::From(*this);
  if (self.state_ == State::kClosed) return;
  const std::size_t room = self.paths_.smallest_packet_size() - internal::kCommonHeaderSize -
                           2 * internal::kTlvHeaderSize;
  self.AbortWith(
      Closed::Reason::kAbortedByUser,
      MakeCause(internal::Cause::kUserAbort, reason.first(std::min(room, reason.size()))));
  self.host_.Wake(self);
}

const Config& Association::config() const { return Connection::From(*this).config_; }

Status Association::Configure(Instant /*now*/, const Config& config) {
  if (const Status status = Validate(config); status != Status::kOk) return status;
  Connection& self = Connection::From(*this);
  self.room_gained_ |= config.send.buffer_size > self.config_.send.buffer_size;
  self.config_ = config;
  if (self.receiver_) self.receiver_->ConsiderWindowUpdate();
  self.host_.Wake(self);
  return Status::kOk;
}

std::vector<PathInfo> Association::paths() const {
  const internal::PathSet& paths = Connection::From(*this).paths_;
  std::vector<PathInfo> result;
  for (const auto& path : paths) result.push_back(paths.Describe(*path));
  return result;
}

std::optional<PathInfo> Association::path(PathId id) const {
  const internal::PathSet& paths = Connection::From(*this).paths_;
  const internal::Path* path = paths.Find(id);
  return path == nullptr ? std::nullopt : std::optional(paths.Describe(*path));
}

std::optional<PathId> Association::FindPath(const Address& remote) const {
  const internal::Path* path = Connection::From(*this).paths_.Find(remote);
  return path == nullptr ? std::nullopt : std::optional(path->id);
}

std::optional<Address> Association::remote_address(PathId id) const {
  const internal::Path* path = Connection::From(*this).paths_.Find(id);
  return path == nullptr ? std::nullopt : std::optional(path->addresses.remote);
}

Status Association::ConfigurePath(Instant /*now*/, PathId id, const PathConfig& config) {
  Connection& self = Connection::From(*this);
  internal::Path* path = self.paths_.Find(id);
  if (path == nullptr) return Status::kUnknownAddress;
  if (const Status status = Validate(config); status != Status::kOk) return status;
  self.paths_.Configure(*path, config);
  self.host_.Wake(self);
  return Status::kOk;
}

Status Association::SetPrimaryPath(PathId id) {
  Connection& self = Connection::From(*this);
  internal::Path* path = self.paths_.Find(id);
  if (path == nullptr) return Status::kUnknownAddress;
  if (self.state_ == State::kClosed) return Status::kNotConnected;
  self.paths_.SetPrimary(*path);
  self.host_.Wake(self);
  return Status::kOk;
}

Status Association::RequestHeartbeat(PathId id) {
  Connection& self = Connection::From(*this);
  internal::Path* path = self.paths_.Find(id);
  if (path == nullptr) return Status::kUnknownAddress;
  if (!self.sends_data()) return Status::kNotConnected;
  path->heartbeat.due = true;
  self.host_.Wake(self);
  return Status::kOk;
}

std::vector<Address> Association::local_addresses() const {
  return Connection::From(*this).paths_.owned();
}

AssociationState Association::state() const { return Connection::From(*this).state_; }

AssociationInfo Association::info() const {
  const Connection& self = Connection::From(*this);
  AssociationInfo info{.state = self.state_,
                       .local_port = self.local_port_,
                       .remote_port = self.remote_port_,
                       .local_tag = self.local_.tag,
                       .remote_tag = self.remote_.tag,
                       .outbound_streams = self.local_.outbound_streams,
                       .fragment_size = FragmentSize(self.config_, self.paths_),
                       .send_buffer_size = self.config_.send.buffer_size,
                       .receive_buffer_size = self.config_.receive.buffer_size,
                       .buffered_bytes = self.queue_.buffered_bytes(),
                       .unsent_bytes = self.queue_.unsent_bytes(),
                       .unsent_messages = self.queue_.unsent_messages()};
  if (!self.is_up()) return info;
  info.inbound_streams = self.receiver_->streams();
  info.peer_window = self.sender_->peer_window();
  info.receive_window = self.receiver_->window();
  info.unacknowledged_chunks = self.sender_->scoreboard().size();
  info.undeliverable_bytes = self.receiver_->undeliverable().bytes;
  info.undeliverable_chunks = self.receiver_->undeliverable().chunks;
  info.next_tsn = Wrap(self.sender_->scoreboard().next_tsn());
  info.cumulative_tsn = Wrap(self.receiver_->cumulative());
  return info;
}

const Counters& Association::counters() const { return Connection::From(*this).counters_; }

std::optional<ListenerId> Association::listener() const {
  return Connection::From(*this).listener_;
}

}  // namespace plait
