#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <system_error>
#include <vector>

#include "plait/address.h"
#include "plait/packet.h"
#include "shim/io/carrier_socket.h"
#include "shim/io/poller.h"
#include "shim/io/raw_ip.h"

namespace plait::shim {

class ReceiveBuffer;

// The most that is worth asking of PollTransmit: one system call sends as many.
inline constexpr std::size_t kMaxPacketsPerSend = CarrierSocket::kMaxPacketsPerCall;

// Either or both may be empty. An error quotes at least the ports and the verification tag, which
// the core compares with its own.
struct Arrivals {
  std::span<const IncomingPacket> packets{};
  std::span<const IcmpError> errors{};
};

// The sockets that carry one stack's packets: UDP (RFC 6951) and raw IP, on IPv4 and IPv6.
//
//   while (auto batch = endpoint.PollTransmit(now, buffer, kMaxPacketsPerSend)) {
//     carriers.Send(*batch);
//   }
//   // Once descriptor() is readable:
//   if (const auto arrivals = carriers.Receive()) {
//     for (const IcmpError& error : arrivals->errors) endpoint.HandleIcmp(now, error);
//     for (const IncomingPacket& packet : arrivals->packets) endpoint.HandlePacket(now, packet);
//   }
//
// No call blocks, and it holds no lock. One thread may be in Send while one other is in Receive.
// The calls that open, move or close sockets must run alone. Polling descriptor() and
// set_accept_zero_checksum_on_loopback are safe beside anything, and the other accessors beside
// Send and Receive.
//
// It costs one descriptor until a socket is opened, and has no buffer until a packet arrives.
class Carriers {
 public:
  // The sockets join `loop` too, if there is one, which spares it a nested set. It must outlive
  // this.
  explicit Carriers(Poller* loop = nullptr);
  ~Carriers();

  // Adds a UDP socket for each address, which may be a wildcard; an IPv6 one takes no IPv4. All
  // share one port: 0 takes that of those already open, or else a free one. On failure nothing
  // changes, so open the families one by one if the host may lack one.
  std::error_code OpenUdp(std::span<const Address> addresses, std::uint16_t port);
  // Moves the UDP sockets to another port, 0 for a free one. On failure nothing changes.
  std::error_code MoveUdp(std::uint16_t port);
  void CloseUdp();
  // 0 while no UDP socket is open.
  std::uint16_t udp_port() const;

  // Adds a raw socket for each address that none serves yet. It gets every SCTP packet sent to that
  // address, those meant for other processes too. On failure, which may be a RawIpError, nothing
  // changes. `protocol_table` is as for KernelHasSctp.
  std::error_code OpenRaw(std::span<const Address> addresses,
                          const char* protocol_table = kKernelProtocolTable);
  // Whether a raw packet that this host sent to itself may have a checksum of zero, as usrsctp's
  // has by default. Off at first. Ours always carry a real one.
  void set_accept_zero_checksum_on_loopback(bool accept) { accept_zero_checksum_ = accept; }

  // Whether a socket is open that Send would use for this path.
  bool CanSend(const PathAddresses& path) const { return SocketFor(path).has_value(); }
  // Sends over UDP, or over raw IP if `batch.path.remote_udp_port` is 0. What is refused, for want
  // of a socket, a route or room, is lost like any packet, and SCTP recovers in the same way: the
  // result is only for logs.
  std::error_code Send(const Transmit& batch);

  // Readable while Receive has something. It never changes.
  int descriptor() const { return poller_.descriptor(); }
  // One batch from one socket, which take turns, or nothing if none is ready. It is valid until the
  // next Receive, even if its socket is closed.
  std::optional<Arrivals> Receive();

 private:
  std::error_code Adopt(std::vector<CarrierSocket> opened);
  void Unwatch(const CarrierSocket& socket);
  void CloseIf(const std::function<bool(const CarrierSocket&)>& unwanted);
  void CloseUdpOn(std::uint16_t port);
  std::optional<std::size_t> SocketFor(const PathAddresses& path) const;

  Poller poller_;
  Poller* loop_;
  std::vector<CarrierSocket> sockets_;
  std::unique_ptr<ReceiveBuffer> buffer_;
  std::atomic<bool> accept_zero_checksum_ = false;
};

}  // namespace plait::shim
