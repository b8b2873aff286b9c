#pragma once

#include <cerrno>

#include "shim/socket/error.h"

// The errno values of usrsctp, where they are not the conventional ones.
namespace plait::compat {

inline int Errno(shim::Error error) {
  return error == shim::Error::kUnknownAssociation ? ENOENT : shim::ToErrno(error);
}

inline int SendErrno(shim::Error error) {
  switch (error) {
    case shim::Error::kNotConnected:
    case shim::Error::kDisconnected:
    case shim::Error::kNoDestination:
      return ENOENT;
    case shim::Error::kShutDown:
    case shim::Error::kPeerShutDown:
      return ECONNRESET;
    default:
      return Errno(error);
  }
}

// Sets errno, and gives what the call is to return.
template <typename T = int>
T Fail(int error, T result = -1) {
  errno = error;
  return result;
}

// usrsctp clears errno when a call succeeds, and programs tell the end of a stream by that.
template <typename T>
T Succeed(T result) {
  errno = 0;
  return result;
}

inline int Report(shim::Error error) {
  return error == shim::Error::kNone ? Succeed(0) : Fail(Errno(error));
}

}  // namespace plait::compat
