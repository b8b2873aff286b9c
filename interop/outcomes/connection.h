#pragma once

#include <usrsctp.h>

#include <cstdint>
#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "interop/outcomes/profile.h"

namespace plait::outcomes {

// One end's socket, used as its profile says. It reads and resumes only when the library has
// signalled in the profile's way, so a signal that never comes shows as a stall. Any error that a
// program would not expect is thrown as std::system_error.
class Connection {
 public:
  // Data or a notification.
  struct Delivery {
    std::vector<std::uint8_t> bytes;
    sctp_rcvinfo info{};
    int flags = 0;
  };

  // `address` is a registered AF_CONN address.
  Connection(const Profile& profile, void* address);
  Connection(const Connection&) = delete;
  ~Connection();

  void Connect();
  void Listen();

  // Gives the number of bytes that the library took.
  std::size_t Send(std::span<const std::uint8_t> bytes, const sctp_sndinfo& info,
                   const sctp_prinfo& policy);
  // Whether the program would call Send without a new message to send.
  bool may_send() const { return may_send_ || profile_.resuming == Resuming::kPolling; }
  std::optional<Delivery> Receive();
  void ResetStream(std::uint16_t stream);
  void Shutdown();

 private:
  static int OnReceive(Socket* socket, sctp_sockstore from, void* data, std::size_t size,
                       sctp_rcvinfo info, int flags, void* self);
  static int OnRoom(Socket* socket, std::uint32_t room, void* self);
  static void OnUpcall(Socket* socket, void* self, int flags);

  bool Accept();
  std::optional<Delivery> Read();

  const Profile& profile_;
  sockaddr_conn address_;
  Socket* socket_ = nullptr;
  bool listening_ = false;
  bool may_send_ = true;
  bool may_read_ = false;
  std::deque<Delivery> from_callback_;
  std::vector<std::uint8_t> read_buffer_ = std::vector<std::uint8_t>(1 << 16);
};

}  // namespace plait::outcomes
