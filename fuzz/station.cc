#include "fuzz/station.h"

#include <bitset>

#include "core/association/connection.h"
#include "fuzz/output_check.h"
#include "fuzz/settings.h"

namespace plait::fuzz {
namespace {

using namespace std::chrono_literals;

Station::Setup RollSmallSetup(Input& input, std::size_t side) {
  Station::Setup setup{.seed = side,
                       .link_mtu = input.Among<std::size_t>({1500, 0, 9000, 1280}),
                       .config = RollConfig(input)};
  for (std::size_t index = 0, count = 1 + input.Below(3); index < count; ++index)
    setup.addresses.push_back(AddressOf(side, index));
  if (input.OneIn(8)) setup.addresses.push_back(Address::Any(Address::Family::kIpv4));
  return setup;
}

std::size_t LargestBufferSize(std::size_t setting) {
  return setting == kAutomatic ? kLargestAutomaticBuffer : setting;
}

}  // namespace

Station::Station(Input& input, std::size_t side, const Instant& now, Setup setup)
    : input_(input),
      side_(side),
      now_(now),
      entropy_(setup.seed),
      local_{std::move(setup.addresses), kStationPort},
      link_mtu_(setup.link_mtu) {
  Adopt(std::move(setup.config));
}

Station::Station(Input& input, std::size_t side, const Instant& now)
    : Station(input, side, now, RollSmallSetup(input, side)) {}

std::optional<Route> Station::Lookup(const Address& destination) {
  if (link_mtu_ == 0) return std::nullopt;
  return Route{AddressOf(side_, destination.family() == Address::Family::kIpv6), link_mtu_};
}

void Station::Adopt(Config config) {
  config_ = std::move(config);
  largest_send_buffer_ =
      std::max(largest_send_buffer_, LargestBufferSize(config_.send.buffer_size));
  largest_receive_buffer_ =
      std::max(largest_receive_buffer_, LargestBufferSize(config_.receive.buffer_size));
}

void Station::Listen() {
  if (const auto result = endpoint_.Listen({local_, config_})) listener_ = result.value;
}

void Station::Connect() {
  std::vector<Address> remote{AddressOf(1 - side_, 0)};
  if (input_.OneIn(4)) remote.push_back(RollAddress(input_, 1 - side_));
  Connect(std::move(remote));
}

void Station::Connect(std::vector<Address> remote) {
  if (const auto result =
          endpoint_.Connect(now_, local_, {std::move(remote), kStationPort}, config_))
    associations_.push_back(result.value);
}

void Station::Act() {
  Association* association = Any();
  const std::size_t choice = input_.Below(16);
  if (association == nullptr || choice == 15) return ActOnEndpoint();
  if (choice < 7) return Send(*association);
  if (choice < 9) return ActOnStreams(*association);
  if (choice < 12) return ActOnPaths(*association);
  if (choice == 12) {
    reading_ = !input_.Flip();
    holding_ = input_.Flip();
    return association->ReleaseWindow(input_.Scaled(200000));
  }
  if (choice == 13) {
    Adopt(RollConfig(input_));
    return Try(association->Configure(now_, config_));
  }
  if (!input_.OneIn(3)) return Try(association->Shutdown(now_));
  if (input_.Flip()) return association->Abort(now_, Buffer(input_.Scaled(3000)));
  Remove(*association);
}

void Station::ActOnEndpoint() {
  const std::size_t choice = input_.Below(8);
  if (choice < 2) return Connect();
  if (choice == 2 || !listener_) return Listen();
  if (choice == 3) return endpoint_.StopListening(*listener_);
  if (choice == 4) {
    Adopt(RollConfig(input_));
    return Try(endpoint_.UpdateListener(*listener_, {local_, config_, input_.OneIn(4)}));
  }
  if (choice == 5) {
    return endpoint_.Configure({.strays = input_.Through(StrayPolicy::kIgnoreAll),
                                .secret_lifetime = input_.Flip() ? 1s : 1h,
                                .max_associations = input_.Among({100U, 1U, 0U}),
                                .answer_zero_checksum_strays = input_.Flip()});
  }
  const Address remote = RollAddress(input_, 1 - side_);
  const Association* found = endpoint_.Find({}, kStationPort, remote, kStationPort);
  Require(found == nullptr || found->FindPath(remote), "what is found has a path to the address");
  Require(found == nullptr || found->counters().sent.packets <= endpoint_.counters().sent.packets,
          "an endpoint counts its associations' packets");
}

void Station::Send(Association& association) {
  SendOptions options{
      .stream = StreamId{input_.Near16(0)},
      .unordered = input_.OneIn(3),
      .end_of_message = !input_.OneIn(8),
      .immediate_sack = input_.OneIn(8),
      .reliability = {input_.Through(Reliability::Policy::kPriority), input_.Near(0)}};
  if (input_.OneIn(8)) options.path = PathId{static_cast<std::uint8_t>(input_.Below(4))};
  if (input_.OneIn(8)) options.key = KeyId{input_.Near16(7)};
  const Buffer payload(input_.Among({1000, 1, 100, 3000, 20000, 0}));
  for (std::size_t count = 1 + input_.Below(6); count > 0; --count) {
    const std::size_t before = association.buffered_bytes();
    if (association.Send(now_, payload, options) == Status::kOk) continue;
    Require(association.buffered_bytes() <= before, "a refused message takes no room");
  }
}

void Station::ActOnStreams(Association& association) {
  std::vector<StreamId> streams(input_.Below(4));
  for (StreamId& stream : streams) stream = StreamId{input_.Near16(0)};
  const std::size_t choice = input_.Below(5);
  if (choice == 0) Try(association.ResetStreams(now_, Direction::kOutgoing, streams));
  if (choice == 1) Try(association.ResetStreams(now_, Direction::kIncoming, streams));
  if (choice == 2) Try(association.ResetAssociation(now_));
  if (choice == 3) {
    const std::uint16_t outgoing = input_.Near16(1);
    Try(association.AddStreams(now_, outgoing, input_.Near16(0)));
  }
  if (choice != 4) return;
  for (const StreamId stream : streams) {
    const std::uint16_t value = input_.Near16(0);
    if (association.SetStreamValue(stream, value) != Status::kOk) continue;
    Require(association.stream(stream)->value == value, "a stream keeps its value");
  }
}

void Station::ActOnPaths(Association& association) {
  const Address address = RollAddress(input_, side_);
  const PathId path{static_cast<std::uint8_t>(input_.Below(4))};
  const std::size_t choice = input_.Below(8);
  if (choice < 2) Try(association.AddLocalAddress(now_, address));
  if (choice == 2 || choice == 3) Try(association.RemoveLocalAddress(now_, address));
  if (choice == 4) Try(association.RequestPeerPrimary(now_, address));
  if (choice == 5) Try(association.SetPrimaryPath(path));
  if (choice == 6) Try(association.RequestHeartbeat(path));
  if (const auto info = association.path(path); info && choice == 7) {
    PathConfig config = info->config;
    config.heartbeats = !input_.Flip();
    config.mtu_discovery = !input_.Flip();
    config.max_packet_size = input_.Among({0, 256, 1400, 9000, 100});
    config.remote_udp_port = input_.Near16(0);
    Try(association.ConfigurePath(now_, path, config));
  }
}

Buffer Station::ForgeFrom(Transcript& peer) {
  const Association* association = Any();
  const AssociationInfo info = association != nullptr ? association->info() : AssociationInfo{};
  Buffer packet =
      Forger(input_, transcript, peer, info, 1 - side_).Forge(kStationPort, kStationPort);
  peer.Record(packet);
  return packet;
}

void Station::Receive(const Datagram& datagram) {
  Receive(datagram, input_.OneIn(8) ? Ecn::kCe : Ecn::kEct0);
}

void Station::Receive(const Datagram& datagram, Ecn ecn) {
  const PathAddresses& path = datagram.path;
  endpoint_.HandlePacket(now_,
                         {{path.remote, path.local, path.remote_udp_port}, ecn, datagram.bytes});
}

void Station::ReceiveIcmp() {
  Buffer quoted = transcript.last_packet;
  if (input_.OneIn(4)) input_.Damage(quoted);
  endpoint_.HandleIcmp(now_, {input_.Through(IcmpError::Kind::kHostUnreachable), last_path_, quoted,
                              input_.Near(input_.Among({1000U, 1300U, 0U}))});
}

void Station::Turn() {
  if (endpoint_.NextDeadline() <= now_) endpoint_.HandleTimeout(now_);
  while (Association* ready = endpoint_.PollReady()) {
    if (std::find(associations_.begin(), associations_.end(), ready) == associations_.end())
      associations_.push_back(ready);
  }
  if (reading_) {
    for (Association* association : std::vector(associations_)) Read(*association);
  }
  for (std::size_t count = 0; TransmitBatch(); ++count)
    Require(count < 5000, "an endpoint stops sending");
  for (const Association* association : associations_) CheckAccounts(*association);
  CheckDeadline();
}

void Station::Read(Association& association) {
  while (auto event = holding_ ? association.HoldEvent() : association.PollEvent()) {
    if (auto* message = std::get_if<Message>(&*event)) {
      Require(message->size() > 0 && message->ToVector().size() == message->size(),
              "a message has its bytes");
      Require(message->info().window_charge >= message->size(), "a message is charged in full");
    } else if (std::holds_alternative<Closed>(*event)) {
      Require(association.state() == AssociationState::kClosed && !association.PollEvent(),
              "Closed is the last event");
      Require(association.buffered_bytes() == 0, "a closed association holds no data");
      return Remove(association);
    }
  }
}

void Station::Remove(Association& association) {
  std::erase(associations_, &association);
  endpoint_.Remove(now_, association);
}

bool Station::TransmitBatch() {
  // It has exactly the size that the API asks for, and ASan guards both its ends.
  static std::array<std::uint8_t, kTransmitBufferSize> buffer;
  const std::size_t max_packets = 1 + 3 * side_;
  const OutputCheck check(associations_);
  const auto batch = endpoint_.PollTransmit(now_, buffer, max_packets);
  if (!batch) return false;
  check.Verify(*batch, max_packets);
  last_path_ = batch->path;
  longest_packet_ = std::max(longest_packet_, batch->segment_size);
  for (std::size_t index = 0; index < batch->packet_count(); ++index) {
    const Bytes packet = batch->packet(index);
    transcript.Record(packet);
    sent.push_back({batch->path, {packet.begin(), packet.end()}});
  }
  return true;
}

void Station::CheckAccounts(const Association& association) const {
  const AssociationInfo info = association.info();
  Require(info.unsent_bytes <= info.buffered_bytes && info.buffered_bytes <= largest_send_buffer_,
          "the send buffer keeps to its size");
  Require(info.receive_window <= info.receive_buffer_size &&
              info.undeliverable_bytes <= 4 * (largest_receive_buffer_ + 2 * kMaxPacketSize),
          "the receive buffer keeps to its limit");
  std::size_t in_flight = 0;
  std::bitset<kMaxAddresses> ids;
  for (const PathInfo& path : association.paths()) {
    const auto id = static_cast<std::size_t>(path.id);
    Require(id < kMaxAddresses && !ids[id], "paths keep to their limit, and each has its own id");
    ids[id] = true;
    in_flight += path.bytes_in_flight;
  }
  Require(association.local_addresses().size() <= kMaxAddresses,
          "local addresses keep to their limit");
  // A chunk's header and padding count as in flight too. An abandoned chunk has left the buffer,
  // but stays in flight until it is acknowledged or lost.
  const auto& [lifetime, retransmissions, priority] = association.counters().abandoned;
  const bool has_abandoned = lifetime.sent + retransmissions.sent + priority.sent > 0;
  Require(has_abandoned || in_flight <= info.buffered_bytes + 23 * info.unacknowledged_chunks,
          "only what is buffered or abandoned is in flight");
  Require(in_flight <= info.unacknowledged_chunks * longest_packet_,
          "only unacknowledged chunks are in flight");
}

// The naive twin of the endpoint's timer queue asks every association.
void Station::CheckDeadline() {
  Require(endpoint_.association_count() == associations_.size(), "every association shows up");
  Instant earliest = kNever;
  for (const Association* association : associations_)
    earliest = std::min(earliest, internal::Connection::From(*association).NextDeadline());
  Require(endpoint_.NextDeadline() == earliest, "the timer queue gives the earliest deadline");
  overdue_turns_ = earliest <= now_ ? overdue_turns_ + 1 : 0;
  Require(overdue_turns_ < 20, "a deadline that has passed goes away");
}

}  // namespace plait::fuzz
