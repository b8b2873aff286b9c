#pragma once

#include <cstdint>
#include <memory>
#include <system_error>

#include "plait/config.h"
#include "plait/environment.h"
#include "plait/info.h"
#include "plait/packet.h"
#include "plait/types.h"
#include "shim/socket/socket.h"

namespace plait::shim {

struct SocketSettings;

// A stack's time. It is read under the stack's lock, at most once for a call or a batch of packets.
class Clock {
 public:
  virtual ~Clock() = default;
  // It must never go back.
  virtual Instant Now() = 0;
};

// Carries the packets of token addresses. It is called with no lock held and may call anything,
// the peer's Input included. One token's packets come one at a time and in order.
class TokenOutput {
 public:
  virtual ~TokenOutput() = default;
  // `packet` may be written to, and is valid during the call. `tos` is the DSCP and ECN bits.
  // False if it could not be sent, and its data is to be offered again.
  virtual bool Output(std::uint64_t token, MutableBytes packet, std::uint8_t tos,
                      bool dont_fragment) = 0;
};

// Keeps from a stack the IP packets that are another's. It is called under the stack's lock.
class PacketFilter {
 public:
  virtual ~PacketFilter() = default;
  virtual bool Admits(Instant now, const IncomingPacket& packet) = 0;
};

// The objects pointed to must outlive the stack.
struct StackOptions {
  // False leaves it to the caller to run Process.
  bool threaded = true;
  // Without it there are no token sockets.
  TokenOutput* output = nullptr;
  // The system's unless given. A threaded stack's clock must keep the system's pace.
  Clock* clock = nullptr;
  Entropy* entropy = nullptr;
  PacketFilter* filter = nullptr;
  // For a front end with layouts of its own. It gets each notification before that is queued.
  void (*rewrite_notification)(std::vector<std::uint8_t>&) = nullptr;
  EndpointConfig endpoint{};
  // A one-to-one socket's failure is normally reported once, to whichever call comes first. This
  // gives usrsctp's rules instead: only Receive takes the error, and says kAbortedByPeer from then
  // on; Send says kDisconnected; and kPeerLost counts as kAborted.
  bool usrsctp_errors = false;
};

// Sockets, and the endpoint, carriers and timers that serve them. Stacks share nothing, and every
// call is thread-safe. PLAIT_PCAP and PLAIT_LOG are read when one is created.
class Stack {
 public:
  // Null, with `error` set, if the thread or its descriptors cannot be had.
  static std::unique_ptr<Stack> Create(const StackOptions& options, std::error_code& error);
  // Drops whatever sockets remain, without a word to their peers, and calls nothing. It must not be
  // reached from one of the stack's callbacks.
  virtual ~Stack() = default;

  // True while there is a socket, even a closed one that is still shutting down, and inside the
  // stack's callbacks.
  virtual bool InUse() = 0;
  // Waits until closed sockets have finished shutting down. False if time ran out first.
  virtual bool AwaitShutdowns(Duration timeout) = 0;

  // UDP encapsulation (RFC 6951) on the IPv4 and IPv6 wildcards, in place of any earlier port.
  // Port 0 takes a free one. A path uses it when it has a remote UDP port, and else raw IP.
  virtual std::error_code OpenUdp(std::uint16_t port) = 0;
  virtual void CloseUdp() = 0;
  // 0 if none is open.
  virtual std::uint16_t udp_port() = 0;
  // Fails without the right to raw sockets, and if the kernel's own SCTP would answer too.
  virtual std::error_code OpenRaw() = 0;
  // Whether raw packets that this host sent to itself may have a checksum of zero. Off at first.
  virtual void AcceptZeroChecksumOnLoopback(bool accept) = 0;

  // `family` kIpv6 serves IPv4 too. The socket starts with a copy of `settings`.
  virtual Expected<Socket*> Open(Address::Family family, Style style,
                                 const SocketSettings& settings) = 0;

  // A token must be registered to be bound; its associations do not need it to stay so.
  virtual void RegisterToken(std::uint64_t token) = 0;
  virtual void DeregisterToken(std::uint64_t token) = 0;
  // A packet from `token` to `token`. Its checksum is not looked at under
  // EndpointConfig::token_checksum_offload.
  virtual void Input(std::uint64_t token, Bytes packet, Ecn ecn) = 0;

  // For a stack without a thread: call Process when the descriptor is readable or the timeout has
  // passed, and ask for the timeout anew before each wait. The descriptor is made on first use, and
  // also becomes readable when a call brings the timeout forward.
  virtual Expected<int> Descriptor() = 0;
  // Duration::max() if nothing is due.
  virtual Duration Timeout() = 0;
  // Handles the packets that have arrived and the timers that are due. It never blocks, and makes
  // no system call if there is no carrier and no descriptor.
  virtual void Process() = 0;

  // `sink` gets the lines that PLAIT_LOG would, without their newline, until it is set to null. It
  // is called under the stack's lock, and so must not call the stack.
  virtual void SetLogSink(void (*sink)(const char* line)) = 0;

  virtual EndpointConfig endpoint_config() = 0;
  virtual void Configure(const EndpointConfig& config) = 0;
  virtual Counters counters() = 0;
  // Associations that are up and not shutting down. It visits each.
  virtual std::size_t CountEstablished() = 0;
  // Payload that is queued or unacknowledged, on closed sockets too. It visits each association.
  virtual std::size_t CountUndelivered() = 0;
};

}  // namespace plait::shim
