#include "core/handshake/mac.h"

#include <openssl/crypto.h>
#include <openssl/hmac.h>

namespace plait::internal {

bool HmacSha256(Bytes key, Bytes data, Mac& mac) {
  return HMAC(EVP_sha256(), key.data(), static_cast<int>(key.size()), data.data(), data.size(),
              mac.data(), nullptr) != nullptr;
}

bool EqualInConstantTime(const Mac& a, std::span<const std::uint8_t, sizeof(Mac)> b) {
  return CRYPTO_memcmp(a.data(), b.data(), a.size()) == 0;
}

}  // namespace plait::internal
