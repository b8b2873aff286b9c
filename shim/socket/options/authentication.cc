// Signed chunks and their keys (RFC 4895). The core's Validate holds the rules about both.
#include <utility>

#include "shim/socket/options/option.h"

namespace plait::shim::options {
namespace {

constexpr std::uint8_t kAsconfChunkTypes[] = {0xc1, 0x80};

SharedKey* FindKey(Subject& s, std::uint16_t number) {
  for (SharedKey& key : s.config.authentication.keys) {
    if (key.id == KeyId{number}) return &key;
  }
  return nullptr;
}

void AddChunkType(std::vector<std::uint8_t>& types, std::uint8_t type) {
  if (std::find(types.begin(), types.end(), type) == types.end()) types.push_back(type);
}

Error ListChunkTypes(const std::vector<std::uint8_t>& types, plait_sctp_authchunks& out,
                     TailWriter& tail) {
  out.gauth_number_of_chunks = Saturate<std::uint32_t>(types.size());
  return tail.AppendAll(types) ? Error::kNone : Error::kLimitReached;
}

constexpr Option kAuthenticationOptions[] = {
    Define<plait_sctp_authchunk>(PLAIT_SCTP_AUTH_CHUNK, Scope::kSocket, nullptr,
                                 [](Subject& s, const plait_sctp_authchunk& in) {
                                   AddChunkType(s.config.authentication.chunks, in.sauth_chunk);
                                   s.config.extensions.authentication = true;
                                 }),

    Define<plait_sctp_authchunks>(
        PLAIT_SCTP_LOCAL_AUTH_CHUNKS, Scope::kOneOrFuture,
        [](Subject& s, plait_sctp_authchunks& out, TailWriter& tail) {
          if (const auto agreed = s.handle ? s.core().authentication() : std::nullopt) {
            return ListChunkTypes(agreed->local_chunks, out, tail);
          }
          std::vector<std::uint8_t> types = s.config.authentication.chunks;
          if (s.config.extensions.address_reconfiguration) {
            for (const std::uint8_t type : kAsconfChunkTypes) AddChunkType(types, type);
          }
          return ListChunkTypes(types, out, tail);
        },
        nullptr),

    Define<plait_sctp_authchunks>(
        PLAIT_SCTP_PEER_AUTH_CHUNKS, Scope::kOne,
        [](Subject& s, plait_sctp_authchunks& out, TailWriter& tail) {
          const AuthenticationInfo agreed =
              s.core().authentication().value_or(AuthenticationInfo{});
          return ListChunkTypes(agreed.peer_chunks, out, tail);
        },
        nullptr),

    Define<plait_sctp_hmacalgo>(
        PLAIT_SCTP_HMAC_IDENT, Scope::kSocket,
        [](Subject& s, plait_sctp_hmacalgo& out, TailWriter& tail) {
          out.shmac_number_of_idents =
              Saturate<std::uint32_t>(s.config.authentication.hmacs.size());
          return Require(tail.AppendAll(s.config.authentication.hmacs));
        },
        [](Subject& s, const plait_sctp_hmacalgo& in, TailReader tail) {
          auto hmacs = tail.Read<Hmac>(in.shmac_number_of_idents);
          if (!hmacs) return Error::kInvalidArgument;
          s.config.authentication.hmacs = *std::move(hmacs);
          return Error::kNone;
        }),

    Define<plait_sctp_authkey>(PLAIT_SCTP_AUTH_KEY, Scope::kAny, nullptr,
                               [](Subject& s, const plait_sctp_authkey& in, TailReader tail) {
                                 auto secret = tail.Read<std::uint8_t>(in.sca_keylength);
                                 if (!secret) return Error::kInvalidArgument;
                                 SharedKey* key = FindKey(s, in.sca_keynumber);
                                 if (key == nullptr)
                                   key = &s.config.authentication.keys.emplace_back();
                                 *key = {KeyId{in.sca_keynumber}, *std::move(secret)};
                                 return Error::kNone;
                               }),

    Define<plait_sctp_authkeyid>(
        PLAIT_SCTP_AUTH_ACTIVE_KEY, Scope::kAny,
        [](Subject& s, plait_sctp_authkeyid& out) {
          out.scact_keynumber = static_cast<std::uint16_t>(s.config.authentication.active_key);
        },
        [](Subject& s, const plait_sctp_authkeyid& in) {
          s.config.authentication.active_key = KeyId{in.scact_keynumber};
        }),

    Define<plait_sctp_authkeyid>(PLAIT_SCTP_AUTH_DEACTIVATE_KEY, Scope::kAny, nullptr,
                                 [](Subject& s, const plait_sctp_authkeyid& in) {
                                   SharedKey* key = FindKey(s, in.scact_keynumber);
                                   if (key != nullptr) key->deactivated = true;
                                   return Require(key != nullptr);
                                 }),

    Define<plait_sctp_authkeyid>(PLAIT_SCTP_AUTH_DELETE_KEY, Scope::kAny, nullptr,
                                 [](Subject& s, const plait_sctp_authkeyid& in) {
                                   const auto named = [&](const SharedKey& key) {
                                     return key.id == KeyId{in.scact_keynumber};
                                   };
                                   return Require(
                                       std::erase_if(s.config.authentication.keys, named) > 0);
                                 }),
};

}  // namespace

std::span<const Option> AuthenticationOptions() { return kAuthenticationOptions; }

}  // namespace plait::shim::options
