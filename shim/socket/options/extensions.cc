// What future associations offer in their handshakes, and what present ones have agreed.
#include "shim/socket/options/option.h"

namespace plait::shim::options {
namespace {

template <bool Extensions::*kExtension>
constexpr Option DefineOffer(int name) {
  return DefineValue(
      name, Scope::kOneOrFuture,
      [](Subject& s) {
        const bool agreed = s.handle && s.core().state() >= AssociationState::kEstablished;
        return (agreed ? s.core().info().extensions : s.config.extensions).*kExtension;
      },
      [](Subject& s, std::uint32_t on) {
        Extensions& offer = s.config.extensions;
        offer.*kExtension = on != 0;
        // RFC 5061 4.1.1: ASCONF must be signed.
        const bool unsigned_asconf = (kExtension == &Extensions::authentication ||
                                      kExtension == &Extensions::address_reconfiguration) &&
                                     offer.address_reconfiguration && !offer.authentication;
        // RFC 8260 4.3.1: with I-DATA, a reader that waits for one message's end can deadlock.
        const bool unprepared = kExtension == &Extensions::interleaving && offer.interleaving &&
                                s.fragment_interleave != FragmentInterleave::kOtherStreams;
        return Require(!s.handle && !unsigned_asconf && !unprepared);
      });
}

constexpr Option kExtensionOptions[] = {
    DefineOffer<&Extensions::ecn>(PLAIT_SCTP_ECN_SUPPORTED),
    DefineOffer<&Extensions::partial_reliability>(PLAIT_SCTP_PR_SUPPORTED),
    DefineOffer<&Extensions::authentication>(PLAIT_SCTP_AUTH_SUPPORTED),
    DefineOffer<&Extensions::address_reconfiguration>(PLAIT_SCTP_ASCONF_SUPPORTED),
    DefineOffer<&Extensions::stream_reconfiguration>(PLAIT_SCTP_RECONFIG_SUPPORTED),
    DefineOffer<&Extensions::nr_sack>(PLAIT_SCTP_NRSACK_SUPPORTED),
    DefineOffer<&Extensions::packet_drop_reports>(PLAIT_SCTP_PKTDROP_SUPPORTED),
    DefineOffer<&Extensions::interleaving>(PLAIT_SCTP_INTERLEAVING_SUPPORTED),

    Define<std::uint32_t>(
        PLAIT_SCTP_ACCEPT_ZERO_CHECKSUM, Scope::kSocket,
        [](Subject& s, std::uint32_t& method) {
          method = s.config.extensions.zero_checksum ? PLAIT_SCTP_EDMID_LOWER_LAYER_DTLS
                                                     : PLAIT_SCTP_EDMID_NONE;
        },
        [](Subject& s, std::uint32_t method) {
          s.config.extensions.zero_checksum = method == PLAIT_SCTP_EDMID_LOWER_LAYER_DTLS;
          return Require(method <= PLAIT_SCTP_EDMID_LOWER_LAYER_DTLS);
        }),
};

}  // namespace

std::span<const Option> ExtensionOptions() { return kExtensionOptions; }

}  // namespace plait::shim::options
