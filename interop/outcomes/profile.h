#pragma once

#include <usrsctp.h>

#include <cerrno>
#include <cstdint>
#include <optional>
#include <span>
#include <system_error>

// The ways in which known programs set up and use usrsctp.
namespace plait::outcomes {

// `socket` alone names the C library's function.
using Socket = struct socket;

enum class Reading { kCallback, kAfterUpcall, kPolling };
// What makes a program try again after EAGAIN, beside having a new message to send.
enum class Resuming { kSendCallback, kUpcall, kSenderDry, kPolling };

struct Profile {
  const char* name = "";
  void (*set_sysctls)() = nullptr;
  // Called before the socket is bound.
  void (*set_options)(Socket*) = nullptr;
  Reading reading = Reading::kCallback;
  Resuming resuming = Resuming::kPolling;
  std::uint32_t send_threshold = 0;
  // Set just after connecting.
  std::optional<std::uint32_t> mtu;
  // Whether one end listens. Otherwise both connect, and their INITs collide.
  bool listens = false;
  // Whether the program takes each piece that it receives for a whole message.
  bool ignores_eor = false;
};

std::span<const Profile> Profiles();

// Throws std::system_error if the result of `call` is an error.
inline void Check(int result, const char* call) {
  if (result < 0) throw std::system_error(errno, std::generic_category(), call);
}

template <typename T>
void SetOption(Socket* socket, int option, const T& value, int level = IPPROTO_SCTP) {
  Check(usrsctp_setsockopt(socket, level, option, &value, sizeof value), "usrsctp_setsockopt");
}

}  // namespace plait::outcomes
