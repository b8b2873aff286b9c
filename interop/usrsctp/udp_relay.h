#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <random>

#include "plait/address.h"

namespace plait::interop {

// A lossy hop on loopback. Two ends both send to its UDP port, and each gets what the other sent.
class UdpRelay {
 public:
  UdpRelay(const Address& loopback, unsigned seed, unsigned loss_percent);
  UdpRelay(const UdpRelay&) = delete;
  UdpRelay& operator=(const UdpRelay&) = delete;
  ~UdpRelay();

  // 0 if the host lacks the address.
  std::uint16_t port() const { return port_; }
  int descriptor() const { return descriptor_; }

  // Passes on what has arrived from either of these ports.
  void Forward(const std::array<std::uint16_t, 2>& ends);
  // Packets from each end that it chose to lose.
  const std::array<std::size_t, 2>& lost() const { return lost_; }

 private:
  Address loopback_;
  std::mt19937 random_;
  unsigned loss_percent_;
  int descriptor_ = -1;
  std::uint16_t port_ = 0;
  std::array<std::size_t, 2> lost_{};
};

}  // namespace plait::interop
