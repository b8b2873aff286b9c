#include "core/handshake/responder.h"

#include "core/base/random.h"
#include "core/extensions/authenticator.h"
#include "core/wire/cause.h"

namespace plait::internal {
namespace {

constexpr std::size_t kMaxWaitingReplies = 256;

}  // namespace

Offer MakeOffer(Entropy& entropy, const Config& config, const Addresses& owned) {
  const HandshakeConfig& handshake = config.handshake;
  Offer offer{RandomTag(entropy),
              std::max(kMinWindow,
                       static_cast<std::uint32_t>(InitialBufferSize(config.receive.buffer_size))),
              handshake.outbound_streams,
              handshake.max_inbound_streams,
              handshake.initial_tsn.value_or(RandomTag(entropy)),
              owned.size() > 1 ? owned : Addresses{},
              config.extensions};
  Extensions& extensions = offer.extensions;
  extensions.address_reconfiguration &= extensions.authentication;
  offer.interleaved_skips = extensions.interleaving && extensions.partial_reliability;
  offer.adaptation = handshake.adaptation;
  if (extensions.authentication) offer.auth_parameters = MakeAuthParameters(entropy, config);
  return offer;
}

void RefuseUnsignedAsconf(InitChunk& init, const Config& config) {
  const Extensions& ours = config.extensions;
  const Extensions& theirs = init.offer.extensions;
  if (init.refusal.empty() && ours.address_reconfiguration && ours.authentication &&
      theirs.address_reconfiguration && !theirs.authentication) {
    init.refusal = MakeCause(Cause::kProtocolViolation);
  }
}

// Linux numbers a message's fragments (0), 0, 1 where RFC 8260 2.1 has (0), 1, 2, so that no large
// message crosses either way. It is also the one stack that lists I-DATA and partial reliability
// without I-FORWARD-TSN, against 2.3.1.
bool DeclineInterleaving(Offer& local, const Offer& remote) {
  if (!local.extensions.interleaving || !remote.extensions.interleaving ||
      !remote.extensions.partial_reliability || remote.interleaved_skips) {
    return false;
  }
  local.extensions.interleaving = local.interleaved_skips = false;
  return true;
}

void Responder::Reply(const Arrival& arrival, std::uint32_t tag, ChunkType type, std::uint8_t flags,
                      Bytes value) {
  if (packets_.size() >= kMaxWaitingReplies) {
    ++counters_.dropped.over_limit;
    return;
  }
  Buffer bytes(kCommonHeaderSize + kTlvHeaderSize + Padded(value.size()));
  PacketWriter writer(bytes, bytes.size());
  writer.AddCopy(type, flags, value);
  const CommonHeader& header = arrival.packet.header;
  writer.Finish({header.destination_port, header.source_port, tag},
                !OffloadsChecksum(arrival.path));
  ++counters_.sent.packets;
  ++counters_.sent.control_chunks;
  counters_.sent.bytes += bytes.size();
  SendLast({arrival.path, std::move(bytes)});
}

void Responder::AnswerInit(const Arrival& arrival, const InitChunk& init, const Offer& local,
                           Duration cookie_lifetime, std::uint64_t tie_tags) {
  const CommonHeader& header = arrival.packet.header;
  // A longer life widens the window for replay, so it is granted only up to a minute.
  const std::chrono::milliseconds extension{std::min(init.cookie_extension_ms, 60'000U)};
  Cookie cookie{
      arrival.now, cookie_lifetime + extension, header.destination_port, header.source_port,
      tie_tags,    arrival.path.local,          arrival.path.remote,     local,
      init.offer};
  // RFC 9260 3.3.3: never more streams than the peer takes.
  cookie.local.outbound_streams = std::min(local.outbound_streams, init.offer.inbound_streams);
  DeclineInterleaving(cookie.local, init.offer);
  Buffer value = EncodeOffer(cookie.local);
  AppendTlv(value, Parameter::kStateCookie, cookies_.Seal(cookie, config_.secret_lifetime));
  for (const Tlv& parameter : init.unrecognized) {
    AppendTlv(value, Parameter::kUnrecognized, parameter.whole);
  }
  Reply(arrival, init.offer.tag, ChunkType::kInitAck, 0, value);
}

void Responder::AnswerStray(const Arrival& arrival) {
  ++counters_.dropped.stray;
  const PacketView& packet = arrival.packet;
  if (config_.strays == StrayPolicy::kIgnoreAll || packet.Find(ChunkType::kAbort)) return;
  if (TypeOf(packet.first) == ChunkType::kInit) {
    if (config_.strays != StrayPolicy::kAnswer) return;
    return Reply(arrival, Load32(packet.first.value().data()), ChunkType::kAbort);
  }
  if (packet.Find(ChunkType::kShutdownAck)) {
    return Reply(arrival, packet.header.tag, ChunkType::kShutdownComplete, kTagReflected);
  }
  if (config_.strays == StrayPolicy::kNoAborts) return;
  const auto error = packet.Find(ChunkType::kError);
  if (packet.Find(ChunkType::kShutdownComplete) || packet.Find(ChunkType::kCookieAck) ||
      (error && FindTlv(error->value(), Cause::kStaleCookie))) {
    return;
  }
  Reply(arrival, packet.header.tag, ChunkType::kAbort, kTagReflected);
}

std::optional<Cookie> Responder::OpenCookie(const Arrival& arrival) {
  const CommonHeader& header = arrival.packet.header;
  auto cookie = cookies_.Open(arrival.packet.first.value());
  if (cookie && cookie->local.tag == header.tag && cookie->local_port == header.destination_port &&
      cookie->remote_port == header.source_port &&
      (cookie->remote_address == arrival.path.remote ||
       Contains(cookie->remote.addresses, arrival.path.remote))) {
    return cookie;
  }
  ++counters_.dropped.bad_cookie;
  return std::nullopt;
}

bool Responder::RefuseIfStale(const Arrival& arrival, const Cookie& cookie) {
  const Duration late = arrival.now - cookie.created - cookie.lifetime;
  if (late <= Duration{}) return false;
  ++counters_.dropped.stale_cookie;
  const auto micros = std::min<std::int64_t>(
      std::chrono::ceil<std::chrono::microseconds>(late).count(), 0xffffffff);
  Reply(arrival, cookie.remote.tag, ChunkType::kError, 0,
        MakeCause32(Cause::kStaleCookie, static_cast<std::uint32_t>(micros)));
  return true;
}

Responder::Packet Responder::Take() {
  Packet packet = std::move(packets_.front());
  packets_.pop_front();
  return packet;
}

}  // namespace plait::internal
