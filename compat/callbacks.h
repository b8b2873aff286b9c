#pragma once

#include <usrsctp.h>

#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "shim/socket/ancillary.h"
#include "shim/socket/socket.h"

// The program's callbacks, in the form that the socket layer calls. A `struct socket*` is the
// address of a shim::Socket, whose user data is the ulp_info.
namespace plait::compat {

using Handle = struct socket;

inline Handle* ToHandle(shim::Socket* socket) { return reinterpret_cast<Handle*>(socket); }
inline shim::Socket* ToSocket(Handle* handle) { return reinterpret_cast<shim::Socket*>(handle); }

class CallbackReceiver final : public shim::Receiver {
 public:
  using ReceiveCallback = int (*)(Handle*, sctp_sockstore, void*, std::size_t, sctp_rcvinfo, int,
                                  void*);
  using SendCallback = int (*)(Handle*, std::uint32_t, void*);

  // `send` may be null.
  CallbackReceiver(ReceiveCallback receive, SendCallback send, std::uint32_t threshold)
      : receive_(receive), send_(send), threshold_(threshold) {}

  void OnReceive(shim::Socket& socket, void* data, const shim::Received& received) override {
    sctp_sockstore from{.sin6 = {}};
    shim::WriteName(received.item.from, received.mapped, &from, sizeof from);
    receive_(ToHandle(&socket), from, data, received.size,
             std::bit_cast<sctp_rcvinfo>(shim::ToRcvinfo(received.item)),
             shim::ReceiveFlags(received), socket.user_data());
  }
  void OnEnd(shim::Socket& socket) override {
    receive_(ToHandle(&socket), {.sin6 = {}}, nullptr, 0, {}, 0, socket.user_data());
  }
  void OnSendSpace(shim::Socket& socket, std::size_t room) override {
    send_(ToHandle(&socket), static_cast<std::uint32_t>(room), socket.user_data());
  }
  std::optional<std::size_t> send_threshold() const override {
    if (!send_) return std::nullopt;
    return threshold_;
  }

 private:
  ReceiveCallback receive_;
  SendCallback send_;
  std::uint32_t threshold_;
};

class CallbackUpcall final : public shim::Upcall {
 public:
  using Callback = void (*)(Handle*, void*, int);

  CallbackUpcall(Callback callback, void* argument) : callback_(callback), argument_(argument) {}

  void OnReady(shim::Socket& socket) override { callback_(ToHandle(&socket), argument_, kNoWait); }

 private:
  // Upstream passes the kernel's flag for "do not sleep".
  static constexpr int kNoWait = 1;

  Callback callback_;
  void* argument_;
};

}  // namespace plait::compat
