#include "plait/lone_association.h"

#include "core/endpoint/switchboard.h"

namespace plait {

class LoneAssociation::Impl final : public internal::Switchboard {
 public:
  using Switchboard::Switchboard;

  const PathAddresses path{Address::Token(1), Address::Token(1)};
  internal::Connection* connection = nullptr;
};

Result<std::unique_ptr<LoneAssociation>> LoneAssociation::Create(const Environment& environment,
                                                                 const Config& config,
                                                                 std::uint16_t local_port,
                                                                 std::uint16_t remote_port) {
  auto impl = std::make_unique<Impl>(environment, EndpointConfig{});
  const auto opened =
      impl->Open({{impl->path.local}, local_port}, {{impl->path.remote}, remote_port}, config);
  if (!opened) return {opened.status};
  impl->connection = opened.value;
  return {Status::kOk, std::unique_ptr<LoneAssociation>(new LoneAssociation(std::move(impl)))};
}

LoneAssociation::LoneAssociation(std::unique_ptr<Impl> impl) : impl_(std::move(impl)) {}
LoneAssociation::~LoneAssociation() = default;

Association& LoneAssociation::association() { return *impl_->connection; }

Status LoneAssociation::Connect(Instant now) {
  if (association().state() != AssociationState::kIdle) return Status::kAlreadyConnected;
  impl_->Connect(now, *impl_->connection);
  return Status::kOk;
}

void LoneAssociation::HandlePacket(Instant now, Bytes packet, Ecn ecn) {
  impl_->HandlePacket(now, {impl_->path, ecn, packet});
}
void LoneAssociation::HandleUnsent(Instant now, Bytes packet) {
  impl_->HandleUnsent(now, impl_->path, packet);
}
void LoneAssociation::HandleTimeout(Instant now) { impl_->HandleTimeout(now); }
std::optional<Transmit> LoneAssociation::PollTransmit(Instant now, TransmitBuffer buffer,
                                                      std::size_t max_packets) {
  return impl_->PollTransmit(now, buffer, max_packets);
}
Instant LoneAssociation::NextDeadline() { return impl_->NextDeadline(); }

}  // namespace plait
