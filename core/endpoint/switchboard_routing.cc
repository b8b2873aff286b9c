// How the Switchboard finds whom a packet is for.
#include "core/endpoint/switchboard.h"

namespace plait::internal {

Connection* Switchboard::Find(const Arrival& arrival, const Addresses& listed) const {
  const CommonHeader& header = arrival.packet.header;
  const auto find = [&](const Address& remote) {
    return Find(arrival.path.local, header.destination_port, remote, header.source_port);
  };
  Connection* connection = find(arrival.path.remote);
  for (const Address& address : listed) {
    // Every host has the same loopback addresses, so they identify only a peer on this one.
    if (connection == nullptr && (!address.is_loopback() || arrival.path.remote.is_loopback())) {
      connection = find(address);
    }
  }
  return connection;
}

bool Switchboard::CheckIntegrity(const IncomingPacket& packet) {
  if (packet.checksum_verified || packet.bytes.size() < kCommonHeaderSize) return true;
  const bool zero = HasZeroChecksum(packet.bytes);
  if (!zero && HasValidChecksum(packet.bytes)) return true;
  const CommonHeader header = ParseCommonHeader(packet.bytes);
  Connection* likely =
      Find(packet.path.local, header.destination_port, packet.path.remote, header.source_port);
  Counters& counters = likely != nullptr ? likely->mutable_counters() : counters_;
  // RFC 9653 5.3. An INIT is never a stray that may go without.
  if (zero && header.tag != 0 &&
      (likely != nullptr ? likely->accepts_zero_checksum() : config_.answer_zero_checksum_strays)) {
    ++counters.received.zero_checksums;
    return true;
  }
  if (zero && HasValidChecksum(packet.bytes)) return true;
  ++counters.dropped.bad_checksum;
  if (likely != nullptr) {
    likely->HandleDamaged(packet);
    Wake(*likely);
  }
  return false;
}

Connection* Switchboard::HandlePacket(Instant now, const IncomingPacket& packet) {
  if (environment_.observer != nullptr) {
    environment_.observer->OnPacket(now, Direction::kIncoming, packet.path, packet.ecn,
                                    packet.bytes);
  }
  if (!CheckIntegrity(packet)) return nullptr;
  const auto view = ParsePacket(packet.bytes);
  if (!view) {
    ++counters_.dropped.malformed;
    return nullptr;
  }
  // RFC 9260 8.4, rule 1.
  if (!packet.path.remote.is_unicast() ||
      packet.path.local.family() != packet.path.remote.family() ||
      !(packet.path.local.is_unicast() || packet.path.local.is_any())) {
    ++counters_.dropped.stray;
    return nullptr;
  }
  const ChunkType type = TypeOf(view->first);
  // RFC 9260 8.5.1 A.
  if ((type == ChunkType::kInit) != (view->header.tag == 0)) {
    ++counters_.dropped.bad_tag;
    return nullptr;
  }
  const Arrival arrival{now, packet.path, *view, packet.bytes, packet.ecn};
  Connection* connection = type == ChunkType::kInit         ? RouteInit(arrival)
                           : type == ChunkType::kCookieEcho ? RouteCookieEcho(arrival)
                                                            : RouteOther(arrival);
  if (connection != nullptr) Wake(*connection);
  return connection;
}

Connection* Switchboard::RouteInit(const Arrival& arrival) {
  ++counters_.received.packets;
  ++counters_.received.control_chunks;
  counters_.received.bytes += kCommonHeaderSize + arrival.packet.chunks.size();
  auto init = ParseInit(arrival.packet.first.value());
  if (!init || init->offer.tag == 0) {
    ++counters_.dropped.malformed;
    return nullptr;
  }
  Connection* connection = Find(arrival, init->offer.addresses);
  const auto* listener =
      listeners_.Find(arrival.path.local, arrival.packet.header.destination_port);
  if (connection == nullptr && listener == nullptr) {
    responder_.AnswerStray(arrival);
    return nullptr;
  }
  RefuseUnsignedAsconf(*init,
                       connection != nullptr ? connection->config() : listener->second.config);
  if (!init->refusal.empty()) {
    ++counters_.dropped.malformed;
    responder_.Reply(arrival, init->offer.tag, ChunkType::kAbort, 0, init->refusal);
  } else if (connection != nullptr) {
    connection->HandleInit(arrival, *init);
  } else if (listener->second.paused) {
    ++counters_.dropped.over_limit;
  } else {
    const ListenOptions& options = listener->second;
    const Addresses owned =
        OwnedAddresses(options.local.addresses, arrival.path.local, arrival.path.remote);
    responder_.AnswerInit(arrival, *init, MakeOffer(environment_.entropy, options.config, owned),
                          options.config.handshake.cookie_lifetime, 0);
  }
  return connection;
}

Connection* Switchboard::RouteCookieEcho(const Arrival& arrival) {
  const auto cookie = responder_.OpenCookie(arrival);
  if (!cookie) return nullptr;
  // A cookie must find the association that it has made, by whatever addresses it comes again.
  Connection* connection = Find(arrival, cookie->remote.addresses);
  if (connection == nullptr)
    connection =
        Find(arrival.path.local, cookie->local_port, cookie->remote_address, cookie->remote_port);
  if (connection == nullptr) {
    // RFC 9260 8.4: rule 2 comes before rule 4.
    if (arrival.packet.Find(ChunkType::kAbort)) {
      responder_.AnswerStray(arrival);
      return nullptr;
    }
    const Addresses owned =
        OwnedAddresses(cookie->local.addresses, cookie->local_address, cookie->remote_address);
    if (!Covers(owned, arrival.path.local)) {
      ++counters_.dropped.bad_cookie;
      return nullptr;
    }
    if (responder_.RefuseIfStale(arrival, *cookie)) return nullptr;
    const auto* listener = listeners_.Find(cookie->local_address, cookie->local_port);
    if (listener == nullptr) {
      ++counters_.dropped.stray;
      responder_.Reply(arrival, cookie->remote.tag, ChunkType::kAbort);
      return nullptr;
    }
    const ListenOptions& options = listener->second;
    if (!Authenticator(cookie->local, cookie->remote)
             .AdmitsCookie(options.config.authentication, arrival.packet)) {
      ++counters_.dropped.unsigned_chunk;
      return nullptr;
    }
    if (options.paused || size() >= config_.max_associations) {
      ++counters_.dropped.over_limit;
      if (options.paused) return nullptr;
      responder_.Reply(arrival, cookie->remote.tag, ChunkType::kAbort, 0,
                       MakeCause(Cause::kOutOfResource));
      return nullptr;
    }
    Host& host = *this;
    connection = &Adopt(
        std::make_unique<Member>(host, options.config, cookie->local_port, cookie->remote_port,
                                 owned, Addresses{cookie->remote_address}, listener->first));
  }
  connection->HandleCookieEcho(arrival, *cookie);
  return connection;
}

Connection* Switchboard::RouteOther(const Arrival& arrival) {
  Connection* connection = Find(arrival, {});
  if (connection == nullptr && TypeOf(arrival.packet.first) == ChunkType::kInitAck) {
    if (const auto init = ParseInit(arrival.packet.first.value())) {
      connection = Find(arrival, init->offer.addresses);
    }
  }
  // RFC 5061 5.2 D2: a peer that is changing its address names the old one.
  if (const auto asconf =
          connection == nullptr ? arrival.packet.Find(ChunkType::kAsconf) : std::nullopt) {
    const auto named =
        asconf->value().size() > 4 ? ParseAddress(asconf->value().subspan(4)) : std::nullopt;
    if (named) connection = Find(arrival, {*named});
  }
  if (connection != nullptr) {
    connection->HandlePacket(arrival);
  } else {
    responder_.AnswerStray(arrival);
  }
  return connection;
}

Connection* Switchboard::FindSender(const PathAddresses& path, Bytes packet) const {
  // ICMPv4 need quote no more than the ports and the tag.
  if (packet.size() < 8) return nullptr;
  const CommonHeader header = ParseCommonHeader(packet);
  return Find(path.local, header.source_port, path.remote, header.destination_port);
}

void Switchboard::HandleUnsent(Instant now, const PathAddresses& path, Bytes packet) {
  Connection* connection = FindSender(path, packet);
  if (connection == nullptr) return;
  connection->HandleUnsent(now, path.remote, packet);
  Wake(*connection);
}

void Switchboard::HandleIcmp(const IcmpError& error) {
  Connection* connection = FindSender(error.path, error.quoted);
  if (connection != nullptr && connection->HandleIcmp(error)) {
    Wake(*connection);
  } else {
    ++counters_.dropped.bad_icmp;
  }
}

}  // namespace plait::internal
