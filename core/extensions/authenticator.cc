#include "core/extensions/authenticator.h"

#include "core/base/mac.h"

namespace plait::internal {
namespace {

// The chunk's header, the key identifier and the HMAC identifier.
constexpr std::size_t kAuthHeaderSize = 8;

Bytes AuthParameter(const Offer& offer, Parameter type) {
  const auto parameter = FindTlv(offer.auth_parameters, type);
  return parameter ? parameter->value() : Bytes{};
}

ChunkSet SignedChunks(const Offer& offer) {
  ChunkSet set;
  for (const std::uint8_t type : AuthParameter(offer, Parameter::kSignedChunks)) {
    if (MayBeSigned(ChunkType{type})) set.Insert(ChunkType{type});
  }
  // RFC 5061 4.1, whether it is listed or not.
  if (offer.extensions.address_reconfiguration) {
    set.Insert(ChunkType::kAsconf);
    set.Insert(ChunkType::kAsconfAck);
  }
  return set;
}

// To usrsctp, DATA and FORWARD TSN in a list stand for their interleaved forms too.
constexpr std::pair<ChunkType, ChunkType> kInterleavedForms[] = {
    {ChunkType::kData, ChunkType::kIData}, {ChunkType::kForwardTsn, ChunkType::kIForwardTsn}};

Buffer KeyVector(const Offer& offer) {
  Buffer vector;
  TlvReader reader(offer.auth_parameters);
  while (const auto parameter = reader.Next()) Append(vector, parameter->whole);
  return vector;
}

}  // namespace

const SharedKey* FindKey(const AuthenticationConfig& config, KeyId id) {
  const auto it = std::find_if(config.keys.begin(), config.keys.end(),
                               [&](const SharedKey& key) { return key.id == id; });
  return it == config.keys.end() ? nullptr : &*it;
}

Buffer MakeAuthParameters(Entropy& entropy, const Config& config) {
  Buffer out;
  std::array<std::uint8_t, kRandomSize> random{};
  entropy.Fill(random);
  AppendTlv(out, Parameter::kRandom, random);
  Buffer chunks = config.authentication.chunks;
  if (config.extensions.address_reconfiguration) {
    chunks.push_back(static_cast<std::uint8_t>(ChunkType::kAsconf));
    chunks.push_back(static_cast<std::uint8_t>(ChunkType::kAsconfAck));
  }
  for (const auto& [plain, interleaved] : kInterleavedForms) {
    const bool listed =
        std::count(chunks.begin(), chunks.end(), static_cast<std::uint8_t>(plain)) > 0;
    if (listed && config.extensions.interleaving)
      chunks.push_back(static_cast<std::uint8_t>(interleaved));
  }
  std::sort(chunks.begin(), chunks.end());
  chunks.erase(std::unique(chunks.begin(), chunks.end()), chunks.end());
  // Stacks disagree on whether an empty list is part of the key, but not about a missing one.
  if (!chunks.empty()) AppendTlv(out, Parameter::kSignedChunks, chunks);
  Buffer hmacs;
  for (const Hmac hmac : config.authentication.hmacs)
    Append16(hmacs, static_cast<std::uint16_t>(hmac));
  AppendTlv(out, Parameter::kHmacs, hmacs);
  return out;
}

Authenticator::Authenticator(const Offer& local, const Offer& remote)
    : required_(SignedChunks(local)) {
  if (!local.extensions.authentication || !remote.extensions.authentication) return;
  hmac_ = FirstKnownHmac(AuthParameter(remote, Parameter::kHmacs)).value_or(Hmac::kSha1);
  signing_ = {SignedChunks(remote), kAuthHeaderSize + MacSize(hmac_)};
  for (const auto& [plain, interleaved] : kInterleavedForms) {
    if (local.extensions.interleaving && remote.extensions.interleaving &&
        signing_.types.Contains(plain))
      signing_.types.Insert(interleaved);
  }
  // Our own list is SHA-1, with or without SHA-256.
  accepts_sha256_ = AuthParameter(local, Parameter::kHmacs).size() > 2;
  // RFC 4895 6.1. Neither vector begins with a zero, so the shorter is the smaller number.
  key_vectors_ = KeyVector(local);
  Buffer larger = KeyVector(remote);
  if (larger.size() != key_vectors_.size()
          ? larger.size() < key_vectors_.size()
          : std::lexicographical_compare(larger.begin(), larger.end(), key_vectors_.begin(),
                                         key_vectors_.end())) {
    larger.swap(key_vectors_);
  }
  Append(key_vectors_, larger);
  key_vectors_.shrink_to_fit();
}

AuthenticationInfo Authenticator::info() const {
  AuthenticationInfo info{.hmac = hmac_};
  for (int number = 0; number < 256; ++number) {
    const auto type = static_cast<std::uint8_t>(number);
    if (required_.Contains(ChunkType{type})) info.local_chunks.push_back(type);
    if (signing_.types.Contains(ChunkType{type})) info.peer_chunks.push_back(type);
  }
  return info;
}

void Authenticator::Sign(const SharedKey& key, MutableBytes signed_part) const {
  Store16(&signed_part[4], static_cast<std::uint16_t>(key.id));
  Store16(&signed_part[6], static_cast<std::uint16_t>(hmac_));
  const Mac mac = ComputeMac(hmac_, {key.secret, key_vectors_}, {signed_part});
  std::copy_n(mac.begin(), MacSize(hmac_), &signed_part[kAuthHeaderSize]);
}

bool Authenticator::AdmitsCookie(const AuthenticationConfig& config,
                                 const PacketView& packet) const {
  if (!Requires(ChunkType::kCookieEcho)) return true;
  const Tlv auth = *TlvReader(packet.chunks).Next();
  return TypeOf(auth) == ChunkType::kAuth && Verify(config, packet, auth) == Verdict::kGenuine;
}

// RFC 4895 6.3.
Authenticator::Verdict Authenticator::Verify(const AuthenticationConfig& config,
                                             const PacketView& packet, const Tlv& auth) const {
  if (key_vectors_.empty() || auth.whole.size() < kAuthHeaderSize) return Verdict::kForged;
  const Hmac hmac{Load16(&auth.whole[6])};
  if (hmac != Hmac::kSha1 && (hmac != Hmac::kSha256 || !accepts_sha256_))
    return Verdict::kUnknownHmac;
  const SharedKey* key = FindKey(config, KeyId{Load16(&auth.whole[4])});
  if (key == nullptr) return Verdict::kUnknownKey;
  const Bytes given = auth.whole.subspan(kAuthHeaderSize);
  if (given.size() != MacSize(hmac)) return Verdict::kForged;
  constexpr Mac kBlank{};
  const Bytes rest(given.data() + given.size(), packet.chunks.data() + packet.chunks.size());
  const bool genuine = VerifyMac(
      hmac, {key->secret, key_vectors_},
      {auth.whole.first(kAuthHeaderSize), Bytes(kBlank).first(given.size()), rest}, given);
  return genuine ? Verdict::kGenuine : Verdict::kForged;
}

}  // namespace plait::internal
