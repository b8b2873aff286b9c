#pragma once

#include <array>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "plait/config.h"
#include "plait/message.h"
#include "plait/sctp_types.h"
#include "plait/types.h"

// What the options set and the rest of the socket layer reads. The initial values are the defaults
// of the native API.
namespace plait::shim {

// A set of notification types, from PLAIT_SCTP_ASSOC_CHANGE to PLAIT_SCTP_SEND_FAILED_EVENT.
class Subscriptions {
 public:
  bool Has(std::uint16_t type) const { return (types_ >> type & 1) != 0; }
  void Set(std::uint16_t type, bool on) {
    types_ = static_cast<std::uint16_t>(on ? types_ | 1 << type : types_ & ~(1 << type));
  }

 private:
  std::uint16_t types_ = 0;
};

// For a message that is sent without SCTP_SNDINFO or SCTP_PRINFO. `flags` hold no policy.
struct SendDefaults {
  std::uint16_t stream = 0;
  std::uint16_t flags = 0;
  std::uint32_t ppid = 0;
  std::uint32_t context = 0;
  Reliability reliability{};
};

// What an association has besides the core's Config.
struct AssociationSettings {
  SendDefaults send{};
  // SCTP_CONTEXT, which is reported with each received message.
  std::uint32_t context = 0;
  Subscriptions subscriptions{};
  bool expose_potentially_failed = false;
  // The value of SCTP_STREAM_SCHEDULER is SCTP_SS_DEFAULT, not the scheduler's own name.
  bool default_scheduler = true;
  // What the default module of SCTP_PLUGGABLE_CC stands for.
  CongestionControl default_control = CongestionControl::kCubic;
  // SCTP_PLUGGABLE_CC and, by its option's number, SCTP_CC_OPTION, as they are read back.
  std::uint16_t congestion_module = PLAIT_SCTP_CC_RFC2581;
  std::array<std::uint16_t, 3> congestion_options{};
};

// What may come between the pieces of a message (RFC 6458 8.1.20).
enum class FragmentInterleave : std::uint8_t { kNothing, kOtherAssociations, kOtherStreams };

// The core's defaults, but for those that the socket API's RFCs fix.
inline Config DefaultSocketConfig() {
  Config config;
  config.send.no_delay = false;
  // The options turn this on while a subscription needs it.
  config.send.report_abandoned = false;
  config.reconfiguration = {
      .allow_stream_reset = false, .allow_association_reset = false, .allow_added_streams = false};
  return config;
}

// An accepted or peeled-off socket starts with a copy of its parent's.
struct SocketSettings {
  // What future associations start with. SO_SNDBUF and SO_RCVBUF are its buffer sizes.
  Config config = DefaultSocketConfig();
  AssociationSettings association{};

  // Unset while SO_LINGER is off.
  std::optional<std::chrono::seconds> linger{};
  // Zero for no limit.
  Duration send_timeout{};
  Duration receive_timeout{};
  // The room in bytes at which the socket counts as writable.
  std::size_t send_low_water = 2048;

  // kOtherStreams goes with config.receive.interleave_pieces.
  FragmentInterleave fragment_interleave = FragmentInterleave::kOtherAssociations;
  bool explicit_eor = false;
  // These two matter on IPv6 sockets only.
  bool mapped_v4 = false;
  bool v6_only = false;
  bool reuse_port = false;
  // A socket that is bound to a wildcard tells its peers of addresses that come and go.
  bool auto_asconf = false;

  // The ancillary data of a received message: SCTP_RCVINFO, SCTP_NXTINFO, and SCTP_SNDRCV, which
  // `extended_info` replaces by SCTP_EXTRCV.
  bool receive_rcvinfo = false;
  bool receive_nxtinfo = false;
  bool data_io_events = false;
  bool extended_info = false;
};

}  // namespace plait::shim
