#include "fuzz/settings.h"

#include "core/wire/packet.h"

namespace plait::fuzz {
namespace {

using namespace std::chrono_literals;

void RollBuffers(Input& input, SendConfig& send, ReceiveConfig& receive) {
  send.buffer_size = 256000 >> input.Below(8);
  send.no_delay = !input.OneIn(4);
  send.request_immediate_sacks = !input.OneIn(8);
  send.scheduler = input.Through(StreamScheduler::kWeightedFair);
  send.peer_chunk_overhead = input.OneIn(4) ? 256 : 0;
  receive.buffer_size = 192000 >> input.Below(8);
  receive.partial_delivery_point = input.OneIn(4) ? input.Scaled(10000) : 0;
  receive.nr_sack_policy = input.Through(NrSackPolicy::kEverything);
  receive.interleave_pieces = input.OneIn(3);
  receive.sack_delay = 200ms - input.Millis(200);
}

void RollCongestion(Input& input, CongestionConfig& congestion, MultipathConfig& multipath) {
  congestion.max_burst = static_cast<std::uint16_t>(input.Below(6));
  congestion.control = input.Through(CongestionControl::kBbr);
  if (input.OneIn(4)) congestion.loss_detection = LossDetection::kMissReports;
  congestion.pacing = !input.OneIn(4);
  multipath.mode = input.Through(MultipathMode::kLinkedIncreases);
  multipath.split_fast_retransmit = !input.OneIn(10);
  multipath.pseudo_cumulative_ack = !input.OneIn(10);
  for (bool* feature : {&multipath.delayed_acks, &multipath.split_send_buffer,
                        &multipath.split_receive_buffer, &multipath.chunk_rescheduling}) {
    *feature = !input.OneIn(4);
  }
  multipath.smart_fast_retransmit = !input.OneIn(10);
  multipath.scheduler = input.Through(PathScheduler::kPrimaryFirst);
}

Extensions RollExtensions(Input& input) {
  return {.ecn = !input.OneIn(6),
          .nr_sack = !input.OneIn(3),
          .packet_drop_reports = !input.OneIn(4),
          .partial_reliability = !input.OneIn(10),
          .stream_reconfiguration = !input.OneIn(10),
          .interleaving = input.Below(3) != 0,
          .address_reconfiguration = !input.OneIn(10)};
}

std::vector<std::uint8_t> RollSignedChunks(Input& input) {
  using enum internal::ChunkType;
  std::vector<std::uint8_t> chunks;
  for (const auto type : {kData, kIData, kSack, kNrSack, kHeartbeat, kCookieEcho, kForwardTsn,
                          kReconfig, kShutdown}) {
    if (input.Flip()) chunks.push_back(static_cast<std::uint8_t>(type));
  }
  return chunks;
}

}  // namespace

std::vector<SharedKey> SharedKeys() { return {{KeyId{0}, {1, 2, 3}}, {KeyId{7}, {4, 5}}}; }

Config RollFeatures(Input& input) {
  Config config;
  config.handshake.outbound_streams = 6;
  config.handshake.max_retransmissions = config.max_retransmissions = 2000;
  if (input.OneIn(3))
    config.handshake.initial_tsn = static_cast<std::uint32_t>(0xffffffff - input.Below(300));
  config.rto = {.min = 1s - input.Millis(950), .max = 3s};
  config.path.heartbeat_interval = 5s;
  config.path.potentially_failed_threshold = static_cast<std::uint16_t>(input.Below(3));
  if (input.Flip()) config.path.max_packet_size = 1500 - input.Scaled(1500 - kMinPacketSize);
  RollBuffers(input, config.send, config.receive);
  RollCongestion(input, config.congestion, config.multipath);
  config.extensions = RollExtensions(input);
  config.reconfiguration = {!input.OneIn(8), !input.OneIn(8), !input.OneIn(8)};
  config.authentication.keys = SharedKeys();
  if (input.Flip()) config.authentication.hmacs = {Hmac::kSha1};
  if (input.OneIn(8)) config.authentication.chunks = RollSignedChunks(input);
  return config;
}

Config RollConfig(Input& input) {
  Config config = RollFeatures(input);
  for (std::size_t count = input.Below(4); count > 0; --count) {
    const std::uint16_t few = input.Near16(1);
    const std::size_t choice = input.Below(16);
    if (choice == 0) config.max_retransmissions = config.handshake.max_retransmissions = few;
    if (choice == 1) config.path.max_retransmissions = few;
    if (choice == 2) config.path.switchover_threshold = std::max<std::uint16_t>(few, 2);
    if (choice == 3) config.send.max_chunk_retransmissions = few;
    if (choice == 4) config.send.fragmentation = false;
    if (choice == 5) config.send.max_fragment_size = 100 + few;
    if (choice == 6) config.send.stream_buffer_size = std::size_t{1000} * few;
    if (choice == 7) config.idle_timeout = 2s;
    if (choice == 8) config.handshake.cookie_lifetime = 100ms;
    if (choice == 9) config.handshake.adaptation = few;
    if (choice == 10) config.extensions.authentication = false;
    if (choice == 11) config.extensions.zero_checksum = true;
    if (choice == 12) config.congestion.max_window = std::size_t{1000} * few;
    if (choice == 13) config.congestion.initial_window = few;
    if (choice == 14) config.authentication.keys.back().deactivated = true;
    if (choice == 15) config.path.mtu_discovery = false;
  }
  return config;
}

Config RollLargeConfig(Input& input) {
  Config config = RollConfig(input);
  if (input.Flip()) {
    const std::size_t less = input.Flip() ? input.Scaled(kMaxPacketSize - kMinPacketSize) : 0;
    config.path.max_packet_size = kMaxPacketSize - less;
  }
  if (input.Flip()) config.path.mtu_discovery = false;
  if (input.Flip()) config.send.buffer_size = kAutomatic;
  if (input.Flip()) config.receive.buffer_size = kAutomatic;
  if (input.Flip()) config.authentication.chunks = RollSignedChunks(input);
  if (input.Flip()) {
    const Config defaults;
    config.rto = defaults.rto;
    config.max_retransmissions = defaults.max_retransmissions;
    config.handshake.max_retransmissions = defaults.handshake.max_retransmissions;
  }
  return config;
}

}  // namespace plait::fuzz
