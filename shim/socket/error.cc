#include "shim/socket/error.h"

#include <cerrno>

namespace plait::shim {

int ToErrno(Error error) {
  switch (error) {
    case Error::kNone:
      return 0;
    case Error::kInvalidArgument:
    case Error::kAlreadyBound:
    case Error::kNotListening:
    case Error::kUnknownAssociation:
    case Error::kInvalidStream:
    case Error::kOtherMessageOpen:
      break;
    case Error::kBadPointer:
      return EFAULT;
    case Error::kNotSupported:
      return EOPNOTSUPP;
    case Error::kUnknownOption:
      return ENOPROTOOPT;
    case Error::kWrongFamily:
      return EAFNOSUPPORT;
    case Error::kAddressInUse:
      return EADDRINUSE;
    case Error::kAddressNotAvailable:
      return EADDRNOTAVAIL;
    case Error::kNoCarrier:
      return ENETUNREACH;
    case Error::kInProgress:
      return EINPROGRESS;
    case Error::kAlreadyInProgress:
      return EALREADY;
    case Error::kAlreadyConnected:
      return EISCONN;
    case Error::kNotConnected:
      return ENOTCONN;
    case Error::kDisconnected:
    case Error::kShutDown:
      return EPIPE;
    case Error::kNoDestination:
      return EDESTADDRREQ;
    case Error::kWouldBlock:
      return EAGAIN;
    case Error::kMessageTooBig:
      return EMSGSIZE;
    case Error::kPeerShutDown:
      return ESHUTDOWN;
    case Error::kBusy:
      return EBUSY;
    case Error::kLimitReached:
      return ENOBUFS;
    case Error::kNoDescriptor:
      return EMFILE;
    case Error::kClosed:
      return EBADF;
    case Error::kRefused:
      return ECONNREFUSED;
    case Error::kUnanswered:
    case Error::kPeerLost:
      return ETIMEDOUT;
    case Error::kAbortedByPeer:
      return ECONNRESET;
    case Error::kAborted:
      return ECONNABORTED;
  }
  return EINVAL;
}

Error ToError(Status status) {
  switch (status) {
    case Status::kOk:
      return Error::kNone;
    case Status::kInvalidArgument:
    case Status::kUnknownAddress:
      break;
    case Status::kInvalidStream:
      return Error::kInvalidStream;
    case Status::kAddressInUse:
      return Error::kAddressInUse;
    case Status::kMessageTooBig:
      return Error::kMessageTooBig;
    case Status::kWouldBlock:
    case Status::kStreamResetting:
      return Error::kWouldBlock;
    case Status::kOtherMessageOpen:
      return Error::kOtherMessageOpen;
    case Status::kNotConnected:
      return Error::kNotConnected;
    case Status::kAlreadyConnected:
      return Error::kAlreadyConnected;
    case Status::kShuttingDown:
      return Error::kShutDown;
    case Status::kLimitReached:
      return Error::kLimitReached;
    case Status::kNotNegotiated:
      return Error::kNotSupported;
    case Status::kBusy:
      return Error::kBusy;
  }
  return Error::kInvalidArgument;
}

}  // namespace plait::shim
