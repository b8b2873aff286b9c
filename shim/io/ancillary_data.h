#pragma once

#include <sys/socket.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>

namespace plait::shim {

// Room for one datagram's ancillary data.
struct AncillaryData {
  alignas(cmsghdr) std::array<std::uint8_t, 256> bytes{};
  std::size_t size = 0;

  template <typename Value>
  void Append(int level, int type, const Value& value) {
    const cmsghdr header{
        .cmsg_len = CMSG_LEN(sizeof value), .cmsg_level = level, .cmsg_type = type};
    std::memcpy(&bytes[size], &header, sizeof header);
    std::memcpy(&bytes[size + CMSG_LEN(0)], &value, sizeof value);
    size += CMSG_SPACE(sizeof value);
  }
};

template <typename Value>
std::optional<Value> FindAncillary(msghdr& message, int level, int type) {
  for (cmsghdr* item = CMSG_FIRSTHDR(&message); item != nullptr;
       item = CMSG_NXTHDR(&message, item)) {
    if (item->cmsg_level != level || item->cmsg_type != type) continue;
    if (item->cmsg_len < CMSG_LEN(sizeof(Value))) continue;
    Value value;
    std::memcpy(&value, CMSG_DATA(item), sizeof value);
    return value;
  }
  return std::nullopt;
}

}  // namespace plait::shim
