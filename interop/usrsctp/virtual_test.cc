#include "interop/usrsctp/virtual_test.h"

#include <chrono>
#include <utility>

namespace plait::interop {
namespace {

using virtual_world::Now;

constexpr std::uint8_t kNetworks = 3;

std::vector<Address> AddressesOf(const Side& side, std::uint8_t networks) {
  if (side.networks == 0) return {Address::Token(1)};
  std::vector<Address> addresses;
  for (std::uint8_t i = 0; i < networks; ++i) addresses.push_back(side.address(i));
  return addresses;
}

}  // namespace

bool VirtualTest::Open(Opener opener, unsigned seed, const Impairments& impairments) {
  seed_ = seed;
  virtual_world::Seed(seed);
  usrsctp_side.link.Impair(2 * seed, impairments);
  plait_side.link.Impair(2 * seed + 1, impairments);
  if (plait_side.networks != 0) {
    for (Side* side : {&plait_side, &usrsctp_side}) {
      side->config.path.remote_udp_port = kVirtualUdpPort;
      side->config.path.max_packet_size = 1400;
    }
  }
  const TransportAddresses ours{AddressesOf(plait_side, plait_side.networks), kPlaitPort};
  const std::vector<Address> theirs = AddressesOf(usrsctp_side, usrsctp_side.networks);
  // usrsctp offers loopback addresses only to a peer that it finds on its own host.
  std::vector<Address> all = AddressesOf(usrsctp_side, kNetworks);
  if (plait_side.networks != 0) all.push_back(ours.addresses.front());
  host_.emplace(all, [this](Datagram packet) { usrsctp_side.link.Send(Now(), std::move(packet)); });
  endpoint_.emplace(Environment{virtual_world::entropy()});
  plait_side.peer = &plait;
  usrsctp_side.peer = &usrsctp.emplace(theirs, usrsctp_side.config);
  conversation.emplace(
      plait, *usrsctp, seed, [this] { return Turn(); }, plait_side.shape, usrsctp_side.shape);

  if (opener == Opener::kPlait) {
    usrsctp->Listen();
  } else {
    usrsctp->Connect(ours.addresses.front());
  }
  const Status status =
      opener == Opener::kUsrsctp
          ? endpoint_->Listen({.local = ours, .config = plait_side.config}).status
          : endpoint_->Connect(Now(), ours, {{theirs.front()}, kUsrsctpPort}, plait_side.config)
                .status;
  return status == Status::kOk && conversation->Open();
}

void VirtualTest::Wait(Duration duration) {
  const Instant end = Now() + duration;
  while (Now() < end) ASSERT_TRUE(Turn());
}

testing::AssertionResult VirtualTest::Finish() {
  for (const Side* side : {&plait_side, &usrsctp_side}) conversation->from(*side->peer).Release(3);
  return conversation->FinishAndShutDown(*(seed_ % 2 == 0 ? plait_side : usrsctp_side).peer);
}

void VirtualTest::TearDown() {
  if (endpoint_) ExpectNothingRejected(endpoint_->counters(), damaged);
  usrsctp.reset();
  host_.reset();
}

void VirtualTest::Flush() {
  while (const auto batch = endpoint_->PollTransmit(Now(), buffer_)) {
    plait_side.link.Send(Now(), {batch->path.local,
                                 batch->path.remote,
                                 batch->ecn,
                                 {batch->bytes.begin(), batch->bytes.end()}});
  }
}

bool VirtualTest::Turn() {
  Flush();
  virtual_world::Advance(std::chrono::milliseconds(2));
  if (endpoint_->NextDeadline() <= Now()) endpoint_->HandleTimeout(Now());
  while (const auto packet = usrsctp_side.link.Receive(Now())) {
    const PathAddresses path{packet->to, packet->from, plait_side.config.path.remote_udp_port};
    endpoint_->HandlePacket(Now(), {.path = path, .ecn = packet->ecn, .bytes = packet->bytes});
    Flush();
  }
  while (Association* ready = endpoint_->PollReady()) plait.Attach(*ready);
  while (const auto packet = plait_side.link.Receive(Now())) VirtualHost::Input(*packet);
  return Now() < deadline_;
}

}  // namespace plait::interop
