#pragma once

#include "core/wire/init.h"
#include "plait/environment.h"
#include "plait/info.h"

// Authenticated chunks (RFC 4895).
namespace plait::internal {

// RFC 4895 3.2.
constexpr bool MayBeSigned(ChunkType type) {
  return type != ChunkType::kInit && type != ChunkType::kInitAck &&
         type != ChunkType::kShutdownComplete && type != ChunkType::kAuth;
}

// Null if there is none.
const SharedKey* FindKey(const AuthenticationConfig& config, KeyId id);
// For Offer::auth_parameters.
Buffer MakeAuthParameters(Entropy& entropy, const Config& config);

// Signs and checks the packets of one association.
class Authenticator {
 public:
  enum class Verdict : std::uint8_t { kGenuine, kUnknownHmac, kUnknownKey, kForged };

  // Requires nothing, and signs nothing.
  Authenticator() = default;
  Authenticator(const Offer& local, const Offer& remote);

  // What we require holds even if the peer cannot sign: it is then never accepted.
  bool Requires(ChunkType type) const { return required_.Contains(type); }
  const SigningRule& signing() const { return signing_; }
  AuthenticationInfo info() const;

  // Fills in the packet's blank AUTH chunk, if it has one.
  void Sign(const SharedKey& key, MutableBytes signed_part) const;
  // `auth` is one of the packet's chunks.
  Verdict Verify(const AuthenticationConfig& config, const PacketView& packet,
                 const Tlv& auth) const;
  // Whether a packet's COOKIE ECHO is signed, if it has to be.
  bool AdmitsCookie(const AuthenticationConfig& config, const PacketView& packet) const;

 private:
  ChunkSet required_;
  SigningRule signing_;
  Hmac hmac_ = Hmac::kSha1;
  bool accepts_sha256_ = false;
  // Both key vectors, the smaller first. Empty unless both sides offered authentication.
  Buffer key_vectors_;
};

}  // namespace plait::internal
