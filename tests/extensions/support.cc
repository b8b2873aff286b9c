#include "tests/extensions/support.h"

#include <openssl/sha.h>

namespace plait::test {
namespace {

Buffer Digest(Hmac hmac, const Buffer& data) {
  Buffer digest(hmac == Hmac::kSha1 ? SHA_DIGEST_LENGTH : SHA256_DIGEST_LENGTH);
  (hmac == Hmac::kSha1 ? SHA1 : SHA256)(data.data(), data.size(), digest.data());
  return digest;
}

Buffer KeyVectorIn(const Scenario& s, ChunkType type) {
  const Buffer init = LastValue(s, type);
  Buffer vector;
  for (const Parameter wanted : {Parameter::kRandom, Parameter::kSignedChunks, Parameter::kHmacs}) {
    if (const auto found = internal::FindTlv(Bytes(init).subspan(16), wanted)) {
      internal::Append(vector, found->whole);
    }
  }
  return vector;
}

Buffer MakeElement(int type, const Buffer& value) {
  Buffer out;
  internal::AppendTlv(out, type, value);
  out.resize(internal::Padded(out.size()));
  return out;
}

}  // namespace

Links RoughPaths(double loss) {
  return {{.bits_per_second = 20e6, .delay = 5ms, .jitter = 1ms, .loss = loss, .duplication = 0.02},
          {.bits_per_second = 10e6, .delay = 30ms, .loss = loss, .duplication = 0.02}};
}

void UseCmt(Scenario& s) {
  s.client.config.multipath.mode = s.server.config.multipath.mode = MultipathMode::kConcurrent;
}

void Offer(Scenario& s, bool Extensions::*extension, bool offered) {
  s.client.config.extensions.*extension = s.server.config.extensions.*extension = offered;
}

void DropNext(Scenario& s, const Side& side, ChunkType type, int count) {
  s.drop = [&side, type, count](const sim::Packet& packet) mutable {
    const auto& own = side.addresses.addresses;
    return std::count(own.begin(), own.end(), packet.source) > 0 && FindChunk(packet, type) &&
           count-- > 0;
  };
}

void RecordSequences(Side& side, Numbers& sequences) {
  side.watch = [&sequences](const Event& event) {
    const auto* message = std::get_if<Message>(&event);
    if (message != nullptr) sequences.push_back(message->info().sequence);
  };
}

std::optional<Cause> AbortCause(const Side& side) {
  for (const Closed& closed : side.Events<Closed>()) {
    if (closed.reason == Closed::Reason::kProtocolError) return Cause{closed.cause};
  }
  return std::nullopt;
}

std::vector<internal::DataChunk> DataIn(const sim::Packet& packet) {
  std::vector<internal::DataChunk> found;
  internal::TlvReader reader(Bytes(packet.bytes).subspan(internal::kCommonHeaderSize));
  while (const auto chunk = reader.Next()) {
    if (internal::IsData(TypeOf(*chunk))) found.push_back(*ParseData(*chunk));
  }
  return found;
}

std::vector<internal::DataChunk> DataSent(const Scenario& s) {
  std::vector<internal::DataChunk> found;
  for (const sim::Packet& packet : s.trace) {
    for (const internal::DataChunk& data : DataIn(packet)) found.push_back(data);
  }
  return found;
}

Buffer LastValue(const Scenario& s, ChunkType type) {
  if (const std::vector<sim::Packet> packets = s.Sent(type); !packets.empty()) {
    const Bytes value = FindChunk(packets.back(), type)->value();
    return {value.begin(), value.end()};
  }
  ADD_FAILURE() << "no chunk of type " << static_cast<int>(type) << " was sent";
  return {};
}

Buffer Words(const Numbers& words) {
  Buffer out;
  for (const std::uint32_t word : words) internal::Append32(out, word);
  return out;
}

Buffer Join(std::initializer_list<Buffer> parts) {
  Buffer out;
  for (const Buffer& part : parts) internal::Append(out, part);
  return out;
}

Buffer MakeParameter(Parameter type, const Buffer& value) {
  return MakeElement(static_cast<int>(type), value);
}

Buffer MakeChunk(ChunkType type, const Buffer& value, std::uint8_t flags) {
  return MakeElement(static_cast<int>(type) << 8 | flags, value);
}

Buffer MakeData(std::uint32_t tsn, std::uint16_t stream, std::uint16_t sequence,
                std::uint8_t flags) {
  return MakeChunk(ChunkType::kData, Words({tsn, std::uint32_t{stream} << 16 | sequence, 0, tsn}),
                   flags);
}

sim::Packet ToServer(const Scenario& s, const Buffer& chunks) {
  Buffer bytes =
      Join({Words({5000 << 16 | 5000, s.server.association->info().local_tag, 0}), chunks});
  SetChecksum(bytes);
  return {s.client.addresses.addresses[0], s.server.addresses.addresses[0], bytes};
}

void Tell(Scenario& s, const sim::Packet& packet) {
  s.server.host.endpoint.HandlePacket(
      s.network.now(), {{packet.destination, packet.source}, packet.ecn, packet.bytes});
  s.network.RunFor(0s);
}

void Tell(Scenario& s, const Buffer& chunks) { Tell(s, ToServer(s, chunks)); }

void TakeClientsPlace(Scenario& s) {
  s.client.config.handshake.initial_tsn = 100;
  s.Establish();
  s.network.RunFor(100ms);
  s.checking = false;
  s.drop = [](const sim::Packet&) { return true; };
}

Buffer ReferenceHmac(const Scenario& s, Hmac hmac, const Buffer& secret,
                     const Buffer& signed_part) {
  Buffer smaller = KeyVectorIn(s, ChunkType::kInit);
  Buffer larger = KeyVectorIn(s, ChunkType::kInitAck);
  if (std::pair(larger.size(), larger) < std::pair(smaller.size(), smaller)) smaller.swap(larger);
  // RFC 2104. Two key vectors are always longer than a block, so the key is hashed.
  Buffer inner = Digest(hmac, Join({secret, smaller, larger}));
  inner.resize(64);
  Buffer outer = inner;
  for (std::uint8_t& byte : inner) byte ^= 0x36;
  for (std::uint8_t& byte : outer) byte ^= 0x5c;
  return Digest(hmac, Join({outer, Digest(hmac, Join({inner, signed_part}))}));
}

Buffer Signed(const Scenario& s, const Buffer& chunks, Hmac hmac, const SharedKey& key) {
  const Buffer ids =
      Words({static_cast<std::uint32_t>(key.id) << 16 | static_cast<std::uint32_t>(hmac)});
  const auto with = [&](const Buffer& mac) {
    return Join({MakeChunk(ChunkType::kAuth, Join({ids, mac})), chunks});
  };
  return with(ReferenceHmac(s, hmac, key.secret, with(Buffer(Digest(hmac, ids).size()))));
}

}  // namespace plait::test
