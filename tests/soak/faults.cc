#include "tests/soak/faults.h"

#include "core/wire/packet.h"

namespace plait::soak {

Faults::Faults(World& world) : world_(world), dice_(world.dice) {
  world_.upset = [this](sim::Packet& packet) { return Upset(packet); };
}

void Faults::Roll() {
  const std::size_t choice = dice_.Below(128);
  if (choice >= 118) CutLinks();
  if (choice >= 113 && choice < 118) Pause();
  if (choice >= 110 && choice < 113) icmp_due_ = true;
  if (choice == 109) NarrowLink();
  if (choice == 108) Restart();
}

void Faults::Stop() {
  world_.upset = nullptr;
  for (std::size_t link = 2; link < world_.links.size(); ++link) {
    if (dice_.OneIn(8)) world_.links[link]->config.outages.emplace_back(world_.now(), kNever);
  }
}

// Single packets' fates, which a fuzzer can aim where a loss rate cannot.
bool Faults::Upset(sim::Packet& packet) {
  if (std::exchange(icmp_due_, false)) SendIcmpBurst(packet);
  const std::size_t fate = dice_.Below(256);
  if (fate == 253 && packet.ecn != Ecn::kNotEct) packet.ecn = Ecn::kCe;
  if (fate == 254) late_.push_back(packet);
  if (fate == 252 && !late_.empty()) {
    world_.network.Inject(std::move(late_.back()));
    late_.pop_back();
  }
  return fate < 254;
}

// A few last longer than the default limits bear, which is about six minutes.
Instant Faults::RollEnd(std::size_t usual_ms) {
  return world_.now() + dice_.Millis(dice_.OneIn(12) ? 1000000 : usual_ms);
}

// One link, which is a one-way failure, one path, one way of every path, or everything.
void Faults::CutLinks() {
  const Instant until = RollEnd(10000);
  outages_until_ = std::max(outages_until_, until);
  const std::size_t chosen = dice_.Below(world_.links.size());
  const bool both_ways = dice_.OneIn(2);
  const bool all_paths = dice_.OneIn(4);
  for (std::size_t link = 0; link < world_.links.size(); ++link) {
    if ((both_ways || link % 2 == chosen % 2) && (all_paths || link / 2 == chosen / 2))
      world_.links[link]->config.outages.emplace_back(world_.now(), until);
  }
}

void Faults::Pause() {
  Party& party = world_.parties[dice_.Below(2)];
  if (!party.awake()) return;
  const Instant until = RollEnd(3000);
  world_.paused_until = std::max(world_.paused_until, until);
  // It first takes its turn, so that what it has just done is not put off.
  world_.RunFor({});
  world_.network.Pause(party.host, until, dice_.Through(sim::WakeOrder::kTimersFirst));
}

void Faults::SendIcmpBurst(const sim::Packet& packet) {
  const auto kind =
      dice_.OneIn(3) ? IcmpError::Kind::kPacketTooBig : IcmpError::Kind::kHostUnreachable;
  const Duration spacing = dice_.Millis(100);
  for (std::size_t count = 1 + dice_.Scaled(100); count > 0; --count) {
    world_.network.SendIcmp(packet, kind, spacing * static_cast<int>(count),
                            1500 - dice_.Below(1000));
  }
}

// IPv4 may fall below the size at which a search begins.
void Faults::NarrowLink() {
  const std::size_t link = dice_.Below(world_.links.size());
  const bool ipv6 = world_.parties[0].addresses[link / 2].family() == Address::Family::kIpv6;
  world_.links[link]->config.mtu = 1500 - dice_.Below(ipv6 ? 221 : 901);
}

// The side comes back, at once or after a while, with some of the addresses that its peer knows.
void Faults::Restart() {
  const std::size_t side = dice_.Below(2);
  Party& party = world_.parties[side];
  const Party& peer = world_.parties[1 - side];
  if (!party.established() || !peer.established() || party.expects_restart() ||
      peer.expects_restart())
    return;
  // RFC 4895 6.3: whoever wants the cookie signed cannot take a restart.
  const auto& chunks = peer.config.authentication.chunks;
  const auto cookie_echo = static_cast<std::uint8_t>(internal::ChunkType::kCookieEcho);
  if (std::find(chunks.begin(), chunks.end(), cookie_echo) != chunks.end()) return;
  world_.Restart(side);
  if (dice_.OneIn(3)) world_.RunFor(dice_.Millis(2000));
  std::vector<Address> local{party.addresses.front()};
  for (const Address& address : std::span(party.addresses).subspan(1)) {
    if (peer.association->FindPath(address) && !dice_.OneIn(4)) local.push_back(address);
  }
  party.Connect(local, peer.addresses.front());
}

}  // namespace plait::soak
