#pragma once

#include <array>

#include "plait/config.h"

// All that the core takes from libcrypto.
namespace plait::internal {

// Room for the longest. SHA-1 fills the first 20 bytes.
using Mac = std::array<std::uint8_t, 32>;

constexpr std::size_t MacSize(Hmac hmac) { return hmac == Hmac::kSha1 ? 20 : 32; }

// False if the library could not compute it.
bool ComputeMac(Hmac hmac, Bytes key, Bytes data, Mac& mac);
// Whether `given` is the MAC of `data`. The comparison takes constant time.
bool VerifyMac(Hmac hmac, Bytes key, Bytes data, Bytes given);

}  // namespace plait::internal
