#include "interop/dcsctp/pair.h"

#include <chrono>
#include <cstdlib>
#include <iostream>
#include <string>

namespace plait::interop {
namespace {

constexpr std::uint16_t kDcsctpPort = 5000;
// dcSCTP takes a heartbeat's time of zero as invalid, so the clock starts later.
constexpr Instant kStart{std::chrono::seconds(1)};
constexpr Instant kDeadline = kStart + std::chrono::minutes(10);
constexpr Impairments kRough{
    .loss_percent = 3, .duplicate_percent = 1, .jitter_ms = 6, .lose_first_of_each_type = true};

Instant virtual_time;

Instant Now() { return virtual_time; }

}  // namespace

std::vector<Conditions> Conditions::All() {
  const char* chosen = std::getenv("PLAIT_SEED");
  const auto seed = chosen != nullptr ? static_cast<unsigned>(std::stoul(chosen)) : 1U;
  std::vector<Conditions> all;
  for (const Role role : {Role::kPlaitConnects, Role::kPlaitListens, Role::kBothConnect}) {
    // Each role gets other messages and other losses.
    for (const bool rough : {false, true})
      all.push_back({role, rough, 3 * seed + static_cast<unsigned>(role)});
  }
  return all;
}

std::ostream& operator<<(std::ostream& out, const Conditions& conditions) {
  constexpr std::array kRoles{"PlaitConnects", "PlaitListens", "BothConnect"};
  return out << kRoles[static_cast<std::size_t>(conditions.role)]
             << (conditions.rough ? "_Rough" : "_Clean");
}

DcsctpPair::DcsctpPair(const Conditions& conditions)
    : conditions_(conditions),
      entropy_(conditions.seed),
      endpoint_(Environment{entropy_}),
      plait_peer_(Now) {
  virtual_time = kStart;
  // Every transfer crosses the TSN wrap.
  plait_config.handshake.initial_tsn = 0xffffffc0;
  dcsctp_options.local_port = kDcsctpPort;
  dcsctp_options.remote_port = kPlaitPort;
  if (conditions.rough) {
    plait.link.Impair(2 * conditions.seed, kRough);
    dcsctp.link.Impair(2 * conditions.seed + 1, kRough);
    // Once closed, dcSCTP ignores the SHUTDOWN ACK that asks for this again (RFC 9260 8.4, item 5).
    dcsctp.link.Spare(ChunkType::kShutdownComplete);
  }
}

DcsctpPair::~DcsctpPair() {
  ExpectNothingRejected(endpoint_.counters());
  if (testing::Test::HasFailure()) std::cout << log_.Describe();
}

void DcsctpPair::EnableInterleaving() {
  plait_config.extensions.interleaving = true;
  dcsctp_options.enable_message_interleaving = true;
}

bool DcsctpPair::Open() {
  plait.peer = &plait_peer_;
  dcsctp.peer = &dcsctp_peer_.emplace(dcsctp_options, Now, conditions_.seed,
                                      [this](Bytes packet) { Transmit(dcsctp, packet); });
  conversation_.emplace(
      plait_peer_, *dcsctp_peer_, conditions_.seed, [this] { return Turn(); }, plait.shape,
      dcsctp.shape);
  for (End* end : ends) end->workload = &conversation_->from(*end->peer);

  if (conditions_.role != Role::kPlaitConnects) dcsctp_peer_->Connect();
  const TransportAddresses local{{Address::Token(1)}, kPlaitPort};
  const TransportAddresses remote{{Address::Token(1)}, kDcsctpPort};
  const Status status = conditions_.role == Role::kPlaitListens
                            ? endpoint_.Listen({.local = local, .config = plait_config}).status
                            : endpoint_.Connect(Now(), local, remote, plait_config).status;
  return status == Status::kOk && conversation_->Open();
}

void DcsctpPair::Wait(Duration duration) {
  const Instant end = Now() + duration;
  while (Now() < end) ASSERT_TRUE(Turn());
}

testing::AssertionResult DcsctpPair::Drain() {
  if (RunUntil([&] { return conversation_->complete(); })) return testing::AssertionSuccess();
  return testing::AssertionFailure()
         << "Plait lacks" << dcsctp.workload->Missing() << " (" << dcsctp.peer->abandoned()
         << " abandoned); dcSCTP lacks" << plait.workload->Missing() << " ("
         << plait.peer->abandoned() << " abandoned)";
}

testing::AssertionResult DcsctpPair::Finish() {
  for (const End* end : ends) end->workload->Release(3);
  const testing::AssertionResult drained = Drain();
  return drained ? ShutDown() : drained;
}

testing::AssertionResult DcsctpPair::ShutDown() {
  if (conditions_.role == Role::kBothConnect) dcsctp.peer->Shutdown();
  return conversation_->FinishAndShutDown(
      *(conditions_.role == Role::kPlaitListens ? dcsctp : plait).peer);
}

void DcsctpPair::Transmit(End& sender, Bytes packet) {
  const std::size_t lost_before = sender.link.lost();
  sender.link.Send(Now(), {.bytes = {packet.begin(), packet.end()}});
  log_.Add(Now(), sender.name, sender.link.lost() > lost_before, packet);
}

void DcsctpPair::Flush() {
  while (const auto batch = endpoint_.PollTransmit(Now(), buffer_)) Transmit(plait, batch->bytes);
}

bool DcsctpPair::Turn() {
  Flush();
  virtual_time += std::chrono::milliseconds(2);
  if (endpoint_.NextDeadline() <= Now()) endpoint_.HandleTimeout(Now());
  dcsctp_peer_->HandleTimeouts();
  while (const auto packet = dcsctp.link.Receive(Now())) {
    endpoint_.HandlePacket(
        Now(), {.path = {Address::Token(1), Address::Token(1)}, .bytes = packet->bytes});
    Flush();
  }
  while (Association* ready = endpoint_.PollReady()) plait_peer_.Attach(*ready);
  while (const auto packet = plait.link.Receive(Now())) dcsctp_peer_->HandlePacket(packet->bytes);
  return Now() < kDeadline;
}

}  // namespace plait::interop
