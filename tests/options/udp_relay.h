#pragma once

#include <netinet/in.h>

#include <cstdint>
#include <vector>

#include "shim/io/file_descriptor.h"

namespace plait::test {

// One UDP port on all of 127.0.0.0/8, which lets a test hold, drop and forward two stacks' packets.
class UdpRelay {
 public:
  // A host is the last byte of its address.
  struct Datagram {
    std::uintptr_t source_host = 0;
    std::uintptr_t destination_host = 0;
    // Of the end that is not the relay.
    std::uint16_t port = 0;
    std::uint8_t tos = 0;
    std::vector<std::uint8_t> bytes{};
  };

  UdpRelay();

  std::uint16_t port() const { return port_; }
  void Send(const Datagram& datagram);
  // Waits until all that this thread has sent over loopback is delivered, here or elsewhere, and
  // returns what came here.
  std::vector<Datagram> Collect();

 private:
  Datagram Receive();

  shim::FileDescriptor socket_;
  std::uint16_t port_ = 0;
};

sockaddr_in LoopbackHost(std::uintptr_t host, std::uint16_t port);

}  // namespace plait::test
