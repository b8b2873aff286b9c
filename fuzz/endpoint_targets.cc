// The targets that set an endpoint against a peer which breaks the rules.
#include <map>

#include "fuzz/station.h"
#include "fuzz/targets.h"
#include "tests/sim/checksum.h"

namespace plait::fuzz {
namespace {

using namespace std::chrono_literals;
using internal::ChunkType;

// Damage behind the common header, which a fresh checksum mostly hides.
void DamagePacket(Input& input, Buffer& packet) {
  input.Damage(packet, input.OneIn(8) ? 0 : internal::kCommonHeaderSize);
  if (packet.size() < internal::kCommonHeaderSize || input.OneIn(4)) return;
  // A copy has no spare room, so ASan sees a read beyond a packet that was cut.
  packet = Buffer(packet.begin(), packet.end());
  sim::SetChecksum(packet);
}

PathAddresses RollPath(Input& input, std::size_t sender) {
  const std::size_t index = input.Below(3);
  PathAddresses path{AddressOf(sender, index), AddressOf(1 - sender, index)};
  if (input.OneIn(8)) path.local = RollAddress(input, sender);
  if (input.OneIn(16)) path.remote = RollAddress(input, 1 - sender);
  if (input.OneIn(16)) path.remote_udp_port = 9899;
  return path;
}

// Mostly to a deadline, so that a few steps reach a run of timeouts.
void Wait(Input& input, Instant& now, Instant deadline) {
  const bool to_deadline = deadline != kNever && !input.OneIn(4);
  now = to_deadline ? std::max(now, deadline) : now + input.Among<Duration>({1ms, 300ms, 40s});
}

// Two stations, and between them one who loses, repeats, damages and forges their packets.
class Tampering {
 public:
  explicit Tampering(Input& input) : input_(input) {}

  void Run() {
    Reach(input_.Among({AssociationState::kEstablished, AssociationState::kCookieWait,
                        AssociationState::kCookieEchoed, AssociationState::kEstablished,
                        AssociationState::kShutdownPending, AssociationState::kShutdownSent,
                        AssociationState::kShutdownReceived, AssociationState::kShutdownAckSent}));
    while (!input_.empty()) Step(input_.Below(2));
  }

 private:
  // Brings side 0 to `state` by fair means.
  void Reach(AssociationState state) {
    using enum AssociationState;
    stations_[1].Listen();
    stations_[0].Connect();
    Association* association = stations_[0].Any();
    if (association == nullptr) return;
    const auto exchange_until = [&](AssociationState wanted) {
      Turn();
      for (std::size_t i = 0; i < 16 && association->state() != wanted; ++i) {
        Deliver(i % 2);
        Turn();
        if (stations_[0].association_count() == 0) return false;
      }
      return association->state() == wanted;
    };
    if (!exchange_until(std::min(state, kEstablished)) || state <= kEstablished) return;
    // Unacknowledged data holds a shutdown in its first state.
    if (state == kShutdownPending || state == kShutdownReceived)
      static_cast<void>(association->Send(now_, Buffer(1000)));
    Association* closer = state <= kShutdownSent ? association : stations_[1].Any();
    if (closer == nullptr) return;
    static_cast<void>(closer->Shutdown(now_));
    Turn();
    for (std::size_t count = stations_[1].sent.size(); count > 0; --count) Deliver(1);
    Turn();
  }

  void Step(std::size_t side) {
    Station& station = stations_[side];
    const std::size_t choice = input_.Below(16);
    if (choice < 4) Forge(side);
    if (choice >= 4 && choice < 8) station.Act();
    if (choice == 8 || choice == 9) Deliver(side);
    if (choice == 10 || choice == 11) Converse();
    if (choice == 12) Tamper(station.sent);
    if (choice == 13 || choice == 14)
      Wait(input_, now_, std::min(stations_[0].NextDeadline(), stations_[1].NextDeadline()));
    if (choice == 15) station.ReceiveIcmp();
    Turn();
  }

