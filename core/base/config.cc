#include "plait/config.h"

#include <algorithm>

#include "core/extensions/authenticator.h"

namespace plait {
namespace {

using namespace std::chrono_literals;

bool IsTime(Duration value, Duration least = 1ns) { return value >= least && value <= 50 * 24h; }
bool IsBuffer(std::size_t size) { return size <= std::size_t{1} << 30; }

bool IsValid(const AuthenticationConfig& config) {
  const auto count = [&](Hmac hmac) {
    return std::count(config.hmacs.begin(), config.hmacs.end(), hmac);
  };
  if (count(Hmac::kSha1) != 1 || std::ssize(config.hmacs) != (count(Hmac::kSha256) > 0 ? 2 : 1))
    return false;
  for (const std::uint8_t type : config.chunks) {
    if (!internal::MayBeSigned(internal::ChunkType{type})) return false;
  }
  for (const SharedKey& key : config.keys) {
    if (key.secret.size() > 0xffff || internal::FindKey(config, key.id) != &key) return false;
  }
  const SharedKey* active = internal::FindKey(config, config.active_key);
  return active != nullptr && !active->deactivated;
}

}  // namespace

Status Validate(const PathConfig& config) {
  const std::size_t size = config.max_packet_size;
  const bool valid = IsTime(config.heartbeat_interval, 0ns) && config.dscp < 64 &&
                     config.flow_label < 1 << 20 && IsTime(config.mtu_raise_interval) &&
                     (size == 0 || (size >= kMinPacketSize && size <= kMaxPacketSize)) &&
                     // RFC 7829 5.
                     config.switchover_threshold >=
                         std::min(config.potentially_failed_threshold, config.max_retransmissions);
  return valid ? Status::kOk : Status::kInvalidArgument;
}

Status Validate(const Config& config) {
  const HandshakeConfig& handshake = config.handshake;
  const bool valid = handshake.outbound_streams > 0 && handshake.max_inbound_streams > 0 &&
                     IsTime(handshake.max_timeout) && IsTime(handshake.cookie_lifetime) &&
                     IsTime(config.rto.initial) && IsTime(config.rto.min) &&
                     IsTime(config.rto.max, config.rto.min) && IsBuffer(config.send.buffer_size) &&
                     IsBuffer(config.receive.buffer_size) && config.receive.sack_delay >= 0ms &&
                     config.receive.sack_delay <= 500ms && config.receive.sack_frequency > 0 &&
                     config.congestion.slow_start_limit > 0 &&
                     config.congestion.control <= CongestionControl::kBbr &&
                     config.congestion.loss_detection <= LossDetection::kMissReports &&
                     config.max_heartbeat_burst > 0 &&
                     config.multipath.mode <= MultipathMode::kLinkedIncreases &&
                     config.multipath.scheduler <= PathScheduler::kPrimaryFirst &&
                     config.send.scheduler <= StreamScheduler::kWeightedFair &&
                     config.receive.nr_sack_policy <= NrSackPolicy::kEverything &&
                     IsTime(config.idle_timeout, 0ns) && IsValid(config.authentication) &&
                     IsTime(config.shutdown_guard, 0ns);
  return valid ? Validate(config.path) : Status::kInvalidArgument;
}

}  // namespace plait
