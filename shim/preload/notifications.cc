#include "shim/preload/notifications.h"

#include <arpa/inet.h>

#include "shim/preload/linux_abi.h"

namespace plait::preload {
namespace {

constexpr Synonym kAssociationChanges[] = {
    PLAIT_SYNONYM(SCTP_COMM_UP), PLAIT_SYNONYM(SCTP_COMM_LOST), PLAIT_SYNONYM(SCTP_RESTART),
    PLAIT_SYNONYM(SCTP_SHUTDOWN_COMP), PLAIT_SYNONYM(SCTP_CANT_STR_ASSOC)};
constexpr Synonym kAddressChanges[] = {
    PLAIT_SYNONYM(SCTP_ADDR_AVAILABLE),         PLAIT_SYNONYM(SCTP_ADDR_UNREACHABLE),
    PLAIT_SYNONYM(SCTP_ADDR_REMOVED),           PLAIT_SYNONYM(SCTP_ADDR_ADDED),
    PLAIT_SYNONYM(SCTP_ADDR_MADE_PRIM),         PLAIT_SYNONYM(SCTP_ADDR_CONFIRMED),
    PLAIT_SYNONYM(SCTP_ADDR_POTENTIALLY_FAILED)};
constexpr Synonym kKeyEvents[] = {PLAIT_SYNONYM(SCTP_AUTH_NEW_KEY),
                                  PLAIT_SYNONYM(SCTP_AUTH_NO_AUTH),
                                  PLAIT_SYNONYM(SCTP_AUTH_FREE_KEY)};
constexpr std::size_t kChunkHeaderSize = 4;

// Takes bytes out of the tail that follows a structure.
template <typename Head>
void DropFromTail(shim::Notification& bytes, std::size_t count) {
  const auto tail = bytes.begin() + sizeof(Head);
  bytes.erase(tail, tail + std::min(count, bytes.size() - sizeof(Head)));
}

// Linux lists no features, and gives an ABORT's causes without the chunk's header.
void RewriteAssociationChange(shim::Notification& bytes) {
  bool is_up = false;
  Edit<sctp_assoc_change>(bytes.data(), [&](sctp_assoc_change& change) {
    change.sac_state = static_cast<std::uint16_t>(*ToLinux(kAssociationChanges, change.sac_state));
    change.sac_error = htons(change.sac_error);
    is_up = change.sac_state == SCTP_COMM_UP || change.sac_state == SCTP_RESTART;
  });
  DropFromTail<sctp_assoc_change>(bytes, is_up ? bytes.size() : kChunkHeaderSize);
}

template <typename Failure, typename FlagsOf>
void RewriteFailure(shim::Notification& bytes, FlagsOf flags_of) {
  Edit<Failure>(bytes.data(), [&](Failure& failure) {
    failure.ssf_flags =
        failure.ssf_flags == PLAIT_SCTP_DATA_SENT ? SCTP_DATA_SENT : SCTP_DATA_UNSENT;
    // Linux gives the DATA chunk's flags here, of which the lowest two are ours too.
    std::uint16_t& flags = flags_of(failure);
    flags = (flags & PLAIT_SCTP_DATA_NOT_FRAG) | ((flags & PLAIT_SCTP_UNORDERED) != 0 ? 4 : 0);
  });
}

void RewriteBody(int type, shim::Notification& bytes) {
  switch (type) {
    case SCTP_ASSOC_CHANGE:
      return RewriteAssociationChange(bytes);
    case SCTP_PEER_ADDR_CHANGE:
      bytes.resize(sizeof(sctp_paddr_change));
      Edit<sctp_paddr_change>(bytes.data(), [](sctp_paddr_change& change) {
        change.spc_state = *ToLinux(kAddressChanges, change.spc_state);
      });
      return;
    case SCTP_REMOTE_ERROR:
      // Linux gives what follows the first cause's header.
      Edit<sctp_remote_error>(
          bytes.data(), [](sctp_remote_error& error) { error.sre_error = htons(error.sre_error); });
      return DropFromTail<sctp_remote_error>(bytes, 2 * kChunkHeaderSize);
    case SCTP_SEND_FAILED:
      return RewriteFailure<sctp_send_failed>(
          bytes, [](auto& failure) -> auto& { return failure.ssf_info.sinfo_flags; });
    case SCTP_SEND_FAILED_EVENT:
      return RewriteFailure<sctp_send_failed_event>(
          bytes, [](auto& failure) -> auto& { return failure.ssfe_info.snd_flags; });
    case SCTP_PARTIAL_DELIVERY_EVENT:
      Edit<sctp_pdapi_event>(bytes.data(), [native = Load<plait_sctp_pdapi_event>(bytes.data())](
                                               sctp_pdapi_event& event) {
        event.pdapi_indication = SCTP_PARTIAL_DELIVERY_ABORTED;
        event.pdapi_assoc_id = static_cast<sctp_assoc_t>(native.pdapi_assoc_id);
        event.pdapi_stream = native.pdapi_stream;
        event.pdapi_seq = native.pdapi_seq;
      });
      return;
    case SCTP_AUTHENTICATION_EVENT:
      Edit<sctp_authkey_event>(bytes.data(), [](sctp_authkey_event& event) {
        event.auth_altkeynumber = 0;
        event.auth_indication = *ToLinux(kKeyEvents, static_cast<int>(event.auth_indication));
      });
      return;
    default:
      return;
  }
}

}  // namespace

void ToLinuxNotification(shim::Notification& notification) {
  const int type = *ToLinux(kEventTypes, Load<plait_sctp_tlv>(notification.data()).sn_type);
  RewriteBody(type, notification);
  Edit<plait_sctp_tlv>(notification.data(), [&](plait_sctp_tlv& header) {
    header.sn_type = static_cast<std::uint16_t>(type);
    header.sn_length = static_cast<std::uint32_t>(notification.size());
  });
}

}  // namespace plait::preload
