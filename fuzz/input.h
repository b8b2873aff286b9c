#pragma once

#include <bit>

#include "core/wire/tlv.h"
#include "tests/soak/dice.h"

namespace plait::fuzz {

using internal::Buffer;
using soak::Require;

// The fuzzer's bytes, read as choices. Once they have run out, every choice is zero.
class Input final : public soak::Dice {
 public:
  explicit Input(Bytes bytes) : rest_(bytes) {}

  bool empty() const { return rest_.empty(); }
  // Up to `size` bytes, as they are.
  Bytes Take(std::size_t size) {
    const Bytes taken = rest_.first(std::min(size, rest_.size()));
    rest_ = rest_.subspan(taken.size());
    return taken;
  }
  std::size_t Below(std::size_t bound) override {
    std::size_t value = 0;
    for (const std::uint8_t byte : Take((std::bit_width(bound - 1) + 7) / 8))
      value = value << 8 | byte;
    return value % bound;
  }

  bool Flip() { return OneIn(2); }
  std::uint8_t Byte() { return static_cast<std::uint8_t>(Below(256)); }
  template <typename T>
  T Among(std::initializer_list<T> choices) {
    return choices.begin()[Below(choices.size())];
  }
  template <typename Range>
  auto& Pick(Range& range) {
    return range[Below(std::size(range))];
  }
  // Mostly `usual` or a neighbour, then the edges of serial arithmetic, then anything.
  std::uint32_t Near(std::uint32_t usual) {
    const std::uint32_t choice = Byte();
    if (choice < 128) return usual;
    if (choice < 208) return usual + 1 + choice % 8;
    if (choice < 240) return usual - 1 - choice % 8;
    if (choice < 248) return usual + Among({0x7fffU, 0xffffU, 0x10000U, 0x7fffffffU, 0x80000000U});
    return static_cast<std::uint32_t>(Below(std::size_t{1} << 32));
  }
  std::uint16_t Near16(std::size_t usual) {
    return static_cast<std::uint16_t>(Near(static_cast<std::uint32_t>(usual)));
  }
  // Changes a byte at or after `from`, or cuts there.
  void Damage(Buffer& bytes, std::size_t from = 0) {
    if (bytes.size() <= from) return;
    const std::size_t at = from + Scaled(bytes.size() - from - 1);
    if (OneIn(4)) return bytes.resize(at);
    bytes[at] = static_cast<std::uint8_t>(Near(bytes[at] ^ 1));
  }

 private:
  Bytes rest_;
};

}  // namespace plait::fuzz
