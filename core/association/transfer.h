#pragma once

#include "core/extensions/address_reconfiguration.h"
#include "core/extensions/stream_reconfiguration.h"

namespace plait::internal {

// The parts of a connection that exist while it is up, and that a restart makes anew.
struct Transfer {
  // TSNs start above 2^32, so that none is ever negative.
  static constexpr Tsn kBase{std::int64_t{1} << 32};

  Transfer(Context& context, PathSet& paths, ControlQueue& control, SendQueue& queue,
           PathEditor& editor, Offer& local, const Offer& remote)
      : sender(context, paths, queue, kBase + local.initial_tsn, remote.window),
        receiver(context, kBase + remote.initial_tsn,
                 std::min(local.inbound_streams, remote.outbound_streams)),
        streams(context, paths, control, queue, sender, receiver, local.outbound_streams,
                local.initial_tsn, remote.initial_tsn),
        own_addresses(context, paths, control, editor, local.initial_tsn),
        peer_addresses(paths, editor, remote.initial_tsn),
        sack_path(&paths.Preferred()) {}

  Sender sender;
  Receiver receiver;
  StreamReconfiguration streams;
  AddressRequests own_addresses;
  AddressResponder peer_addresses;
  Path* sack_path;
  // Packets in a row that have brought only duplicates.
  std::uint32_t duplicate_packets = 0;
  // When data last went either way.
  Instant active_at{};
  // When no packet from before the last change of addresses can be left.
  Instant addresses_settle_at = Instant::min();
  // The key that the peer last signed with.
  std::optional<KeyId> peer_key;
  // SenderDry is owed once the send buffer has drained.
  bool has_sent = false;
};

}  // namespace plait::internal
