#pragma once

#include <cstddef>
#include <cstdint>
#include <variant>
#include <vector>

#include "plait/address.h"
#include "plait/export.h"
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
    // By the peer's ASCONF.
    kAdded,
    kRemoved,
  };

  Change change = Change::kActive;
  PathId path{};
  Address address{};
  // With kActive: the path had been inactive, not just potentially failed.
  bool was_inactive = false;
};

// A message, or one Send call's part of it, was abandoned or outlived its association. The payload
// is empty for a message that was left open with all its parts acknowledged.
struct SendFailed {
  SendOptions options{};
  // Whether any of it had been transmitted.
  bool sent = false;
  bool begins_message = true;
  // The cause that closed the association, or 0.
  std::uint16_t cause = 0;
  std::vector<std::uint8_t> payload{};
  // It was given up as its Reliability allows. The peer may have received it all the same.
  bool abandoned = false;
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
  bool unordered = false;
};

// The peer's Adaptation Layer Indication. It follows Established.
struct Adaptation {
  std::uint32_t indication = 0;
};

// How a request of RFC 6525 ended. One that the peer made is reported only when performed.
enum class Outcome : std::uint8_t { kPerformed, kDenied, kFailed };

// Sequence numbers begin anew. For incoming streams it follows their last earlier message.
struct StreamsReset {
  Direction direction = Direction::kOutgoing;
  Outcome outcome = Outcome::kPerformed;
  // Empty for all.
  std::vector<StreamId> streams{};
};

// TSNs and all sequence numbers begin anew.
struct AssociationReset {
  Outcome outcome = Outcome::kPerformed;
  // The next TSN that each side sends.
  std::uint32_t local_tsn = 0;
  std::uint32_t remote_tsn = 0;
};

struct StreamsAdded {
  Outcome outcome = Outcome::kPerformed;
  // The totals now.
  std::uint16_t inbound_streams = 0;
  std::uint16_t outbound_streams = 0;
};

// The peer has answered a request about one of our addresses (RFC 5061).
struct AddressAnswered {
  enum class Request : std::uint8_t { kAdd, kRemove, kMakePrimary };

  // As the cause: the association ended or restarted before the answer came.
  static constexpr std::uint16_t kUnanswered = 0xffff;

  Request request = Request::kAdd;
  Address address{};
  // The error cause, or 0 if it was granted.
  std::uint16_t cause = 0;
};

struct KeyEvent {
  enum class Kind : std::uint8_t {
    // The peer has begun to sign with this key.
    kUsedByPeer,
    // This deactivated key is no longer needed, and may be deleted.
    kFree,
  };

  Kind kind = Kind::kUsedByPeer;
  KeyId key{};
};

// Later releases may add alternatives: let a visitor ignore those it does not know.
using Event = std::variant<Message, Established, Closed, ShutdownReceived, PathChanged, SendFailed,
                           SenderDry, RemoteError, PartialDeliveryAborted, Adaptation, StreamsReset,
                           AssociationReset, StreamsAdded, AddressAnswered, KeyEvent>;

// What an unread event counts towards an association's limits on them: 1, and more for a long one.
// Messages and SendFailed count 0, since the window and the application's own calls bound those.
PLAIT_EXPORT std::size_t EventWeight(const Event& event);

}  // namespace plait
