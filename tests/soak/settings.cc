#include "tests/soak/settings.h"

#include "core/wire/packet.h"

namespace plait::soak {
namespace {

using namespace std::chrono_literals;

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

Config RollConfig(Dice& dice) {
  Config config;
  config.handshake.outbound_streams = kStreams;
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

void RollBuffers(Dice& dice, Config& config) {
  if (dice.OneIn(2)) config.send.buffer_size = dice.OneIn(4) ? kAutomatic : 256000 >> dice.Below(8);
  if (dice.OneIn(2))
    config.receive.buffer_size = dice.OneIn(4) ? kAutomatic : 192000 >> dice.Below(8);
}

Config RollTrialConfig(Dice& dice) {
  Config config = RollConfig(dice);
  const Config defaults;
  config.authentication.keys.front() = defaults.authentication.keys.front();
  if (!dice.OneIn(4)) {
    config.rto.max = defaults.rto.max;
    config.path.heartbeat_interval = defaults.path.heartbeat_interval;
  }
  if (!dice.OneIn(2)) config.rto.min = defaults.rto.min;
  config.path.heartbeats = !dice.OneIn(4);
  RollBuffers(dice, config);
  return config;
}

sim::LinkConfig RollLink(Dice& dice) {
  sim::LinkConfig link{.bits_per_second = 3e5 + 1e5 * static_cast<double>(dice.Scaled(1000)),
                       .delay = 1ms + dice.Millis(200),
                       .queue_packets = 8 + dice.Scaled(200)};
  if (dice.OneIn(3)) link.jitter = link.delay / 3;
  if (dice.OneIn(2)) link.loss = 0.001 * static_cast<double>(dice.Scaled(80));
  if (dice.OneIn(5)) link.bit_error_rate = 3e-6;
  if (dice.OneIn(5)) link.duplication = 0.05;
  if (dice.OneIn(4))
    link.red =
        sim::Red{.weight = 0.1, .min_threshold = 2, .max_threshold = 30, .max_probability = 0.2};
  link.marks_ecn = dice.OneIn(2);
  if (dice.OneIn(4)) link.mtu = 1280 + dice.Below(220);
  link.reports_too_big = dice.OneIn(2);
  if (dice.OneIn(2)) link.outage_error = IcmpError::Kind::kHostUnreachable;
  return link;
}

}  // namespace plait::soak
