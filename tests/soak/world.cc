#include "tests/soak/world.h"

#include "core/wire/cause.h"
#include "core/wire/data.h"

namespace plait::soak {
namespace {

// Far more than a full buffer of packets that arrive at one instant.
constexpr std::size_t kMostTurnsAtOnce = 100000;

}  // namespace

World::World(Dice& choices, const TrialOptions& options)
    : dice(choices),
      network(dice.Below(1 << 16), options.heap),
      parties{Party(dice, network, ledgers[0], ledgers[1]),
              Party(dice, network, ledgers[1], ledgers[0])},
      observer_(options.observer) {
  for (std::size_t count = 1 + dice.Below(3); count > 0; --count) AddPath();
  flood_meters_.resize(links.size());
  for (std::size_t side = 0; side < 2; ++side) {
    parties[side].has_second_key = !parties[0].uses_defaults && !parties[1].uses_defaults;
    parties[side].host.endpoint.set_observer(observer_);
    parties[side].host.before_sleep = [this, side] { BeforeSleep(side); };
    parties[side].on_close = [this, side] { JudgeClose(side); };
  }
  network.filter = [this](sim::Packet& packet) { return HandleSent(packet); };
  network.on_arrival = [this](const sim::Packet& packet) { HandleArrival(packet); };
}

void World::AddPath() {
  const std::size_t path = path_count();
  const bool ipv6 = dice.OneIn(3);
  const sim::LinkConfig config = RollLink(dice);
  for (std::size_t side = 0; side < 2; ++side) {
    std::string text = ipv6 ? "fd00:" : "10.0.";
    text.append(std::to_string(path)).append(ipv6 ? "::" : ".").append(std::to_string(side + 1));
    Party& party = parties[side];
    party.addresses.push_back(*Address::Parse(text));
    links.push_back(&network.AddLink(dice.OneIn(4) ? RollLink(dice) : config));
    network.Route(party.addresses.back(), {links.back()}, party.host);
  }
}

bool World::RunUntil(const std::function<bool()>& done, Duration limit) {
  for (std::size_t side = 0; side < 2; ++side) liveness_[side].Survey(parties[1 - side].addresses);
  return network.RunUntil([&] { return !open() || done(); }, limit) && open();
}

void World::Restart(std::size_t side) {
  Ledger& outgoing = ledgers.emplace_back();
  Ledger& incoming = ledgers.emplace_back();
  parties[side].Restart(outgoing, incoming);
  parties[side].host.endpoint.set_observer(observer_);
  parties[1 - side].ExpectRestart(incoming, outgoing);
  liveness_[side].Forget();
}

void World::Kill(std::size_t side, std::optional<IcmpError::Kind> error) {
  killed_ = true;
  peer_has_no_sctp_ = error == IcmpError::Kind::kProtocolUnreachable;
  network.Pause(parties[side].host, kNever);
  for (std::size_t path = 0; path < path_count(); ++path) {
    link(path, side).config.outages.emplace_back(now(), kNever);
    link(path, side).config.outage_error = error;
  }
}

void World::End() {
  for (Party& party : parties) {
    party.Call([&] { const Endpoint gone = std::move(party.host.endpoint); });
    party.association = nullptr;
    Require(party.host.heap.held() == 0, "an endpoint frees all that it holds");
  }
}

Duration World::LongestRoundTrip() const {
  std::array<Duration, 2> delays{};
  for (std::size_t index = 0; index < links.size(); ++index) {
    const sim::LinkConfig& config = links[index]->config;
    delays[index % 2] = std::max(delays[index % 2], config.delay + config.jitter);
  }
  return delays[0] + delays[1];
}

std::string World::Describe() const {
  return "\n  at " + std::to_string(std::chrono::duration<double>(now() - Instant{}).count()) +
         " s" + parties[0].Describe() + parties[1].Describe();
}

std::size_t World::LinkTo(const Address& address) const {
  std::size_t index = 0;
  while (index < links.size() && parties[index % 2].addresses[index / 2] != address) ++index;
  Require(index < links.size(), "packets go only to the peer");
  return index;
}

bool World::HandleSent(sim::Packet& packet) {
  const std::size_t index = LinkTo(packet.destination);
  const auto& entry = log.Add(now(), index, packet.bytes, links[index]->IsTooBig(packet));
  if (entry.Asks(Exchange::kData)) {
    flood_meters_[index].Add(now(), packet.bytes.size(), links[index]->config, LongestRoundTrip());
    internal::TlvReader reader(Bytes(packet.bytes).subspan(internal::kCommonHeaderSize));
    while (const auto chunk = reader.Next()) {
      if (internal::IsData(TypeOf(*chunk)) && (FlagsOf(*chunk) & internal::kBegin) != 0)
        parties[entry.sender()].outgoing().Transmit(ParseData(*chunk)->protocol, now());
    }
  }
  return !upset || upset(packet);
}

void World::HandleArrival(const sim::Packet& packet) {
  Liveness& receiver = liveness_[1 - log.entries()[packet.serial].sender()];
  if (!receiver.Accepts(packet)) return;
  log.Hear(now(), packet.serial);
  receiver.Hear(packet);
}

void World::BeforeSleep(std::size_t side) {
  turns_ = std::exchange(turn_at_, now()) == now() ? turns_ + 1 : 0;
  Require(turns_ < kMostTurnsAtOnce, "the deadline moves on");
  parties[side].CheckNoEventWaits();
  heap_bounds_[side].Check(parties[side]);
}

// Whether, all through this side's run of timeouts, each side knew an address of the other to
// which the link worked and lost nothing.
bool World::HadWorkingPath(std::size_t side) const {
  if (!parties[side].established()) return false;
  const Instant start = liveness_[side].run_start();
  const Party& peer = parties[1 - side];
  if (killed_ || paused_until >= start || peer.closed || parties[side].expects_restart())
    return false;
  // RFC 9260 9.2: a SHUTDOWN is not answered before the peer's own timer has resent its data.
  if (parties[side].shutdown_at != kNever && peer.association->info().unacknowledged_chunks > 0)
    return false;
  const auto works = [&](std::size_t path, std::size_t to) {
    const std::size_t index = 2 * path + to;
    return liveness_[1 - to].HasKnown(path, start) && links[index]->config.outages.empty() &&
           !parties[to].ever_removed.contains(parties[to].addresses[path]) &&
           !log.HasLost(index, start, now());
  };
  for (std::size_t path = 0; path < path_count(); ++path) {
    if (works(path, 0) && works(path, 1)) return true;
  }
  return false;
}

void World::JudgeClose(std::size_t side) const {
  const Party& party = parties[side];
  const Party& peer = parties[1 - side];
  switch (party.closed->reason) {
    case Closed::Reason::kShutdown:
      return Require(std::min(party.shutdown_at, peer.shutdown_at) != kNever,
                     "a shutdown was asked for");
    case Closed::Reason::kAbortedByPeer:
      // RFC 9260 5.2.2: a restart fails if it lists an address that has just been deleted.
      return Require(peer.closed || party.expects_restart() || peer_has_no_sctp_ ||
                         (peer.expects_restart() && internal::Cause{party.closed->cause} ==
                                                        internal::Cause::kRestartWithNewAddresses),
                     "only a peer that is gone aborts");
    case Closed::Reason::kTimeout:
      if (party.association->counters().timeouts.shutdown_guard > 0) {
        // RFC 9260 9.2.
        const Instant began = std::min(party.shutdown_at, peer.shutdown_at);
        return Require(began != kNever && now() >= began + 5 * party.config.rto.max,
                       "the shutdown guard runs its time");
      }
      liveness_[side].CheckTimeout();
      return Require(!HadWorkingPath(side), "no peer is given up while a path works");
    default:
      throw Violation("neither side breaks the protocol\n  cause=" +
                      std::to_string(party.closed->cause));
  }
}

}  // namespace plait::soak
