#include "shim/io/carrier_socket.h"

#include <netinet/in.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>

#include "shim/io/back_end.h"
#include "shim/io/ip_fields.h"
#include "shim/io/raw_ip.h"

namespace plait::shim {
namespace {

constexpr int kSocketBufferSize = 4 << 20;

}  // namespace

std::error_code CarrierSocket::Open(Carrier carrier, const Address& address,
                                    std::uint16_t udp_port) {
  if (!address.is_ip()) return std::make_error_code(std::errc::address_family_not_supported);
  const bool udp = carrier == Carrier::kUdp;
  const SocketAddress local(address, udp_port);
  const int type = (udp ? SOCK_DGRAM : SOCK_RAW) | SOCK_NONBLOCK | SOCK_CLOEXEC;
  socket_ = FileDescriptor(socket(local.domain(), type, udp ? IPPROTO_UDP : IPPROTO_SCTP));
  if (!socket_) {
    const bool forbidden = errno == EPERM || errno == EACCES;
    return !udp && forbidden ? ToErrorCode(RawIpError::kNoPrivilege) : LastError();
  }
  carrier_ = carrier;
  address_ = address;

  const bool one_family =
      is_ipv4() || !udp || SetSocketOption(socket_.get(), IPPROTO_IPV6, IPV6_V6ONLY, 1);
  if (!one_family || !AskForIpFields(socket_.get(), local.domain())) return LastError();
  SetDontFragment(true);
  can_offload_ = back_end::Tune(socket_.get(), local.domain(), udp, kSocketBufferSize);

  if (bind(socket_.get(), local.get(), local.size()) != 0) return LastError();
  if (!udp) return back_end::GuardRawSocket(local, guard_);
  udp_port_ = LocalAddressOf(socket_.get()).port();
  return {};
}

std::error_code CarrierSocket::Send(const Transmit& batch) {
  if (batch.dont_fragment != dont_fragment_) SetDontFragment(batch.dont_fragment);
  // Segments are never fragmented.
  bool offload = can_offload_ && batch.dont_fragment && 2 * batch.segment_size <= kMaxOffloadBytes;
  Transmit rest = batch;
  while (!rest.bytes.empty()) {
    offload = offload && rest.packet_count() > 1;
    std::error_code error = SendFront(rest, offload);
    // An ICMP error about an earlier packet, perhaps on another path, fails the next call once. So
    // only a second failure in a row is about these packets.
    if (error) error = SendFront(rest, offload);
    if (!error) continue;
    if (offload) {
      // The device cannot fill in checksums, or IPsec is in the way; that will not change.
      if (error == std::errc::io_error) can_offload_ = false;
      offload = false;
    } else if (rest.flow_label != 0 && error == std::errc::invalid_argument) {
      // Once any program on the host holds an exclusive label, Linux wants a lease for every one.
      rest.flow_label = 0;
    } else {
      return error;
    }
  }
  return {};
}

// One system call, which takes what it has sent off `rest`.
std::error_code CarrierSocket::SendFront(Transmit& rest, bool offload) {
  SocketAddress remote(rest.path.remote, rest.path.remote_udp_port);
  const Address& local = rest.path.local;
  AncillaryData fields =
      IpFieldsOf(rest, local.family() == address_.family() && !local.is_any() ? local : address_);

  std::size_t count = std::min(rest.packet_count(), kMaxPacketsPerCall);
  std::size_t datagram_size = rest.segment_size;
  if (offload) {
    back_end::AppendSegmentSize(fields, rest.segment_size);
    datagram_size *= std::min(count, kMaxOffloadBytes / rest.segment_size);
    count = 1;
  }

  std::array<iovec, kMaxPacketsPerCall> vectors;
  std::array<back_end::Datagram, kMaxPacketsPerCall> messages;
  for (std::size_t i = 0; i < count; ++i) {
    const MutableBytes from = rest.bytes.subspan(i * datagram_size);
    vectors[i] = {from.data(), std::min(datagram_size, from.size())};
    messages[i] = {
        HeaderOf(remote.get(), remote.size(), vectors[i], fields.bytes.data(), fields.size)};
  }
  const int sent = back_end::Send(socket_.get(), std::span(messages).first(count));
  if (sent < 0) return LastError();
  rest.bytes = rest.bytes.subspan(std::min(sent * datagram_size, rest.bytes.size()));
  return {};
}

void CarrierSocket::SetDontFragment(bool dont_fragment) {
  dont_fragment_ = dont_fragment;
  back_end::SetDontFragment(socket_.get(), is_ipv4() ? AF_INET : AF_INET6, dont_fragment);
}

}  // namespace plait::shim
