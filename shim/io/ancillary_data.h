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
    cmsghdr header{};
    header.cmsg_len = CMSG_LEN(sizeof value);
    header.cmsg_level = level;
    header.cmsg_type = type;
    std::memcpy(&bytes[size], &header, sizeof header);
    std::memcpy(&bytes[size + CMSG_LEN(0)], &value, sizeof value);
    size += CMSG_SPACE(sizeof value);
  }
};

// POSIX fixes neither the order of its fields nor their types.
inline msghdr HeaderOf(sockaddr* name, socklen_t name_size, iovec& vector, void* control,
                       std::size_t control_size) {
  msghdr header{};
  header.msg_name = name;
  header.msg_namelen = name_size;
  header.msg_iov = &vector;
  header.msg_iovlen = 1;
  header.msg_control = control;
  header.msg_controllen = static_cast<socklen_t>(control_size);
  return header;
}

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
