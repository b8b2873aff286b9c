#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <variant>
#include <vector>

#include "interop/usrsctp/workload.h"
#include "plait/address.h"
#include "plait/config.h"
#include "plait/events.h"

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

  // As Association's calls of these names. False if the request is not taken.
  virtual bool ResetStreams(Direction direction, std::span<const StreamId> streams) = 0;
  virtual bool AddStreams(std::uint16_t outgoing, std::uint16_t incoming) = 0;
  virtual bool ResetAssociation() = 0;
  virtual bool AddLocalAddress(const Address& address) = 0;
  virtual bool RemoveLocalAddress(const Address& address) = 0;
  virtual bool RequestPeerPrimary(const Address& address) = 0;
  // Installs a key, and signs with an installed one.
  virtual bool AddKey(const SharedKey& key) = 0;
  virtual bool ActivateKey(KeyId key) = 0;

  // As of the last Read.
  State state() const { return state_; }
  // Messages given up under partial reliability.
  std::size_t abandoned() const { return abandoned_; }
  // The events of one kind so far.
  template <typename Kind>
  std::vector<Kind> Events() const {
    std::vector<Kind> found;
    for (const Event& event : events_) {
      if (const auto* wanted = std::get_if<Kind>(&event)) found.push_back(*wanted);
    }
    return found;
  }

 protected:
  State state_ = State::kOpening;
  std::size_t abandoned_ = 0;
  std::vector<Event> events_;
};

}  // namespace plait::interop
