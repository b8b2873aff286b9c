#include "shim/socket/port_table.h"

#include <algorithm>
#include <array>

namespace plait::shim {

bool PortTable::IsFree(std::span<const Address> addresses, std::uint16_t port, bool share) const {
  const auto allows = [&](const auto& table, const auto& key) {
    const auto it = table.find({port, key});
    return it == table.end() || (share && it->second.exclusive == 0);
  };
  return std::all_of(addresses.begin(), addresses.end(), [&](const Address& address) {
    if (address.is_any()) return allows(by_family_, address.family());
    return allows(by_address_, address) && allows(by_address_, Address::Any(address.family()));
  });
}

std::uint16_t PortTable::ChooseFree(std::span<const Address> addresses, Entropy& entropy) const {
  constexpr int kFirst = 49152;
  constexpr int kCount = 65536 - kFirst;
  std::array<std::uint8_t, 4> random{};
  entropy.Fill(random);
  // An odd step visits every port, and does not pile up behind a run of taken ones.
  const int start = random[0] << 8 | random[1];
  const int step = (random[2] << 8 | random[3] | 1) % kCount;
  for (int i = 0; i < kCount; ++i) {
    const auto port = static_cast<std::uint16_t>(kFirst + (start + i * step) % kCount);
    if (IsFree(addresses, port, false)) return port;
  }
  return 0;
}

void PortTable::Count(const Address& address, std::uint16_t port, bool share, int change) {
  const auto count = [&](auto& table, const auto& key) {
    Holders& holders = table[{port, key}];
    (share ? holders.sharing : holders.exclusive) += change;
    if (holders.sharing + holders.exclusive == 0) table.erase({port, key});
  };
  count(by_address_, address);
  count(by_family_, address.family());
}

}  // namespace plait::shim
