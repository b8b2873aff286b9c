#pragma once

#include <openssl/evp.h>

#include <memory>

#include "plait/types.h"
#include "shim/cli/command.h"

namespace plait::cli {

// SHA-256.
class Digest {
 public:
  Digest() { Check(context_ && EVP_DigestInit(context_.get(), EVP_sha256()) == 1); }

  void Add(Bytes bytes) {
    Check(EVP_DigestUpdate(context_.get(), bytes.data(), bytes.size()) == 1);
  }
  std::vector<std::uint8_t> Finish() {
    std::vector<std::uint8_t> hash(32);
    Check(EVP_DigestFinal(context_.get(), hash.data(), nullptr) == 1);
    return hash;
  }

 private:
  static void Check(bool ok) {
    if (!ok) throw Failure("libcrypto cannot compute SHA-256");
  }

  std::unique_ptr<EVP_MD_CTX, decltype(&EVP_MD_CTX_free)> context_{EVP_MD_CTX_new(),
                                                                   EVP_MD_CTX_free};
};

}  // namespace plait::cli
