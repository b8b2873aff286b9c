#pragma once

#include <memory>

#include "core/extensions/address_reconfiguration.h"
#include "core/extensions/stream_reconfiguration.h"

namespace plait::internal {

// The requests of either side about streams and addresses. Most associations see none, so these
// parts are made with the first.
struct Reconfiguration {
  Reconfiguration(Context& context, PathSet& paths, ControlQueue& control, SendQueue& queue,
                  Sender& sender, Receiver& receiver, PathEditor& editor, Offer& local,
                  const Offer& remote)
      : streams(context, paths, control, queue, sender, receiver, local.outbound_streams,
                local.initial_tsn, remote.initial_tsn),
        own_addresses(context, paths, control, editor, local.initial_tsn),
        peer_addresses(paths, editor, remote.initial_tsn) {}

  Instant deadline() const { return std::min(streams.deadline(), own_addresses.deadline()); }
  void HandleTimeout(Instant now) {
    streams.HandleTimeout(now);
    own_addresses.HandleTimeout(now);
  }
  void FailAll() {
    streams.FailAll();
    own_addresses.FailAll();
  }

  StreamReconfiguration streams;
  AddressRequests own_addresses;
  AddressResponder peer_addresses;
  // When no packet from before the last change of addresses can be left.
  Instant addresses_settle_at = Instant::min();
};

// The parts of a connection that exist while it is up, and that a restart makes anew.
struct Transfer {
  // TSNs start above 2^32, so that none is ever negative.
  static constexpr Tsn kBase{std::int64_t{1} << 32};

  Transfer(Context& context, PathSet& paths, SendQueue& queue, const Offer& local,
           const Offer& remote)
      : sender(context, paths, queue, kBase + local.initial_tsn, remote.window),
        receiver(context, kBase + remote.initial_tsn,
                 std::min(local.inbound_streams, remote.outbound_streams)),
        sack_path(&paths.Preferred()) {}

  bool Blocks(StreamId stream) const {
    return reconfiguration && reconfiguration->streams.Blocks(stream);
  }
  bool refuses_data() const { return reconfiguration && reconfiguration->streams.refuses_data(); }
  bool DoubtsAcks(Instant now) const {
    return reconfiguration && reconfiguration->streams.DoubtsAcks(now);
  }
  bool may_advance_streams() const {
    return reconfiguration && reconfiguration->streams.may_advance();
  }
  bool IsChanging(const Address& local) const {
    return reconfiguration && reconfiguration->own_addresses.IsChanging(local);
  }

  Sender sender;
  Receiver receiver;
  std::unique_ptr<Reconfiguration> reconfiguration;
  Path* sack_path;
  // Packets in a row that have brought only duplicates.
  std::uint32_t duplicate_packets = 0;
  // When data last went either way.
  Instant active_at{};
  // The key that the peer last signed with.
  std::optional<KeyId> peer_key;
  // SenderDry is owed once the send buffer has drained.
  bool has_sent = false;
};

}  // namespace plait::internal
