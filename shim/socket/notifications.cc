#include "shim/socket/notifications.h"

#include <algorithm>
#include <cstring>
#include <optional>
#include <utility>
#include <variant>

#include "plait/sctp_types.h"
#include "shim/socket/name.h"

namespace plait::shim {
namespace {

// All three of RFC 6525's notifications use the same two flags.
std::uint16_t OutcomeFlags(Outcome outcome) {
  if (outcome == Outcome::kPerformed) return 0;
  return outcome == Outcome::kDenied ? PLAIT_SCTP_STREAM_RESET_DENIED
                                     : PLAIT_SCTP_STREAM_RESET_FAILED;
}

// A visitor of events.
class NotificationWriter {
 public:
  NotificationWriter(const Association& association, const AssociationSettings& settings,
                     AssociationId id, bool mapped)
      : association_(association), settings_(settings), id_(id), mapped_(mapped) {}

  std::vector<Notification> Take() { return std::move(notifications_); }

  void operator()(const Established& event) {
    const Extensions agreed = association_.info().extensions;
    const std::pair<bool, std::uint8_t> features[] = {
        {agreed.partial_reliability, PLAIT_SCTP_ASSOC_SUPPORTS_PR},
        {agreed.authentication, PLAIT_SCTP_ASSOC_SUPPORTS_AUTH},
        {agreed.address_reconfiguration, PLAIT_SCTP_ASSOC_SUPPORTS_ASCONF},
        {agreed.interleaving, PLAIT_SCTP_ASSOC_SUPPORTS_INTERLEAVING},
        {true, PLAIT_SCTP_ASSOC_SUPPORTS_MULTIBUF},
        {agreed.stream_reconfiguration, PLAIT_SCTP_ASSOC_SUPPORTS_RE_CONFIG}};
    std::vector<std::uint8_t> supported;
    for (const auto& [on, feature] : features) {
      if (on) supported.push_back(feature);
    }
    AddAssociationChange(event.restart ? PLAIT_SCTP_RESTART : PLAIT_SCTP_COMM_UP, 0, supported);
    if (!agreed.authentication) AddKeyEvent(PLAIT_SCTP_AUTH_NO_AUTH, KeyId{});
  }

  void operator()(const Closed& event) {
    std::uint16_t state = event.was_established ? PLAIT_SCTP_COMM_LOST : PLAIT_SCTP_CANT_STR_ASSOC;
    if (event.reason == Closed::Reason::kShutdown) state = PLAIT_SCTP_SHUTDOWN_COMP;
    const bool by_peer = event.reason == Closed::Reason::kAbortedByPeer;
    const bool by_user = event.reason == Closed::Reason::kAbortedByUser;
    AddAssociationChange(state, by_user ? 0 : event.cause,
                         by_peer ? Bytes(event.abort_chunk) : Bytes());
  }

  void operator()(const ShutdownReceived& /*event*/) {
    Add<plait_sctp_shutdown_event>(PLAIT_SCTP_SHUTDOWN_EVENT, 0,
                                   [&](auto& out) { out.sse_assoc_id = id_; });
  }

  void operator()(const PathChanged& event) {
    const std::optional<std::uint32_t> state = AddressState(event);
    if (!state) return;
    Add<plait_sctp_paddr_change>(PLAIT_SCTP_PEER_ADDR_CHANGE, 0, [&](auto& out) {
      WriteName({event.address, association_.info().remote_port}, mapped_, &out.spc_aaddr,
                sizeof out.spc_aaddr);
      out.spc_state = *state;
      out.spc_assoc_id = id_;
    });
  }

