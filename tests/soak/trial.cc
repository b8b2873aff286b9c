#include "tests/soak/trial.h"

#include "tests/soak/actions.h"
#include "tests/soak/faults.h"
#include "tests/soak/feed.h"

namespace plait::soak {
namespace {

using namespace std::chrono_literals;
using Ending = TrialResult::Ending;

class Trial {
 public:
  Trial(Dice& dice, const TrialOptions& options) : dice_(dice), world_(dice, options) {}

  TrialResult Run() {
    TrialResult result;
    try {
      result.ending = Live();
    } catch (const Violation& violation) {
      throw Violation(violation.what() + world_.Describe());
    }
    world_.End();
    for (const Ledger& ledger : world_.ledgers) result.messages += ledger.settled();
    result.heap_excess = world_.largest_heap_excess();
    return result;
  }

 private:
  Ending Live() {
    Connect();
    for (std::size_t steps = 1 + dice_.Below(40); steps > 0 && world_.open(); --steps) {
      for (Party& party : parties_) Act(dice_, party);
      faults_.Roll();
      world_.RunFor(dice_.Millis(400));
    }
    faults_.Stop();
    const std::size_t side = dice_.Below(2);
    if (world_.open() && dice_.OneIn(16)) ShutWindow(side);
    for (Party& party : parties_) party.reading = true;
    // Otherwise the end comes in the middle of the traffic and the faults.
    if (!dice_.OneIn(3)) {
      ComeToRest();
      const std::size_t choice = dice_.Below(8);
      if (world_.open() && choice >= 5) {
        choice == 5 ? RunOverload(world_, side) : RunFeed(world_, side);
        ComeToRest();
      }
    }
    if (world_.open() && dice_.OneIn(5)) {
      Kill(side);
      return Ending::kDeadPeer;
    }
    if (world_.open()) Shutdown(side);
    for (Party& party : parties_) ExpectGivenUp(party);
    const auto graceful = [](const Party& party) {
      return party.closed && party.closed->reason == Closed::Reason::kShutdown;
    };
    if (!graceful(parties_[0]) || !graceful(parties_[1])) return Ending::kBrokenOff;
    for (const Party& party : parties_) CheckDelivered(party);
    return Ending::kShutdown;
  }

  void Connect() {
    const bool both = dice_.OneIn(4);
    for (std::size_t side = 0; side < 2; ++side) {
      Party& party = parties_[side];
      std::vector<Address> local = party.addresses;
      // The last address may be left for ASCONF to add.
      if (local.size() > 1 && dice_.OneIn(4)) local.pop_back();
      side == 1 && !both ? party.Listen(local)
                         : party.Connect(local, parties_[1 - side].addresses.front());
    }
  }

  Duration LargestRto() const {
    return std::max(parties_[0].config.rto.max, parties_[1].config.rto.max);
  }

  // Runs until `done` or a close. Once the faults are over, something must arrive or fail in less
  // time than a full run of timeouts, or a search for the MTU, takes.
  void ExpectProgress(const std::function<bool()>& done, const char* promise) {
    const auto progress = [&] {
      std::size_t sum = 0;
      for (const Party& party : parties_)
        sum += party.outgoing().settled() + party.outgoing().received_bytes();
      return sum;
    };
    while (world_.open() && !done()) {
      const std::size_t before = progress();
      const Duration limit = std::max(faults_.calm_at() - world_.now(), Duration{}) +
                             std::max<Duration>(15 * LargestRto(), 90s);
      const bool moved = world_.RunUntil([&] { return progress() != before || done(); }, limit);
      Require(moved || !world_.open(), promise);
    }
  }

  void ComeToRest() {
    const auto delivered = [&] {
      return parties_[0].outgoing().complete() && parties_[1].outgoing().complete();
    };
    const auto answered = [&] {
      return parties_[0].requests.empty() && parties_[1].requests.empty();
    };
    ExpectProgress(delivered, "nothing stalls while a path works");
    ExpectProgress(answered, "every request is answered while a path works");
    ExpectProgress([&] { return parties_[0].IsAtRest() && parties_[1].IsAtRest(); },
                   "windows and byte counts come back");
    world_.RunFor(std::max(faults_.calm_at() - world_.now(), Duration{}));
  }

  // The side reads nothing for longer than any run of timeouts, with more than a window sent to it.
  void ShutWindow(std::size_t side) {
    constexpr std::size_t kSize = 1000;
    Party& reader = parties_[side];
    reader.reading = false;
    const std::size_t buffer = InitialBufferSize(reader.config.receive.buffer_size);
    for (std::size_t count = buffer / kSize + 10; count > 0; --count)
      parties_[1 - side].Plan(kSize, {});
    world_.RunFor(20 * LargestRto());
  }

