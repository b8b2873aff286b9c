// How a socket comes by its associations.
#include <algorithm>
#include <chrono>

#include "shim/socket/socket_impl.h"

namespace plait::shim {
namespace {

constexpr std::size_t kMaxBacklog = 65535;
// Without a bound, peers that send and leave would fill the memory of a server that does not read.
constexpr std::size_t kMaxEndedUnread = 1024;

void Override(HandshakeConfig& handshake, const InitInfo& init) {
  if (init.outbound_streams != 0) handshake.outbound_streams = init.outbound_streams;
  if (init.max_inbound_streams != 0) handshake.max_inbound_streams = init.max_inbound_streams;
  if (init.max_attempts != 0) handshake.max_retransmissions = init.max_attempts;
  if (init.max_timeout_ms != 0) {
    handshake.max_timeout = std::chrono::milliseconds(init.max_timeout_ms);
  }
}

Error WhyTaken(const Member& member) {
  return member.was_established ? Error::kAlreadyConnected : Error::kAlreadyInProgress;
}

}  // namespace

Error SocketImpl::Listen(int backlog) {
  const Call call(*this);
  if (only_ != nullptr) return Error::kInvalidArgument;
  if (backlog == 0) {
    listener_.Stop();
    readers_.Wake();
    return Error::kNone;
  }
  if (const Error error = BindIfUnbound(); error != Error::kNone) return error;
  return listener_.Start(one_to_one() ? std::min(static_cast<std::size_t>(backlog), kMaxBacklog)
                                      : kMaxEndedUnread);
}

SocketImpl& SocketImpl::Spawn() {
  auto& child = *new SocketImpl(engine_, family_, Style::kOneToOne, settings_);
  child.user_data_ = user_data_.load();
  child.non_blocking_ = non_blocking_;
  child.binding_.Inherit(binding_);
  child.receiver_ = receiver_;
  child.send_threshold_ = send_threshold_;
  return child;
}

void SocketImpl::Welcome(Association& association, const Address& remote) {
  SocketImpl& owner = one_to_one() ? Spawn() : *this;
  owner.Enroll(association, NextId(), {remote, association.info().remote_port});
  if (!one_to_one()) return;
  owner.parent_ = this;
  listener_.Enqueue(owner.in_backlog_);
  readers_.Wake();
  Publish();
}

Expected<Socket*> SocketImpl::Accept(Name* peer) {
  Call call(*this);
  if (!one_to_one()) return Error::kNotSupported;
  Patience patience(call, *this, true, settings_.receive_timeout);
  while (listener_.first_pending() == nullptr) {
    if (!listener_.is_listening()) return Error::kNotListening;
    if (const Error error = patience.Wait(readers_); error != Error::kNone) return error;
  }
  SocketImpl* child = listener_.first_pending();
  listener_.Dequeue(child->in_backlog_);
  child->parent_ = nullptr;
  Publish();
  if (peer != nullptr) *peer = child->only_->peer;
  return child;
}

Expected<Member*> SocketImpl::Associate(std::span<const Name> names,
                                        const std::optional<InitInfo>& init) {
  if (one_to_one() && (listener_.is_listening() || listener_.first_pending() != nullptr)) {
    return Error::kInvalidArgument;
  }
  if (only_ != nullptr && (only_->core != nullptr || only_->was_established)) {
    return WhyTaken(*only_);
  }
  if (const Error error = CheckFamily(names); error != Error::kNone) return error;
  TransportAddresses remote{.port = names.front().port};
  for (const Name& name : names) {
    if (name.port == 0 || name.port != remote.port || !name.address.is_unicast()) {
      return Error::kInvalidArgument;
    }
    if (const Member* member = Find(name)) return WhyTaken(*member);
    remote.addresses.push_back(name.address);
  }
  const Address& primary = remote.addresses.front();
  if (primary.is_ip() && !engine_.network().CanSend({Address::Any(primary.family()), primary,
                                                     settings_.config.path.remote_udp_port})) {
    return Error::kNoCarrier;
  }
  if (const Error error = BindIfUnbound(); error != Error::kNone) return error;

  TransportAddresses local = binding_.ForCore();
  // A token's packets arrive with that token as their destination. Of several, any may answer.
  if (binding_.is_wildcard() && !primary.is_ip() && names.size() == 1) local.addresses = {primary};
  std::optional<Config> changed;
  if (init) Override(changed.emplace(settings_.config).handshake, *init);
  const Result<Association*> association = engine_.endpoint().Connect(
      engine_.now(), local, remote, changed ? *changed : settings_.config);
  if (!association) return ToError(association.status);
  error_ = Error::kNone;
  Member& member = Enroll(*association.value, NextId(), names.front());
  Publish();
  return &member;
}

Error SocketImpl::BeginConnect(std::span<const Name> names, AssociationId* id) {
  const Call call(*this);
  const Expected<Member*> member = Associate(names, std::nullopt);
  if (member && id != nullptr) *id = member.value->id;
  return member ? Error::kInProgress : member.error;
}

Error SocketImpl::Connect(std::span<const Name> names, AssociationId* id) {
  Call call(*this);
  const Expected<Member*> member = Associate(names, std::nullopt);
  if (!member) return member.error;
  if (id != nullptr) *id = member.value->id;

  // The member stays with this socket, and in being, for as long as the result is open.
  Error result = Error::kInProgress;
  member.value->handshake_result = &result;
  Patience patience(call, *this, true, settings_.send_timeout);
  while (result == Error::kInProgress && patience.Wait(writers_) == Error::kNone) {
  }
  if (result == Error::kInProgress) {
    member.value->handshake_result = nullptr;
  } else if (result == error_) {
    result = TakeError();
  }
  return closed_ ? Error::kClosed : result;
}

Expected<Socket*> SocketImpl::PeelOff(AssociationId id) {
  const Call call(*this);
  if (one_to_one()) return Error::kNotSupported;
  Member* member = Find(id);
  if (member == nullptr) return Error::kUnknownAssociation;
  if (!member->was_established) return Error::kNotConnected;

  SocketImpl& child = Spawn();
  child.settings_.config = member->core->config();
  child.settings_.association = member->settings;
  const std::size_t wanted_room = member->wanted_room;
  WantRoom(*member, 0);
  --live_;
  child.members_.insert(members_.extract(id));
  child.Attach(*member);
  if (std::exchange(member->send_space_due, false)) child.RequestSendSpace(*member);
  child.WantRoom(*member, wanted_room);
  queue_.MoveTo(child.queue_, *member);
  if (child.receiver_) engine_.Schedule(child);
  // Whoever is blocked on the association finds it gone, and what it held back can be read.
  writers_.Wake();
  readers_.Wake();
  if (receiver_) engine_.Schedule(*this);
  Publish();
  return &child;
}

}  // namespace plait::shim
