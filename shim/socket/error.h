#pragma once

#include <cstdint>
#include <utility>

#include "plait/types.h"

namespace plait::shim {

// Why a socket call failed. It is finer than errno because the front ends disagree about errno.
// The comments give the conventional value, which ToErrno returns.
enum class [[nodiscard]] Error : std::uint8_t {
  kNone,
  kInvalidArgument,      // EINVAL
  kBadPointer,           // EFAULT
  kNotSupported,         // EOPNOTSUPP: not for this style of socket, or not agreed with the peer.
  kUnknownOption,        // ENOPROTOOPT
  kWrongFamily,          // EAFNOSUPPORT
  kAddressInUse,         // EADDRINUSE
  kAddressNotAvailable,  // EADDRNOTAVAIL
  kAlreadyBound,         // EINVAL
  kNotListening,         // EINVAL
  kNoCarrier,            // ENETUNREACH: the stack has nothing open that leads to the address.
  kInProgress,           // EINPROGRESS
  kAlreadyInProgress,    // EALREADY
  kAlreadyConnected,     // EISCONN
  kNotConnected,         // ENOTCONN: a one-to-one socket has not had an association.
  kDisconnected,         // EPIPE: its association has ended.
  kUnknownAssociation,   // EINVAL: a one-to-many socket has none by this id.
  kNoDestination,        // EDESTADDRREQ: neither an id nor an address was given.
  kWouldBlock,           // EAGAIN: also when a timeout has run out.
  kMessageTooBig,        // EMSGSIZE
  kInvalidStream,        // EINVAL
  kOtherMessageOpen,     // EINVAL
  kShutDown,             // EPIPE: we have begun to shut down.
  kPeerShutDown,         // ESHUTDOWN (RFC 6458 3.1.4)
  kBusy,                 // EBUSY
  kLimitReached,         // ENOBUFS
  kNoDescriptor,         // EMFILE
  kClosed,               // EBADF: another thread closed the socket during the call.
  // How an association failed.
  kRefused,        // ECONNREFUSED
  kUnanswered,     // ETIMEDOUT: the handshake timed out.
  kPeerLost,       // ETIMEDOUT: the retransmission limit was reached.
  kAbortedByPeer,  // ECONNRESET
  kAborted,        // ECONNABORTED: by us.
};

int ToErrno(Error error);
// The nearest Error to a result of the core.
Error ToError(Status status);

// A value, or the reason why there is none.
template <typename T>
struct [[nodiscard]] Expected {
  explicit(false) Expected(Error failure) : error(failure) {}       // NOLINT
  explicit(false) Expected(T result) : value(std::move(result)) {}  // NOLINT

  explicit operator bool() const { return error == Error::kNone; }

  Error error = Error::kNone;
  T value{};
};

}  // namespace plait::shim