  void Kill(std::size_t side) {
    using Kind = IcmpError::Kind;
    constexpr std::array<std::optional<Kind>, 5> kErrors{
        std::nullopt, std::nullopt, Kind::kHostUnreachable, Kind::kHostUnreachable,
        Kind::kProtocolUnreachable};
    world_.Kill(side, kErrors[dice_.Below(kErrors.size())]);
    ExpectGivenUp(parties_[1 - side]);
  }

  // Either side may have requests outstanding, and the other one an open message.
  void Shutdown(std::size_t side) {
    const auto up = [](const Party& party) {
      return party.established() && !party.expects_restart();
    };
    ExpectProgress([&] { return up(parties_[0]) && up(parties_[1]); }, "the handshake ends");
    if (!world_.open()) return;
    Party& other = parties_[1 - side];
    if (dice_.OneIn(4)) {
      other.writer.extent = Writer::Extent::kLeaveOpen;
      other.Plan(2 + dice_.Scaled(20000), {.stream = RollStream(dice_)});
      world_.RunFor(dice_.Millis(1000));
    } else if (dice_.OneIn(4)) {
      other.Shutdown();
    }
    for (std::size_t count = dice_.Below(4); count > 0; --count)
      MakeRequest(dice_, parties_[dice_.Below(2)]);
    parties_[side].Shutdown();
    const Instant start = world_.now();
    ExpectProgress([] { return false; }, "the shutdown ends");
    CheckGuard(start);
  }

  // The guard is for a peer that is slow or out of reach, and must not hide a shutdown that hangs.
  void CheckGuard(Instant start) const {
    for (const Party& party : parties_) {
      if (party.association->counters().timeouts.shutdown_guard == 0) continue;
      const Instant from = std::max(start, world_.now() - 2 * LargestRto());
      const auto& entries = world_.log.entries();
      Require(world_.paused_until >= from ||
                  std::any_of(entries.begin(), entries.end(),
                              [&](const auto& entry) {
                                return entry.sent_at >= from &&
                                       (entry.Asks(Exchange::kData) ||
                                        (!entry.heard() && (entry.Asks(Exchange::kShutdown) ||
                                                            entry.Asks(Exchange::kForwardTsn) ||
                                                            entry.Answers(Exchange::kShutdown))));
                              }),
              "a shutdown on a working path needs no guard");
    }
  }

  // The peer is dead or has closed. The party stays idle if its heartbeats can tell it so, or else
  // sends one reliable message, or a slow unreliable feed, or shuts down.
  void ExpectGivenUp(Party& party) {
    if (party.association == nullptr || party.closed) return;
    const Config& config = party.config;
    const std::size_t choice = dice_.Below(4);
    const bool idle = choice == 0 && config.path.heartbeats;
    const bool feeds = choice == 2;
    party.reading = true;
    party.writer.extent = Writer::Extent::kAll;
    if (choice == 3) party.Shutdown();
    if (!idle && choice < 2) party.Plan(100, {});
    const SendOptions options{.reliability = RollUnreliable(dice_)};
    // RFC 9260 8.1 and 8.3. A heartbeat waits up to 1.5 RTO beyond its interval, and only those of
    // one path count at a time. Two more are for what was under way when the peer went.
    const Duration round = idle ? (config.path.heartbeat_interval + config.rto.max * 5 / 2) *
                                      static_cast<int>(world_.path_count())
                                : config.rto.max;
    const Instant deadline = std::max(world_.now(), world_.paused_until) + kLongestFlight +
                             (config.max_retransmissions + 3) * round;
    const auto closed = [&] { return party.closed.has_value(); };
    while (!closed()) {
      Require(world_.now() < deadline, idle ? "heartbeats give a dead peer up in time"
                                            : "a sender gives a dead peer up in time");
      if (feeds && party.writer.done()) party.Plan(100, options);
      world_.network.RunUntil(closed, feeds ? config.rto.max / 4 : deadline - world_.now());
    }
  }

  static void CheckDelivered(const Party& party) {
    const Ledger& ledger = party.outgoing();
    for (std::size_t index = 0; index < party.writer.written(); ++index) {
      const bool reliable =
          ledger.options(index).reliability.policy == Reliability::Policy::kReliable;
      Require(ledger.arrived(index) || (!reliable && ledger.failed(index)),
              "a shutdown delivers what was queued");
    }
  }

  // The longest queue on the slowest link.
  static constexpr Duration kLongestFlight = 10s;

  Dice& dice_;
  World world_;
  std::array<Party, 2>& parties_ = world_.parties;
  Faults faults_{world_};
};

}  // namespace

TrialResult RunTrial(Dice& dice, const TrialOptions& options) { return Trial(dice, options).Run(); }

}  // namespace plait::soak
