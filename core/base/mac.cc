#include "core/base/mac.h"

// The interfaces that replace these allocate and lock on every call, load 2 MB of providers, and
// stop working while the process exits.
#define OPENSSL_SUPPRESS_DEPRECATED
#include <openssl/crypto.h>
#include <openssl/sha.h>

#include <algorithm>

namespace plait::internal {
namespace {

// Of both hashes.
constexpr std::size_t kHashBlockSize = 64;

template <typename State, int (*kBegin)(State*), int (*kAdd)(State*, const void*, std::size_t),
          int (*kEnd)(unsigned char*, State*)>
void HashWith(Bytes first, Parts rest, std::uint8_t* out) {
  State state;
  kBegin(&state);
  kAdd(&state, first.data(), first.size());
  for (const Bytes part : rest) kAdd(&state, part.data(), part.size());
  kEnd(out, &state);
}

}  // namespace

// RFC 2104.
Mac ComputeMac(Hmac hmac, Parts key, Parts data) {
  const auto hash = hmac == Hmac::kSha1
                        ? HashWith<SHA_CTX, SHA1_Init, SHA1_Update, SHA1_Final>
                        : HashWith<SHA256_CTX, SHA256_Init, SHA256_Update, SHA256_Final>;
  std::array<std::uint8_t, kHashBlockSize> pad{};
  std::size_t key_size = 0;
  for (const Bytes part : key) key_size += part.size();
  if (key_size > pad.size()) {
    hash({}, key, pad.data());
  } else {
    std::uint8_t* next = pad.data();
    for (const Bytes part : key) next = std::copy(part.begin(), part.end(), next);
  }
  Mac mac{};
  for (std::uint8_t& byte : pad) byte ^= 0x36;
  hash(pad, data, mac.data());
  for (std::uint8_t& byte : pad) byte ^= 0x36 ^ 0x5c;
  hash(pad, {Bytes(mac).first(MacSize(hmac))}, mac.data());
  return mac;
}

bool VerifyMac(Hmac hmac, Parts key, Parts data, Bytes given) {
  return given.size() == MacSize(hmac) &&
         CRYPTO_memcmp(ComputeMac(hmac, key, data).data(), given.data(), given.size()) == 0;
}

}  // namespace plait::internal
