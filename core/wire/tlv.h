#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <optional>
#include <utility>
#include <vector>

#include "plait/types.h"

// Big-endian fields, and the type-length-value shape that chunks, parameters and causes share.
namespace plait::internal {

using Buffer = std::vector<std::uint8_t>;

inline constexpr std::size_t kTlvHeaderSize = 4;

constexpr std::size_t Padded(std::size_t size) { return (size + 3) & ~std::size_t{3}; }

inline std::uint16_t Load16(const std::uint8_t* p) {
  std::uint16_t value = 0;
  std::memcpy(&value, p, sizeof value);
  return std::endian::native == std::endian::little ? __builtin_bswap16(value) : value;
}
inline std::uint32_t Load32(const std::uint8_t* p) {
  std::uint32_t value = 0;
  std::memcpy(&value, p, sizeof value);
  return std::endian::native == std::endian::little ? __builtin_bswap32(value) : value;
}
inline std::uint64_t Load64(const std::uint8_t* p) {
  return std::uint64_t{Load32(p)} << 32 | Load32(p + 4);
}
// The stores keep the low bits of `value`.
inline void Store16(std::uint8_t* p, std::uint64_t value) {
  auto bits = static_cast<std::uint16_t>(value);
  if (std::endian::native == std::endian::little) bits = __builtin_bswap16(bits);
  std::memcpy(p, &bits, sizeof bits);
}
inline void Store32(std::uint8_t* p, std::uint64_t value) {
  auto bits = static_cast<std::uint32_t>(value);
  if (std::endian::native == std::endian::little) bits = __builtin_bswap32(bits);
  std::memcpy(p, &bits, sizeof bits);
}
// Adds `count` zeros, and returns where they begin. Inlined, it draws false warnings from GCC 12.
[[gnu::noinline]] inline std::uint8_t* Extend(Buffer& out, std::size_t count) {
  if (out.capacity() == 0) out.reserve(std::max<std::size_t>(count, 120));
  out.resize(out.size() + count);
  return out.data() + out.size() - count;
}
inline void Append(Buffer& out, Bytes bytes) {
  std::copy(bytes.begin(), bytes.end(), Extend(out, bytes.size()));
}
inline void Append16(Buffer& out, std::uint64_t value) { Store16(Extend(out, 2), value); }
inline void Append32(Buffer& out, std::uint64_t value) { Store32(Extend(out, 4), value); }
inline void Append64(Buffer& out, std::uint64_t value) {
  Append32(out, value >> 32);
  Append32(out, value);
}

inline Buffer Encode32(std::uint64_t value) {
  Buffer out;
  Append32(out, value);
  return out;
}

// Pads what came before, not itself: the last padding is outside a chunk's length (RFC 9260 3.2).
template <typename Type>
void AppendTlv(Buffer& out, Type type, Bytes value = {}) {
  Extend(out, Padded(out.size()) - out.size());
  Append16(out, static_cast<std::uint16_t>(type));
  Append16(out, kTlvHeaderSize + value.size());
  Append(out, value);
}

// A view of one element, without its padding.
struct Tlv {
  Bytes whole;

  std::uint16_t type() const { return Load16(whole.data()); }
  Bytes value() const { return whole.subspan(kTlvHeaderSize); }
};

class TlvReader {
 public:
  explicit TlvReader(Bytes bytes) : rest_(bytes) {}

  // Nothing at the end, or at an element whose length is impossible.
  std::optional<Tlv> Next() {
    if (rest_.size() < kTlvHeaderSize) return std::nullopt;
    const std::size_t length = Load16(rest_.data() + 2);
    if (length < kTlvHeaderSize || length > rest_.size()) return std::nullopt;
    const Tlv tlv{rest_.first(length)};
    rest_ = rest_.subspan(std::min(Padded(length), rest_.size()));
    return tlv;
  }
  bool done() const { return rest_.empty(); }

 private:
  Bytes rest_;
};

template <typename Type>
std::optional<Tlv> FindTlv(Bytes elements, Type wanted) {
  TlvReader reader(elements);
  while (const auto element = reader.Next()) {
    if (Type{element->type()} == wanted) return element;
  }
  return std::nullopt;
}

// RFC 9260 3.2 and 3.2.1: the top two bits of an unknown type say what to do with it.
inline bool SkipsWhenUnknown(const Tlv& tlv) { return (tlv.type() & 0x8000) != 0; }
inline bool ReportsWhenUnknown(const Tlv& tlv) { return (tlv.type() & 0x4000) != 0; }

}  // namespace plait::internal
