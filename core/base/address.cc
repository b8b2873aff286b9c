#include "plait/address.h"

#include <arpa/inet.h>

#include <algorithm>
#include <charconv>

namespace plait {

Address Address::Ipv4(std::span<const std::uint8_t, 4> bytes) {
  Address address = Any(Family::kIpv4);
  std::copy(bytes.begin(), bytes.end(), address.bytes_.begin());
  return address;
}

Address Address::Ipv6(std::span<const std::uint8_t, 16> bytes, std::uint32_t scope) {
  constexpr std::array<std::uint8_t, 12> kMapped = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff};
  if (std::equal(kMapped.begin(), kMapped.end(), bytes.begin())) return Ipv4(bytes.last<4>());
  Address address = Any(Family::kIpv6);
  std::copy(bytes.begin(), bytes.end(), address.bytes_.begin());
  if (address.is_link_local()) address.scope_ = scope;
  return address;
}

std::optional<Address> Address::Parse(std::string_view text) {
  if (text.find('\0') != std::string_view::npos) return std::nullopt;
  std::array<std::uint8_t, 16> bytes{};
  if (inet_pton(AF_INET, std::string(text).c_str(), bytes.data()) == 1) {
    return Ipv4(std::span(bytes).first<4>());
  }
  std::uint32_t scope = 0;
  const std::size_t percent = text.find('%');
  if (percent != std::string_view::npos) {
    const char* end = text.data() + text.size();
    const auto parsed = std::from_chars(text.data() + percent + 1, end, scope);
    if (parsed.ec != std::errc{} || parsed.ptr != end) return std::nullopt;
  }
  const std::string host(text.substr(0, percent));
  if (inet_pton(AF_INET6, host.c_str(), bytes.data()) != 1) return std::nullopt;
  return Ipv6(bytes, scope);
}

bool Address::is_loopback() const {
  constexpr std::array<std::uint8_t, 16> kIpv6 = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1};
  if (family_ == Family::kIpv4) return bytes_[0] == 127;
  return family_ == Family::kIpv6 && bytes_ == kIpv6;
}

bool Address::is_link_local() const {
  if (family_ == Family::kIpv4) return bytes_[0] == 169 && bytes_[1] == 254;
  return family_ == Family::kIpv6 && bytes_[0] == 0xfe && (bytes_[1] & 0xc0) == 0x80;
}

bool Address::is_unicast() const {
  if (family_ == Family::kToken) return token() != 0;
  if (family_ == Family::kIpv4) {
    std::uint32_t word = 0;
    std::memcpy(&word, bytes_.data(), sizeof word);
    return word != 0 && word != 0xffffffff && (bytes_[0] & 0xf0) != 0xe0;
  }
  if (is_any()) return false;
  return family_ != Family::kIpv6 || bytes_[0] != 0xff;
}

std::string Address::ToString() const {
  if (family_ == Family::kNone) return "none";
  if (family_ == Family::kToken) return "token " + std::to_string(token());
  std::array<char, INET6_ADDRSTRLEN> text{};
  inet_ntop(family_ == Family::kIpv4 ? AF_INET : AF_INET6, bytes_.data(), text.data(), text.size());
  std::string result = text.data();
  if (scope_ != 0) result.append("%").append(std::to_string(scope_));
  return result;
}

}  // namespace plait
