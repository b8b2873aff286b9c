#pragma once

#include <cerrno>
#include <memory>

#include "plait/sctp.h"
#include "shim/socket/stack.h"

// What the C API's handles are, and how its calls fail.

struct plait_stack_handle final : plait::shim::TokenOutput, plait::shim::Clock, plait::Entropy {
  bool Output(std::uint64_t token, plait::MutableBytes packet, std::uint8_t tos,
              bool dont_fragment) override {
    options.output(options.context, reinterpret_cast<void*>(token), packet.data(), packet.size(),
                   tos, dont_fragment ? 1 : 0);
    return true;
  }
  plait::Instant Now() override {
    return plait::Instant(plait::Duration(options.clock(options.context)));
  }
  void Fill(plait::MutableBytes out) override {
    options.random(options.context, out.data(), out.size());
  }

  bool threaded() const { return (options.flags & PLAIT_STACK_NO_THREAD) == 0; }

  plait_stack_options options{};
  std::unique_ptr<plait::shim::Stack> stack;
};

namespace plait::shim {

inline Socket& FromHandle(plait_socket_t* socket) { return *reinterpret_cast<Socket*>(socket); }

inline int FailWith(int number) {
  errno = number;
  return -1;
}

inline int ToResult(Error error) { return error == Error::kNone ? 0 : FailWith(ToErrno(error)); }

inline plait_socket_t* ToHandle(const Expected<Socket*>& socket) {
  return ToResult(socket.error) == 0 ? reinterpret_cast<plait_socket_t*>(socket.value) : nullptr;
}

// For an address that the caller may not want: `size` is in and out, as for accept.
inline void ReturnName(const Name& name, bool mapped, void* address, socklen_t* size) {
  if (address != nullptr && size != nullptr) *size = WriteName(name, mapped, address, *size);
}

}  // namespace plait::shim
