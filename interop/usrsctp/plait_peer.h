#pragma once

#include "interop/usrsctp/peer.h"
#include "plait/association.h"
#include "plait/config.h"

namespace plait::interop {

class PlaitPeer final : public Peer {
 public:
  using Clock = Instant (*)();

  static Config MakeConfig();

  explicit PlaitPeer(Clock clock) : clock_(clock) {}

  // The association must outlive every later call.
  void Attach(Association& association) { association_ = &association; }
  const Association& association() const { return *association_; }
  const Counters& counters() const { return association_->counters(); }

  bool Send(const PlannedMessage& message) override;
  void Read(Workload& incoming) override;
  void Shutdown() override;
  void Abort() override;
  bool ResetStreams(Direction direction, std::span<const StreamId> streams) override;
  bool AddStreams(std::uint16_t outgoing, std::uint16_t incoming) override;
  bool ResetAssociation() override;
  bool AddLocalAddress(const Address& address) override;
  bool RemoveLocalAddress(const Address& address) override;
  bool RequestPeerPrimary(const Address& address) override;
  bool AddKey(const SharedKey& key) override;
  bool ActivateKey(KeyId key) override;

 private:
  Clock clock_;
  Association* association_ = nullptr;
};

}  // namespace plait::interop
