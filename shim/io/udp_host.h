#pragma once

#include <poll.h>

#include <cstdint>
#include <memory>
#include <span>
#include <system_error>

#include "plait/address.h"
#include "plait/config.h"
#include "plait/endpoint.h"
#include "plait/environment.h"
#include "plait/types.h"

namespace plait::shim {

// An Endpoint on real UDP sockets (RFC 6951), with the system's clock, entropy and routes. It needs
// no privilege, starts no thread and is not thread-safe.
//
//   UdpHost host;
//   if (std::error_code error = host.Bind(addresses, 9899)) return error;
//   config.path.remote_udp_port = 9899;
//   auto association = host.endpoint().Connect(UdpHost::Now(), local, remote, config);
//   while (running) {
//     host.RunOnce(std::chrono::milliseconds(100));
//     while (Association* ready = host.endpoint().PollReady()) Serve(*ready);
//   }
//   host.Flush();
class UdpHost {
 public:
  explicit UdpHost(const EndpointConfig& config = {});
  UdpHost(const UdpHost&) = delete;
  UdpHost& operator=(const UdpHost&) = delete;
  ~UdpHost();

  // The time to give to the endpoint and its associations.
  static Instant Now();

  // As Carriers::OpenUdp.
  std::error_code Bind(std::span<const Address> addresses, std::uint16_t udp_port);
  // 0 before Bind.
  std::uint16_t udp_port() const;

  Endpoint& endpoint();

  // ICMP "port unreachable" aborts an association (RFC 6951 section 5.5). Ignoring it lets one wait
  // for a peer that is still starting, and outlive a firewall that rejects one of its paths.
  void set_ignore_port_unreachable(bool ignore);

  // One turn of the loop: sends what is pending, waits at most `timeout` for a packet, a timer, a
  // signal or one of the caller's descriptors in `others`, whose `revents` it fills, then handles
  // packets and timers.
  void RunOnce(Duration timeout, std::span<pollfd> others = {});
  // Sends what is pending, without waiting.
  void Flush();

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace plait::shim
