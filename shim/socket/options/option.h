#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <optional>
#include <span>
#include <type_traits>
#include <vector>

#include "plait/sctp_types.h"
#include "shim/socket/error.h"
#include "shim/socket/option_target.h"
#include "shim/socket/options/settings.h"

// How an option is defined. Each is one row in the table of its topic, and says only what is
// special to it: options.cc checks lengths, finds associations and paths, validates and commits.
namespace plait::shim::options {

// What an option acts on (RFC 6458 7.2).
enum class Scope : std::uint8_t {
  // These two have no association id. A change reaches future associations, or present ones too.
  kSocket,
  kSocketAndAssociations,
  // One association.
  kOne,
  // That, or with SCTP_FUTURE_ASSOC or on an unconnected one-to-one socket, the future ones.
  kOneOrFuture,
  // That, or for a change SCTP_CURRENT_ASSOC or SCTP_ALL_ASSOC.
  kAny,
};

// A copy of the settings of one association, or of the socket and its future associations. A setter
// edits it, and the edits count only if they are valid for every subject of the call.
struct Subject : SocketSettings {
  OptionTarget& socket;
  // Empty for future associations.
  AssociationHandle handle{};
  // For an option that has an address: the path that it names, or else all that there are.
  std::vector<PathInfo> paths{};
  bool names_path = false;
  // The call is about a group of associations, of which this is one.
  bool in_group = false;
  // Raise SenderDry once the edits count.
  bool announce_dry = false;

  Association& core() const { return *handle.core; }
};

// The array that follows an argument's fixed part, in the caller's unaligned memory.
class TailReader {
 public:
  explicit TailReader(Bytes bytes) : bytes_(bytes) {}

  // Nothing if there are fewer.
  template <typename T>
  std::optional<std::vector<T>> Read(std::size_t count) const {
    if (count > bytes_.size() / sizeof(T)) return std::nullopt;
    std::vector<T> items(count);
    if (count > 0) std::memcpy(items.data(), bytes_.data(), count * sizeof(T));
    return items;
  }

 private:
  Bytes bytes_;
};

class TailWriter {
 public:
  explicit TailWriter(MutableBytes room) : room_(room) {}

  // False if there is no room for it.
  template <typename T>
  bool Append(const T& item) {
    if (room_.size() - size_ < sizeof item) return false;
    std::memcpy(room_.data() + size_, &item, sizeof item);
    size_ += sizeof item;
    return true;
  }
  template <typename T>
  bool AppendAll(const std::vector<T>& items) {
    return std::all_of(items.begin(), items.end(), [this](const T& item) { return Append(item); });
  }
  std::size_t size() const { return size_; }

 private:
  MutableBytes room_;
  std::size_t size_ = 0;
};

struct Option {
  int level = PLAIT_IPPROTO_SCTP;
  int name = 0;
  Scope scope = Scope::kSocket;
  // The argument begins with one of the peer's addresses, or a wildcard.
  bool has_address = false;
  // Of the argument's fixed part, which the handlers below may take to be there.
  std::size_t size = 0;
  std::size_t id_offset = 0;
  // Null for an option that cannot be read, or written. `get` shortens `value` to what it wrote.
  Error (*get)(Subject& subject, MutableBytes& value) = nullptr;
  Error (*set)(Subject& subject, Bytes value) = nullptr;

