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
  const Counters& counters() const { return association_->counters(); }

  bool Send(const PlannedMessage& message) override;
  void Read(Workload& incoming) override;
  void Shutdown() override;
  void Abort() override;

 private:
  Clock clock_;
  Association* association_ = nullptr;
};

}  // namespace plait::interop