  void operator()(const SendFailed& event) {
    const SendOptions& options = event.options;
    const std::uint16_t flags = event.sent ? PLAIT_SCTP_DATA_SENT : PLAIT_SCTP_DATA_UNSENT;
    const auto message_flags = static_cast<std::uint16_t>(
        (event.begins_message ? PLAIT_SCTP_DATA_NOT_FRAG : PLAIT_SCTP_DATA_LAST_FRAG) |
        (options.unordered ? PLAIT_SCTP_UNORDERED : 0));
    const auto current = [&](plait_sctp_send_failed_event& out) {
      out.ssfe_error = event.cause;
      out.ssfe_info.snd_sid = static_cast<std::uint16_t>(options.stream);
      out.ssfe_info.snd_flags = message_flags;
      out.ssfe_info.snd_ppid = htonl(options.protocol);
      out.ssfe_info.snd_context = options.context;
      out.ssfe_info.snd_assoc_id = out.ssfe_assoc_id = id_;
    };
    const auto deprecated = [&](plait_sctp_send_failed& out) {
      out.ssf_error = event.cause;
      out.ssf_info.sinfo_stream = static_cast<std::uint16_t>(options.stream);
      out.ssf_info.sinfo_flags = message_flags;
      out.ssf_info.sinfo_ppid = htonl(options.protocol);
      out.ssf_info.sinfo_context = options.context;
      out.ssf_info.sinfo_timetolive = options.reliability.value;
      out.ssf_info.sinfo_assoc_id = out.ssf_assoc_id = id_;
    };
    // A message comes back once, even to a subscriber of both forms.
    if (settings_.subscriptions.Has(PLAIT_SCTP_SEND_FAILED_EVENT)) {
      Add<plait_sctp_send_failed_event>(PLAIT_SCTP_SEND_FAILED_EVENT, flags, current,
                                        event.payload);
    } else {
      Add<plait_sctp_send_failed>(PLAIT_SCTP_SEND_FAILED, flags, deprecated, event.payload);
    }
  }

  void operator()(const SenderDry& /*event*/) {
    Add<plait_sctp_sender_dry_event>(PLAIT_SCTP_SENDER_DRY_EVENT, 0,
                                     [&](auto& out) { out.sender_dry_assoc_id = id_; });
  }

  void operator()(const RemoteError& event) {
    const auto fill = [&](auto& out) {
      out.sre_error = event.cause;
      out.sre_assoc_id = id_;
    };
    Add<plait_sctp_remote_error>(PLAIT_SCTP_REMOTE_ERROR, 0, fill, event.chunk);
  }

  void operator()(const PartialDeliveryAborted& event) {
    Add<plait_sctp_pdapi_event>(PLAIT_SCTP_PARTIAL_DELIVERY_EVENT, 0, [&](auto& out) {
      out.pdapi_indication = PLAIT_SCTP_PARTIAL_DELIVERY_ABORTED;
      out.pdapi_stream = static_cast<std::uint16_t>(event.stream);
      // RFC 8260 4.1: as in rcv_ssn, a message identifier is cut to 16 bits.
      out.pdapi_seq = event.sequence & 0xffff;
      out.pdapi_assoc_id = id_;
    });
  }

  void operator()(const Adaptation& event) {
    Add<plait_sctp_adaptation_event>(PLAIT_SCTP_ADAPTATION_INDICATION, 0, [&](auto& out) {
      out.sai_adaptation_ind = event.indication;
      out.sai_assoc_id = id_;
    });
  }

  void operator()(const StreamsReset& event) {
    const std::uint16_t direction = event.direction == Direction::kIncoming
                                        ? PLAIT_SCTP_STREAM_RESET_INCOMING_SSN
                                        : PLAIT_SCTP_STREAM_RESET_OUTGOING_SSN;
    const Bytes streams(reinterpret_cast<const std::uint8_t*>(event.streams.data()),
                        event.streams.size() * sizeof(StreamId));
    Add<plait_sctp_stream_reset_event>(
        PLAIT_SCTP_STREAM_RESET_EVENT, direction | OutcomeFlags(event.outcome),
        [&](auto& out) { out.strreset_assoc_id = id_; }, streams);
  }

  void operator()(const AssociationReset& event) {
    Add<plait_sctp_assoc_reset_event>(PLAIT_SCTP_ASSOC_RESET_EVENT, OutcomeFlags(event.outcome),
                                      [&](auto& out) {
                                        out.assocreset_assoc_id = id_;
                                        out.assocreset_local_tsn = event.local_tsn;
                                        out.assocreset_remote_tsn = event.remote_tsn;
                                      });
  }

