#pragma once

#include <gtest/gtest.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "interop/usrsctp/conversation.h"
#include "interop/usrsctp/memory_link.h"
#include "interop/usrsctp/usrsctp_peer.h"
#include "interop/usrsctp/virtual_host.h"
#include "interop/usrsctp/virtual_world.h"
#include "plait/endpoint.h"

namespace plait::interop {

struct Side {
  // The address on one of three networks, each slower than the one before.
  Address address(std::uint8_t network) const {
    return Address::Ipv4(std::array<std::uint8_t, 4>{127, 1, network, host});
  }
  const Capture& sent() const { return link.capture(); }

  std::uint8_t host = 0;
  // These take effect in Open.
  Config config{};
  Shape shape{};
  // It begins with an address on so many networks, and uses UDP. With none it uses AF_CONN.
  std::uint8_t networks = 0;
  // What it sends by.
  MemoryLink link{};
  // Set by Open.
  Peer* peer = nullptr;
};

// Plait and usrsctp with packets passed in memory, in virtual time and from a seed.
class VirtualTest : public testing::Test {
 public:
  // False if the handshake fails.
  bool Open(Opener opener, unsigned seed, const Impairments& impairments);
  // Lets time pass in which neither application does anything.
  void Wait(Duration duration);
  // Sends the rest and shuts down. The seeds take turns at which side does that.
  testing::AssertionResult Finish();

  Side plait_side{.host = 1, .config = PlaitPeer::MakeConfig()};
  Side usrsctp_side{.host = 2, .config = UsrsctpPeer::MakeConfig()};
  // Packets that the test has damaged.
  std::size_t damaged = 0;
  PlaitPeer plait{virtual_world::Now};
  std::optional<UsrsctpPeer> usrsctp;
  std::optional<Conversation> conversation;

 protected:
  void TearDown() override;

  Instant deadline_ = virtual_world::Now() + std::chrono::minutes(30);

 private:
  void Flush();
  bool Turn();

  unsigned seed_ = 0;
  std::optional<VirtualHost> host_;
  std::optional<Endpoint> endpoint_;
  std::array<std::uint8_t, kTransmitBufferSize> buffer_{};
};

}  // namespace plait::interop
