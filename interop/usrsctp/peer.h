#pragma once

#include <cstdint>

#include "interop/usrsctp/workload.h"

namespace plait::interop {

inline constexpr std::uint16_t kPlaitPort = 5001;
inline constexpr std::uint16_t kUsrsctpPort = 5002;
// So high that random loss never ends an association.
inline constexpr std::uint16_t kRetransmissionLimit = 30;

// The application at one end of an association. No call blocks.
class Peer {
 public:
  enum class State : std::uint8_t { kOpening, kOpen, kShutDown, kAbortedByPeer, kFailed };

  virtual ~Peer() = default;

  // False if there is no room now.
  virtual bool Send(const PlannedMessage& message) = 0;
  // Takes all waiting messages and events.
  virtual void Read(Workload& incoming) = 0;
  virtual void Shutdown() = 0;
  virtual void Abort() = 0;

  // As of the last Read.
  State state() const { return state_; }

 protected:
  State state_ = State::kOpening;
};

}  // namespace plait::interop
