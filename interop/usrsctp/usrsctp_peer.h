#pragma once

#include <usrsctp.h>

#include <cstdint>
#include <vector>

#include "interop/usrsctp/peer.h"

namespace plait::interop {

// A one-to-one usrsctp socket. The library must be initialised for as long as it lives.
class UsrsctpPeer final : public Peer {
 public:
  // `remote_udp_port` is 0 without UDP encapsulation.
  UsrsctpPeer(sockaddr* local, socklen_t size, std::uint16_t remote_udp_port = 0);
  UsrsctpPeer(const UsrsctpPeer&) = delete;
  UsrsctpPeer& operator=(const UsrsctpPeer&) = delete;
  ~UsrsctpPeer() override { Abort(); }

  // Read accepts the first association.
  void Listen();
  void Connect(sockaddr* remote, socklen_t size);

  bool Send(const PlannedMessage& message) override;
  void Read(Workload& incoming) override;
  void Shutdown() override;
  void Abort() override;

 private:
  void HandleNotification();

  struct socket* listener_ = nullptr;
  struct socket* socket_ = nullptr;
  std::vector<std::uint8_t> buffer_ = std::vector<std::uint8_t>(65536);
};

}  // namespace plait::interop
