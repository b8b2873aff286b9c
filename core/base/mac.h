#pragma once

#include <array>
#include <initializer_list>

#include "plait/config.h"

// All that the core takes from libcrypto.
namespace plait::internal {

// Room for the longest. SHA-1 fills the first 20 bytes.
using Mac = std::array<std::uint8_t, 32>;

constexpr std::size_t MacSize(Hmac hmac) { return hmac == Hmac::kSha1 ? 20 : 32; }

// Bytes that follow each other.
using Parts = std::initializer_list<Bytes>;

Mac ComputeMac(Hmac hmac, Parts key, Parts data);
// Whether `given` is the MAC of `data`. The comparison takes constant time.
bool VerifyMac(Hmac hmac, Parts key, Parts data, Bytes given);

}  // namespace plait::internal
