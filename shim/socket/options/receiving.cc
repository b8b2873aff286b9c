// How data is acknowledged and delivered, and which notifications come with it.
#include <utility>

#include "shim/socket/options/option.h"

namespace plait::shim::options {
namespace {

using EventSubscribe = plait_sctp_event_subscribe;

constexpr std::pair<std::uint8_t EventSubscribe::*, std::uint16_t> kSubscribeFields[] = {
    {&EventSubscribe::sctp_association_event, PLAIT_SCTP_ASSOC_CHANGE},
    {&EventSubscribe::sctp_address_event, PLAIT_SCTP_PEER_ADDR_CHANGE},
    {&EventSubscribe::sctp_send_failure_event, PLAIT_SCTP_SEND_FAILED},
    {&EventSubscribe::sctp_peer_error_event, PLAIT_SCTP_REMOTE_ERROR},
    {&EventSubscribe::sctp_shutdown_event, PLAIT_SCTP_SHUTDOWN_EVENT},
    {&EventSubscribe::sctp_partial_delivery_event, PLAIT_SCTP_PARTIAL_DELIVERY_EVENT},
    {&EventSubscribe::sctp_adaptation_layer_event, PLAIT_SCTP_ADAPTATION_INDICATION},
    {&EventSubscribe::sctp_authentication_event, PLAIT_SCTP_AUTHENTICATION_EVENT},
    {&EventSubscribe::sctp_sender_dry_event, PLAIT_SCTP_SENDER_DRY_EVENT},
    {&EventSubscribe::sctp_stream_reset_event, PLAIT_SCTP_STREAM_RESET_EVENT},
};

Error CheckNotificationType(std::uint16_t type) {
  // Subscriptions are never cancelled, so there is nothing for this one to tell.
  if (type == PLAIT_SCTP_NOTIFICATIONS_STOPPED_EVENT) return Error::kNotSupported;
  return Require(type >= PLAIT_SCTP_ASSOC_CHANGE && type <= PLAIT_SCTP_SEND_FAILED_EVENT);
}

void Subscribe(Subject& s, std::uint16_t type, bool on) {
  Subscriptions& subscriptions = s.association.subscriptions;
  subscriptions.Set(type, on);
  s.config.send.report_abandoned =
      subscriptions.Has(PLAIT_SCTP_SEND_FAILED) || subscriptions.Has(PLAIT_SCTP_SEND_FAILED_EVENT);
  // RFC 6458 6.1.9: a sender that is dry already says so at once.
  if (type == PLAIT_SCTP_SENDER_DRY_EVENT && on && s.handle) {
    s.announce_dry =
        s.core().state() >= AssociationState::kEstablished && s.core().buffered_bytes() == 0;
  }
}

static_assert(PLAIT_SCTP_NRSACK_DELIVERABLE == static_cast<int>(NrSackPolicy::kDeliverable) &&
              PLAIT_SCTP_NRSACK_EVERYTHING == static_cast<int>(NrSackPolicy::kEverything));

constexpr Option kReceivingOptions[] = {
    Define<plait_sctp_event>(
        PLAIT_SCTP_EVENT, Scope::kAny,
        [](Subject& s, plait_sctp_event& out) {
          const Error error = CheckNotificationType(out.se_type);
          if (error == Error::kNone) out.se_on = s.association.subscriptions.Has(out.se_type);
          return error;
        },
        [](Subject& s, const plait_sctp_event& in) {
          const Error error = CheckNotificationType(in.se_type);
          if (error == Error::kNone) Subscribe(s, in.se_type, in.se_on != 0);
          return error;
        }),

    Define<EventSubscribe>(
        PLAIT_SCTP_EVENTS, Scope::kSocketAndAssociations,
        [](Subject& s, EventSubscribe& out) {
          out.sctp_data_io_event = s.data_io_events;
          for (const auto& [field, type] : kSubscribeFields) {
            out.*field = s.association.subscriptions.Has(type);
          }
        },
        [](Subject& s, const EventSubscribe& in) {
          s.data_io_events = in.sctp_data_io_event != 0;
          for (const auto& [field, type] : kSubscribeFields) Subscribe(s, type, in.*field != 0);
        }),

    DefineFlag(PLAIT_SCTP_RECVRCVINFO, Scope::kSocket,
               [](Subject& s) { return &s.receive_rcvinfo; }),
    DefineFlag(PLAIT_SCTP_RECVNXTINFO, Scope::kSocket,
               [](Subject& s) { return &s.receive_nxtinfo; }),
    DefineFlag(PLAIT_SCTP_USE_EXT_RCVINFO, Scope::kSocket,
               [](Subject& s) { return &s.extended_info; }),

    DefineValue(
        PLAIT_SCTP_CONTEXT, Scope::kAny, [](Subject& s) { return s.association.context; },
        [](Subject& s, std::uint32_t context) { s.association.context = context; }),

    Define<plait_sctp_sack_info>(
        PLAIT_SCTP_DELAYED_SACK, Scope::kAny,
        [](Subject& s, plait_sctp_sack_info& out) {
          out.sack_delay = ToMilliseconds(s.config.receive.sack_delay);
          out.sack_freq = s.config.receive.sack_frequency;
        },
        [](Subject& s, const plait_sctp_sack_info& in) {
          Update(s.config.receive.sack_delay, in.sack_delay);
          Update(s.config.receive.sack_frequency, in.sack_freq);
        }),

    DefineValue(
        PLAIT_SCTP_NRSACK_POLICY, Scope::kAny,
        [](Subject& s) { return s.config.receive.nr_sack_policy; },
        [](Subject& s, std::uint32_t policy) {
          s.config.receive.nr_sack_policy = static_cast<NrSackPolicy>(policy);
          return Require(policy <= PLAIT_SCTP_NRSACK_EVERYTHING);
        }),

    Define<int>(
        PLAIT_SCTP_FRAGMENT_INTERLEAVE, Scope::kSocketAndAssociations,
        [](Subject& s, int& level) { level = static_cast<int>(s.fragment_interleave); },
        [](Subject& s, int level) {
          constexpr int kHighest = static_cast<int>(FragmentInterleave::kOtherStreams);
          s.fragment_interleave = static_cast<FragmentInterleave>(level);
          s.config.receive.interleave_pieces = level == kHighest;
          // I-DATA needs the highest level for as long as it is offered.
          return Require(level == kHighest ||
                         (level >= 0 && level < kHighest && !s.config.extensions.interleaving));
        }),

    Define<std::uint32_t>(
        PLAIT_SCTP_PARTIAL_DELIVERY_POINT, Scope::kSocketAndAssociations,
        [](Subject& s, std::uint32_t& size) {
          const ReceiveConfig& receive = s.config.receive;
          const std::size_t point = receive.partial_delivery_point;
          size = Saturate<std::uint32_t>(point != 0 ? point
                                                    : InitialBufferSize(receive.buffer_size) / 2);
        },
        [](Subject& s, std::uint32_t size) {
          s.config.receive.partial_delivery_point = size;
          return Require(size <= InitialBufferSize(s.config.receive.buffer_size));
        }),
};

}  // namespace

std::span<const Option> ReceivingOptions() { return kReceivingOptions; }

}  // namespace plait::shim::options
