#pragma once

#include "core/base/mac.h"
#include "core/wire/init.h"
#include "plait/environment.h"

namespace plait::internal {

// All that an INIT ACK's sender needs to build the association later (RFC 9260 5.1.3).
struct Cookie {
  Instant created{};
  Duration lifetime{};
  std::uint16_t local_port = 0;
  std::uint16_t remote_port = 0;
  // Both tie-tags as one random number, or 0 (RFC 9260 5.2.2).
  std::uint64_t tie_tags = 0;
  // The ends of the INIT.
  Address local_address;
  Address remote_address;
  Offer local;
  Offer remote;
};

// Signs cookies with a secret that changes, and accepts those of the last two secrets.
class CookieJar {
 public:
  explicit CookieJar(Entropy& entropy) : entropy_(entropy) {}

  Buffer Seal(const Cookie& cookie, Duration secret_lifetime);
  // Nothing unless we made it. Its age is for the caller to judge.
  std::optional<Cookie> Open(Bytes sealed) const;

 private:
  Entropy& entropy_;
  std::array<Mac, 2> secrets_{};
  // The current secret is secrets_[generation_ % 2]. There is none at first.
  std::uint32_t generation_ = 0;
  Instant changed_{};
};

}  // namespace plait::internal
