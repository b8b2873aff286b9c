// The application's calls. Every Association is the base of a Connection.
#include "core/association/connection.h"

namespace plait {

using internal::Connection;
using State = AssociationState;

Status Association::Send(Instant now, Bytes payload, const SendOptions& options) {
  return SendGathered(now, {&payload, 1}, options);
}

Status Connection::Admit(std::size_t size, const SendOptions& options) const {
  if (state_ == State::kClosed) return Status::kNotConnected;
  if (state_ > State::kEstablished) return Status::kShuttingDown;
  if (options.stream >= StreamId{outbound_streams()}) return Status::kInvalidStream;
  if (options.path && paths_.Find(*options.path) == nullptr) return Status::kUnknownAddress;
  const internal::OutgoingStream* stream = queue_.Find(options.stream);
  const bool continues = stream != nullptr && stream->open != nullptr;
  if (!continues && queue_.open_messages() > 0 && !(is_up() && context_.agreed.interleaving))
    return Status::kOtherMessageOpen;
  if (size == 0 || options.reliability.policy > Reliability::Policy::kPriority)
    return Status::kInvalidArgument;
  if (options.key && !continues) {
    const SharedKey* key = internal::FindKey(context_.config.authentication, *options.key);
    if (key == nullptr || key->deactivated) return Status::kInvalidArgument;
  }
  const SendConfig& config = context_.config.send;
  // A message that an automatic buffer has once had room for is never too big for it.
  const std::size_t largest = context_.send_buffer.LargestFor(config.buffer_size);
  const std::size_t limit = config.stream_buffer_size == 0 ? largest : config.stream_buffer_size;
  if (size > std::min(limit, largest) ||
      (!config.fragmentation &&
       (!options.end_of_message || size > FragmentSize(context_, paths_)))) {
    return Status::kMessageTooBig;
  }
  if (!continues && is_up() && transfer_->Blocks(options.stream)) return Status::kStreamResetting;
  const bool stream_full = config.stream_buffer_size != 0 && stream != nullptr &&
                           stream->info.buffered_bytes + size > limit;
  return stream_full ? Status::kWouldBlock : Status::kOk;
}

Status Association::SendGathered(Instant now, std::span<const Bytes> parts,
                                 const SendOptions& options) {
  Connection& self = Connection::From(*this);
  std::size_t size = 0;
  for (const Bytes part : parts) size += part.size();
  if (const Status status = self.Admit(size, options); status != Status::kOk) return status;
  if (size > self.queue_.room()) {
    if (size > send_buffer_size()) self.context_.send_buffer.GrowTo(now, size);
    const auto expendable = self.queue_.FindExpendable(size, options);
    if (!expendable) return Status::kWouldBlock;
    for (internal::OutgoingMessage* message : *expendable) {
      self.is_up() ? self.transfer_->sender.scoreboard().Abandon(*message, self.paths_.Preferred())
                   : self.queue_.Abandon(*message);
    }
  }
  self.queue_.Push(now, parts, size, options);
  self.known_buffered_ = buffered_bytes();
  if (self.is_up()) {
    self.transfer_->sender.AllowBurst();
    self.transfer_->has_sent = true;
  }
  return self.Conclude(Status::kOk);
}

Status Connection::Conclude(Status status) {
  if (status == Status::kOk) host_.Wake(*this);
  return status;
}

std::size_t Association::send_buffer_size() const {
  return Connection::From(*this).context_.send_buffer_size();
}

std::size_t Association::send_room() const {
  return state() > State::kEstablished ? 0 : Connection::From(*this).queue_.room();
}

std::size_t Association::buffered_bytes() const {
  return Connection::From(*this).queue_.buffered_bytes();
}

std::optional<Event> Association::PollEvent() {
  std::optional<Event> event = HoldEvent();
  if (const Message* message = event ? std::get_if<Message>(&*event) : nullptr)
    ReleaseWindow(message->info().window_charge);
  return event;
}

std::optional<Event> Association::HoldEvent() {
  Connection& self = Connection::From(*this);
  std::optional<Event> event = self.context_.inbox.Pop();
  if (Message* message = event ? std::get_if<Message>(&*event) : nullptr) {
    MessageInfo& info = internal::MessageAccess::info(*message);
    self.context_.inbox.Hold(info.window_charge, std::min(message->size(), info.window_charge));
    if (self.is_up()) info.cumulative_tsn = Wrap(self.transfer_->receiver.cumulative());
  }
  return event;
}

void Association::ReleaseWindow(std::size_t charge) {
  Connection& self = Connection::From(*this);
  self.context_.inbox.Release(charge);
  if (self.is_up() && self.transfer_->receiver.ConsiderWindowUpdate()) self.host_.Wake(self);
}

void Association::SetHeldEvents(std::size_t weight) {
  Connection& self = Connection::From(*this);
  const std::size_t before = self.context_.inbox.size();
  self.context_.inbox.SetHeldWeight(weight);
  if (self.context_.inbox.size() != before) self.host_.Wake(self);
}

void Association::StartShutdownGuard(Instant now) {
  Connection& self = Connection::From(*this);
  if (self.state_ == State::kClosed || self.guarded_at_) return;
  self.guarded_at_ =
      self.is_up() ? self.transfer_->sender.scoreboard().cumulative() : internal::kNoTsn;
  if (self.shutdown_guard_ == kNever) self.StartGuard(now);
  self.host_.Wake(self);
}

Status Association::Shutdown(Instant now) {
  Connection& self = Connection::From(*this);
  if (!self.is_up()) return Status::kNotConnected;
  if (self.state_ != State::kEstablished) return Status::kOk;
  if (self.queue_.open_messages() > 0) return Status::kOtherMessageOpen;
  self.BeginShutdown();
  self.AdvanceShutdown(now);
  self.host_.Wake(self);
  return Status::kOk;
}

void Association::Abort(Instant /*now*/, Bytes reason) {
  Connection& self = Connection::From(*this);
  if (self.state_ == State::kClosed) return;
  const std::size_t room = self.paths_.smallest_packet_size() - internal::kCommonHeaderSize -
                           2 * internal::kTlvHeaderSize - self.authenticator_.signing().size;
  self.AbortWith(
      Closed::Reason::kAbortedByUser,
      MakeCause(internal::Cause::kUserAbort, reason.first(std::min(room, reason.size()))));
  self.host_.Wake(self);
}

const Config& Association::config() const { return Connection::From(*this).context_.config; }

Status Association::Configure(Instant /*now*/, const Config& config) {
  if (const Status status = Validate(config); status != Status::kOk) return status;
  Connection& self = Connection::From(*this);
  Config& old = self.context_.config;
  std::vector<KeyId> freed;
  for (const SharedKey& key : old.authentication.keys) {
    const SharedKey* kept = internal::FindKey(config.authentication, key.id);
    if (self.queue_.Needs(key.id)) {
      if (kept == nullptr || kept->secret != key.secret) return Status::kBusy;
    } else if (kept != nullptr && kept->deactivated && !key.deactivated) {
      freed.push_back(key.id);
    }
  }
  // Closed is the last event.
  if (self.state_ == State::kClosed) freed.clear();
  for (const KeyId key : freed) self.context_.inbox.Push(KeyEvent{KeyEvent::Kind::kFree, key});
  self.room_gained_ |= config.send.buffer_size != old.send.buffer_size ||
                       config.send.stream_buffer_size != old.send.stream_buffer_size;
  const CongestionControl control = internal::ControlFor(old);
  old = config;
  if (internal::ControlFor(config) != control) self.paths_.ReplaceControllers();
  self.queue_.picker().Reorder();
  if (self.is_up()) self.transfer_->receiver.ConsiderWindowUpdate();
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
                       .outbound_streams = self.outbound_streams(),
                       .inbound_streams = self.last_inbound_streams_,
                       .fragment_size = FragmentSize(self.context_, self.paths_),
                       .send_buffer_size = self.context_.send_buffer_size(),
                       .receive_buffer_size = self.context_.receive_buffer_size(),
                       .buffered_bytes = self.queue_.buffered_bytes(),
                       .unsent_bytes = self.queue_.unsent_bytes(),
                       .unsent_messages = self.queue_.unsent_messages(),
                       .extensions = internal::kNoExtensions};
  if (!self.is_up()) return info;
  info.extensions = self.context_.agreed;
  info.inbound_streams = self.transfer_->receiver.streams();
  info.peer_window = self.transfer_->sender.peer_window();
  info.receive_window = self.transfer_->receiver.window();
  info.unacknowledged_chunks = self.transfer_->sender.scoreboard().size();
  info.undeliverable_bytes = self.transfer_->receiver.undeliverable().bytes;
  info.undeliverable_chunks = self.transfer_->receiver.undeliverable().chunks;
  info.next_tsn = Wrap(self.transfer_->sender.scoreboard().next_tsn());
  info.cumulative_tsn = Wrap(self.transfer_->receiver.cumulative());
  return info;
}

const Counters& Association::counters() const { return Connection::From(*this).context_.counters; }

std::optional<ListenerId> Association::listener() const {
  return Connection::From(*this).listener_;
}

}  // namespace plait
