#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "plait/types.h"

// Wire formats are written out in hex, so that a mistake shared by a writer and its parser shows.
namespace plait::internal {

// Spaces may separate bytes.
inline std::vector<std::uint8_t> FromHex(std::string_view text) {
  std::vector<std::uint8_t> bytes;
  while (!text.empty()) {
    const std::string digits(text.substr(0, text.front() == ' ' ? 1 : 2));
    if (digits != " ") bytes.push_back(static_cast<std::uint8_t>(std::stoi(digits, nullptr, 16)));
    text.remove_prefix(digits.size());
  }
  return bytes;
}

// In groups of four bytes, like the rows of the RFC's diagrams.
inline std::string ToHex(Bytes bytes) {
  constexpr std::string_view kDigits = "0123456789abcdef";
  std::string text;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    if (i != 0 && i % 4 == 0) text += ' ';
    text += kDigits[bytes[i] >> 4];
    text += kDigits[bytes[i] & 15];
  }
  return text;
}

// A copy in an allocation of its own, so that AddressSanitizer sees a read past its end.
inline std::vector<std::uint8_t> Truncated(Bytes bytes, std::size_t size) {
  return {bytes.data(), bytes.data() + size};
}

}  // namespace plait::internal