  void operator()(const StreamsAdded& event) {
    Add<plait_sctp_stream_change_event>(PLAIT_SCTP_STREAM_CHANGE_EVENT, OutcomeFlags(event.outcome),
                                        [&](auto& out) {
                                          out.strchange_assoc_id = id_;
                                          out.strchange_instrms = event.inbound_streams;
                                          out.strchange_outstrms = event.outbound_streams;
                                        });
  }

  void operator()(const KeyEvent& event) {
    const bool free = event.kind == KeyEvent::Kind::kFree;
    AddKeyEvent(free ? PLAIT_SCTP_AUTH_FREE_KEY : PLAIT_SCTP_AUTH_NEW_KEY, event.key);
  }

  // The socket API has no notification for these.
  void operator()(const Message& /*event*/) {}
  void operator()(const AddressAnswered& /*event*/) {}

 private:
  // `fill` sets the fields of a T that follow the header. It runs only for a subscriber.
  template <typename T, typename Fill>
  void Add(std::uint16_t type, std::uint16_t flags, Fill fill, Bytes tail = {}) {
    if (!settings_.subscriptions.Has(type)) return;
    T fixed;
    std::memset(&fixed, 0, sizeof fixed);  // The padding too, which the application gets to see.
    fill(fixed);
    Notification& bytes = notifications_.emplace_back(sizeof fixed + tail.size());
    const plait_sctp_tlv header{type, flags, static_cast<std::uint32_t>(bytes.size())};
    std::memcpy(bytes.data(), &fixed, sizeof fixed);
    std::memcpy(bytes.data(), &header, sizeof header);
    std::copy(tail.begin(), tail.end(), bytes.begin() + sizeof fixed);
  }

  void AddAssociationChange(std::uint16_t state, std::uint16_t cause, Bytes tail) {
    const auto fill = [&](plait_sctp_assoc_change& out) {
      const AssociationInfo info = association_.info();
      out.sac_state = state;
      out.sac_error = cause;
      out.sac_outbound_streams = info.outbound_streams;
      out.sac_inbound_streams = info.inbound_streams;
      out.sac_assoc_id = id_;
    };
    Add<plait_sctp_assoc_change>(PLAIT_SCTP_ASSOC_CHANGE, 0, fill, tail);
  }

  void AddKeyEvent(std::uint32_t indication, KeyId key) {
    Add<plait_sctp_authkey_event>(PLAIT_SCTP_AUTHENTICATION_EVENT, 0, [&](auto& out) {
      out.auth_keynumber = static_cast<std::uint16_t>(key);
      out.auth_indication = indication;
      out.auth_assoc_id = id_;
    });
  }

  // Nothing for the way into and out of a potentially failed state that is hidden (RFC 7829 7.3).
  std::optional<std::uint32_t> AddressState(const PathChanged& event) const {
    const bool exposed = settings_.expose_potentially_failed;
    switch (event.change) {
      case PathChanged::Change::kConfirmed:
        return PLAIT_SCTP_ADDR_CONFIRMED;
      case PathChanged::Change::kActive:
        if (exposed || event.was_inactive) return PLAIT_SCTP_ADDR_AVAILABLE;
        break;
      case PathChanged::Change::kPotentiallyFailed:
        if (exposed) return PLAIT_SCTP_ADDR_POTENTIALLY_FAILED;
        break;
      case PathChanged::Change::kInactive:
        return PLAIT_SCTP_ADDR_UNREACHABLE;
      case PathChanged::Change::kMadePrimary:
        return PLAIT_SCTP_ADDR_MADE_PRIM;
      case PathChanged::Change::kAdded:
        return PLAIT_SCTP_ADDR_ADDED;
      case PathChanged::Change::kRemoved:
        return PLAIT_SCTP_ADDR_REMOVED;
    }
    return std::nullopt;
  }

  const Association& association_;
  const AssociationSettings& settings_;
  AssociationId id_;
  bool mapped_;
  std::vector<Notification> notifications_;
};

}  // namespace

std::vector<Notification> ToNotifications(const Event& event, const Association& association,
                                          const AssociationSettings& settings, AssociationId id,
                                          bool mapped) {
  NotificationWriter writer(association, settings, id, mapped);
  std::visit(writer, event);
  return writer.Take();
}

}  // namespace plait::shim
