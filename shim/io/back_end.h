#pragma once

#include <sys/socket.h>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <system_error>

#include "plait/packet.h"
#include "shim/io/ancillary_data.h"
#include "shim/io/file_descriptor.h"
#include "shim/io/socket_address.h"

// Where systems differ about sockets. The folders linux and posix each define this, Poller and
// Readiness. What a back end lacks, it leaves undone, and SCTP does without.
namespace plait::shim::back_end {

struct Datagram {
  msghdr header;
  // As received.
  unsigned size;
};

// ---- Setting a carrier's socket up ----

// Asks for buffers of this size, for ICMP errors and, under UDP, for receive offload. True if
// datagrams can also be sent with a segment size.
bool Tune(int socket, int domain, bool udp, int buffer_size);
void SetDontFragment(int socket, int domain, bool dont_fragment);
// Keeps the kernel from answering for a raw socket on `local`, for as long as `guard` is open.
std::error_code GuardRawSocket(const SocketAddress& local, FileDescriptor& guard);

// ---- Sending ----

void AppendFlowLabel(AncillaryData& fields, std::uint32_t label);
void AppendSegmentSize(AncillaryData& fields, std::size_t size);
// Returns how many were sent, or -1 with errno if none was.
int Send(int socket, std::span<Datagram> datagrams);

// ---- Receiving ----

// These return how many they have filled. An ICMP error's datagram is what it quotes.
std::size_t Receive(int socket, std::span<Datagram> datagrams);
std::size_t ReceiveErrors(int socket, std::span<Datagram> datagrams);
// Of the packets that the kernel has joined into this datagram, or 0.
std::size_t SegmentSizeOf(msghdr& message);

struct Icmp {
  bool ipv4 = false;
  std::uint8_t type = 0;
  std::uint8_t code = 0;
  std::uint32_t mtu = 0;
};
std::optional<Icmp> IcmpOf(msghdr& message);

// ---- The host ----

// Of the first hop of a connected socket, which sends from `source`. 0 if unknown.
int FirstHopMtu(int socket, const Address& source);
// A non-blocking socket that gets a datagram whenever an address may have come or gone.
std::error_code OpenAddressEvents(FileDescriptor& events);

}  // namespace plait::shim::back_end
