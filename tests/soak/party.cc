#include "tests/soak/party.h"

#include "core/wire/packet.h"

namespace plait::soak {
namespace {

using namespace std::chrono_literals;

MultipathConfig RollMultipath(Dice& dice) {
  return {.mode = dice.Through(MultipathMode::kLinkedIncreases),
          .split_fast_retransmit = !dice.OneIn(10),
          .pseudo_cumulative_ack = !dice.OneIn(10),
          .delayed_acks = !dice.OneIn(4),
          .split_send_buffer = !dice.OneIn(4),
          .split_receive_buffer = !dice.OneIn(4),
          .chunk_rescheduling = !dice.OneIn(4),
          .smart_fast_retransmit = !dice.OneIn(10),
          .scheduler = dice.Through(PathScheduler::kPrimaryFirst)};
}

AuthenticationConfig RollAuthentication(Dice& dice) {
  using internal::ChunkType;
  AuthenticationConfig config{.keys = {{KeyId{0}, {1, 2, 3}}, {KeyId{7}, {4, 5}}}};
  if (dice.OneIn(2)) config.hmacs = {Hmac::kSha1};
  if (!dice.OneIn(8)) return config;
  for (const ChunkType type :
       {ChunkType::kData, ChunkType::kIData, ChunkType::kSack, ChunkType::kNrSack,
        ChunkType::kHeartbeat, ChunkType::kCookieEcho, ChunkType::kForwardTsn, ChunkType::kReconfig,
        ChunkType::kShutdown}) {
    if (dice.OneIn(2)) config.chunks.push_back(static_cast<std::uint8_t>(type));
  }
  return config;
}

}  // namespace

Config RollConfig(Dice& dice) {
  Config config;
  config.handshake.outbound_streams = kStreams;
  // More than three paths can use up in a run of outages, at the least RTO.
  config.handshake.max_retransmissions = config.max_retransmissions = 2000;
  if (dice.OneIn(3))
    config.handshake.initial_tsn = static_cast<std::uint32_t>(0xffffffff - dice.Below(300));
  config.rto = {.min = 1s - dice.Millis(950), .max = 3s};
  config.path.heartbeat_interval = 5s;
  config.path.potentially_failed_threshold = static_cast<std::uint16_t>(dice.Below(3));
  if (dice.OneIn(2)) config.path.max_packet_size = 1500 - dice.Scaled(1500 - kMinPacketSize);
  config.send.buffer_size = 256000 >> dice.Below(8);
  config.send.no_delay = !dice.OneIn(4);
  config.send.request_immediate_sacks = !dice.OneIn(8);
  config.send.scheduler = dice.Through(StreamScheduler::kWeightedFair);
  config.send.peer_chunk_overhead = dice.OneIn(4) ? 256 : 0;
  config.receive.buffer_size = 192000 >> dice.Below(8);
  config.receive.partial_delivery_point = dice.OneIn(4) ? dice.Scaled(10000) : 0;
  config.receive.nr_sack_policy = dice.Through(NrSackPolicy::kEverything);
  config.receive.interleave_pieces = dice.OneIn(3);
  config.receive.sack_delay = 200ms - dice.Millis(200);
  config.congestion.max_burst = static_cast<std::uint16_t>(dice.Below(6));
  config.congestion.control = dice.Through(CongestionControl::kBbr);
  config.congestion.loss_detection =
      dice.OneIn(4) ? LossDetection::kMissReports : LossDetection::kRack;
  config.congestion.pacing = !dice.OneIn(4);
  config.multipath = RollMultipath(dice);
  config.extensions = {.ecn = !dice.OneIn(6),
                       .nr_sack = !dice.OneIn(3),
                       .packet_drop_reports = !dice.OneIn(4),
                       .partial_reliability = !dice.OneIn(10),
                       .stream_reconfiguration = !dice.OneIn(10),
                       .interleaving = dice.Below(3) != 0,
                       .address_reconfiguration = !dice.OneIn(10)};
  config.reconfiguration = {!dice.OneIn(8), !dice.OneIn(8), !dice.OneIn(8)};
  config.authentication = RollAuthentication(dice);
  return config;
}

Party::Party(Dice& dice, sim::Network& network, Ledger& outgoing, Ledger& incoming)
    : host(network.AddHost()),
      config(RollConfig(dice)),
      dice_(dice),
      network_(network),
      outgoing_(outgoing),
      incoming_(incoming),
      part_size_(dice.OneIn(4) ? std::min(config.send.buffer_size, 500 + dice.Below(3000))
                               : config.send.buffer_size) {
  host.application = [this] {
    Read();
    Write();
  };
}

void Party::Act() {
  const std::size_t choice = dice_.Below(16);
  if (choice >= 1 && choice <= 8) return PlanMessages();
  if (choice == 9) reading_ = !reading_;
  if (choice == 10) reading_ = true;
  if (!established_) return;
  if (choice == 11) Reconfigure();
  if (choice == 12 || choice == 13) ChangeStreams();
  if (choice == 14) ChangeAddresses();
}

void Party::PlanMessages() {
  SendOptions options{.stream = RollStream(),
                      .protocol = static_cast<std::uint32_t>(dice_.Below(100)),
                      .unordered = dice_.OneIn(3)};
  if (dice_.OneIn(3)) {
    const auto policy = dice_.Through(Reliability::Policy::kPriority);
    options.reliability = {policy, static_cast<std::uint32_t>(dice_.Scaled(
                                       policy == Reliability::Policy::kLifetime ? 1000 : 3))};
  }
  if (dice_.OneIn(10)) options.key = KeyId{7};
  if (dice_.OneIn(20)) options.path = PathId{static_cast<std::uint8_t>(dice_.Below(2))};
  const bool large = dice_.OneIn(6);
  const std::size_t size = 4 + dice_.Scaled(large ? 100000 : 3000);
  for (std::size_t count = 1 + (large ? 0 : dice_.Scaled(60)); count > 0; --count)
    outgoing_.Plan(size, options);
}

void Party::Reconfigure() {
  config.multipath = RollMultipath(dice_);
  config.congestion.control = dice_.Through(CongestionControl::kBbr);
  config.send.scheduler = dice_.Through(StreamScheduler::kWeightedFair);
  config.receive.nr_sack_policy = dice_.Through(NrSackPolicy::kEverything);
  config.authentication.active_key = dice_.OneIn(2) ? KeyId{7} : KeyId{0};
  Require(association->Configure(network_.now(), config) == Status::kOk &&
              association->SetStreamValue(
                  RollStream(), static_cast<std::uint16_t>(dice_.Scaled(1000))) == Status::kOk,
          "settings can be changed");
}

// Each of these may be refused: it was not negotiated, or another is under way.
void Party::ChangeStreams() {
  const Instant now = network_.now();
  std::vector<StreamId> streams(dice_.Below(4));
  for (StreamId& stream : streams) stream = RollStream();
  const std::size_t choice = dice_.Below(6);
  if (choice < 3) static_cast<void>(association->ResetStreams(now, Direction::kOutgoing, streams));
  if (choice == 3) static_cast<void>(association->ResetStreams(now, Direction::kIncoming, streams));
  if (choice == 4)
    static_cast<void>(association->AddStreams(now, dice_.OneIn(2) ? 3 : 0, dice_.OneIn(2) ? 2 : 0));
  if (choice == 5) static_cast<void>(association->ResetAssociation(now));
}

void Party::ChangeAddresses() {
  const Instant now = network_.now();
  const Address& address = addresses[dice_.Below(addresses.size())];
  const std::vector<Address> owned = association->local_addresses();
  const bool has = std::find(owned.begin(), owned.end(), address) != owned.end();
  const Status status = !has ? association->AddLocalAddress(now, address)
                        : address == addresses.front() || dice_.OneIn(4)
                            ? association->RequestPeerPrimary(now, address)
                            : association->RemoveLocalAddress(now, address);
  if (status == Status::kOk) ++unanswered_addresses_;
}

void Party::Read() {
  while (Association* ready = host.endpoint.PollReady()) {
    Require(association == nullptr || association == ready, "there is one association");
    association = ready;
  }
  if (association == nullptr || !reading_) return;
  while (auto event = association->PollEvent()) Handle(*event);
}

void Party::Handle(Event& event) {
  if (const auto* message = std::get_if<Message>(&event)) {
    incoming_.Receive(*message, config.receive.interleave_pieces || config.extensions.interleaving);
  } else if (const auto* aborted = std::get_if<PartialDeliveryAborted>(&event)) {
    incoming_.AbortPieces(aborted->stream);
  } else if (const auto* failure = std::get_if<SendFailed>(&event)) {
    outgoing_.Fail(*failure);
  } else if (std::holds_alternative<Established>(event)) {
    Require(!std::exchange(established_, true), "the association comes up once");
  } else if (std::holds_alternative<AddressAnswered>(event)) {
    Require(unanswered_addresses_-- > 0, "a request is answered once");
  } else if (const auto* end = std::get_if<Closed>(&event)) {
    Require(end->reason == Closed::Reason::kShutdown, "the association lasts");
    closed = true;
  }
}

void Party::Write() {
  while (association != nullptr && written_ < outgoing_.planned()) {
    const std::size_t rest = outgoing_.size(written_) - offset_;
    const std::size_t size = std::min(rest, part_size_);
    SendOptions options = outgoing_.options(written_);
    options.end_of_message = size == rest;
    if (options.path && !association->remote_address(*options.path)) options.path.reset();
    const Status status = association->Send(
        network_.now(), outgoing_.Payload(written_).subspan(offset_, size), options);
    if (status == Status::kWouldBlock || status == Status::kStreamResetting) return;
    Require(status == Status::kOk, "a message is taken when there is room");
    offset_ = options.end_of_message ? 0 : offset_ + size;
    if (options.end_of_message) ++written_;
  }
}

std::string Party::Describe() const {
  std::string text = "\n ";
  const auto add = [&](const char* name, std::size_t value) {
    text.append(" ").append(name).append("=").append(std::to_string(value));
  };
  add("unwritten", outgoing_.planned() - written_);
  add("unsettled", outgoing_.planned() - outgoing_.settled());
  add("unanswered", unanswered_addresses_);
  if (association == nullptr) return text;
  const AssociationInfo info = association->info();
  add("buffered", info.buffered_bytes);
  add("unsent", info.unsent_bytes);
  add("unacknowledged", info.unacknowledged_chunks);
  add("peer_window", info.peer_window);
  add("undeliverable", info.undeliverable_bytes);
  for (const PathInfo& path : association->paths()) {
    add("path_state", static_cast<std::size_t>(path.state));
    add("in_flight", path.bytes_in_flight);
  }
  return text;
}

bool Party::IsAtRest() const {
  if (!established_ || written_ < outgoing_.planned() || !outgoing_.complete() ||
      unanswered_addresses_ > 0)
    return false;
  const AssociationInfo info = association->info();
  std::size_t left = info.buffered_bytes + info.unsent_bytes + info.unsent_messages +
                     info.unacknowledged_chunks + info.undeliverable_bytes +
                     info.undeliverable_chunks;
  for (const PathInfo& path : association->paths()) left += path.bytes_in_flight;
  for (std::uint16_t id = 0; id < kStreams; ++id)
    left += association->stream(StreamId{id})->buffered_bytes;
  return left == 0 && info.receive_window == config.receive.buffer_size;
}

}  // namespace plait::soak