  void Forge(std::size_t victim) {
    Station& station = stations_[victim];
    const Buffer packet = station.ForgeFrom(stations_[1 - victim].transcript);
    station.Receive({RollPath(input_, 1 - victim), packet});
  }

  void Deliver(std::size_t sender) {
    std::deque<Datagram>& sent = stations_[sender].sent;
    if (sent.empty()) return;
    stations_[1 - sender].Receive(sent.front());
    sent.pop_front();
  }

  // One round trip, undisturbed.
  void Converse() {
    for (std::size_t side = 0; side < 2; ++side) {
      while (!stations_[side].sent.empty()) Deliver(side);
      stations_[1 - side].Turn();
      now_ += 5ms;
    }
  }

  void Tamper(std::deque<Datagram>& sent) {
    if (sent.empty()) return;
    Datagram& datagram = input_.Pick(sent);
    const std::size_t choice = input_.Below(6);
    if (choice == 0) sent.pop_front();
    if (choice == 1) sent.clear();
    if (choice == 2) std::swap(datagram, sent.front());
    if (choice == 3) kept_ = datagram;
    if (choice == 4) datagram = kept_;
    if (choice == 5) DamagePacket(input_, datagram.bytes);
  }

  void Turn() {
    for (Station& station : stations_) station.Turn();
  }

  Input& input_;
  Instant now_{};
  std::array<Station, 2> stations_{Station(input_, 0, now_), Station(input_, 1, now_)};
  Datagram kept_;
};

}  // namespace

void FuzzAssociation(Input& input) { Tampering(input).Run(); }

// Strangers on several ports, each of which remembers what it was told.
void FuzzListener(Input& input) {
  struct Stranger {
    Transcript said;
    Transcript heard;
  };
  std::map<std::uint16_t, Stranger> strangers;
  Instant now{};
  Station station(input, 0, now);
  station.Listen();
  while (!input.empty()) {
    const std::size_t choice = input.Below(8);
    const std::size_t before = station.association_count();
    bool may_open = choice == 6;
    if (choice == 6) {
      station.Act();
    } else if (choice == 7) {
      Wait(input, now, station.NextDeadline());
    } else {
      const auto port = static_cast<std::uint16_t>(kStationPort + input.Below(8));
      Stranger& stranger = strangers[port];
      const AssociationInfo info{.local_tag = stranger.heard.offer.tag,
                                 .remote_tag = stranger.said.offer.tag,
                                 .next_tsn = stranger.heard.offer.initial_tsn,
                                 .cumulative_tsn = stranger.said.offer.initial_tsn - 1};
      Buffer packet = Forger(input, stranger.heard, stranger.said, info, 1)
                          .Forge(port, input.OneIn(16) ? input.Near16(0) : kStationPort);
      stranger.said.Record(packet);
      if (choice == 5) DamagePacket(input, packet);
      station.Receive({RollPath(input, 1), packet});
      const auto view = internal::ParsePacket(packet);
      may_open = view && TypeOf(view->first) == ChunkType::kCookieEcho &&
                 std::any_of(strangers.begin(), strangers.end(), [&](const auto& each) {
                   const Buffer& cookie = each.second.heard.cookie;
                   const Bytes echoed = view->first.value();
                   return std::equal(cookie.begin(), cookie.end(), echoed.begin(), echoed.end());
                 });
    }
    station.Turn();
    Require(may_open || station.association_count() <= before,
            "only a cookie that was issued leaves state behind");
    Require(choice == 6 || before + station.association_count() > 0 || may_open ||
                station.sent.size() <= 1,
            "a stranger gets at most one packet for one");
    for (const Datagram& datagram : std::exchange(station.sent, {})) {
      const std::uint16_t port = internal::ParseCommonHeader(datagram.bytes).destination_port;
      strangers[port].heard.Record(datagram.bytes);
    }
  }
}

}  // namespace plait::fuzz