  constexpr Option AtLevel(int other_level) const {
    Option option = *this;
    option.level = other_level;
    return option;
  }
  constexpr Option WithIdAt(std::size_t offset) const {
    Option option = *this;
    option.id_offset = offset;
    return option;
  }
  constexpr Option ByAddress() const {
    Option option = WithIdAt(sizeof(sockaddr_storage));
    option.has_address = true;
    return option;
  }
};

std::span<const Option> SocketLevelOptions();
std::span<const Option> AssociationOptions();
std::span<const Option> ExtensionOptions();
std::span<const Option> PathOptions();
std::span<const Option> SendingOptions();
std::span<const Option> ReceivingOptions();
std::span<const Option> ReconfigurationOptions();
std::span<const Option> AuthenticationOptions();
std::span<const Option> CongestionOptions();

// Calls a handler, which need not take the tail and need not return an Error.
template <typename Handler, typename Argument, typename Tail>
Error Call(Subject& subject, Argument& argument, Tail& tail) {
  const auto call = [&] {
    if constexpr (std::is_invocable_v<Handler, Subject&, Argument&, Tail&>) {
      return Handler{}(subject, argument, tail);
    } else {
      return Handler{}(subject, argument);
    }
  };
  if constexpr (std::is_void_v<decltype(call())>) {
    call();
    return Error::kNone;
  } else {
    return call();
  }
}

// An option whose argument is a T. The handlers are lambdas without captures, or nullptr:
//   get(Subject&, T&[, TailWriter&]), where the T holds what the caller passed in;
//   set(Subject&, const T&[, TailReader]).
template <typename T, typename Get, typename Set>
constexpr Option Define(int name, Scope scope, Get /*get*/, Set /*set*/) {
  Option option{.name = name, .scope = scope, .size = sizeof(T)};
  if constexpr (!std::is_null_pointer_v<Get>) {
    option.get = [](Subject& subject, MutableBytes& value) {
      T argument;
      std::memcpy(&argument, value.data(), sizeof argument);
      TailWriter tail(value.subspan(sizeof argument));
      const Error error = Call<Get>(subject, argument, tail);
      if (error == Error::kNone) std::memcpy(value.data(), &argument, sizeof argument);
      value = value.first(sizeof argument + tail.size());
      return error;
    };
  }
  if constexpr (!std::is_null_pointer_v<Set>) {
    option.set = [](Subject& subject, Bytes value) {
      T argument;
      std::memcpy(&argument, value.data(), sizeof argument);
      const TailReader tail(value.subspan(sizeof argument));
      return Call<Set>(subject, argument, tail);
    };
  }
  return option;
}

// An option whose argument is a plait_sctp_assoc_value. The handlers see only its value.
template <typename Get, typename Set>
constexpr Option DefineValue(int name, Scope scope, Get /*get*/, Set /*set*/) {
  return Define<plait_sctp_assoc_value>(
      name, scope,
      [](Subject& s, plait_sctp_assoc_value& out) {
        out.assoc_value = static_cast<std::uint32_t>(Get{}(s));
      },
      [](Subject& s, const plait_sctp_assoc_value& in) { return Set{}(s, in.assoc_value); });
}

// An int that turns on or off what `field(subject)` points to.
template <typename Field>
constexpr Option DefineFlag(int name, Scope scope, Field /*field*/) {
  return Define<int>(
      name, scope, [](Subject& s, int& on) { on = *Field{}(s); },
      [](Subject& s, int on) { *Field{}(s) = on != 0; });
}

inline Error Require(bool condition) { return condition ? Error::kNone : Error::kInvalidArgument; }

template <typename To>
To Saturate(std::uint64_t value) {
  return static_cast<To>(std::min<std::uint64_t>(value, std::numeric_limits<To>::max()));
}

template <typename To = std::uint32_t>
To ToMilliseconds(Duration duration) {
  return Saturate<To>(std::chrono::round<std::chrono::milliseconds>(duration).count());
}

// For the many fields in which zero means "leave it as it is".
inline void Update(std::uint16_t& setting, std::uint32_t value) {
  if (value != 0) setting = Saturate<std::uint16_t>(value);
}
inline void Update(Duration& setting, std::uint32_t milliseconds) {
  if (milliseconds != 0) setting = std::chrono::milliseconds(milliseconds);
}

// Shared by SCTP_STATUS and the path options. DescribePath fills all but the id.
PathInfo PrimaryPath(const Subject& subject);
void DescribePath(const Subject& subject, const PathInfo& path, plait_sctp_paddrinfo& out);

}  // namespace plait::shim::options
