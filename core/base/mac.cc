#include "core/base/mac.h"

#include <openssl/crypto.h>
#include <openssl/hmac.h>

namespace plait::internal {

bool ComputeMac(Hmac hmac, Bytes key, Bytes data, Mac& mac) {
  return HMAC(hmac == Hmac::kSha1 ? EVP_sha1() : EVP_sha256(), key.data(),
              static_cast<int>(key.size()), data.data(), data.size(), mac.data(),
              nullptr) != nullptr;
}

bool VerifyMac(Hmac hmac, Bytes key, Bytes data, Bytes given) {
  Mac mac{};
  return given.size() == MacSize(hmac) && ComputeMac(hmac, key, data, mac) &&
         CRYPTO_memcmp(mac.data(), given.data(), given.size()) == 0;
}

}  // namespace plait::internal
