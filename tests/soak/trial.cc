#include "tests/soak/trial.h"

#include "tests/soak/party.h"

namespace plait::soak {
namespace {

using namespace std::chrono_literals;

constexpr std::uint16_t kPort = 5000;
// Many times what a run of timeouts at the trials' RTO.max, or a search for the MTU, takes.
constexpr Duration kLongestPause = 90s;

sim::LinkConfig RollLink(Dice& dice) {
  sim::LinkConfig link{.bits_per_second = 3e5 + 1e5 * static_cast<double>(dice.Scaled(1000)),
                       .delay = 1ms + dice.Millis(200),
                       .queue_packets = 8 + dice.Scaled(200)};
  if (dice.OneIn(3)) link.jitter = link.delay / 3;
  if (dice.OneIn(2)) link.loss = 0.001 * static_cast<double>(dice.Scaled(80));
  if (dice.OneIn(5)) link.bit_error_rate = 3e-6;
  if (dice.OneIn(5)) link.duplication = 0.05;
  if (dice.OneIn(4))
    link.red =
        sim::Red{.weight = 0.1, .min_threshold = 2, .max_threshold = 30, .max_probability = 0.2};
  link.marks_ecn = dice.OneIn(2);
  if (dice.OneIn(4)) link.mtu = 1280 + dice.Below(220);
  return link;
}

class Trial {
 public:
  Trial(Dice& dice, Observer* observer) : dice_(dice), network_(dice.Below(1 << 16)) {
    const std::size_t count = 1 + dice.Below(3);
    for (std::size_t path = 0; path < count; ++path) AddPath(path);
    for (Party& party : parties_) party.host.endpoint.set_observer(observer);
    network_.filter = [this](sim::Packet& packet) { return Upset(packet); };
  }

  Counters Run() {
    Connect();
    for (std::size_t steps = 1 + dice_.Below(40); steps > 0; --steps) {
      for (Party& party : parties_) party.Act();
      if (dice_.OneIn(12)) Interrupt();
      network_.RunFor(dice_.Millis(400));
    }
    upsets_ = false;
    for (Party& party : parties_) party.Resume();
    // From here on the first path works, and others may never work again.
    for (std::size_t link = 2; link < links_.size(); ++link) {
      if (dice_.OneIn(8)) links_[link]->config.loss = 1;
    }
    Finish();
    Party& closer = parties_[dice_.Below(2)];
    Require(closer.association->Shutdown(network_.now()) == Status::kOk, "it can be shut down");
    Require(network_.RunUntil([&] { return parties_[0].closed && parties_[1].closed; },
                              4 * kLongestPause),
            "the shutdown ends");
    return closer.association->counters();
  }

 private:
  void AddPath(std::size_t path) {
    const bool ipv6 = dice_.OneIn(3);
    const sim::LinkConfig link = RollLink(dice_);
    for (std::size_t side = 0; side < 2; ++side) {
      std::string text = ipv6 ? "fd00:" : "10.0.";
      text.append(std::to_string(path)).append(ipv6 ? "::" : ".").append(std::to_string(side + 1));
      Party& party = parties_[side];
      party.addresses.push_back(*Address::Parse(text));
      links_.push_back(&network_.AddLink(dice_.OneIn(4) ? RollLink(dice_) : link));
      network_.Route(party.addresses.back(), {links_.back()}, party.host);
    }
  }

  void Connect() {
    const bool both = dice_.OneIn(4);
    for (std::size_t side = 0; side < 2; ++side) {
      Party& party = parties_[side];
      party.config.shutdown_guard = 4 * kLongestPause;
      TransportAddresses local{party.addresses, kPort};
      // The last address may be left for ASCONF to add.
      if (local.addresses.size() > 1 && dice_.OneIn(4)) local.addresses.pop_back();
      if (side == 1 && !both) {
        Require(static_cast<bool>(party.host.endpoint.Listen({local, party.config})), "it listens");
        continue;
      }
      const TransportAddresses remote{{parties_[1 - side].addresses.front()}, kPort};
      party.association =
          party.host.endpoint.Connect(network_.now(), local, remote, party.config).value;
      Require(party.association != nullptr, "it connects");
    }
  }

  void Interrupt() {
    const Instant from = network_.now();
    const Instant until = from + dice_.Millis(10000);
    const std::size_t link = dice_.Below(links_.size());
    links_[link]->config.outages.emplace_back(from, until);
    if (!dice_.OneIn(3)) links_[link ^ 1]->config.outages.emplace_back(from, until);
  }

  // Single packets' fates, which a fuzzer can aim where a loss rate cannot.
  bool Upset(sim::Packet& packet) {
    const std::size_t fate = upsets_ ? dice_.Below(256) : 0;
    if (fate == 253 && packet.ecn != Ecn::kNotEct) packet.ecn = Ecn::kCe;
    if (fate == 254) late_.push_back(packet);
    if (fate == 252 && !late_.empty()) {
      network_.Inject(std::move(late_.back()));
      late_.pop_back();
    }
    return fate < 254;
  }

  void Finish() {
    const auto progress = [&] {
      return ledgers_[0].settled() + ledgers_[0].received_bytes() + ledgers_[1].settled() +
             ledgers_[1].received_bytes();
    };
    const auto done = [&] { return parties_[0].IsAtRest() && parties_[1].IsAtRest(); };
    while (!done()) {
      const std::size_t before = progress();
      if (network_.RunUntil([&] { return progress() != before || done(); }, kLongestPause))
        continue;
      const bool delivered = ledgers_[0].complete() && ledgers_[1].complete();
      throw Violation(
          (delivered ? "windows and byte counts come back" : "nothing stalls while a path works") +
          parties_[0].Describe() + parties_[1].Describe());
    }
  }

  Dice& dice_;
  sim::Network network_;
  std::array<Ledger, 2> ledgers_;
  std::array<Party, 2> parties_{Party(dice_, network_, ledgers_[0], ledgers_[1]),
                                Party(dice_, network_, ledgers_[1], ledgers_[0])};
  // Two for each path.
  std::vector<sim::Link*> links_;
  std::vector<sim::Packet> late_;
  bool upsets_ = true;
};

}  // namespace

Counters RunTrial(Dice& dice, Observer* observer) { return Trial(dice, observer).Run(); }

}  // namespace plait::soak
