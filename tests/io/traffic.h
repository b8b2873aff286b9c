#pragma once

#include <poll.h>

#include <cstdint>
#include <string_view>
#include <vector>

#include "shim/io/carriers.h"

namespace plait::shim {

using ByteVector = std::vector<std::uint8_t>;

inline constexpr int kPatienceMs = 20'000;

inline Address Ip(std::string_view text) { return Address::Parse(text).value(); }

inline bool Readable(int descriptor, int timeout_ms = 0) {
  pollfd watched{.fd = descriptor, .events = POLLIN};
  return poll(&watched, 1, timeout_ms) == 1;
}

// No two nearby packets cut from it are alike.
inline ByteVector Pattern(std::size_t size) {
  ByteVector bytes(size);
  for (std::size_t i = 0; i < size; ++i) bytes[i] = static_cast<std::uint8_t>(i % 251 + 1);
  return bytes;
}

// Copies of arrivals. Their spans are cleared, and what they held is joined in `bytes`.
struct Collected {
  std::vector<IncomingPacket> packets;
  std::vector<IcmpError> errors;
  std::vector<std::size_t> sizes;
  ByteVector bytes;
};

// Waits for `count` packets and errors, and returns fewer if they do not come.
inline Collected Collect(Carriers& carriers, std::size_t count) {
  Collected all;
  const auto keep = [&](Bytes& bytes) {
    all.sizes.push_back(bytes.size());
    all.bytes.insert(all.bytes.end(), bytes.begin(), bytes.end());
    bytes = {};
  };
  while (all.sizes.size() < count && Readable(carriers.descriptor(), kPatienceMs)) {
    const Arrivals arrivals = carriers.Receive().value_or(Arrivals{});
    for (const IncomingPacket& packet : arrivals.packets) {
      keep(all.packets.emplace_back(packet).bytes);
    }
    for (const IcmpError& error : arrivals.errors) keep(all.errors.emplace_back(error).quoted);
  }
  return all;
}

}  // namespace plait::shim
