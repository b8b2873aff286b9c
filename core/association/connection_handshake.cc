// Connection's part in the handshake: RFC 9260 section 5.
#include "core/association/connection.h"
#include "core/base/random.h"

namespace plait::internal {

void Connection::Connect(Instant now) {
  local_ = MakeOffer(host_.environment().entropy, context_.config, paths_.owned());
  state_ = State::kCookieWait;
  SendRequest(now, paths_.primary());
}

bool Connection::RefuseNewAddresses(const Arrival& arrival, const Offer& offer) {
  Buffer added;
  for (const Address& address : PeerAddresses(offer.addresses, arrival.path.remote)) {
    if (paths_.Find(address) == nullptr && HasFamily(paths_.owned(), address.family()))
      AppendAddress(added, address);
  }
  if (added.empty()) return false;
  // A late copy of the first INIT may list an address that has been deleted since. The ABORT would
  // bear the tag that the peer still uses.
  if (offer.tag == remote_.tag) {
    ++context_.counters.dropped.unexpected;
    return true;
  }
  host_.responder().Reply(arrival, offer.tag, ChunkType::kAbort, 0,
                          MakeCause(Cause::kRestartWithNewAddresses, added));
  return true;
}

// RFC 9260 5.2.1 and 5.2.2.
void Connection::HandleInit(const Arrival& arrival, const InitChunk& init) {
  if (state_ == State::kShutdownAckSent)
    return control_.Replace({request_.path, ChunkType::kShutdownAck});
  Entropy& entropy = host_.environment().entropy;
  const bool knows_peer = state_ >= State::kCookieEchoed;
  if (knows_peer && RefuseNewAddresses(arrival, init.offer)) return;
  if (knows_peer && tie_tags_ == 0) tie_tags_ = Random64(entropy) | 1;
  PathAddresses reply = arrival.path;
  if (state_ == State::kCookieWait && paths_.Find(reply.remote) == nullptr) {
    // Only to an address that the application gave, and that the INIT lists.
    for (const auto& path : paths_) {
      if (Contains(init.offer.addresses, path->addresses.remote)) reply = path->addresses;
    }
  }
  const bool collision = state_ == State::kCookieWait || state_ == State::kCookieEchoed;
  InitChunk answered = init;
  if (reply.remote != arrival.path.remote) answered.offer.addresses.push_back(arrival.path.remote);
  host_.responder().AnswerInit(
      {arrival.now, reply, arrival.packet}, answered,
      collision ? local_ : MakeOffer(entropy, context_.config, paths_.owned()),
      context_.config.handshake.cookie_lifetime, knows_peer ? tie_tags_ : 0);
}

void Connection::HandleInitAck(const Arrival& arrival) {
  if (state_ != State::kCookieWait || !HasFamily(paths_.owned(), arrival.path.remote.family())) {
    ++context_.counters.dropped.unexpected;
    return;
  }
  auto init = ParseInit(arrival.packet.first.value());
  if (!init) {
    ++context_.counters.dropped.malformed;
    return;
  }
  if (!init->cookie && init->refusal.empty()) {
    Buffer missing;
    Append32(missing, 1);
    Append16(missing, static_cast<std::uint16_t>(Parameter::kStateCookie));
    init->refusal = MakeCause(Cause::kMissingParameter, missing);
  }
  RefuseUnsignedAsconf(*init, context_.config);
  if (!init->refusal.empty()) {
    remote_.tag = init->offer.tag;
    if (remote_.tag == 0) {
      host_.responder().Reply(arrival, local_.tag, ChunkType::kAbort, kTagReflected, init->refusal);
    }
    return AbortWith(Closed::Reason::kProtocolError, init->refusal);
  }
  if (request_.retransmissions == 0) request_.path->MeasureRtt(arrival.now - request_.sent_at);
  if (DeclineInterleaving(local_, init->offer)) return RestartHandshake(arrival.now);
  const Address asked = request_.path->addresses.remote;
  AdoptPeer(init->offer, arrival.path);
  Path* path = paths_.Find(arrival.path.remote);
  // RFC 9260 5.4: the cookie goes to an address that the application gave.
  if (!path->confirmed) path = paths_.Find(asked);
  if (path == nullptr) path = &paths_.Preferred();
  path->confirmed = true;
  peer_cookie_.assign(init->cookie->begin(), init->cookie->end());
  state_ = State::kCookieEchoed;
  SendRequest(arrival.now, *path);
  if (init->unrecognized.empty()) return;
  Buffer parameters;
  for (const Tlv& parameter : init->unrecognized) {
    AppendTlv(parameters, parameter.type(), parameter.value());
  }
  Buffer cause = MakeCause(Cause::kUnrecognizedParameters, parameters);
  // RFC 9260 3.2.2: in a packet of its own it could arrive as a stray, and draw an ABORT.
  const std::size_t size = authenticator_.signing().size + 2 * kTlvHeaderSize +
                           Padded(peer_cookie_.size()) + cause.size();
  if (kCommonHeaderSize + size > path->packet_size()) return;
  control_.Push({path, ChunkType::kError, std::move(cause)});
}

void Connection::AdoptPeer(const Offer& offer, const PathAddresses& handshake) {
  remote_ = offer;
  remote_.addresses = Addresses();
  context_.agreed = Agree(local_, remote_);
  authenticator_ = Authenticator(local_, remote_);
  const SigningRule& signing = authenticator_.signing();
  context_.data_signature_size = signing.types.Contains(context_.data_type()) ? signing.size : 0;
  control_.Clear();
  request_ = {};
  // The handshake shows which address a wildcard stood for.
  Addresses owned = paths_.owned();
  if (owned.front().is_any()) owned.front() = handshake.local;
  for (const auto& path : paths_) host_.Unregister(*this, path->addresses.remote);
  paths_.Assign(owned, PeerAddresses(offer.addresses, handshake.remote));
  for (const auto& path : paths_) host_.Register(*this, path->addresses.remote);
  for (const auto& path : paths_) {
    if (path->confirmed && path->addresses.remote != handshake.remote) continue;
    path->addresses.remote_udp_port = handshake.remote_udp_port;
    paths_.UpdatePacketSize(*path);
  }
  if (Path* wanted = offer.primary ? paths_.Find(*offer.primary) : nullptr)
    paths_.SetPrimary(*wanted);
  paths_.ResetFlights();
}

void Connection::Establish(Instant now, bool restart) {
  state_ = State::kEstablished;
  request_ = {};
  if (!guarded_at_) shutdown_guard_ = kNever;
  peer_cookie_ = Buffer();
  local_.outbound_streams = std::min(local_.outbound_streams, remote_.inbound_streams);
  local_.auth_parameters = Buffer();
  remote_.auth_parameters = Buffer();
  paths_.UpdatePacketSize(paths_.Preferred());
  transfer_.emplace(context_, paths_, queue_, local_, remote_);
  transfer_->active_at = now;
  if (guarded_at_) guarded_at_ = transfer_->sender.scoreboard().cumulative();
  paths_.ClearPeerErrors();
  paths_.StartHeartbeats(now);
  paths_.HandleHeartbeatTimeouts(now);
  context_.inbox.Push(Established{restart});
  if (remote_.adaptation) context_.inbox.Push(Adaptation{*remote_.adaptation});
  queue_.picker().Reorder();
  queue_.Fail(local_.outbound_streams, static_cast<std::uint16_t>(Cause::kInvalidStream));
  transfer_->has_sent = queue_.buffered_bytes() > 0;
}

bool Connection::KeepsTerms(const Cookie& cookie) const {
  const Offer& offer = cookie.remote;
  return offer.initial_tsn == remote_.initial_tsn &&
         offer.outbound_streams == remote_.outbound_streams &&
         offer.inbound_streams == remote_.inbound_streams &&
         Agree(cookie.local, offer) == context_.agreed &&
         Authenticator(cookie.local, offer).signing() == authenticator_.signing();
}

// RFC 9260 5.1.5 and 5.2.4, whose table 12 names the cases.
void Connection::HandleCookieEcho(const Arrival& arrival, const Cookie& cookie) {
  const bool idle = state_ == State::kIdle;
  if (idle && arrival.packet.Find(ChunkType::kAbort)) return host_.responder().AnswerStray(arrival);
  const bool local_matches = cookie.local.tag == local_.tag;
  const bool remote_matches = cookie.remote.tag == remote_.tag;
  if (!(local_matches && remote_matches) && host_.responder().RefuseIfStale(arrival, cookie))
    return;
  const bool restart =
      !local_matches && !remote_matches && tie_tags_ != 0 && cookie.tie_tags == tie_tags_;
  // Since the cookie was made, we may have given up our last address of its family.
  const bool reachable = HasFamily(paths_.owned(), cookie.remote_address.family());
  if ((!idle && !local_matches && !restart) || !reachable) {
    ++context_.counters.dropped.unexpected;
    return;
  }
  // RFC 4895 6.3: an association that is up keeps to the keys that it has.
  if (!(is_up() ? authenticator_ : Authenticator(cookie.local, cookie.remote))
           .AdmitsCookie(context_.config.authentication, arrival.packet)) {
    ++context_.counters.dropped.unsigned_chunk;
    return;
  }
  // Case B only changes the peer's tag. But TSNs, chunks and streams follow from the rest of its
  // offer, so with another offer the association begins anew, as after a restart.
  const bool renews = is_up() && !remote_matches && (restart || !KeepsTerms(cookie));
  if (renews && state_ == State::kShutdownAckSent) {
    control_.Replace({request_.path, ChunkType::kShutdownAck});
    host_.responder().Reply(arrival, cookie.remote.tag, ChunkType::kError, 0,
                            MakeCause(Cause::kCookieWhileShuttingDown));
    return;
  }
  if (renews && !context_.inbox.takes_requests()) {
    ++context_.counters.dropped.over_limit;
    return;
  }
  if (renews || !is_up()) {
    const bool was_up = is_up();
    LifeCounters& life = context_.counters.life;
    ++(was_up ? life.restarts : idle ? life.passive_opens : life.collisions);
    if (was_up) DiscardTransfer(0);
    // A replay of this cookie must not look like another restart.
    tie_tags_ = 0;
    local_ = cookie.local;
    AdoptPeer(cookie.remote,
              {cookie.local_address, cookie.remote_address, arrival.path.remote_udp_port});
    Path& confirmed = *paths_.Find(cookie.remote_address);
    confirmed.confirmed = true;
    if (confirmed.rtt.smoothed() == Duration{}) confirmed.MeasureRtt(arrival.now - cookie.created);
    Establish(arrival.now, was_up);
  } else if (!remote_matches) {
    remote_.tag = cookie.remote.tag;
    authenticator_ = Authenticator(cookie.local, cookie.remote);
  }
  Path* path = paths_.Find(arrival.path.remote);
  control_.Replace(
      {path != nullptr ? &ReplyPath(*path) : &paths_.Preferred(), ChunkType::kCookieAck});
  HandleChunks(arrival);
}

// RFC 9260 5.2.6, third choice.
void Connection::HandleStaleCookie(Instant now, Bytes staleness) {
  if (++stale_cookies_ > context_.config.handshake.max_retransmissions) {
    return Close(Closed::Reason::kTimeout);
  }
  const std::uint32_t late_ms = staleness.size() >= 4 ? Load32(staleness.data()) / 1000 : 0;
  cookie_extension_ms_ += std::min(late_ms, 60'000U) + 1000;
  RestartHandshake(now);
}

void Connection::RestartHandshake(Instant now) {
  state_ = State::kCookieWait;
  remote_.tag = 0;
  context_.agreed = kNoExtensions;
  // The peer may hold an association from an earlier copy of the cookie. Only with a new tag does
  // the next one look like a restart to it, and not like case C, which is ignored.
  local_.tag = RandomTag(host_.environment().entropy);
  tie_tags_ = 0;
  control_.Clear();
  request_.retransmissions = 0;
  SendRequest(now, *request_.path);
}

}  // namespace plait::internal
