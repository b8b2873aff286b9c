// Congestion control, and concurrent multipath transfer.
#include "shim/socket/options/option.h"

namespace plait::shim::options {
namespace {

template <bool MultipathConfig::*kSwitch>
constexpr Option DefineSwitch(int name) {
  return DefineValue(
      name, Scope::kAny, [](Subject& s) { return s.config.multipath.*kSwitch; },
      [](Subject& s, std::uint32_t on) { s.config.multipath.*kSwitch = on != 0; });
}

std::optional<CongestionControl> ControlOf(std::uint32_t module, CongestionControl by_default) {
  switch (module) {
    case PLAIT_SCTP_CC_RFC2581:
      return by_default;
    case PLAIT_SCTP_CC_HSTCP:
    case PLAIT_SCTP_CC_HTCP:
    case PLAIT_SCTP_CC_CUBIC:
      return CongestionControl::kCubic;
    case PLAIT_SCTP_CC_RENO:
      return CongestionControl::kReno;
    case PLAIT_SCTP_CC_RTCC:
    case PLAIT_SCTP_CC_BBR:
      return CongestionControl::kBbr;
    default:
      return std::nullopt;
  }
}

// All of SCTP_CC_OPTION's values belong to the RTCC module.
Expected<std::uint16_t*> FindCongestionOption(Subject& s, int option) {
  if (s.association.congestion_module != PLAIT_SCTP_CC_RTCC) return Error::kNotSupported;
  if (option < PLAIT_SCTP_CC_OPT_RTCC_SETMODE || option > PLAIT_SCTP_CC_OPT_STEADY_STEP) {
    return Error::kInvalidArgument;
  }
  return &s.association.congestion_options[option - PLAIT_SCTP_CC_OPT_RTCC_SETMODE];
}

static_assert(PLAIT_SCTP_PS_PRIMARY_FIRST == static_cast<int>(PathScheduler::kPrimaryFirst));

constexpr Option kCongestionOptions[] = {
    DefineValue(
        PLAIT_SCTP_MAX_BURST, Scope::kAny, [](Subject& s) { return s.config.congestion.max_burst; },
        [](Subject& s, std::uint32_t packets) {
          s.config.congestion.max_burst = Saturate<std::uint16_t>(packets);
        }),

    DefineValue(
        PLAIT_SCTP_MAX_CWND, Scope::kAny, [](Subject& s) { return s.config.congestion.max_window; },
        [](Subject& s, std::uint32_t size) { s.config.congestion.max_window = size; }),

    DefineValue(
        PLAIT_SCTP_PLUGGABLE_CC, Scope::kAny,
        [](Subject& s) { return s.association.congestion_module; },
        [](Subject& s, std::uint32_t number) {
          const auto control = ControlOf(number, s.association.default_control);
          if (!control) return Error::kInvalidArgument;
          s.association.congestion_module = static_cast<std::uint16_t>(number);
          s.config.congestion.control = *control;
          return Error::kNone;
        }),

    DefineValue(
        PLAIT_SCTP_RACK, Scope::kAny,
        [](Subject& s) { return s.config.congestion.loss_detection == LossDetection::kRack; },
        [](Subject& s, std::uint32_t on) {
          s.config.congestion.loss_detection =
              on != 0 ? LossDetection::kRack : LossDetection::kMissReports;
        }),

    DefineValue(
        PLAIT_SCTP_PACING, Scope::kAny, [](Subject& s) { return s.config.congestion.pacing; },
        [](Subject& s, std::uint32_t on) { s.config.congestion.pacing = on != 0; }),

    Define<plait_sctp_cc_option>(
        PLAIT_SCTP_CC_OPTION, Scope::kAny,
        [](Subject& s, plait_sctp_cc_option& out) {
          const Expected<std::uint16_t*> setting = FindCongestionOption(s, out.option);
          if (setting) out.aid_value.assoc_value = *setting.value;
          return setting.error;
        },
        [](Subject& s, const plait_sctp_cc_option& in) {
          const Expected<std::uint16_t*> setting = FindCongestionOption(s, in.option);
          if (!setting) return setting.error;
          *setting.value = Saturate<std::uint16_t>(in.aid_value.assoc_value);
          return Require(in.option == PLAIT_SCTP_CC_OPT_STEADY_STEP || *setting.value <= 1);
        })
        .WithIdAt(offsetof(plait_sctp_cc_option, aid_value)),

    DefineValue(
        PLAIT_SCTP_CMT_ON_OFF, Scope::kAny, [](Subject& s) { return s.config.multipath.mode; },
        [](Subject& s, std::uint32_t mode) {
          s.config.multipath.mode = static_cast<MultipathMode>(mode);
          return Require(mode <= PLAIT_SCTP_CMT_MPTCP);
        }),

    DefineValue(
        PLAIT_SCTP_CMT_PATH_SCHEDULER, Scope::kAny,
        [](Subject& s) { return s.config.multipath.scheduler; },
        [](Subject& s, std::uint32_t scheduler) {
          s.config.multipath.scheduler = static_cast<PathScheduler>(scheduler);
          return Require(scheduler <= PLAIT_SCTP_PS_PRIMARY_FIRST);
        }),

    DefineSwitch<&MultipathConfig::split_fast_retransmit>(PLAIT_SCTP_CMT_SPLIT_FAST_RTX),
    DefineSwitch<&MultipathConfig::pseudo_cumulative_ack>(PLAIT_SCTP_CMT_PSEUDO_CUMACK),
    DefineSwitch<&MultipathConfig::delayed_acks>(PLAIT_SCTP_CMT_USE_DAC),
    DefineSwitch<&MultipathConfig::split_send_buffer>(PLAIT_SCTP_CMT_SPLIT_SNDBUF),
    DefineSwitch<&MultipathConfig::split_receive_buffer>(PLAIT_SCTP_CMT_SPLIT_RCVBUF),
    DefineSwitch<&MultipathConfig::chunk_rescheduling>(PLAIT_SCTP_CMT_RESCHEDULE_CHUNKS),
    DefineSwitch<&MultipathConfig::smart_fast_retransmit>(PLAIT_SCTP_CMT_SMART_FAST_RTX),
};

}  // namespace

std::span<const Option> CongestionOptions() { return kCongestionOptions; }

}  // namespace plait::shim::options
