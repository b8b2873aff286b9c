#pragma once

#include <cstdint>
#include <variant>
#include <vector>

#include "plait/address.h"
#include "plait/message.h"
#include "plait/types.h"

namespace plait {

// The handshake has finished. Association::info() tells what was agreed.
struct Established {
  // The peer restarted: what was queued has been reported as SendFailed, and streams start anew.
  bool restart = false;
};

// The last event of an association.
struct Closed {
  enum class Reason : std::uint8_t {
    kShutdown,
    kAbortedByUser,
    // By an ABORT chunk, or by ICMP saying that the peer has no SCTP.
    kAbortedByPeer,
    kTimeout,
    // We sent an ABORT because the peer broke the protocol or a limit.
    kProtocolError,
  };

  Reason reason = Reason::kShutdown;
  bool was_established = false;
  // The first error cause of the ABORT received or sent, or 0.
  std::uint16_t cause = 0;
  // The whole ABORT chunk, if one was received or sent.
  std::vector<std::uint8_t> abort_chunk{};
};

// The peer has begun a graceful shutdown, and Send is refused from now on.
struct ShutdownReceived {};

struct PathChanged {
  enum class Change : std::uint8_t {
    kConfirmed,
    kActive,
    kPotentiallyFailed,
    kInactive,
    kMadePrimary,
  };

  Change change = Change::kActive;
  PathId path{};
  Address address{};
  // With kActive: the path had been inactive, not just potentially failed.
  bool was_inactive = false;
};

// A message, or one Send call's part of it, outlived its association.
struct SendFailed {
  SendOptions options{};
  // Whether any of it had been transmitted.
  bool sent = false;
  bool begins_message = true;
  // The cause that closed the association, or 0.
  std::uint16_t cause = 0;
  std::vector<std::uint8_t> payload{};
};

// All data sent so far has been acknowledged.
struct SenderDry {};

// An ERROR chunk arrived.
struct RemoteError {
  std::uint16_t cause = 0;
  std::vector<std::uint8_t> chunk{};
};

// The rest of a message that was being delivered in pieces will not come.
struct PartialDeliveryAborted {
  StreamId stream{};
  std::uint32_t sequence = 0;
};

// Later releases may add alternatives: let a visitor ignore those it does not know.
using Event = std::variant<Message, Established, Closed, ShutdownReceived, PathChanged, SendFailed,
                           SenderDry, RemoteError, PartialDeliveryAborted>;

}  // namespace plait
