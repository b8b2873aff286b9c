// The application's calls about streams, addresses and authentication.
#include "core/association/connection.h"

namespace plait {

using internal::Connection;

Status Connection::Offers(bool Extensions::*extension) const {
  if (!is_up()) return Status::kNotConnected;
  if (!(context_.agreed.*extension)) return Status::kNotNegotiated;
  return state_ == State::kEstablished ? Status::kOk : Status::kShuttingDown;
}

Status Connection::AskAboutAddress(Instant now, AddressAnswered::Request request,
                                   const Address& address) {
  const Status status = Offers(&Extensions::address_reconfiguration);
  return status != Status::kOk
             ? status
             : Conclude(reconfiguration().own_addresses.Ask(now, request, address));
}

Status Association::AddLocalAddress(Instant now, const Address& address) {
  return Connection::From(*this).AskAboutAddress(now, AddressAnswered::Request::kAdd, address);
}

Status Association::RemoveLocalAddress(Instant now, const Address& address) {
  return Connection::From(*this).AskAboutAddress(now, AddressAnswered::Request::kRemove, address);
}

Status Association::RequestPeerPrimary(Instant now, const Address& address) {
  return Connection::From(*this).AskAboutAddress(now, AddressAnswered::Request::kMakePrimary,
                                                 address);
}

std::optional<StreamInfo> Association::stream(StreamId id) const {
  const Connection& self = Connection::From(*this);
  if (id >= StreamId{self.outbound_streams()}) return std::nullopt;
  const internal::OutgoingStream* stream = self.queue_.Find(id);
  return stream != nullptr ? stream->info : StreamInfo{};
}

Status Association::SetStreamValue(StreamId id, std::uint16_t value) {
  Connection& self = Connection::From(*this);
  if (id >= StreamId{self.outbound_streams()}) return Status::kInvalidStream;
  internal::OutgoingStream& stream = self.queue_.stream(id);
  stream.info.value = value;
  self.queue_.picker().Update(stream);
  return self.Conclude(Status::kOk);
}

Status Association::ResetStreams(Instant /*now*/, Direction direction,
                                 std::span<const StreamId> streams) {
  Connection& self = Connection::From(*this);
  const Status status = self.Offers(&Extensions::stream_reconfiguration);
  return status != Status::kOk
             ? status
             : self.Conclude(self.reconfiguration().streams.ResetStreams(direction, streams));
}

Status Association::AddStreams(Instant /*now*/, std::uint16_t outgoing, std::uint16_t incoming) {
  Connection& self = Connection::From(*this);
  const Status status = self.Offers(&Extensions::stream_reconfiguration);
  return status != Status::kOk
             ? status
             : self.Conclude(self.reconfiguration().streams.AddStreams(outgoing, incoming));
}

Status Association::ResetAssociation(Instant now) {
  Connection& self = Connection::From(*this);
  const Status status = self.Offers(&Extensions::stream_reconfiguration);
  return status != Status::kOk
             ? status
             : self.Conclude(self.reconfiguration().streams.ResetAssociation(now));
}

std::optional<AuthenticationInfo> Association::authentication() const {
  const Connection& self = Connection::From(*this);
  if (!self.is_up() || !self.context_.agreed.authentication) return std::nullopt;
  return self.authenticator_.info();
}

}  // namespace plait
