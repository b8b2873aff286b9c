#include "core/endpoint/switchboard.h"

namespace plait {

class Endpoint::Impl final : public internal::Switchboard {
  using Switchboard::Switchboard;
};

Endpoint::Endpoint(const Environment& environment, const EndpointConfig& config)
    : impl_(std::make_unique<Impl>(environment, config)) {}
Endpoint::Endpoint(Endpoint&&) noexcept = default;
Endpoint& Endpoint::operator=(Endpoint&&) noexcept = default;
Endpoint::~Endpoint() = default;

const EndpointConfig& Endpoint::config() const { return impl_->config(); }
void Endpoint::Configure(const EndpointConfig& config) { impl_->config() = config; }
void Endpoint::set_observer(Observer* observer) { impl_->set_observer(observer); }

Result<ListenerId> Endpoint::Listen(const ListenOptions& options) {
  return impl_->listeners().Add(options);
}
Status Endpoint::UpdateListener(ListenerId listener, const ListenOptions& options) {
  return impl_->listeners().Update(listener, options);
}
void Endpoint::StopListening(ListenerId listener) { impl_->listeners().Remove(listener); }

Result<Association*> Endpoint::Connect(Instant now, const TransportAddresses& local,
                                       const TransportAddresses& remote, const Config& config) {
  const auto opened = impl_->Open(local, remote, config);
  if (opened) impl_->Connect(now, *opened.value);
  return {opened.status, opened.value};
}
Association* Endpoint::Find(const Address& local, std::uint16_t local_port, const Address& remote,
                            std::uint16_t remote_port) const {
  return impl_->Find(local, local_port, remote, remote_port);
}
void Endpoint::Remove(Instant now, Association& association) {
  impl_->Remove(now, internal::Connection::From(association));
}

Association* Endpoint::HandlePacket(Instant now, const IncomingPacket& packet) {
  return impl_->HandlePacket(now, packet);
}
void Endpoint::HandleIcmp(Instant /*now*/, const IcmpError& error) { impl_->HandleIcmp(error); }
void Endpoint::HandleUnsent(Instant now, const PathAddresses& path, Bytes packet) {
  impl_->HandleUnsent(now, path, packet);
}
void Endpoint::HandleTimeout(Instant now) { impl_->HandleTimeout(now); }

Association* Endpoint::PollReady() { return impl_->PollReady(); }
bool Endpoint::MayTransmit() const { return impl_->MayTransmit(); }
std::optional<Transmit> Endpoint::PollTransmit(Instant now, TransmitBuffer buffer,
                                               std::size_t max_packets) {
  return impl_->PollTransmit(now, buffer, max_packets);
}
Instant Endpoint::NextDeadline() { return impl_->NextDeadline(); }

std::size_t Endpoint::association_count() const { return impl_->size(); }
Counters Endpoint::counters() const { return impl_->counters(); }

}  // namespace plait
