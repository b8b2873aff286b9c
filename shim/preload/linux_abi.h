#pragma once

#include "plait/sctp.h"
// After the C library's headers, whose types it uses.
#include <linux/sctp.h>

#include <algorithm>
#include <cstring>
#include <optional>
#include <span>
#include <utility>

// The numbers that Linux and the socket layer choose differently.
namespace plait::preload {

struct Synonym {
  int linux_value;
  int native_value;
};
using Synonyms = std::span<const Synonym>;

inline std::optional<int> ToNative(Synonyms table, int value) {
  const auto it = std::find_if(table.begin(), table.end(),
                               [&](Synonym pair) { return pair.linux_value == value; });
  return it == table.end() ? std::nullopt : std::optional(it->native_value);
}
inline std::optional<int> ToLinux(Synonyms table, int value) {
  const auto it = std::find_if(table.begin(), table.end(),
                               [&](Synonym pair) { return pair.native_value == value; });
  return it == table.end() ? std::nullopt : std::optional(it->linux_value);
}

#define PLAIT_SYNONYM(name) \
  Synonym { name, PLAIT_##name }

// In the order of struct sctp_event_subscribe, after its first field.
inline constexpr Synonym kEventTypes[] = {
    PLAIT_SYNONYM(SCTP_ASSOC_CHANGE),          PLAIT_SYNONYM(SCTP_PEER_ADDR_CHANGE),
    PLAIT_SYNONYM(SCTP_SEND_FAILED),           PLAIT_SYNONYM(SCTP_REMOTE_ERROR),
    PLAIT_SYNONYM(SCTP_SHUTDOWN_EVENT),        PLAIT_SYNONYM(SCTP_PARTIAL_DELIVERY_EVENT),
    PLAIT_SYNONYM(SCTP_ADAPTATION_INDICATION), PLAIT_SYNONYM(SCTP_AUTHENTICATION_EVENT),
    PLAIT_SYNONYM(SCTP_SENDER_DRY_EVENT),      PLAIT_SYNONYM(SCTP_STREAM_RESET_EVENT),
    PLAIT_SYNONYM(SCTP_ASSOC_RESET_EVENT),     PLAIT_SYNONYM(SCTP_STREAM_CHANGE_EVENT),
    PLAIT_SYNONYM(SCTP_SEND_FAILED_EVENT)};

inline constexpr Synonym kPolicies[] = {
    PLAIT_SYNONYM(SCTP_PR_SCTP_NONE), PLAIT_SYNONYM(SCTP_PR_SCTP_TTL),
    PLAIT_SYNONYM(SCTP_PR_SCTP_RTX), PLAIT_SYNONYM(SCTP_PR_SCTP_PRIO),
    PLAIT_SYNONYM(SCTP_PR_SCTP_ALL)};

inline constexpr Synonym kSendFlags[] = {
    PLAIT_SYNONYM(SCTP_UNORDERED), PLAIT_SYNONYM(SCTP_ADDR_OVER),        PLAIT_SYNONYM(SCTP_ABORT),
    PLAIT_SYNONYM(SCTP_SENDALL),   PLAIT_SYNONYM(SCTP_SACK_IMMEDIATELY), PLAIT_SYNONYM(SCTP_EOF)};

// A message's flags, with the policy among them. False if one is unknown.
inline bool FlagsToNative(std::uint16_t& flags) {
  int rest = flags & ~SCTP_PR_SCTP_MASK;
  int native = *ToNative(kPolicies, flags & SCTP_PR_SCTP_MASK);
  for (const auto [linux_bit, native_bit] : kSendFlags) {
    if ((rest & linux_bit) != 0) native |= native_bit;
    rest &= ~linux_bit;
  }
  flags = static_cast<std::uint16_t>(native);
  return rest == 0;
}
inline std::uint16_t FlagsToLinux(std::uint16_t native) {
  int flags = ToLinux(kPolicies, native & PLAIT_SCTP_PR_SCTP_MASK).value_or(0);
  for (const auto [linux_bit, native_bit] : kSendFlags) {
    if ((native & native_bit) != 0) flags |= linux_bit;
  }
  return static_cast<std::uint16_t>(flags);
}
inline bool PolicyToNative(std::uint16_t& policy) {
  const std::optional<int> native = ToNative(kPolicies, policy);
  policy = static_cast<std::uint16_t>(native.value_or(0));
  return native.has_value();
}

// From bytes that may be unaligned. What they do not cover is zero.
template <typename Value>
Value Load(const void* bytes, std::size_t size = sizeof(Value)) {
  Value value{};
  std::memcpy(&value, bytes, std::min(size, sizeof value));
  return value;
}

// Changes a value in place.
template <typename Value, typename Change>
bool Edit(void* bytes, Change change) {
  auto value = Load<Value>(bytes);
  bool valid = true;
  if constexpr (std::is_void_v<decltype(change(value))>) {
    change(value);
  } else {
    valid = change(value);
  }
  std::memcpy(bytes, &value, sizeof value);
  return valid;
}

}  // namespace plait::preload
