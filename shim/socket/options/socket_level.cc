// The options of levels SOL_SOCKET and IPPROTO_IPV6.
#include <netinet/in.h>
#include <sys/socket.h>
#include <sys/time.h>

#include "shim/socket/options/option.h"

namespace plait::shim::options {
namespace {

// A positive int. An automatic buffer reads as the size that it begins with.
template <typename Field>
constexpr Option DefineSize(int name, Scope scope, Field /*field*/) {
  return Define<int>(
             name, scope,
             [](Subject& s, int& size) { size = Saturate<int>(InitialBufferSize(*Field{}(s))); },
             [](Subject& s, int size) {
               *Field{}(s) = size;
               return Require(size > 0);
             })
      .AtLevel(SOL_SOCKET);
}

template <Duration SocketSettings::*kTimeout>
constexpr Option DefineTimeout(int name) {
  using std::chrono::microseconds;
  using std::chrono::seconds;
  return Define<timeval>(
             name, Scope::kSocket,
             [](Subject& s, timeval& out) {
               out.tv_sec = s.*kTimeout / seconds(1);
               out.tv_usec = static_cast<suseconds_t>(s.*kTimeout % seconds(1) / microseconds(1));
             },
             [](Subject& s, const timeval& in) {
               if (in.tv_sec < 0 || in.tv_usec < 0 || in.tv_usec >= 1'000'000) {
                 return Error::kInvalidArgument;
               }
               // Cut to 68 years, so that no deadline overflows.
               s.*kTimeout = seconds(Saturate<std::int32_t>(in.tv_sec)) + microseconds(in.tv_usec);
               return Error::kNone;
             })
      .AtLevel(SOL_SOCKET);
}

// An int that can only be read.
template <typename Get>
constexpr Option DefineFact(int name, Get /*get*/) {
  return Define<int>(
             name, Scope::kSocket, [](Subject& s, int& out) { out = Get{}(s.socket); }, nullptr)
      .AtLevel(SOL_SOCKET);
}

constexpr Option kSocketLevelOptions[] = {
    DefineSize(SO_SNDBUF, Scope::kSocketAndAssociations,
               [](Subject& s) { return &s.config.send.buffer_size; }),
    DefineSize(SO_RCVBUF, Scope::kSocketAndAssociations,
               [](Subject& s) { return &s.config.receive.buffer_size; }),
    DefineSize(SO_SNDLOWAT, Scope::kSocket, [](Subject& s) { return &s.send_low_water; }),
    DefineTimeout<&SocketSettings::send_timeout>(SO_SNDTIMEO),
    DefineTimeout<&SocketSettings::receive_timeout>(SO_RCVTIMEO),

    Define<linger>(
        SO_LINGER, Scope::kSocket,
        [](Subject& s, linger& out) {
          out.l_onoff = s.linger.has_value();
          out.l_linger = s.linger ? static_cast<int>(s.linger->count()) : 0;
        },
        [](Subject& s, const linger& in) {
          s.linger.reset();
          if (in.l_onoff != 0) s.linger = std::chrono::seconds(in.l_linger);
          return Require(in.l_onoff == 0 || in.l_linger >= 0);
        })
        .AtLevel(SOL_SOCKET),

    DefineFact(SO_ERROR, [](OptionTarget& socket) { return ToErrno(socket.TakeError()); }),
    DefineFact(SO_ACCEPTCONN, [](OptionTarget& socket) { return socket.is_listening(); }),
    DefineFact(SO_TYPE,
               [](OptionTarget& socket) {
                 return socket.style() == Style::kOneToOne ? SOCK_STREAM : SOCK_SEQPACKET;
               }),

    Define<int>(
        IPV6_V6ONLY, Scope::kSocket,
        [](Subject& s, int& on) {
          on = s.v6_only;
          return s.socket.family() == Address::Family::kIpv6 ? Error::kNone : Error::kUnknownOption;
        },
        [](Subject& s, int on) {
          if (s.socket.family() != Address::Family::kIpv6) return Error::kUnknownOption;
          s.v6_only = on != 0;
          return Require(!s.socket.is_bound());
        })
        .AtLevel(IPPROTO_IPV6),
};

}  // namespace

std::span<const Option> SocketLevelOptions() { return kSocketLevelOptions; }

}  // namespace plait::shim::options
