#pragma once

#include <array>

#include "plait/types.h"

// All that the core takes from libcrypto.
namespace plait::internal {

using Mac = std::array<std::uint8_t, 32>;

// False if the library could not compute it.
bool HmacSha256(Bytes key, Bytes data, Mac& mac);
bool EqualInConstantTime(const Mac& a, std::span<const std::uint8_t, sizeof(Mac)> b);

}  // namespace plait::internal
